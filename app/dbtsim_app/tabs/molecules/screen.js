// A canvas that keeps its pixels sharp, can be zoomed, and reports what is pointed at.

import { element } from "../../ui/dom.js"
import { Zoom } from "../../ui/zoom.js"
import { noteDensity } from "./glyphs.js"

// Pixels from a node within which a pointer means it.
const NEAR = { mouse: 16, touch: 26 }

export class Screen {
  width = 0
  height = 0

  // `on` has `resize`, `redraw`, `point(node)`, `choose(node)` and `key(name)`.
  constructor(name, on) {
    this.canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel: name })
    this.element = element("div", "screen", this.canvas)
    this.pen = this.canvas.getContext("2d", { alpha: false })
    // Has `nodes`, `place(node)` and `draw(pen, scene)`.
    this.picture = null
    this.zoom = new Zoom(this.element, on.redraw)

    this.observer = new ResizeObserver(() => {
      this.width = this.element.clientWidth
      this.height = this.element.clientHeight
      if (this.width && this.height) on.resize()
    })
    this.observer.observe(this.element)
    this.canvas.onpointermove = (event) => {
      if (event.pointerType === "touch" || event.buttons) return
      const node = this.#under(event)
      this.canvas.style.cursor = node ? "pointer" : ""
      on.point(node)
    }
    // A finger cannot hover, so what it has touched stays marked.
    this.canvas.onpointerleave = (event) => event.pointerType === "touch" || on.point(null)
    this.canvas.onclick = (event) => on.choose(this.#under(event))
    this.canvas.addEventListener("keydown", (event) => {
      const plain = !(event.shiftKey || event.ctrlKey || event.metaKey || event.altKey)
      if (plain && on.key(event.key)) event.preventDefault()
    })
  }

  #under({ offsetX, offsetY, pointerType = "mouse" }) {
    let best = null, least = (NEAR[pointerType] ?? NEAR.mouse) * Math.sqrt(this.zoom.scale)
    for (const node of this.picture?.nodes ?? []) {
      const { x, y } = this.picture.place(node), distance = Math.hypot(x - offsetX, y - offsetY)
      if (distance < least) [best, least] = [node, distance]
    }
    return best
  }

  reveal(node) {
    const place = node && this.picture?.place(node)
    if (place) this.zoom.reveal(place)
  }

  draw(scene) {
    const { canvas, pen, width, height } = this
    const density = noteDensity(),
      pixels = [width, height].map((side) => Math.round(side * density))
    // Only here, since a new size blanks the canvas.
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
      ;[canvas.width, canvas.height] = pixels
    }
    pen.setTransform(density, 0, 0, density, 0, 0)
    Object.assign(pen, { fillStyle: scene.style.paper, lineCap: "butt" })
    pen.fillRect(0, 0, width + 1, height + 1)
    this.picture?.draw(pen, { ...scene, width, height, view: this.zoom })
  }
}
