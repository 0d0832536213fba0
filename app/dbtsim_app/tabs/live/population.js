// See components.py.

import { HEIGHT, savePicture, shape, SWATCH, WIDTH } from "../../figures/saving/sheet.js"
import { element } from "../../ui/dom.js"
import { asShapes, KEYS, paint } from "./discs.js"
import { arrange, DUST, Ground } from "./emulsion.js"

const whole = new Intl.NumberFormat("en-US")

function whatCounts(counted) {
  const area = "A disc's area counts all its molecules"
  return counted ? `${area}; Cluster size counts only ${counted}.` : `${area}.`
}

/** The legend, the line under it, and the glossary that opens from there. */
function explanation(model) {
  const keys = KEYS.map(({ label, colour, radius }) => {
    const swatch = element("i", {})
    swatch.style.cssText = `padding: ${radius}px; background: var(--${colour})`
    return element("li", {}, swatch, label)
  })
  const counts = element("span", {}), terms = element("dl", {})
  const glossary = element(
    "div",
    { className: "glossary", popover: "auto", role: "dialog", ariaLabel: "What the words mean" },
    terms,
    element("button", { onclick: () => glossary.hidePopover() }, "Close"),
  )
  const open = element("button", { popoverTargetElement: glossary }, "Explain the numbers")
  const update = () => {
    counts.textContent = `${whatCounts(model.counted)} `
    terms.replaceChildren(
      ...model.glossary.flatMap(([term, is]) => [element("dt", {}, term), element("dd", {}, is)]),
    )
  }
  model.on(["counted", "glossary"], update)
  update()
  return [element("ul", { ariaLabel: "Legend" }, ...keys), element("p", {}, counts, open), glossary]
}

export function render({ model, el }) {
  const canvas = element("canvas", { tabIndex: 0, role: "img" })
  const tip = element("div", { className: "tip", hidden: true })
  const headline = element("b", {}, "No molecules to show yet")
  const invitation = element(
    "div",
    "invitation",
    headline,
    element("span", {}, "Press Run to see clusters grow."),
    element(
      "button",
      { onclick: () => model.send_msg("molecules") },
      "Watch them bond in tab Molecules",
    ),
  )
  const save = element("button", "save", "Save picture")
  el.append(save, element("div", "stage", canvas, tip, invitation), ...explanation(model))
  const [largest, clusters] = model.colours
  el.style.cssText += `--largest: ${largest}; --clusters: ${clusters}; --grey: var(--dust)`

  const context = canvas.getContext("2d", { alpha: false })
  let population = DUST, ground = null, layout = null, style = null
  const counted = () => model.counted && `${whole.format(population.counted)} ${model.counted}`

  const draw = () => {
    if (ground == null) return
    layout = arrange(population, ground)
    paint(context, ground, layout, counted(), style)
    const number = population.counts.reduce((a, b) => a + b, 0)
    canvas.ariaLabel =
      `Population: ${number} clusters, the largest of ${population.sizes[0] ?? 0} molecules. ` +
      "Enter opens it in tab Tree."
  }
  const restyle = () => {
    const css = (name) => getComputedStyle(el).getPropertyValue(name)
    style = { paper: css("--paper"), grey: css("--dust"), font: css("--font"), largest, clusters }
    draw()
  }
  const resize = new ResizeObserver(() => {
    const { clientWidth: width, clientHeight: height } = canvas
    if (width === 0 || height === 0) return
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio })
    context.scale(devicePixelRatio, devicePixelRatio)
    ground = new Ground(width, height)
    restyle()
  })
  resize.observe(canvas)
  // The canvas's CSS colour follows the theme with a transition, whose end is the cue to repaint.
  canvas.ontransitionend = restyle

  const under = ({ offsetX: x, offsetY: y }) => {
    const gap = (disc) => Math.hypot(disc.x - x, disc.y - y) - disc.r
    const near = (layout?.discs ?? []).filter((disc) => disc.molecules > 1 && gap(disc) < 4)
    return near.reduce((best, disc) => gap(disc) < gap(best) ? disc : best, near[0])
  }
  const pick = (disc) =>
    disc?.molecules > 1 && model.send_msg({ molecules: disc.molecules, rank: disc.rank })
  canvas.onclick = (event) => pick(under(event))
  canvas.addEventListener("keydown", ({ key }) => key === "Enter" && pick(layout?.discs[0]))
  canvas.onmouseleave = () => tip.hidden = true
  canvas.onmousemove = (event) => {
    const disc = under(event)
    tip.hidden = !disc
    canvas.style.cursor = disc ? "pointer" : ""
    if (disc) tip.textContent = `${whole.format(disc.molecules)} molecules: click for its tree`
  }

  const drawForSaving = () => {
    const sheet = new Ground(WIDTH, HEIGHT), caption = JSON.parse(model.caption)
    caption.notes.unshift("A disc's area counts all its molecules. Positions mean nothing.")
    const keys = KEYS.map(({ label, colour, radius }) => {
      const place = { cx: SWATCH - 8, cy: SWATCH / 2, r: radius }
      return { label, swatch: shape("circle", { ...place, fill: style[colour] }) }
    })
    return { picture: asShapes(sheet, arrange(population, sheet), counted(), style), keys, caption }
  }
  save.onclick = () => savePicture(save, "population", drawForSaving)

  /** @param {CustomEvent} event */
  const receive = ({ detail: frame }) => {
    if (!frame.population) return
    population = frame.population
    invitation.hidden = frame.running || frame.time > 0
    if (!invitation.hidden) headline.textContent = `${whole.format(population.free)} free molecules`
    draw()
  }
  window.addEventListener("dbtsim:frame", receive)
  model.on("remove", () => {
    window.removeEventListener("dbtsim:frame", receive)
    resize.disconnect()
  })
}
