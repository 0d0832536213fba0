// Pan and zoom for a picture: by drag, pinch, Ctrl and the wheel, three buttons, or the keyboard.
//
// A point p of the picture is shown at `scale` p + (`x`, `y`). The picture always covers its area.

import { element } from "./dom.js"

const MOST = 12, STEP = 1.5
// Pixels: of a key's pan, and that a pointer may move and still click.
const PAN = 60, SLOP = 5
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }
const STYLE = `
.zoom { position: absolute; right: 2px; bottom: 2px; display: flex; overflow: hidden; opacity: 0.92;
  border: 1px solid var(--line); border-radius: 8px; background: var(--paper); }
.zoom button { min-width: 26px; height: 26px; padding: 0 6px; border: 0; outline-offset: -2px;
  font: 15px var(--font); color: var(--ink); background: none; cursor: pointer; }
.zoom button:last-child { font-size: 12.5px; }
.zoom button:hover { background: var(--ground); }
.zoom button[aria-disabled="true"] { color: var(--dust); background: none; cursor: default; }
@media (pointer: coarse) { .zoom button { min-width: 36px; height: 36px; } }`

export class Zoom {
  scale = 1
  x = 0
  y = 0
  #pointers = new Map()
  #travelled = 0

  // `area` must be positioned, since it gets the buttons.
  constructor(area, changed) {
    this.area = area
    this.changed = changed
    const button = (textContent, ariaLabel, key, onclick) =>
      element("button", { textContent, ariaLabel, title: `${ariaLabel} (${key})`, onclick })
    this.buttons = [
      button("+", "Zoom in", "+, or Ctrl and the wheel", () => this.#zoom(STEP)),
      button("−", "Zoom out", "−", () => this.#zoom(1 / STEP)),
      button("Fit", "Fit the picture", "0", () => this.reset()),
    ]
    area.append(element("style", "", STYLE), element("div", "zoom", ...this.buttons))
    area.addEventListener("wheel", (event) => this.#wheel(event), { passive: false })
    area.addEventListener("keydown", (event) => this.#key(event))
    area.addEventListener("pointerdown", (event) => this.#press(event))
    area.addEventListener("pointermove", (event) => this.#drag(event))
    for (const type of ["pointerup", "pointercancel"]) {
      area.addEventListener(type, (event) => this.#pointers.delete(event.pointerId))
    }
    // The end of a drag is no click. One made by a key has no `detail`.
    const swallow = (event) => event.detail && this.#travelled > SLOP && event.stopPropagation()
    area.addEventListener("click", swallow, { capture: true })
    new ResizeObserver(() => area.clientWidth && this.#pan(0, 0)).observe(area)
  }

  reset() {
    this.#zoom(1 / this.scale)
  }

  // Pans as little as brings this point of the area into view.
  reveal({ x, y }) {
    const shift = (at, length) => Math.max(PAN / 2, Math.min(length - PAN / 2, at)) - at
    this.#pan(shift(x, this.area.clientWidth), shift(y, this.area.clientHeight))
  }

  #zoom(factor, { x, y } = { x: this.area.clientWidth / 2, y: this.area.clientHeight / 2 }) {
    const wanted = Math.min(MOST, this.scale * factor), scale = wanted < 1.001 ? 1 : wanted
    const growth = scale / this.scale - 1
    this.scale = scale
    this.#pan((this.x - x) * growth, (this.y - y) * growth)
  }

  #pan(dx, dy) {
    const { area, scale } = this
    const within = (offset, length) => Math.min(0, Math.max((1 - scale) * length, offset))
    this.x = within(this.x + dx, area.clientWidth)
    this.y = within(this.y + dy, area.clientHeight)
    // A finger scrolls the page, unless there is something to pan.
    area.style.touchAction = scale > 1 ? "none" : "pan-y"
    area.style.cursor = scale > 1 ? "grab" : ""
    this.buttons.forEach((button, i) => button.ariaDisabled = String(scale === (i ? 1 : MOST)))
    this.changed()
  }

  #place({ clientX, clientY }) {
    const { left, top } = this.area.getBoundingClientRect()
    return { x: clientX - left, y: clientY - top }
  }

  // A trackpad's pinch comes as the wheel with Ctrl.
  #wheel(event) {
    const zooms = event.ctrlKey || event.metaKey, pixels = event.deltaMode ? 30 : 1
    if (zooms) {
      this.#zoom(
        Math.exp(-Math.max(-40, Math.min(40, pixels * event.deltaY)) / 100),
        this.#place(event),
      )
    } else if (this.scale > 1) this.#pan(-pixels * event.deltaX, -pixels * event.deltaY)
    else return
    event.preventDefault()
  }

  #key(event) {
    const { key } = event
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return
    if (key === "+" || key === "=") this.#zoom(STEP)
    else if (key === "-") this.#zoom(1 / STEP)
    else if (key === "0") this.reset()
    else if (key in ARROWS && this.scale > 1) this.#pan(PAN * ARROWS[key][0], PAN * ARROWS[key][1])
    else return
    event.preventDefault()
  }

  #press(event) {
    if (event.isPrimary) {
      this.#pointers.clear()
      this.#travelled = 0
    }
    if (!event.button) this.#pointers.set(event.pointerId, this.#place(event))
  }

  #drag(event) {
    const from = this.#pointers.get(event.pointerId)
    if (!from || !event.buttons) return
    const to = this.#place(event), other = [...this.#pointers.values()].find((at) => at !== from)
    if (!other && this.scale === 1) return
    this.#pointers.set(event.pointerId, to)
    this.#travelled += Math.hypot(to.x - from.x, to.y - from.y)
    if (this.#travelled > SLOP) this.area.setPointerCapture(event.pointerId)
    const apart = (at) => Math.max(1, Math.hypot(at.x - other.x, at.y - other.y))
    // Zooming about the finger that rests keeps the picture under both.
    if (other) this.#zoom(apart(to) / apart(from), other)
    else this.#pan(to.x - from.x, to.y - from.y)
  }
}
