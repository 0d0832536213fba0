// See Buttons in components.py.

import { element } from "../../ui/dom.js"
import { button, fileButton, sendFile } from "../../ui/controls.js"

export function render({ model }) {
  const controls = model.items.map(({ action, label, help, accept }) =>
    accept
      ? fileButton(label, help, accept, (file) => sendFile(model, file, { action }))
      : button(label, help, () => model.send_msg({ action }))
  )
  return element("div", "controls end", ...controls)
}
