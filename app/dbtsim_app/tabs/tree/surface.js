// Shows the server's markup, and sends back the data-act of whatever is clicked.

import { HEIGHT, savePicture, WIDTH } from "../../figures/saving/sheet.js"
import { element } from "../../ui/dom.js"
import { Zoom } from "../../ui/zoom.js"

const GLIDE = { duration: 320, easing: "ease-in-out" }

function makeZoomable(model, el, content, tip) {
  const zoom = new Zoom(el, () => {
    content.style.transform = `translate(${zoom.x}px, ${zoom.y}px) scale(${zoom.scale})`
    tip.hidden = true
  })
  el.classList.add("zoomable")
  model.on("subject", () => zoom.reset())
  content.addEventListener("focusin", ({ target }) => {
    if (!target.matches(":focus-visible")) return
    const [box, room] = [target.getBoundingClientRect(), el.getBoundingClientRect()]
    zoom.reveal({ x: box.x + box.width / 2 - room.x, y: box.y + box.height / 2 - room.y })
  })
}

function offerSaving(el, content, [name, caption]) {
  let pressed = document.activeElement
  while (pressed.shadowRoot?.activeElement) pressed = pressed.shadowRoot.activeElement
  savePicture(pressed === document.body ? el : pressed, name, () => {
    const picture = content.querySelector("svg").cloneNode(true)
    picture.setAttribute("width", WIDTH)
    picture.setAttribute("height", HEIGHT)
    return { picture, keys: [], caption }
  })
}

export function render({ model, el }) {
  const content = element("div", { className: "content" })
  const tip = element("div", { className: "tip", hidden: true })
  tip.setAttribute("role", "tooltip")
  if (model.live) content.setAttribute("aria-live", "polite")
  el.classList.add("surface")
  el.append(content, tip)
  if (model.zoomable) makeZoomable(model, el, content, tip)

  const places = () =>
    new Map(
      [...content.querySelectorAll("[data-key]")].map((node) => [node.dataset.key, node.getCTM()]),
    )

  // Nodes that stay glide to their new places, so that the eye can follow a split.
  function glide(before) {
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return
    let moved = false
    const fresh = [...content.querySelectorAll(".edges")]
    const moves = []
    for (const node of content.querySelectorAll("[data-key]")) {
      const [from, to] = [before.get(node.dataset.key), node.getCTM()]
      if (!from || !to) fresh.push(node)
      else if (Math.hypot(from.e - to.e, from.f - to.f) > 1) {
        const outer = node.parentNode.getCTM().inverse()
        moves.push([node, [from, to].map((matrix) => outer.multiply(matrix))])
        moved = true
      }
    }
    for (const [node, matrices] of moves) {
      const transform = matrices.map(({ a, b, c, d, e, f }) => `matrix(${[a, b, c, d, e, f]})`)
      node.animate({ transform }, GLIDE)
    }
    if (moved) fresh.forEach((node) => node.animate({ opacity: [0, 0, 0, 1] }, GLIDE))
  }

  function show() {
    const focused = content.getRootNode().activeElement?.dataset?.act
    const [before, list] = [places(), content.querySelector("[data-list]")]
    const [listed, scrolled] = [list?.dataset.list, list?.scrollTop]
    content.innerHTML = model.markup
    tip.hidden = true
    const next = content.querySelector("[data-list]")
    if (next && next.dataset.list === listed) next.scrollTop = scrolled
    if (focused) {
      const usable = [...content.querySelectorAll("[data-act]:enabled, [data-act][tabindex]")]
      const same = usable.find((node) => node.dataset.act === focused)
      ;(same ?? usable.find((node) => node.matches(".primary")) ?? usable[0])?.focus({
        preventScroll: true,
      })
    }
    glide(before)
  }

  function explain(event) {
    const node = event.target.closest("[data-tip]")
    tip.hidden = !node
    if (!node) return
    tip.textContent = node.dataset.tip
    const [box, room] = [node.getBoundingClientRect(), el.getBoundingClientRect()]
    const left = box.left + box.width / 2 - room.left - tip.offsetWidth / 2
    const above = box.top - room.top - tip.offsetHeight - 8
    tip.style.left = `${Math.max(0, Math.min(left, room.width - tip.offsetWidth))}px`
    tip.style.top = `${above >= 0 ? above : box.bottom - room.top + 8}px`
  }

  function act(event) {
    const node = event.target.closest("[data-act]")
    if (node && !node.disabled) model.send_msg(node.dataset.act)
  }

  content.addEventListener("click", act)
  content.addEventListener("keydown", (event) => {
    if (event.key === "Escape") tip.hidden = true
    if (["Enter", " "].includes(event.key) && event.target.matches("[data-act][tabindex]")) {
      event.preventDefault()
      act(event)
    }
  })
  content.addEventListener("pointerover", explain)
  content.addEventListener("focusin", (e) => e.target.matches(":focus-visible") && explain(e))
  for (const type of ["pointerleave", "focusout"]) {
    content.addEventListener(type, () => (tip.hidden = true))
  }

  // A message, because a property that is set while the page loads never reaches the server.
  const observer = new ResizeObserver(() => {
    if (el.clientWidth) model.send_msg(`resize ${content.clientWidth} ${el.clientHeight}`)
  })
  observer.observe(el)
  model.on("remove", () => observer.disconnect())
  model.on("msg:custom", (message) => offerSaving(el, content, JSON.parse(message)))
  model.on("markup", show)
  show()
}
