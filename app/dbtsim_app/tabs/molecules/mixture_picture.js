// Draws the molecules. Lengths here are in bond lengths, unless they are called pixels.

import { BROKEN, disc, label, line, mix, POINTED, SIDES, Stamps, stateColours } from "./glyphs.js"
import { isBond, isRing, subtree } from "./mixture.js"

const BODY = 0.235, ARM = 0.4, TIP = 0.072, HALO = 1.12
// Pixels to a bond length from which arms stand out, fine shapes can be seen, and sites are named.
const STUBBY = 24, DETAILED = 30, NAMED = 95
// Milliseconds.
const RIPPLE = 900

const middle = (a, b) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 })
const thinness = ({ sites }) => Math.min(1, 9 / sites.length)

export class MixturePicture {
  #stamps = new Stamps()
  #ripples = []
  #unit = 1
  #origin = { x: 0, y: 0 }

  constructor(mixture, layout) {
    this.mixture = mixture
    this.layout = layout
    this.states = stateColours(mixture.types)
  }

  // Rings the places where something has just happened. The latest stay ringed during a pause.
  announce({ made, broken, altered }, now) {
    const fresh = [
      ...made.map((bond) => ({ ends: bond.ends, colour: null })),
      ...broken.flatMap((bond) => bond.ends.map((end) => ({ ends: [end], colour: BROKEN }))),
      ...altered.map((end) => ({ ends: [end], colour: null })),
    ]
    this.#ripples = this.#ripples.filter(({ at }) => now - at < RIPPLE)
    for (const ripple of this.#ripples) ripple.latest = false
    if (fresh.length <= 8) {
      this.#ripples.push(...fresh.map((ripple) => ({ ...ripple, at: now, latest: true })))
    }
  }

  // A molecule's middle, or the tip of one of its sites, in pixels.
  #at({ molecule: { body }, site = null }) {
    const reach = site === null ? 0 : ARM * body.grown, angle = body.angles[site] ?? 0
    return {
      x: this.#origin.x + this.#unit * (body.x + reach * Math.cos(angle)),
      y: this.#origin.y + this.#unit * (body.y + reach * Math.sin(angle)),
    }
  }

  place(node) {
    return isBond(node)
      ? middle(this.#at(node.ends[0]), this.#at(node.ends[1]))
      : this.#at({ molecule: node })
  }

  get nodes() {
    return [...this.mixture.molecules.values(), ...this.mixture.bonds.values()]
  }

  draw(pen, { width, height, view, style, following, pointed, running, now }) {
    this.#unit = view.scale * width / this.layout.width
    this.#origin = { x: view.x + view.scale * width / 2, y: view.y + view.scale * height / 2 }
    const unit = this.#unit, { molecules, bonds } = this.mixture

    following.shown.forEach(({ root }, side) => {
      this.#halo(
        pen,
        root,
        following.split
          ? mix(SIDES[side], style.paper, 0.26)
          : mix(style.accent, style.paper, 0.19),
      )
    })
    if (pointed) this.#halo(pen, pointed, mix(POINTED, style.paper, 0.2))
    this.#arms(pen)
    // Round ends cost more to draw than all the rest of a line, and small ones are not seen.
    pen.lineCap = unit > DETAILED ? "round" : "butt"
    for (const bond of bonds.values()) this.#bond(pen, bond, style)
    for (const molecule of molecules.values()) this.#molecule(pen, molecule, style)
    this.#drawRipples(pen, style, running, now)
    if (pointed) {
      disc(
        pen,
        this.place(pointed),
        Math.max(8, (isBond(pointed) ? 0.26 : 0.36) * unit),
        null,
        POINTED,
        3,
      )
    }
  }

  #halo(pen, top, colour) {
    for (const node of subtree(top)) {
      if (!isBond(node)) {
        const at = this.place(node), radius = HALO * this.#unit / 2
        if (this.#unit < DETAILED) this.#stamps.disc(pen, at, radius, colour)
        else disc(pen, at, radius, colour)
        continue
      }
      if (this.#unit < DETAILED) continue
      const [a, b] = node.ends.map(({ molecule }) => this.#at({ molecule }))
      if (Math.hypot(a.x - b.x, a.y - b.y) < 2 * this.#unit) {
        line(pen, a, b, colour, HALO * this.#unit)
      }
    }
  }

  // Where they are too short to be seen well, arms of one pixel will do, and cost far less.
  #arms(pen) {
    const widest = this.#unit < STUBBY ? 1 : Infinity
    for (const type of this.mixture.types) {
      pen.beginPath()
      for (const molecule of this.mixture.molecules.values()) {
        if (molecule.type !== type) continue
        const centre = this.#at({ molecule })
        molecule.bonds.forEach((_, site) => {
          const tip = this.#at({ molecule, site })
          pen.moveTo(centre.x, centre.y)
          pen.lineTo(tip.x, tip.y)
        })
      }
      pen.strokeStyle = type.colour
      pen.lineWidth = Math.min(widest, 0.095 * this.#unit * thinness(type))
      pen.stroke()
    }
  }

  #bond(pen, bond, style) {
    const from = this.#at(bond.ends[0]), to = this.#at(bond.ends[1]), unit = this.#unit
    // It is thin while its two sides are still on their way to each other.
    const slack = Math.min(1, Math.max(0.25, 0.5 * unit / Math.hypot(from.x - to.x, from.y - to.y)))
    line(pen, from, to, style.ink, (isRing(bond) ? 0.17 : 0.12) * unit * slack)
    if (isRing(bond)) line(pen, from, to, style.paper, 0.085 * unit * slack)
  }

  #molecule(pen, molecule, style) {
    const unit = this.#unit, centre = this.#at({ molecule }), { type, body } = molecule
    const radius = TIP * unit * thinness(type) * body.grown
    type.sites.forEach(({ name, states }, site) => {
      const tip = this.#at({ molecule, site }), state = molecule.states[site]
      if (state) {
        this.#stamps.disc(pen, tip, 1.45 * radius, this.states.get(states[state]), style.ink, 0.24)
      } else if (!molecule.bonds[site]) {
        this.#stamps.disc(pen, tip, radius, style.paper, type.colour, 0.56)
      }
      if (unit < NAMED) return
      const aside = body.angles[site] + 0.5
      const spot = {
        x: centre.x + 0.45 * unit * Math.cos(aside),
        y: centre.y + 0.45 * unit * Math.sin(aside),
      }
      label(
        pen,
        states[state ?? 0] ? `${name}~${states[state]}` : name,
        spot,
        Math.min(14, 0.11 * unit),
        style.muted,
        style.font,
      )
    })
    this.#stamps.molecule(pen, molecule, centre, BODY * unit, body.grown)
  }

  #drawRipples(pen, style, running, now) {
    for (const { ends, colour, at, latest } of this.#ripples) {
      const stays = latest && !running, age = Math.min((now - at) / RIPPLE, stays ? 0.3 : 1)
      if (age >= 1) continue
      pen.globalAlpha = stays ? 1 : 1 - age
      const radius = (0.14 + 0.5 * Math.sqrt(Math.max(age, 0))) * this.#unit * (colour ? 0.6 : 1)
      disc(
        pen,
        middle(this.#at(ends[0]), this.#at(ends.at(-1))),
        radius,
        null,
        colour ?? style.accent,
        2.5,
      )
    }
    pen.globalAlpha = 1
  }
}
