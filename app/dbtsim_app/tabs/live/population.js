// The population as an emulsion: each cluster is a disc whose area is its number of molecules.
//
// The k-th largest cluster always tries the same spots in the same order, and takes the first that is
// free. So a disc stays where it is until a larger one grows over it.

import { element } from "../../ui/dom.js"

const FILLED = 0.46 // of the picture, when every molecule is in a cluster
const MOST_DISCS = 4000, MOST_DOTS = 4000, TRIES = 40
const SHADES = ["#8fc9ee", "#5cb0e6", "#2b83d0", "#2a62c0"], LARGEST = "#e8930c"
const RIM = Array.from(
  { length: 12 },
  (_, i) => [Math.cos(i * Math.PI / 6), Math.sin(i * Math.PI / 6)],
)
const whole = new Intl.NumberFormat("en-US")

// A fixed number in [0, 1) for each whole number.
function noise(n) {
  n = Math.imul(n ^ (n >>> 16), 0x45d9f3b)
  n = Math.imul(n ^ (n >>> 16), 0x45d9f3b)
  return ((n ^ (n >>> 16)) >>> 0) / 2 ** 32
}

// Which pixels the discs so far cover. They come largest first, so a later disc can only overlap
// an earlier one with its rim.
class Ground {
  constructor(width, height) {
    this.width = width
    this.height = height
    this.taken = new Uint8Array(width * height)
  }

  at(x, y) {
    return x >= 0 && y >= 0 && x < this.width && y < this.height &&
      this.taken[(y | 0) * this.width + (x | 0)]
  }

  isFree(x, y, r) {
    return !this.at(x, y) && RIM.every(([dx, dy]) => !this.at(x + r * dx, y + r * dy))
  }

  cover(x, y, r) {
    for (let row = Math.max(0, Math.round(y - r)); row < Math.min(this.height, y + r); row++) {
      const half = Math.sqrt(Math.max(0, r * r - (row + 0.5 - y) ** 2)), start = row * this.width
      this.taken.fill(
        1,
        start + Math.max(0, Math.round(x - half)),
        start + Math.min(this.width, Math.round(x + half)),
      )
    }
  }
}

function place(rank, r, ground, large) {
  const { width, height } = ground
  let best = null
  for (let attempt = 0; attempt < (r > 8 ? 10 * TRIES : TRIES); attempt++) {
    // Whole discs are better, but one that finds no room may reach past the edge.
    const margin = Math.min(attempt < 5 * TRIES ? r + 1 : 0, width / 2, height / 2)
    const x = margin + (width - 2 * margin) * noise(1009 * rank + 2 * attempt)
    const y = margin + (height - 2 * margin) * noise(1009 * rank + 2 * attempt + 1)
    const room = r > 8
      ? Math.min(...large.map((disc) => Math.hypot(x - disc.x, y - disc.y) - disc.r - r - 2))
      : ground.isFree(x, y, r + 0.5) - 1
    if (room >= 0) return { x, y }
    if (r > 8 && !(best?.room >= room)) best = { x, y, room }
  }
  return best
}

function arrange({ sizes, counts, free, scale }, ground) {
  const { width, height } = ground
  const unit = Math.sqrt(
    Math.min(FILLED * width * height / Math.PI, 0.24 * Math.min(width, height) ** 2) /
      Math.max(scale, 30),
  )
  const discs = [], large = []
  ground.taken.fill(0)
  const add = (molecules, rank, key) => {
    const r = Math.max(unit * Math.sqrt(molecules), 0.8)
    const spot = key === 0 ? { x: width / 2, y: height / 2 } : place(key, r, ground, large)
    if (spot == null) return
    const disc = { x: spot.x, y: spot.y, r, molecules, rank, largest: key === 0 }
    discs.push(disc)
    if (r > 8) large.push(disc)
    ground.cover(disc.x, disc.y, r + 0.7)
  }
  let key = 0
  sizes.forEach((molecules, i) => {
    for (let rank = 0; rank < counts[i] && key < MOST_DISCS; rank++) add(molecules, rank, key++)
  })
  // Free monomers are discs too if they are large enough to see, and otherwise dust.
  const dust = unit < 2.5
  if (!dust) { for (let i = 0; i < Math.min(free, MOST_DOTS); i++) add(1, i, MOST_DISCS + i) }
  const dots = dust
    ? Math.min(MOST_DOTS, Math.ceil(free * Math.min(1, MOST_DOTS / Math.max(scale, 1))))
    : 0
  return { discs, dots }
}

