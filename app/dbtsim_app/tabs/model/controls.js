// Shared by this tab's components.

import { element } from "../../ui/dom.js"

export function button(label, title, onclick) {
  return element("button", { className: "button", type: "button", title, onclick }, label)
}

// A message past the server's limit would close the socket, so a large file is only announced.
export function sendFile(model, file, fields) {
  const message = { ...fields, name: file.name, size: file.size }
  if (file.size > model.largest || file.size === 0) return model.send_msg(message)
  const reader = new FileReader()
  reader.onload = () =>
    model.send_msg({ ...message, content: String(reader.result).split(",").pop() })
  reader.readAsDataURL(file)
}

export function fileButton(label, title, accept, chosen) {
  const input = element("input", { type: "file", accept, hidden: true })
  input.onchange = () => {
    if (input.files.length) chosen(input.files[0])
    input.value = "" // so that the same file can be chosen again
  }
  return element("span", "", button(label, title, () => input.click()), input)
}
