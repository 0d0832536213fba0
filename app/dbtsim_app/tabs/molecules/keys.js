// Where an arrow key leads from the node that is pointed at. Undefined for any other key.

import { isBond } from "./mixture.js"

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }

function next(list, current, step) {
  const at = list.indexOf(current)
  return (at < 0 ? list.at(step > 0 ? 0 : -1) : list.at((at + step) % list.length)) ?? null
}

// Left and right go through the bonds by age. Up goes to the parent, and down to the larger child.
export function nodeFor(key, pointed, cluster) {
  if (!(key in STEPS)) return undefined
  if (key === "ArrowLeft" || key === "ArrowRight") {
    return next(cluster?.bonds ?? [], pointed, STEPS[key])
  }
  if (!pointed) return cluster?.root ?? null
  if (key === "ArrowUp") return pointed.parent ?? pointed
  return isBond(pointed) ? pointed.children.reduce((a, b) => b.size > a.size ? b : a) : pointed
}

// Up and down go through the clusters by size.
export function clusterFor(key, current, clusters) {
  if (key !== "ArrowUp" && key !== "ArrowDown") return undefined
  return next(clusters.filter(({ bonds }) => bonds.length), current, STEPS[key])
}
