// The arrow keys move a ring over a sweep's points, and Enter opens one; see pictures.py.

const HELP = "The sweep's points. The arrow keys choose one, and Enter opens it in Live."
const number = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 })

export default function follow({ points, cursor, names, rows }, plot, _data, { index }) {
  const view = index.find_one(plot)
  if (view == null || "keys" in view.el.dataset) return
  view.el.dataset.keys = "arrows"
  const surface = view.canvas_view.events_el, words = document.createElement("div")
  Object.assign(surface, { tabIndex: 0, role: "application", ariaLabel: HELP })
  words.role = "status"
  words.style.cssText = `grid-area: center; place-self: end center; margin: 6px; padding: 0 8px;
    border-radius: 6px; color: var(--paper); background: var(--ink); font: 13px/1.8 var(--font)`
  surface.append(words)

  let at = null
  const show = () => {
    const columns = ["x", ...(names.length > 2 ? ["y"] : []), "value"]
    const values = at === null ? [] : columns.map((name) => points.get_column(name)[at])
    cursor.setv({ data: { x: values.slice(0, 1), y: values.slice(1, 2) } }, { sync: false })
    words.textContent = values
      .flatMap((value, i) => Number.isNaN(value) ? [] : `${names[i]} = ${number.format(value)}`)
      .join(", ")
  }
  const steps = { ArrowLeft: -rows, ArrowRight: rows, ArrowDown: -1, ArrowUp: 1 }
  // Before Bokeh's own use of these keys, which is to pan.
  view.el.addEventListener("keydown", (event) => {
    if (event.composedPath()[0] !== surface) return
    if (event.key === "Enter" && at !== null) points.selected.indices = [at]
    if (!(event.key in steps)) return
    event.preventDefault()
    event.stopPropagation()
    const next = at === null ? 0 : at + steps[event.key]
    if (next >= 0 && next < points.get_length()) at = next
    show()
  }, { capture: true })
  surface.addEventListener("blur", () => {
    at = null
    show()
  })
}
