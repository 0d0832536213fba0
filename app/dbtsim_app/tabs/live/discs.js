// How an emulsion looks: on the page's canvas, and as SVG for the saved picture.
// A `style` has the colours `paper`, `grey`, `largest` and `clusters`, and the page's `font`.

import { shape } from "../../figures/saving/sheet.js"

const DOT = 1.3
const whole = new Intl.NumberFormat("en-US")

/** The legend: a label, which colour of the style, and a radius. */
export const KEYS = [
  { label: "largest cluster", colour: "largest", radius: 6 },
  { label: "other clusters", colour: "clusters", radius: 4.5 },
  { label: "free molecules", colour: "grey", radius: 2 },
]

function fill({ molecules, largest }, style) {
  return molecules === 1 ? style.grey : largest ? style.largest : style.clusters
}

/** The lines of text on the largest disc, where it has room. `counted` is as in "5,680 R". */
function inscription([disc], counted) {
  if (!(disc?.largest && disc.r > 30)) return []
  const size = Math.min(26, disc.r / 2.4), small = Math.max(10.5, size / 2)
  const under = counted && disc.r > 40 ? ["molecules,", `with ${counted}`] : ["molecules"]
  const top = disc.y + 0.35 * size - 0.6 * small * under.length
  return [
    { text: whole.format(disc.molecules), x: disc.x, y: top, size, weight: 700 },
    ...under.map((text, i) => (
      { text, x: disc.x, y: top + 1 + 1.2 * small * (i + 1), size: small, weight: 400 }
    )),
  ]
}

export function paint(context, { width, height }, { discs, dots }, counted, style) {
  context.fillStyle = style.paper
  context.fillRect(0, 0, width, height)
  context.fillStyle = style.grey
  for (const { x, y } of dots) context.fillRect(x, y, DOT, DOT)
  let colour = null
  for (const disc of discs) {
    const wanted = fill(disc, style)
    if (wanted !== colour) context.fillStyle = colour = wanted
    context.beginPath()
    context.arc(disc.x, disc.y, disc.r, 0, 2 * Math.PI)
    context.fill()
  }
  Object.assign(context, { fillStyle: "#fff", textAlign: "center" })
  for (const { text, x, y, size, weight } of inscription(discs, counted)) {
    context.font = `${weight} ${size}px ${style.font}`
    context.fillText(text, x, y)
  }
}

export function asShapes({ width, height }, { discs, dots }, counted, style) {
  const short = (number) => number.toFixed(1)
  const dust = dots.map(({ x, y }) => `M${short(x)} ${short(y)}h${DOT}`).join("")
  const circles = discs.map((disc) =>
    shape("circle", {
      cx: short(disc.x),
      cy: short(disc.y),
      r: disc.r.toFixed(2),
      fill: fill(disc, style),
    })
  )
  const words = inscription(discs, counted).map(({ text, x, y, size, weight }) =>
    shape("text", { x, y, "font-size": size, "font-weight": weight }, text)
  )
  return shape(
    "svg",
    { width, height },
    shape("path", { d: dust, stroke: style.grey, "stroke-width": DOT }),
    ...circles,
    shape("g", { fill: "#fff", "text-anchor": "middle" }, ...words),
  )
}
