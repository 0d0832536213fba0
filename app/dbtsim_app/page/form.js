// See form.py.

import { element } from "../ui/dom.js"

function spell(number) {
  return number !== 0 && Math.abs(number) < 1e-3 ? number.toExponential() : String(number)
}

// A slider's notches, as text: round numbers, and close enough for the arrow keys to be useful.
function notches({ low, high, log, whole }) {
  const found = []
  if (log) {
    const mantissas = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) {
      found.push(...mantissas.map((mantissa) => Number(`${mantissa}e${power}`)))
    }
  } else {
    for (let i = 0; i <= 100; i++) found.push(Number((low + (high - low) * i / 100).toPrecision(3)))
  }
  const inside = found.filter((value) => value >= low && value <= high)
  return [...new Set(whole ? inside.map(Math.round) : inside)].map(spell)
}

function slider(label, values, moved, chosen) {
  const input = element("input", { type: "range", max: values.length - 1, ariaLabel: label })
  const fill = () => input.style.setProperty("--filled", `${100 * input.value / input.max}%`)
  input.oninput = () => {
    fill()
    input.ariaValueText = values[input.value]
    moved(values[input.value])
  }
  input.onchange = () => chosen(values[input.value])
  const show = (text) => {
    const size = (value) => value === "max" ? Number.MAX_VALUE : Number(value)
    const distances = values.map((value) => Math.abs(size(value) - size(text)))
    const beyond = size(text) >= size(values.at(-1))
    input.value = beyond ? input.max : distances.indexOf(Math.min(...distances))
    input.ariaValueText = text
    fill()
  }
  return { input, show }
}

// Each of these returns the control, perhaps a slider, and how to show a value.
const CONTROLS = {
  number(field, send) {
    const input = element("input", { type: "text", spellcheck: false, ariaLabel: field.label })
    input.onchange = () => send(input.value)
    const range = field.slider &&
      slider(`${field.label} slider`, notches(field.slider), (text) => input.value = text, send)
    const show = (text) => {
      input.value = text
      range?.show(text)
    }
    return { control: input, range: range?.input, show }
  },

  choice(field, send) {
    const options = field.options.map(([value, text]) => new Option(text, value))
    const select = element("select", { ariaLabel: field.label }, ...options)
    select.onchange = () => send(select.value)
    return { control: select, show: (text) => select.value = text }
  },

  steps(field, send) {
    const names = new Map(field.options), output = element("span", { className: "reading" })
    const name = (text) => output.textContent = names.get(text) ?? `${text} events/s`
    const range = slider(field.label, [...names.keys()], name, send)
    const show = (text) => {
      name(text)
      range.show(text)
    }
    return { control: output, range: range.input, show }
  },
}

// A control, and how to keep it up to date. `update` gives the reason for a refusal, if any.
function bind(field, model) {
  let shown = null, refused = false
  const send = (text) => {
    model.send_msg({ key: field.key, text })
    // A second refusal in the same words changes nothing on the server, so no update would come.
    if (refused && field.kind !== "number") show(shown)
  }
  const { control, range, show } = CONTROLS[field.kind](field, send)
  control.title = field.help
  const update = () => {
    const value = model.values[field.key], error = model.errors[field.key]
    // What was typed stays, to be mended; a refused choice goes back to the one in force.
    if (value !== shown || (error ? field.kind !== "number" : refused)) show(shown = value)
    refused = Boolean(error)
    control.ariaInvalid = refused
    return error
  }
  return { control, range, update }
}

function setText(node, text = "") {
  if (node.textContent !== text) node.textContent = text
}

function labelled(field, model) {
  const bound = bind(field, model), { control, range } = bound
  const help = element("p", { className: "help", textContent: field.help, hidden: true })
  const name = element("button", {
    className: "name",
    textContent: field.words || field.label,
    title: field.help,
    ariaLabel: "Help",
    ariaDescription: field.words || field.label,
    ariaExpanded: false,
    onclick: () => name.ariaExpanded = !(help.hidden = !help.hidden),
  })
  if (field.words) control.ariaDescription = `${field.words}. ${field.help}`
  // A short note takes the place of the code name and the unit, so that nothing below it moves.
  const note = element("span", { className: "note", role: "status" })
  const error = element("p", { className: "refusal", role: "status" })
  const code = field.words ? element("code", "", field.label) : ""
  const label = element("div", "label", name, code, element("span", "unit", field.unit ?? ""), note)
  let lines = [label, element("div", "line", range ?? "", control)]
  if (field.wide) lines = [control, note]
  else if (field.kind === "steps") lines = [element("div", "line", label, control), range]
  else if (field.kind === "number" && !range) lines = [element("div", "line", label, control)]
  const row = element("div", `field ${field.wide ? "wide" : ""}`, ...lines, help, error)
  const update = () => {
    setText(error, bound.update())
    setText(note, model.notes[field.key])
  }
  return { row, update }
}

function buttons(field, model) {
  const made = field.options.map(([text, title]) => {
    const onclick = () => model.send_msg({ key: field.key, text })
    return element("button", { textContent: text, title, onclick })
  })
  const update = () => {
    made.forEach((button) => button.className = model.values[button.textContent] ?? "")
    return model.errors[field.key]
  }
  return { control: element("div", `line buttons ${field.large ? "large" : ""}`, ...made), update }
}

const build = (field, model) => (OTHERS[field.kind] ?? labelled)(field, model)

// Rows that are not a labelled control.
const OTHERS = {
  heading: (field) => ({ row: element("h2", { textContent: field.label }) }),

  buttons: (field, model) => OTHERS.strip({ fields: [field] }, model),

  strip({ fields }, model) {
    const parts = fields.map((field) => (field.kind === "buttons" ? buttons : bind)(field, model))
    const error = element("p", { className: "refusal", role: "status" })
    const line = element("div", "line strip", ...parts.map(({ control }) => control))
    const update = () => setText(error, parts.map((part) => part.update()).find(Boolean))
    return { row: element("div", "", line, error), update }
  },

  fold(field, model) {
    const parts = field.fields.map((inner) => build(inner, model))
    const summary = element("summary", "", field.label)
    const row = element("details", "fold", summary, ...parts.map((part) => part.row))
    let wasUnusual = false
    const update = () => {
      parts.forEach((part) => part.update())
      const unusual = Object.entries(field.usual).some(([key, text]) =>
        (model.values[key] ?? text) !== text
      )
      if (unusual && !wasUnusual) row.open = true
      wasUnusual = unusual
    }
    return { row, update }
  },

  warnings(field, model) {
    const summary = element("summary", {}), text = element("p", { tabIndex: 0 })
    const row = element("details", { className: "warnings", open: true }, summary, text)
    const update = () => {
      const value = model.values[field.key] ?? "", count = value.split("\n").length
      if (text.textContent !== value) text.textContent = value
      summary.textContent = count > 1 ? `${count} warnings` : "1 warning"
      row.hidden = !value
    }
    return { row, update }
  },
}

export function render({ model, el }) {
  let rows = []
  const update = () => rows.forEach((row) => row.update?.())
  const rebuild = () => {
    const focused = el.getRootNode().activeElement?.ariaLabel
    rows = model.fields.map((field) => build(field, model))
    el.replaceChildren(...rows.map(({ row }) => row))
    update()
    if (focused) {
      ;[...el.querySelectorAll("input, select")].find((c) => c.ariaLabel === focused)?.focus()
    }
  }
  model.on("fields", rebuild)
  model.on(["values", "notes", "errors"], update)
  rebuild()
}
