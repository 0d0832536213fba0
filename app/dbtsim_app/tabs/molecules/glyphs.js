// What both pictures are drawn with. Shapes and the colours of a split are those of tab Tree.

const TURN = 2 * Math.PI
// Corners and turn of each molecule type's shape; no corners is a circle.
const SHAPES = [[0, 0], [4, 45], [4, 0], [6, 0], [5, 0], [3, 180], [6, 30], [5, 180], [3, 90]]
const STATE_COLOURS = ["#ffd21f", "#e5484d", "#35d0ba", "#b58cff", "#8bd346", "#ff9ecb"]
const MOST_PICTURES = 300
// A picture up to so many pixels wide is kept at so many offsets within a pixel, each way.
const SMALL = 48, OFFSETS = 3
export const SIDES = ["#8456d8", "#0b8560"], BROKEN = "#d1410c", POINTED = "#e0218a"

// Asking the browser for it each time would cost more than the drawing.
let density = devicePixelRatio
export const noteDensity = () => density = devicePixelRatio

// Every state but a site's first has a colour, which it keeps in all molecules.
export function stateColours(types) {
  const marked = types.flatMap(({ sites }) => sites.flatMap(({ states }) => states.slice(1)))
  return new Map(
    [...new Set(marked)].map((state, i) => [state, STATE_COLOURS[i % STATE_COLOURS.length]]),
  )
}

export function mix(colour, other, share) {
  const part = (hex, at) => parseInt(hex.slice(at, at + 2), 16)
  const parts = [1, 3, 5].map((at) =>
    Math.round(share * part(colour, at) + (1 - share) * part(other, at))
  )
  return `#${parts.map((n) => n.toString(16).padStart(2, "0")).join("")}`
}

export function disc(pen, { x, y }, radius, fill, stroke = null, width = 1) {
  pen.beginPath()
  pen.arc(x, y, radius, 0, TURN)
  if (fill) {
    pen.fillStyle = fill
    pen.fill()
  }
  if (stroke) {
    pen.strokeStyle = stroke
    pen.lineWidth = width
    pen.stroke()
  }
}

export function line(pen, from, to, colour, width) {
  pen.beginPath()
  pen.moveTo(from.x, from.y)
  pen.lineTo(to.x, to.y)
  pen.strokeStyle = colour
  pen.lineWidth = width
  pen.stroke()
}

// Sizes are whole, since the browser prepares a font for each.
export function label(pen, text, { x, y }, size, colour, font) {
  Object.assign(pen, {
    font: `600 ${Math.round(size)}px ${font}`,
    fillStyle: colour,
    textAlign: "center",
  })
  pen.fillText(text, x, y + 0.36 * size)
}

// A molecule's body, on a canvas of its own that is `SPRITE` radii wide. Copying it is far cheaper
// than shading each molecule.
const SPRITE = 3.2
export function sprite(kind, colour, radius) {
  const canvas = document.createElement("canvas"), pen = canvas.getContext("2d")
  canvas.width = canvas.height = Math.ceil(SPRITE * radius)
  pen.translate(canvas.width / 2, canvas.width / 2)
  pen.scale(canvas.width / SPRITE, canvas.width / SPRITE)
  const [corners, turn] = SHAPES[kind % SHAPES.length]
  const reach = 1.04 * Math.sqrt(TURN / corners / Math.sin(TURN / corners))
  const corner = (i) => {
    const angle = TURN * (turn / 360 + i / corners)
    return { x: reach * Math.sin(angle), y: -reach * Math.cos(angle) }
  }
  if (corners) pen.moveTo((corner(-1).x + corner(0).x) / 2, (corner(-1).y + corner(0).y) / 2)
  else pen.arc(0, 0, 1, 0, TURN)
  for (let i = 0; i < corners; i++) {
    pen.arcTo(corner(i).x, corner(i).y, corner(i + 1).x, corner(i + 1).y, 0.42)
  }
  pen.closePath()
  const light = pen.createRadialGradient(-0.4, -0.5, 0, -0.15, -0.2, 1.5)
  light.addColorStop(0, mix(colour, "#ffffff", 0.5))
  light.addColorStop(0.5, colour)
  light.addColorStop(1, mix(colour, "#000000", 0.74))
  Object.assign(pen, {
    fillStyle: light,
    shadowColor: "#0004",
    shadowBlur: 0.3 * radius,
    shadowOffsetY: 0.1 * radius,
  })
  pen.fill()
  return canvas
}

// Draws what there are hundreds of, from pictures that it keeps.
export class Stamps {
  #pictures = new Map()

  molecule(pen, { kind, type }, at, radius, share = 1) {
    const make = (pixels) => sprite(kind, type.colour, pixels)
    this.#stamp(pen, kind, make, at, radius * share, SPRITE)
  }

  // `rim` is the stroke's width, as a share of the radius.
  disc(pen, at, radius, fill, stroke = null, rim = 0) {
    const make = (pixels) => {
      const canvas = document.createElement("canvas"), half = Math.ceil(1.5 * pixels)
      canvas.width = canvas.height = 2 * half
      const radius = half / 1.5
      disc(canvas.getContext("2d"), { x: half, y: half }, radius, fill, stroke, rim * radius)
      return canvas
    }
    this.#stamp(pen, fill + stroke, make, at, radius, 3)
  }

  // Without a graphics card, copying onto whole pixels is several times cheaper than scaling.
  #stamp(pen, name, make, { x, y }, radius, radii) {
    const exact = Math.max(1, Math.round(radii * radius * density))
    const width = exact > SMALL ? 2 ** Math.ceil(Math.log2(exact)) : exact, key = `${name} ${width}`
    let kept = this.#pictures.get(key)
    if (!kept) {
      if (this.#pictures.size >= MOST_PICTURES) this.#pictures.clear()
      this.#pictures.set(key, kept = { picture: make(Math.max(2, width / radii)), shifted: [] })
    }
    if (width > SMALL) {
      const across = radii * radius
      return pen.drawImage(kept.picture, x - across / 2, y - across / 2, across, across)
    }
    const left = x * density - width / 2, top = y * density - width / 2
    const column = Math.floor(left), row = Math.floor(top), across = (width + 1) / density
    const dx = Math.floor(OFFSETS * (left - column)), dy = Math.floor(OFFSETS * (top - row))
    const picture = kept.shifted[OFFSETS * dx + dy] ??= shifted(kept.picture, width, dx, dy)
    pen.drawImage(picture, column / density, row / density, across, across)
  }
}

function shifted(picture, width, dx, dy) {
  const canvas = new OffscreenCanvas(width + 1, width + 1)
  canvas.getContext("2d")
    .drawImage(picture, (dx + 0.5) / OFFSETS, (dy + 0.5) / OFFSETS, width, width)
  return canvas.transferToImageBitmap()
}

export const onPixel = (length) => Math.round(length * density) / density
