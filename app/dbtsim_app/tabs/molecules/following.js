// Which cluster's DBT is shown, and what the latest event did to it.

import { ancestors } from "./mixture.js"

// Milliseconds for which both sides of a split stay, if other events follow.
const LINGER = 1400

export class Following {
  constructor(mixture) {
    this.mixture = mixture
    this.cluster = null
    // Until the visitor picks one, it is whichever is largest.
    this.picked = false
    // After a split: a molecule of side A and one of side B, and the bonds that were dealt to them.
    this.split = null
    // What the latest event did to the tree; see words.js.
    this.deed = null
  }

  pick(cluster) {
    this.picked = Boolean(cluster)
    this.cluster = cluster ?? this.#largest()
    this.split = this.deed = null
  }

  // One cluster, or the two sides of its split.
  get shown() {
    return this.split?.sides.map((molecule) => molecule.cluster) ??
      (this.cluster ? [this.cluster] : [])
  }

  // Applies a frame's changes to the mixture, since the old tree is needed to tell what they did.
  apply(changes, now) {
    const { mixture, cluster: before } = this
    const { made = [], broken = [] } = changes, single = made.length + broken.length === 1
    const cut = single && mixture.bonds.get(broken[0])
    const above = cut ? ancestors(cut) : [], wasShown = this.shown
    const news = mixture.apply(changes)

    const heir = before && this.#heir(before)
    this.picked &&= Boolean(heir)
    const largest = this.#largest()
    const leads = heir?.bonds.length && heir.molecules.length === largest?.molecules.length
    this.cluster = this.picked || leads ? heir : largest

    if (this.split && (made.length || broken.length || news.gone.length)) {
      const sides = this.split.sides.map((molecule) => molecule.cluster)
      const intact = !news.gone.length && sides.includes(this.cluster) &&
        sides.every((side, i) =>
          side.root === wasShown[i].root && side.bonds.length === wasShown[i].bonds.length
        )
      if (!intact || now - this.split.at > LINGER) this.split = null
    }
    if (changes.events && !this.split) this.deed = null
    if (cut && cut.cluster === before && !news.gone.length) this.#noteBreak(cut, above, heir, now)
    else if (single && news.made[0]?.cluster === this.cluster) this.deed = { made: news.made[0] }
    return news
  }

  #noteBreak(cut, above, heir, now) {
    const sides = cut.ends.map((end) => end.molecule), [a, b] = sides.map((side) => side.cluster)
    this.cluster = heir
    this.split = a === b ? null : { sides, dealt: new Set(above), at: now }
    const dealt = a === b
      ? null
      : [a, b].map((side) => above.filter((n) => n.cluster === side).length)
    this.deed = { cut, dealt }
  }

  #largest() {
    return this.mixture.clusters.find((cluster) => cluster.bonds.length) ?? null
  }

  // The cluster that now has most of an earlier one's molecules.
  #heir({ molecules }) {
    const shares = new Map()
    for (const { id, cluster } of molecules) {
      if (this.mixture.molecules.has(id)) shares.set(cluster, (shares.get(cluster) ?? 0) + 1)
    }
    return [...shares].sort((a, b) => b[1] - a[1])[0]?.[0] ?? null
  }
}
