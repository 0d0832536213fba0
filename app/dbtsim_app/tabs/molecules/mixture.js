// The run's molecules and bonds as the server has told them, and the DBTs that follow from them.

export class Mixture {
  constructor(types) {
    this.types = types
    this.molecules = new Map()
    // Oldest first, as a Map keeps them.
    this.bonds = new Map()
    this.clusters = []
  }

  // Takes a frame's changes (see tracking.py), and returns the molecules and bonds that they name.
  apply({ molecules = [], gone = [], made = [], broken = [] }) {
    const news = { born: [], altered: [], reordered: [], gone: [], made: [], broken: [] }
    for (const id of broken) {
      const bond = this.bonds.get(id)
      for (const { molecule, site } of bond.ends) molecule.bonds[site] = null
      this.bonds.delete(id)
      news.broken.push(bond)
    }
    for (const id of gone) {
      news.gone.push(this.molecules.get(id))
      this.molecules.delete(id)
    }
    for (const [id, kind, states] of molecules) {
      const known = this.molecules.get(id), type = this.types[kind]
      if (known) {
        const order = formerSites(known, states)
        order.forEach((former, site) => {
          if (known.states[former] !== states[site]) news.altered.push({ molecule: known, site })
        })
        news.reordered.push({ molecule: known, order })
        known.states = states
      } else {
        const molecule = { id, kind, type, states, bonds: type.sites.map(() => null), size: 1 }
        this.molecules.set(id, molecule)
        news.born.push(molecule)
      }
    }
    for (const [id, a, i, b, j] of made) {
      const ends = [[a, i], [b, j]].map(([n, site]) => ({ molecule: this.molecules.get(n), site }))
      const bond = { id, ends }
      for (const { molecule, site } of ends) molecule.bonds[site] = bond
      this.bonds.set(id, bond)
      news.made.push(bond)
    }
    this.#growTrees()
    return news
  }

  // A DBT is the merge tree of the bonds, oldest first. Its nodes are the molecules and the bonds
  // themselves; each gets a `parent`, a `size` and a `cluster`, and each bond its `children`.
  #growTrees() {
    for (const molecule of this.molecules.values()) {
      molecule.parent = null
      molecule.cluster = { root: molecule, molecules: [molecule], bonds: [] }
    }
    for (const bond of this.bonds.values()) {
      const [first, second] = bond.ends.map((end) => end.molecule.cluster)
      const [small, large] = first.root.size < second.root.size ? [first, second] : [second, first]
      bond.children = first === second ? [first.root] : [first.root, second.root]
      bond.parent = null
      for (const child of bond.children) child.parent = bond
      if (small !== large) {
        for (const molecule of small.molecules) molecule.cluster = large
        large.molecules.push(...small.molecules)
      }
      bond.size = large.molecules.length
      large.root = bond
    }
    for (const bond of this.bonds.values()) {
      bond.cluster = bond.ends[0].molecule.cluster
      bond.number = bond.cluster.bonds.push(bond)
    }
    const clusters = new Set([...this.molecules.values()].map((molecule) => molecule.cluster))
    this.clusters = [...clusters].sort((a, b) => b.molecules.length - a.molecules.length)
  }
}

// Which of its old sites each of a molecule's is. The rule engine sorts a monomer's like sites by
// their states, and that is no event.
function formerSites({ type: { sites }, states: before }, states) {
  const left = new Set(sites.keys())
  const take = (site, fits) => {
    const former = [site, ...left].find((i) =>
      left.has(i) && sites[i].name === sites[site].name && fits(i)
    )
    left.delete(former)
    return former
  }
  return states
    .map((state, site) => before[site] === state ? take(site, () => true) : undefined)
    .map((former, site) => former ?? take(site, (i) => before[i] === states[site]))
    .map((former, site) => former ?? take(site, () => true))
}

export const isBond = (node) => "ends" in node
export const isRing = (bond) => bond.children.length === 1

// The end of a molecule's bond that is not this site.
export function partner(molecule, site) {
  const [first, second] = molecule.bonds[site].ends
  return first.molecule === molecule && first.site === site ? second : first
}

// Those that it is bound to, but for the `absent` bonds.
export function neighbours(molecule, absent = null) {
  return molecule.bonds.flatMap((bond, site) =>
    bond && !absent?.has(bond) ? [partner(molecule, site).molecule] : []
  )
}

export function ancestors(node) {
  const found = []
  while ((node = node.parent)) found.push(node)
  return found
}

// A node and all below it, each before its children, and first children first.
export function subtree(top) {
  const found = [], waiting = [top]
  while (waiting.length) {
    const node = waiting.pop()
    found.push(node)
    if (isBond(node)) waiting.push(...node.children.toReversed())
  }
  return found
}