function shade({ molecules, largest }, grey) {
  if (molecules === 1) return grey
  return largest
    ? LARGEST
    : SHADES[Math.min(SHADES.length - 1, Math.floor(Math.log10(molecules * 2)))]
}

function paint(context, ground, { discs, dots }, style) {
  const { width, height } = ground
  context.fillStyle = style.paper
  context.fillRect(0, 0, width, height)
  context.fillStyle = style.grey
  for (let i = 0; i < dots; i++) {
    const x = width * noise(-2 * i - 1), y = height * noise(-2 * i - 2)
    if (!ground.at(x, y)) context.fillRect(x, y, 1.3, 1.3)
  }
  let colour = null
  for (const disc of discs) {
    const wanted = shade(disc, style.grey)
    if (wanted !== colour) context.fillStyle = colour = wanted
    context.beginPath()
    context.arc(disc.x, disc.y, disc.r, 0, 2 * Math.PI)
    context.fill()
  }
  const gel = discs[0]
  if (gel?.largest && gel.r > 30) {
    const size = Math.min(26, gel.r / 2.4)
    Object.assign(context, {
      fillStyle: "#2b1a00",
      textAlign: "center",
      font: `700 ${size}px ${style.font}`,
    })
    context.fillText(whole.format(gel.molecules), gel.x, gel.y + 0.1 * size)
    context.font = `${Math.max(10, size / 2)}px ${style.font}`
    context.fillText("molecules", gel.x, gel.y + 0.1 * size + Math.max(12, 0.7 * size))
  }
}

export function render({ model, el }) {
  const make = (tag, properties) => el.appendChild(element(tag, properties))
  const canvas = make("canvas", { tabIndex: 0, role: "img" })
  const tip = make("div", { className: "tip", hidden: true })
  const invitation = make("div", {
    className: "invitation",
    textContent: "No molecules to show yet",
  })
  const save = make("button", { className: "save", textContent: "Save picture" })
  const context = canvas.getContext("2d", { alpha: false })
  let population = { sizes: [], counts: [], free: MOST_DOTS, scale: 10 * MOST_DOTS },
    ground = null,
    layout = null,
    style = null

  const draw = () => {
    if (ground == null) return
    layout = arrange(population, ground)
    paint(context, ground, layout, style)
    const clusters = population.counts.reduce((a, b) => a + b, 0)
    canvas.ariaLabel =
      `Population: ${clusters} clusters, the largest of ${population.sizes[0] ?? 0} molecules. ` +
      "Enter opens it in tab Tree."
  }
  const restyle = () => {
    const css = (name) => getComputedStyle(el).getPropertyValue(name)
    style = { paper: css("--paper"), grey: css("--dust"), font: css("--font") }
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
  save.onclick = () =>
    element("a", { download: "population.png", href: canvas.toDataURL() }).click()

  /** @param {CustomEvent} event */
  const receive = ({ detail: frame }) => {
    if (!frame.population) return
    population = frame.population
    invitation.hidden = frame.running || frame.time > 0
    if (!invitation.hidden) {
      invitation.textContent = `${
        whole.format(population.free)
      } free molecules.\nPress Run to watch them bond.`
    }
    draw()
  }
  window.addEventListener("dbtsim:frame", receive)
  model.on("remove", () => {
    window.removeEventListener("dbtsim:frame", receive)
    resize.disconnect()
  })
}
