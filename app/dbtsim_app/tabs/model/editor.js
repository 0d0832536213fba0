// See Editor in components.py. A transparent textarea lies on a coloured copy of its own text.

import { element } from "../../ui/dom.js"
import { recall, remember } from "../../ui/memory.js"
import { button, fileButton, sendFile } from "../../ui/controls.js"

const MOST_COLOURED_LINES = 5000
const TOKENS = new RegExp(
  [
    /(?<comment>#.*)/,
    /(?<block>^\s*(?:begin|end)\b[\w ]*)/,
    /(?<arrow><->|->)/,
    /(?<bond>![\w+?]+)/,
    /(?<number>(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)/,
  ].map((pattern) => pattern.source).join("|"),
  "g",
)

function colouredLine(text) {
  const line = element("div", "line")
  let done = 0
  for (const match of text.length < 2000 ? text.matchAll(TOKENS) : []) {
    const kind = Object.keys(match.groups).find((name) => match.groups[name] !== undefined)
    line.append(text.slice(done, match.index), element("span", kind, match[0]))
    done = match.index + match[0].length
  }
  line.append(text.slice(done))
  return line
}

class Sheet {
  constructor() {
    this.area = element("textarea", "")
    Object.assign(this.area, { ariaLabel: "BNGL text", spellcheck: false, autocapitalize: "off" })
    this.copy = Object.assign(element("div", "copy"), { ariaHidden: "true" })
    this.view = element("div", "sheet", element("div", "layers", this.copy, this.area))
    this.lines = []
  }

  get text() {
    return this.area.value
  }

  set text(text) {
    if (text !== this.area.value) this.area.value = text
    this.paint()
  }

  // Only the lines between the unchanged start and the unchanged end are made again.
  paint() {
    let lines = this.text.split("\n")
    const plain = lines.length > MOST_COLOURED_LINES, old = this.lines
    if (plain) lines = []
    this.view.classList.toggle("plain", plain)
    const shared = Math.min(old.length, lines.length)
    let head = 0, tail = 0
    while (head < shared && old[head] === lines[head]) head++
    while (head + tail < shared && old.at(-1 - tail) === lines.at(-1 - tail)) tail++
    for (let n = old.length - head - tail; n > 0; n--) this.copy.children[head].remove()
    const fresh = document.createDocumentFragment()
    fresh.append(...lines.slice(head, lines.length - tail).map(colouredLine))
    this.copy.insertBefore(fresh, this.copy.children[head] ?? null)
    this.lines = lines
  }

  mark(number) {
    this.copy.querySelector(".faulty")?.classList.remove("faulty")
    this.copy.children[number - 1]?.classList.add("faulty")
  }

  goTo(number, column) {
    const lines = this.text.split("\n")
    const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0)
    const indent = Math.max((lines[number - 1] ?? "").search(/\S/), 0)
    const caret = start + (column ? column - 1 : indent), row = this.copy.children[number - 1]
    this.area.setSelectionRange(caret, caret)
    this.area.focus({ preventScroll: Boolean(row) })
    if (row) this.view.scrollTop = row.offsetTop - this.view.clientHeight / 2
  }
}

export function render({ model }) {
  const sheet = new Sheet(), rings = element("input", { type: "checkbox" })
  const title = element("span", "title"),
    state = Object.assign(element("span", "state"), { role: "status" })
  const alert = Object.assign(element("div", "problem"), { role: "alert" }),
    warning = element("p", "warning")
  // `base` is what the text was when it last matched the model; `displaced` is a draft put aside.
  let base = { name: "", text: "", rings: false }, name = "", displaced = null, asked = []
  let recalled = recall("draft")

  const edited = () => sheet.text !== base.text || rings.checked !== base.rings
  const draft = () => ({ name, text: sheet.text, rings: rings.checked })
  const show = (shown) => {
    ;({ name, text: sheet.text, rings: rings.checked } = shown)
    sheet.mark(0)
    refresh()
  }
  const replace = (shown) => {
    displaced = edited() && sheet.text !== shown.text ? draft() : displaced
    showProblem({})
    show(shown)
  }
  const send = (action) => {
    const values = Object.fromEntries(asked.map((input) => [input.name, input.value]))
    const size = sheet.text.length
    model.send_msg({ ...draft(), action, values, size, ...(size > model.largest && { text: "" }) })
  }
  const upload = (file) => sendFile(model, file, { action: "upload", rings: rings.checked })

  const apply = button(
    "Apply",
    "Simulate this text from the start (Ctrl+Enter)",
    () => send("apply"),
  )
  const revert = button(
    "Revert",
    "Go back to the model in the sidebar",
    () => replace(model.current),
  )
  const recover = button("Bring back my edits", "The text that was replaced last", () => {
    const earlier = displaced
    displaced = null
    replace(earlier)
  })

  function refresh() {
    title.textContent = title.title = name
    state.textContent = model.busy ? "Reading…" : edited() ? "Not applied yet" : ""
    apply.classList.toggle("primary", edited())
    revert.hidden = !edited()
    recover.hidden = !displaced
    warning.textContent = edited() ? "" : model.current.warning
    if (base.text) remember("draft", edited() ? draft() : null)
  }

  function showProblem({ message = "", line = 0, column = 0, asked: names = {} }) {
    asked = Object.entries(names).map(([name, value]) =>
      element("input", { type: "text", name, value, ariaLabel: `Value of ${name}` })
    )
    for (const input of asked) {
      input.addEventListener("keydown", ({ key }) => key === "Enter" && send("apply"))
    }
    const place = line ? button(`Line ${line}`, "Go to it", () => sheet.goTo(line, column)) : ""
    const fields = asked.map((input) => element("label", "", `${input.name} =`, input))
    const words = (message ?? "").split("`").map((part, i) =>
      i % 2 ? element("code", "", part) : part
    )
    alert.replaceChildren(...(message ? [element("p", "", place, ...words), ...fields] : []))
    sheet.mark(line ?? 0)
    if (line) sheet.goTo(line, column)
    asked[0]?.focus()
  }

  function follow() {
    const stale = !edited() || sheet.text === model.current.text
    // The box may have been ticked while this news was on its way.
    const ticked = model.current.rings === base.rings ? rings.checked : model.current.rings
    base = model.current
    stale ? show({ ...base, rings: ticked }) : refresh()
    if (recalled && base.text) show(recalled)
    recalled = base.text ? null : recalled
  }

  sheet.area.oninput = () => {
    sheet.paint()
    refresh()
  }
  sheet.area.onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) send("apply")
  }
  sheet.view.ondragover = (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault()
  }
  sheet.view.ondrop = (event) => {
    if (!event.dataTransfer.files.length) return
    event.preventDefault()
    upload(event.dataTransfer.files[0])
  }
  rings.onchange = refresh
  model.on("current", follow)
  model.on("busy", refresh)
  model.on("problem", () => showProblem(model.problem))
  model.on("msg:custom", (file) => replace({ ...file, rings: rings.checked }))
  follow()

  const ringsLabel = element("label", "", rings, "‘+’ may close rings")
  ringsLabel.title = "Lets a rule such as A + B also join two sites of one cluster. " +
    "NFsim does that with complex=>0, and so does MolClustPy"
  return element(
    "div",
    "editor",
    element(
      "div",
      "controls",
      title,
      state,
      fileButton("Upload", "Open a BNGL file, or drop one on the text", ".bngl,.txt", upload),
      button("Download", "Save this text as a file", () => send("download")),
    ),
    sheet.view,
    alert,
    warning,
    element("div", "controls", apply, revert, recover, element("span", "state"), ringsLabel),
  )
}
