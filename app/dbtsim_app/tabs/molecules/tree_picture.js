// Draws the followed cluster's DBT: molecules in a row, and each bond above those that it joined.

import { disc, label, mix, onPixel, POINTED, SIDES, Stamps } from "./glyphs.js"
import { isBond, isRing, subtree } from "./mixture.js"
import { glide } from "./motion.js"

// Pixels.
const MARGIN = 18, HEAD = 38, WIDEST = 58, TALLEST = 62, LARGEST = 14, NUMBERED = 6.5, DENSE = 8

export class TreePicture {
  #stamps = new Stamps()
  // By node: where it is, where it is going, and how far it has faded in.
  #spots = new Map()
  #tops = []
  #steps = { across: WIDEST, up: TALLEST }
  #view = { scale: 1, x: 0, y: 0 }

  arrange(clusters, width, height) {
    const trees = clusters.map(({ root }) => subtree(root)), goals = new Map()
    const apart = Math.max(1, 0.06 * trees.flat().length)
    let columns = 0
    for (const nodes of trees) {
      for (const node of nodes) if (!isBond(node)) goals.set(node, { x: columns++, y: 0 })
      for (const node of nodes.filter(isBond).reverse()) {
        const below = node.children.map((child) => goals.get(child))
        goals.set(node, {
          x: (below[0].x + below.at(-1).x) / 2,
          y: 1 + Math.max(below[0].y, below.at(-1).y),
        })
      }
      columns += apart
    }
    const last = columns - apart - 1,
      levels = Math.max(0, ...clusters.map(({ root }) => goals.get(root).y))
    const across = Math.min(WIDEST, (width - 2 * MARGIN) / (last + 1))
    const up = Math.min(TALLEST, (height - HEAD - MARGIN) / (levels + 0.4))
    const floor = (height + HEAD - MARGIN + levels * up) / 2
    const old = this.#spots
    this.#spots = new Map()
    for (const [node, { x, y }] of goals) {
      const goal = { x: width / 2 + (x - last / 2) * across, y: floor - y * up }
      this.#spots.set(node, { ...(old.get(node) ?? { ...goal, vx: 0, vy: 0, shown: 0 }), goal })
    }
    this.#tops = clusters.map(({ root }) => root)
    this.#steps = { across, up }
  }

  move(rate, seconds) {
    for (const spot of this.#spots.values()) {
      glide(spot, spot.goal, rate, seconds)
      spot.shown = Math.min(1, spot.shown + 0.4 * rate * seconds)
    }
  }

  get nodes() {
    return [...this.#spots.keys()]
  }

  place(node) {
    const spot = this.#spots.get(node), { scale, x, y } = this.#view
    return spot && { x: x + scale * spot.x, y: y + scale * spot.y }
  }

  draw(pen, { view, style, following: { split, deed }, pointed }) {
    this.#view = view
    const across = view.scale * this.#steps.across, up = view.scale * this.#steps.up
    // A node may be as wide as the molecules below it leave room for.
    const radiusOf = ({ size }) =>
      Math.max(1.6, Math.min(LARGEST, Math.max(0.8, 0.26 * size) * across, 0.36 * up))
    const lit = new Set(this.#spots.has(pointed) ? subtree(pointed) : [])
    const special = (bond) =>
      split?.dealt.has(bond)
        ? SIDES[this.#tops.indexOf(bond.cluster.root)]
        : bond === deed?.made
        ? style.accent
        : null
    const bonds = this.nodes.filter(isBond), faint = mix(style.ink, style.paper, 0.45)

    const isDense = across < DENSE, edges = isDense ? corners : elbows
    const plain = mix(style.ink, style.paper, 0.88)
    for (const bond of bonds) {
      const colour = lit.has(bond) ? POINTED : special(bond)
      pen.globalAlpha = this.#spots.get(bond).shown
      pen.strokeStyle = pen.fillStyle = colour ?? faint
      pen.lineWidth = Math.max(1, Math.min(2, across / 5)) * (colour ? 1.5 : 1)
      edges(pen, this.place(bond), bond.children.map((child) => this.place(child)))
    }
    for (const [node, { shown }] of this.#spots) {
      pen.globalAlpha = shown
      const at = this.place(node)
      if (!isBond(node)) {
        this.#stamps.molecule(pen, node, at, Math.max(1.8, Math.min(LARGEST, 0.44 * across)))
        continue
      }
      const colour = special(node) ?? plain, ring = isRing(node), radius = radiusOf(node)
      const [fill, stroke] = ring ? [style.paper, colour] : [colour, null]
      if (isDense && radius < NUMBERED) this.#stamps.disc(pen, at, radius, fill, stroke, 0.5)
      else disc(pen, at, radius, fill, stroke, Math.min(2, radius / 2))
      if (radius < NUMBERED) continue
      const ink = ring ? style.ink : split?.dealt.has(node) ? "#ffffff" : style.paper
      label(pen, String(node.number), at, radius * (node.number > 99 ? 0.9 : 1.1), ink, style.font)
    }
    pen.globalAlpha = 1
    if (split) {
      this.#tops.forEach((top, side) => {
        const { x, y } = this.place(top), above = { x, y: y - radiusOf(top) - 13 }
        label(pen, "AB"[side], above, 16, mix(SIDES[side], style.ink, 0.75), style.font)
      })
    }
    if (lit.size) {
      disc(pen, this.place(pointed), Math.max(8, radiusOf(pointed) + 4), null, POINTED, 3)
    }
  }
}

// Far cheaper than elbows, where there are hundreds.
function corners(pen, from, ends) {
  const width = onPixel(pen.lineWidth) || pen.lineWidth // a browser may be zoomed far out
  const edge = (middle) => onPixel(middle - width / 2), top = edge(from.y)
  let left = edge(from.x), right = left
  for (const to of ends) {
    const x = edge(to.x)
    pen.fillRect(x, top, width, edge(to.y) - top)
    left = Math.min(left, x)
    right = Math.max(right, x)
  }
  if (right > left) pen.fillRect(left, top, right - left, width)
}

function elbows(pen, from, ends) {
  pen.beginPath()
  for (const to of ends) {
    const bend = Math.min(7, Math.abs(to.x - from.x), Math.abs(to.y - from.y))
    pen.moveTo(from.x, from.y)
    pen.arcTo(to.x, from.y, to.x, to.y, bend)
    pen.lineTo(to.x, to.y)
  }
  pen.stroke()
}
