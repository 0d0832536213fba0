// The tab's sentences. They become text, never markup.

import { isBond, isRing } from "./mixture.js"

export const counted = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`

const siteName = ({ molecule: { type }, site }) => `${type.name}.${type.sites[site].name}`
const between = (bond) => `between ${bond.ends.map(siteName).join(" and ")}`
const party = (size, molecule) =>
  size === 1 ? `a free ${molecule.type.name}` : `a cluster of ${size} molecules`
const stateOf = (molecule, site) => molecule.type.sites[site].states[molecule.states[site] ?? 0]

// For one cluster, or the two sides of its split.
export function heading(shown, picked) {
  if (shown.length === 1) return `${picked ? "Picked" : "Largest"}: ${summary(shown[0])}`
  return shown.map(({ root }, side) => `${"AB"[side]}: ${counted(root.size, "molecule")}`).join(
    "\n",
  )
}

function summary({ molecules, bonds }) {
  const names = molecules.toSorted((a, b) => a.kind - b.kind).map(({ type }) => type.name)
  const parts = [...new Set(names)].map((name) =>
    `${names.filter((n) => n === name).length} ${name}`
  )
  const rings = bonds.length - molecules.length + 1
  const more = rings ? `, ${counted(rings, "ring")}` : ""
  return `${parts.join(" + ")}, ${counted(bonds.length, "bond")}${more}`
}

// A molecule in BNGL, with its cluster's numbers for its bonds; or what a bond did.
export function describe(node) {
  if (!isBond(node)) {
    const sites = node.type.sites.map(({ name }, i) =>
      name + (stateOf(node, i) ? `~${stateOf(node, i)}` : "") +
      (node.bonds[i] ? `!${node.bonds[i].number}` : "")
    )
    return `${node.type.name}(${sites}), ${
      node.parent ? `in ${party(node.cluster.root.size, node)}` : "free"
    }.`
  }
  const [first, second] = node.children
  const did = second
    ? `joins ${counted(first.size, "molecule")} to ${second.size}`
    : "closes a ring"
  return `Bond ${node.number} of ${node.cluster.bonds.length}, ${between(node)}, ${did}.`
}

// What one event did, as far as its changes tell.
export function event({ made, broken, altered, born, gone }) {
  if (made.length + broken.length + altered.length + born.length + gone.length !== 1) {
    const parts = [
      [made, "bond", "formed"],
      [broken, "bond", "broke"],
      [altered, "site", "changed state"],
      [born, "molecule", "appeared"],
      [gone, "molecule", "went"],
    ].flatMap(([list, noun, verb]) =>
      list.length ? [`${counted(list.length, String(noun))} ${verb}`] : []
    )
    return parts.length ? `${parts.join(", ")}.` : ""
  }
  for (const bond of made) {
    const [a, b] = bond.children.map((child, i) => party(child.size, bond.ends[i].molecule))
    return `A bond formed ${between(bond)}, ${
      b ? `joining ${a} to ${b}` : `closing a ring in ${a}`
    }.`
  }
  for (const bond of broken) {
    const [a, b] = bond.ends.map(({ molecule }) => party(molecule.cluster.root.size, molecule))
    const holds = bond.ends[0].molecule.cluster === bond.ends[1].molecule.cluster
    return `A bond broke ${between(bond)}, ${
      holds ? `opening a ring: ${a} holds together` : `leaving ${a} and ${b}`
    }.`
  }
  for (const end of altered) {
    return `The state of ${siteName(end)} became ${stateOf(end.molecule, end.site)}.`
  }
  return born.length
    ? `A new ${born[0].type.name} was made.`
    : `One ${gone[0].type.name} was removed.`
}

// What an event did to the DBT that is shown.
export function deed({ made, cut, dealt }) {
  if (made) {
    return `Bond ${made.number} is the new root, above ${
      isRing(made) ? "one tree: it closed a ring" : "the two trees that it joined"
    }.`
  }
  if (!dealt) {
    return isRing(cut)
      ? "A ring bond broke, and its node is gone."
      : "A bond broke, but a ring bond above it now joins the two sides."
  }
  const [a, b] = dealt
  return a + b
    ? `A bond broke. Its ${
      a + b === 1 ? "ancestor was" : `${a + b} ancestors were`
    } dealt to the two sides: ${a} to A, ${b} to B.`
    : "The root broke, so its two subtrees simply part."
}
