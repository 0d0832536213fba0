// Where each molecule should be: its `goal`, in bond lengths from the middle of the box.
//
// Goals jump, and motion.js glides after them. Within a cluster, two molecules want to be the
// further apart the more bonds lie between them (stress majorization), which unfolds its branches.

import { neighbours } from "./mixture.js"
import { between, gap, Hinge } from "./pieces.js"

const AREA_EACH = 2.5, LEAST_AREA = 60, MARGIN = 0.65, CUSHION = 2
// How near molecules of one cluster may come, and of different ones.
const TOUCH = 0.95, REACH = 1.6
// A path of n bonds spans n to this power, since a straight one would not fit in the box.
const CURL = 0.82
// With more new bonds than this in a frame, nobody sees how well each is placed.
const FEW_BONDS = 6

export class Layout {
  constructor(mixture, aspect) {
    this.mixture = mixture
    this.aspect = aspect
    this.area = this.width = this.height = 0
    this.all = []
    // The distance that each pair wants. Null once bonds have changed, until it is next needed.
    this.spans = null
  }

  // The box follows the number of molecules only loosely, or each birth would shake the picture.
  fit(aspect = this.aspect) {
    const wanted = Math.max(LEAST_AREA, AREA_EACH * this.mixture.molecules.size)
    if (Math.abs(Math.log(wanted / this.area)) > 0.15) this.area = wanted
    const width = Math.sqrt(this.area * aspect) + MARGIN, height = width / aspect
    for (const { goal } of this.all) {
      goal.x *= width / this.width
      goal.y *= height / this.height
    }
    Object.assign(this, { aspect, width, height })
  }

  take({ born, gone, made, broken }) {
    this.fit()
    for (const molecule of born) {
      molecule.goal = { x: between(this.width / 2 - MARGIN), y: between(this.height / 2 - MARGIN) }
    }
    this.all = [...this.mixture.molecules.values()]
    const pending = new Set(made), changed = new Set([...born, ...moleculesOf(broken)])
    for (const bond of made) {
      const hinge = new Hinge(bond, pending),
        { molecule } = hinge.guest,
        alone = hinge.members.length === 1
      if (!hinge.isInRing) {
        if (alone && !changed.has(molecule)) this.#callNearest(molecule, hinge.spot)
        hinge.dock()
        if (!alone && made.length <= FEW_BONDS) hinge.improve(this, 0)
      }
      for (const end of bond.ends) changed.add(end.molecule)
      pending.delete(bond)
    }
    if (born.length + gone.length + made.length + broken.length) this.spans = null
  }

  // Like monomers are interchangeable, so the one that binds may as well be the nearest.
  #callNearest(molecule, spot) {
    if (!molecule.body) return
    const states = String(molecule.states)
    const twins = this.all.filter((other) =>
      other.body && other.kind === molecule.kind && !other.cluster.bonds.length &&
      String(other.states) === states
    )
    const twin = twins.reduce((a, b) => gap(b.body, spot) < gap(a.body, spot) ? b : a, molecule)
    for (const key of ["goal", "body"]) [molecule[key], twin[key]] = [twin[key], molecule[key]]
  }

  // It is 0 for a pair in different clusters.
  #measure() {
    const { all } = this, n = all.length
    const index = new Map(all.map((molecule, i) => [molecule, i]))
    const near = all.map((molecule) => neighbours(molecule).map((other) => index.get(other)))
    const lengths = Float32Array.from(all, (_, bonds) => bonds ** CURL)
    const spans = new Float32Array(n * n), steps = new Int32Array(n), queue = new Int32Array(n)
    for (let start = 0; start < n; start++) {
      steps.fill(-1)[start] = 0
      queue[0] = start
      for (let head = 0, tail = 1; head < tail; head++) {
        const i = queue[head], others = near[i]
        spans[start * n + i] = lengths[steps[i]]
        for (let k = 0; k < others.length; k++) {
          if (steps[others[k]] >= 0) continue
          steps[others[k]] = steps[i] + 1
          queue[tail++] = others[k]
        }
      }
    }
    return spans
  }

  // Moves each goal some of the way to where the others want it. O(molecules²).
  relax(strength = 1) {
    const { all } = this, n = all.length, spans = this.spans ??= this.#measure()
    const xs = Float64Array.from(all, (m) => m.goal.x), ys = Float64Array.from(all, (m) => m.goal.y)
    const right = this.width / 2 - MARGIN, bottom = this.height / 2 - MARGIN
    for (let i = 0; i < n; i++) {
      let moveX = 0, moveY = 0, weights = 1
      for (let j = 0; j < n; j++) {
        const dx = xs[i] - xs[j], dy = ys[i] - ys[j], square = dx * dx + dy * dy
        const span = spans[i * n + j]
        if (i === j || (span === 0 && square > REACH * REACH)) continue
        const distance = Math.sqrt(square) + 1e-9
        const crushed = span > 1 && distance < TOUCH
        const weight = crushed
          ? 2
          : span === 0
          ? 0.8 * (1.15 - distance / REACH)
          : span === 1
          ? 3
          : 0.6 / (span * span)
        const push = weight * ((crushed ? TOUCH + 0.15 : span || REACH) / distance - 1)
        // Two that coincide need some direction to part in.
        moveX += push * (dx || 1e-9 * Math.sign(i - j))
        moveY += push * dy
        weights += weight
      }
      xs[i] += strength * moveX / weights
      ys[i] += strength * moveY / weights
    }
    all.forEach(({ goal }, i) => {
      goal.x = xs[i]
      goal.y = ys[i]
    })
    for (const { molecules } of this.mixture.clusters) keepInside(molecules, right, bottom)
  }

  // Clusters wander, the small ones faster.
  drift(seconds) {
    for (const { molecules } of this.mixture.clusters) {
      const leader = molecules[0], step = 0.5 * seconds / Math.sqrt(molecules.length)
      leader.heading = (leader.heading ?? between(Math.PI)) + between(2.5 * Math.sqrt(seconds))
      for (const { goal } of molecules) {
        goal.x += step * Math.cos(leader.heading)
        goal.y += step * Math.sin(leader.heading)
      }
    }
  }
}

const moleculesOf = (bonds) => bonds.flatMap((bond) => bond.ends.map((end) => end.molecule))

// A wall moves the whole cluster first, and bends it only if it does not fit.
function keepInside(molecules, right, bottom) {
  for (const [axis, half] of [["x", right], ["y", bottom]]) {
    const values = molecules.map(({ goal }) => goal[axis])
    const shift = Math.max(0, -half - Math.min(...values)) - Math.max(0, Math.max(...values) - half)
    for (const { goal } of molecules) {
      // A cushion before it keeps branches from lying flat along it.
      const at = goal[axis] + shift, depth = Math.max(0, Math.abs(at) - half + CUSHION)
      const give = molecules.length > 1 ? 0.006 * depth ** 2 : 0
      goal[axis] = Math.sign(at) * Math.min(half, Math.abs(at) - give)
    }
  }
}
