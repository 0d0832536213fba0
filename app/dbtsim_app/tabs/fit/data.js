// See DataList in data.py.

import { button, fileButton, sendFile } from "../../ui/controls.js"
import { element } from "../../ui/dom.js"

const KINDS = ".csv,.tsv,.txt,.xlsx,.gdat,.scan,.exp,.dat"
const HOW = "Drop a CSV or Excel file here. Its first column is time or a dose, " +
  "and the others are what you measured."

function dataSet({ name: sheet, headers }, { axes, outputs }, model) {
  const menus = headers.map(([header], place) => {
    const none = new Option(place ? "Leave out" : "Choose…", "")
    const names = (place ? outputs : axes).map((name) => new Option(name, name))
    const menu = element("select", { ariaLabel: `${header} in ${sheet}` }, none, ...names)
    menu.onchange = () => model.send_msg({ action: "name", sheet, header, name: menu.value })
    return menu
  })
  const lines = headers.map(([header, unit], place) =>
    element("label", "line", element("span", "grows", header, unit && ` (${unit})`), menus[place])
  )
  const remove = button("Remove", "", () => model.send_msg({ action: "remove", sheet }))
  remove.ariaLabel = `Remove ${sheet}`
  const size = element("span", "muted"), cautions = element("p", "caution")
  const refusal = element("p", { className: "refusal", role: "status" })
  const title = element("div", "line", element("b", "grows", sheet, " ", size), remove)
  const key = element("div", "line muted", element("span", "grows", "Column"), "In the model")
  const update = (now) => {
    menus.forEach((menu, place) => menu.value = now.names[place])
    size.textContent = `${now.rows.toLocaleString("en")} row${now.rows === 1 ? "" : "s"}`
    refusal.textContent = now.refusal
    cautions.textContent = now.cautions
  }
  return { row: element("div", "item", title, key, ...lines, refusal, cautions), update }
}

function pasteBox(model) {
  const text = element("textarea", {
    ariaLabel: "Table",
    placeholder: "Paste cells from a spreadsheet, with their headers",
    rows: 6,
    wrap: "off",
    spellcheck: false,
  })
  const send = () => sendFile(model, new File([text.value], ""), { action: "paste" })
  const box = element("div", "paste", text, button("Add table", "", send))
  const opener = button("Paste", "Paste or type a table", () => show(box.hidden))
  const show = (open) => {
    box.hidden = !open
    opener.ariaExpanded = open
    if (open) text.focus()
  }
  model.on("msg:custom", () => {
    text.value = ""
    show(false)
    opener.focus()
  })
  show(false)
  return { box, opener }
}

export function render({ model }) {
  const upload = (file) => sendFile(model, file, { action: "upload" })
  const { box, opener } = pasteBox(model)
  const example = button(
    "Example",
    "Load the ligand and receptor preset, with data to fit it to",
    () => model.send_msg({ action: "example" }),
  )
  const choose = fileButton("Choose file", "Open a table of measurements", KINDS, upload)
  const how = element("p", "muted", HOW), list = element("div")
  const problem = element("p", { className: "refusal", role: "alert" })
  const zone = element("div", "zone", how, element("div", "controls", choose, opener, example), box)
  const whole = element("div", "fit", zone, problem, list)

  whole.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return
    event.preventDefault()
    zone.classList.add("over")
  }
  whole.ondragleave = () => zone.classList.remove("over")
  whole.ondrop = (event) => {
    zone.classList.remove("over")
    if (event.dataTransfer.files.length) event.preventDefault()
    for (const file of event.dataTransfer.files) upload(file)
  }

  // The menus stay while only their values change, or one that is open would close.
  let shape = null, parts = []
  const update = () => {
    const { sheets, axes, outputs } = model.content
    const now = JSON.stringify([sheets.map(({ name, headers }) => [name, headers]), axes, outputs])
    if (now !== shape) {
      const hadFocus = list.matches(":focus-within") || example.matches(":focus")
      shape = now
      parts = sheets.map((sheet) => dataSet(sheet, model.content, model))
      list.replaceChildren(...parts.map(({ row }) => row))
      if (hadFocus) choose.firstChild.focus()
    }
    parts.forEach((part, i) => part.update(sheets[i]))
    example.hidden = sheets.length > 0
    how.textContent = sheets.length ? "Drop another file here, to fit them together." : HOW
  }
  const complain = () => problem.textContent = model.problem
  model.on("content", update)
  model.on("problem", complain)
  update()
  complain()
  return whole
}
