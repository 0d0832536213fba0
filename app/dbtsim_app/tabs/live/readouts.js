// See components.py.

import { element } from "../../ui/dom.js"

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text
}

const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 })
const whole = new Intl.NumberFormat("en-US")
const rounded = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 2 })
const percent = new Intl.NumberFormat("en-US", { style: "percent", minimumFractionDigits: 1 })

const FIGURES = {
  "Time": (frame) => frame.clock,
  "Events": (frame) => (frame.events < 1e9 ? whole : compact).format(frame.events),
  "Events a second": (frame) => (frame.rate < 1e5 ? rounded : compact).format(frame.rate),
  "Gel fraction": (frame) => percent.format(frame.population.share),
}

// Returns whether the browser had all that the frame builds on.
function fillSources(doc, sources) {
  for (const [id, { from, data }] of Object.entries(sources)) {
    const source = doc.get_model_by_id(id)
    if (source == null || (from > 0 && source.get_length() !== from)) return false
    const filled = {}
    for (const [name, values] of Object.entries(data)) {
      const column = filled[name] = new Float64Array(from + values.length)
      if (from > 0) column.set(source.get_column(name))
      const log = source.tags.includes(name)
      column.set(values.map((value) => value == null || (log && value <= 0) ? NaN : value), from)
    }
    source.setv({ data: filled }, { sync: false, check_eq: false })
  }
  return true
}

export function render({ model, view, el }) {
  const heading = element("span", ""), sentence = element("p", "sentence")
  const values = Object.keys(FIGURES).map(() => element("dd", "", "–"))
  const figures = Object.keys(FIGURES).map((name, i) =>
    element("div", "", element("dt", "", name), values[i])
  )
  const title = element("h1", "", heading, element("small", "", "simulated exactly, bond by bond"))
  el.append(element("div", "words", title, sentence), element("dl", "", ...figures))
  sentence.role = "status"

  let event = "", clock = ""
  const describe = () => {
    setText(heading, model.heading)
    setText(sentence, event || model.description)
    sentence.title = sentence.textContent
    sentence.classList.toggle("event", Boolean(event))
  }
  /** @param {CustomEvent} event */
  const draw = ({ detail: frame }) => {
    if (!frame.population) return
    clock = frame.clock
    if (!fillSources(view.model.document, frame.sources)) model.send_msg("again")
    Object.values(FIGURES).forEach((format, i) => setText(values[i], format(frame)))
    if (event !== frame.sentence) {
      event = frame.sentence
      describe()
    }
  }
  model.on(["heading", "description"], describe)
  describe()
  /** @param {CustomEvent} event */
  const tellTime = ({ detail }) => detail.clock = clock
  window.addEventListener("dbtsim:frame", draw)
  window.addEventListener("dbtsim:what-time", tellTime)
  model.on("remove", () => {
    window.removeEventListener("dbtsim:frame", draw)
    window.removeEventListener("dbtsim:what-time", tellTime)
  })
  model.send_msg("again")
}
