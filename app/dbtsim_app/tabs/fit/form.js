// See Fields in form.py.

import { element } from "../../ui/dom.js"

const HELP = {
  scale: "Multiply the model's output by a fitted factor, for a signal in arbitrary units",
  offset: "Add a fitted background to the model's output",
  t_end: "How long each dose is simulated before it is compared with the data",
  replicates: "Multiplies the number of runs: slower, but with less noise from the simulation",
}

export function render({ model }) {
  let form = null, marks = new Map()
  const send = () => model.send_msg({ ...form, action: "edit" })

  // Each of these edits `owner[key]`.
  const entry = (owner, key, ariaLabel) => {
    const input = element("input", { type: "text", value: owner[key], ariaLabel })
    input.onchange = () => {
      owner[key] = input.value
      send()
    }
    return input
  }
  const tick = (owner, key, ariaLabel, words, changed = () => {}) => {
    const input = element("input", { type: "checkbox", checked: owner[key], ariaLabel })
    input.onchange = () => {
      owner[key] = input.checked
      changed()
      send()
    }
    return element("label", { className: "line", title: HELP[key] ?? "" }, input, words)
  }
  const refusal = (key, ...inputs) => {
    const text = element("p", { className: "refusal", role: "status" })
    marks.set(key, { text, inputs })
    return text
  }

  const range = (own) => {
    const { label } = own
    const low = entry(own, "low", `${label} from`), high = entry(own, "high", `${label} to`)
    const log = tick(own, "log", `${label} on a log scale`, "log")
    const ends = element("div", "line range", low, "to", high, log)
    const show = () => ends.hidden = !own.ticked
    show()
    const name = tick(own, "ticked", `Fit ${label}`, element("b", "grows", label), show)
    return element("div", "", name, ends, refusal(label, low, high))
  }
  const setting = (key, words) => {
    const input = entry(form, key, words)
    const line = element("label", "line", element("span", "grows", words), input)
    return { input, row: element("div", { title: HELP[key] }, line, refusal(` ${key}`, input)) }
  }

  const whole = element("div", "fit"), ranges = element("div")
  const menu = element("select", { className: "wide", ariaLabel: "Add a parameter" })
  let time = null
  const offer = () => {
    const taken = new Set(form.ranges.map(({ label }) => label))
    const left = model.offers.filter(({ label }) => !taken.has(label))
    const first = left.length ? "Add a parameter…" : `No ${taken.size ? "more " : ""}parameters`
    menu.replaceChildren(new Option(first, ""), ...left.map((o) => new Option(o.label, o.label)))
  }
  // The arrow keys change a closed menu at each step, so they only choose together with Enter.
  let isBrowsing = false
  const add = () => {
    const found = model.offers.find(({ label }) => label === menu.value)
    if (!found) return
    form.ranges.push({ ...found })
    ranges.append(range(form.ranges.at(-1)))
    offer()
    send()
  }
  menu.onkeydown = ({ key }) => {
    if (key === "Enter") return add()
    isBrowsing = true
    setTimeout(() => isBrowsing = false)
  }
  menu.onchange = () => isBrowsing || add()
  menu.onblur = add

  const mark = () => {
    for (const [key, { text, inputs }] of marks) {
      const reason = Object.hasOwn(model.refusals, key) ? model.refusals[key] : ""
      if (text.textContent !== reason) text.textContent = reason
      for (const input of inputs) input.ariaInvalid = Boolean(reason)
    }
    time.row.hidden = !model.usual_time
    time.input.placeholder = model.usual_time
  }
  const fill = () => {
    if (model.filled.edition === form?.edition) return
    form = structuredClone(model.filled)
    marks = new Map()
    ranges.replaceChildren(...form.ranges.map(range))
    time = setting("t_end", "Doses are measured at (s)")
    const settings = [
      tick(form, "scale", null, "Fit a scale factor"),
      tick(form, "offset", null, "Fit an offset"),
      time.row,
      setting("replicates", "Replicates").row,
    ]
    whole.replaceChildren(ranges, menu, element("div", "item", ...settings))
    offer()
    mark()
  }
  model.on("filled", fill)
  model.on("offers", offer)
  model.on(["refusals", "usual_time"], mark)
  fill()
  return whole
}
