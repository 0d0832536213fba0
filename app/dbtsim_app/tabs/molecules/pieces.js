// Moves part of a cluster as one rigid piece: to a new partner, or out of another branch's way.

import { neighbours } from "./mixture.js"

// What is tried: turns of a branch, in radians, and how far a whole cluster may be shifted.
const TURNS = [0, 0.6, -0.6, 1.2, -1.2], SHIFTS = [2, 2, 3, 3, 4, 4, 6, 6, 9, 9]
// What a crossing of two bonds costs, beside molecules that crowd each other or leave the box.
const CROSSING = 8
// A knot may be undone at any bond within so many of it.
const NEARBY = 5

export const between = (half) => half * (2 * Math.random() - 1)
export const gap = (a, b) => Math.hypot(a.x - b.x, a.y - b.y)
const anyOf = (list) => list[Math.floor(Math.random() * list.length)]
const goalsOf = (bond) => bond.ends.map((end) => end.molecule.goal)

// A bond's two sides, as if the `absent` bonds, itself among them, were not there.
export class Hinge {
  constructor(bond, absent) {
    const sides = bond.ends.map((end) => ({ ...end, piece: piece(end.molecule, absent) }))
    const [guest, host] = sides.sort((a, b) => a.piece.size - b.piece.size)
    const home = host.molecule.goal
    this.bond = bond
    this.absent = absent
    this.guest = guest
    this.members = [...guest.piece]
    this.isInRing = guest.piece.has(host.molecule)
    this.facing = openSide(host, absent)
    this.spot = { x: home.x + Math.cos(this.facing), y: home.y + Math.sin(this.facing) }
  }

  // Puts the smaller side straight out from the larger.
  dock() {
    take(this.members, this.#poses([0])[0])
  }

  // Turns or mirrors the smaller side, if that lowers its cost by more than `gain`.
  improve(layout, gain) {
    takeBest(layout, this.members, this.#poses(TURNS), gain)
  }

  #poses(turns) {
    const { guest, spot, facing } = this, pivot = guest.molecule.goal
    const back = openSide(guest, this.absent)
    const pose = (turn, mirror) =>
      this.members.map(({ goal }) => {
        const own = Math.atan2(goal.y - pivot.y, goal.x - pivot.x) - back
        const angle = facing + Math.PI + turn + mirror * own, r = gap(goal, pivot)
        return { x: spot.x + r * Math.cos(angle), y: spot.y + r * Math.sin(angle) }
      })
    return turns.flatMap((turn) => [pose(turn, 1), pose(turn, -1)])
  }
}

// One try at undoing one crossing of two bonds.
export function untangle(layout) {
  const bonds = [...layout.mixture.bonds.values()], lines = bonds.map(goalsOf)
  const crossers = (i) => bonds.filter((_, j) => cross(lines[i], lines[j]))
  const knot = anyOf([...bonds.keys()].filter((i) => lines.some((other) => cross(lines[i], other))))
  if (knot === undefined) return
  let bond = bonds[knot]
  const { molecules } = bond.cluster, other = anyOf(crossers(knot)).cluster
  if (other !== bond.cluster && molecules.length <= other.molecules.length) {
    const shifted = (dx, dy) => molecules.map(({ goal }) => ({ x: goal.x + dx, y: goal.y + dy }))
    takeBest(
      layout,
      molecules,
      SHIFTS.map((far) => shifted(between(far), between(far))),
      CROSSING / 2,
    )
    return
  }
  for (let steps = Math.floor(Math.random() * NEARBY); steps > 0; steps--) {
    bond = anyOf(anyOf(bond.ends).molecule.bonds.filter((next) => next && next !== bond)) ?? bond
  }
  const hinge = new Hinge(bond, new Set([bond]))
  if (!hinge.isInRing) hinge.improve(layout, CROSSING / 2)
}

// A pose is a goal for each member.
function take(members, pose) {
  members.forEach((molecule, i) => molecule.goal = pose[i])
}

function takeBest(layout, members, poses, gain) {
  const cost = coster(layout, new Set(members))
  let best = members.map(({ goal }) => goal), least = cost() - gain
  for (const pose of poses) {
    take(members, pose)
    const found = cost()
    if (found < least) [best, least] = [pose, found]
  }
  take(members, best)
}

// Free monomers do not count, since they give way.
function coster({ all, mixture, width, height }, members) {
  const moves = (bond) => bond.ends.some(({ molecule }) => members.has(molecule))
  const others = all.filter((m) => m.parent && !members.has(m)).map(({ goal }) => goal)
  const bonds = [...mixture.bonds.values()], own = bonds.filter(moves)
  const fixed = bonds.filter((bond) => !moves(bond)).map(goalsOf)
  return () => {
    let cost = 0
    for (const { goal: { x, y } } of members) {
      cost += Math.max(0, Math.abs(x) - width / 2) + Math.max(0, Math.abs(y) - height / 2)
      for (const at of others) cost += 0.5 * Math.max(0, 1.5 - (at.x - x) ** 2 - (at.y - y) ** 2)
    }
    for (const line of own.map(goalsOf)) {
      for (const other of fixed) if (cross(line, other)) cost += CROSSING
    }
    return cost
  }
}

const side = (a, b, c) => (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)

function cross(first, second) {
  const a = first[0], b = first[1], c = second[0], d = second[1]
  return side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0
}

function piece(molecule, absent) {
  const found = new Set([molecule])
  for (const member of found) for (const other of neighbours(member, absent)) found.add(other)
  return found
}

// The direction in which a molecule has room for a partner at this site.
function openSide({ molecule, site }, absent) {
  const { goal, body } = molecule
  const taken = neighbours(molecule, absent)
    .map((other) => Math.atan2(other.goal.y - goal.y, other.goal.x - goal.x))
    .sort((a, b) => a - b)
  if (!taken.length) return body?.angles[site] ?? between(Math.PI)
  // With a little chance in it, so that either side of a straight chain gets its turn.
  const gaps = taken.map((angle, i) =>
    (taken[i + 1] ?? taken[0] + 2 * Math.PI) - angle + between(0.7)
  )
  const widest = gaps.indexOf(Math.max(...gaps))
  return taken[widest] + gaps[widest] / 2
}
