// What is on the screen: each molecule's `body` glides to its goal, and turns its arms to its partners.

import { partner } from "./mixture.js"

const TURN = 2 * Math.PI
// Between two bonds of the same two molecules, in radians.
const FAN = 0.75

const wrapped = (angle) => angle - TURN * Math.round(angle / TURN)

// A critically damped spring, solved exactly, so that a late frame cannot upset it.
export function glide(body, goal, rate, seconds) {
  const decay = Math.exp(-rate * seconds)
  const dx = body.x - goal.x, dy = body.y - goal.y
  const kickX = (body.vx + rate * dx) * seconds, kickY = (body.vy + rate * dy) * seconds
  body.x = goal.x + (dx + kickX) * decay
  body.y = goal.y + (dy + kickY) * decay
  body.vx = (body.vx - rate * kickX) * decay
  body.vy = (body.vy - rate * kickY) * decay
}

export function newBody({ goal, bonds }) {
  const start = TURN * Math.random(), angles = bonds.map((_, i) => start + TURN * i / bonds.length)
  return { ...goal, vx: 0, vy: 0, angles, spin: Math.random() - 0.5, grown: 0 }
}

export function move(molecules, rate, seconds, tumbling) {
  const share = 1 - Math.exp(-1.4 * rate * seconds)
  for (const molecule of molecules) {
    const { body } = molecule
    glide(body, molecule.goal, rate, seconds)
    body.grown += share * (1 - body.grown)
    wantedAngles(molecule).forEach((angle, site) => {
      body.angles[site] += share * wrapped(angle - body.angles[site])
      if (tumbling && !molecule.parent) body.angles[site] += body.spin * seconds
    })
  }
}

// Bound sites face their partners, and the free ones share out the gaps between them.
function wantedAngles(molecule) {
  const { bonds, body } = molecule
  const others = bonds.map((bond, site) => bond && partner(molecule, site).molecule)
  const wanted = others.map((other, site) => {
    if (!other || other === molecule) return null
    const twins = bonds.filter((_, i) => others[i] === other).sort((a, b) => a.id - b.id)
    const fan = (twins.indexOf(bonds[site]) - (twins.length - 1) / 2) *
      Math.min(FAN, 2 / twins.length)
    const facing = Math.atan2(other.body.y - body.y, other.body.x - body.x)
    return wrapped(facing + (molecule.id < other.id ? fan : -fan))
  })
  if (wanted.every((angle) => angle === null) && bonds.length) wanted[0] = wrapped(body.angles[0])
  const taken = wanted.filter((angle) => angle !== null).sort((a, b) => a - b)
  const gaps = taken.map((from, i) => ({
    from,
    width: (taken[i + 1] ?? taken[0] + TURN) - from,
    parts: 1,
  }))
  const room = (gap) => gap.width / (gap.parts + 1)
  for (let free = bonds.length - taken.length; free > 0; free--) {
    gaps.reduce((a, b) => room(b) > room(a) + 0.02 ? b : a).parts++
  }
  const places = gaps.flatMap(({ from, width, parts }) =>
    Array.from({ length: parts - 1 }, (_, i) => from + width * (i + 1) / parts)
  )
  return wanted.map((angle, site) => {
    if (angle !== null) return angle
    const off = places.map((place) => Math.abs(wrapped(place - body.angles[site])))
    return places.splice(off.indexOf(Math.min(...off)), 1)[0]
  })
}
