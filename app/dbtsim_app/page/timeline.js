// See timeline.py.

import { element } from "../ui/dom.js"
import { clock } from "./clock.js"

const NOTCHES = 1000
// Milliseconds between the requests of one drag.
const DRAG_PERIOD = 80

export function render({ model, el }) {
  const slider = element("input", { type: "range", min: 0, max: NOTCHES, disabled: true })
  slider.ariaLabel = "Time"
  slider.title = "Drag to any earlier moment. Run goes on from there, and a change starts a branch."
  const marks = element("div", "marks"), last = element("span", "last", "0 s")
  const time = element("input", { type: "text", inputMode: "decimal", placeholder: "t (s)" })
  time.ariaLabel = "Time to run until"
  const go = element("button", { textContent: "Go", ariaLabel: "Go to that time" })
  const gel = element("button", { type: "button", textContent: "Until gel" })
  gel.title = "Run until the largest cluster holds GEL_SHARE of the molecules that count for size"
  const form = element(
    "form",
    "",
    element("label", "", element("span", "", "Until"), time),
    go,
    gel,
  )
  const track = element("div", "track", marks, slider)
  el.style.width = "100%"
  el.append(element("div", "strip", element("span", "name", "Time"), track, last, form))

  let span = [0, 0], held = false, timer = null, wanted = null, shownMarks = ""
  const timeAt = (notch) =>
    notch === NOTCHES
      ? span[1]
      : Number((span[0] + (span[1] - span[0]) * notch / NOTCHES).toPrecision(4))
  const share = (t) => span[1] > span[0] ? (t - span[0]) / (span[1] - span[0]) : 1
  const send = () => {
    timer = wanted === null ? null : setTimeout(send, DRAG_PERIOD)
    if (wanted !== null) model.send_msg({ go: wanted })
    wanted = null
  }
  slider.oninput = () => {
    wanted = timeAt(Number(slider.value))
    if (timer === null) send()
  }
  slider.onpointerdown = () => held = true
  slider.onpointerup = slider.onpointercancel = slider.onblur = () => held = false
  form.onsubmit = (event) => {
    event.preventDefault()
    model.send_msg({ until: time.value })
  }
  gel.onclick = () => model.send_msg({ until: "gel" })

  /** @param {CustomEvent} event */
  const draw = ({ detail: frame }) => {
    span = frame.span
    slider.disabled = span[1] <= span[0]
    slider.ariaValueText = frame.clock
    // The thumb is the visitor's while it is dragged, and until the run has got there.
    if (!held && timer === null && !frame.seeking) slider.value = NOTCHES * share(frame.time)
    if (last.textContent !== clock(span[1])) last.textContent = clock(span[1])
    // A link to an earlier moment brings changes that lie beyond the run so far.
    const places = frame.deeds.filter((t) => t <= span[1])
      .map((t) => `${(100 * share(t)).toFixed(1)}%`)
    if (shownMarks !== (shownMarks = places.join())) {
      marks.replaceChildren(...places.map((left) => element("i", { style: `left: ${left}` })))
    }
  }
  window.addEventListener("dbtsim:frame", draw)
  model.on("remove", () => window.removeEventListener("dbtsim:frame", draw))
}
