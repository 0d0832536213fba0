// The key below the molecules.

import { element } from "../../ui/dom.js"
import { sprite, stateColours } from "./glyphs.js"

const MOST = 8

function entry(mark, text) {
  return element("li", "", mark, text)
}

function few(entries, noun) {
  const more = entries.length - MOST
  return more > 1 ? [...entries.slice(0, MOST), entry("", `and ${more} more ${noun}`)] : entries
}

export function legend(types) {
  const molecules = types.map(({ name, colour, sites }, kind) => {
    const mark = Object.assign(sprite(kind, colour, 20), { ariaHidden: "true" })
    return entry(mark, sites.length > 6 ? name : `${name}(${sites.map((site) => site.name)})`)
  })
  const states = [...stateColours(types)].map(([state, colour]) => {
    const mark = element("i", "state-mark")
    mark.style.background = colour
    return entry(mark, `state ${state}`)
  })
  return [
    ...few(molecules, "types"),
    entry(element("i", "site-mark"), "free site"),
    ...few(states, "states"),
    entry(element("i", "bond-mark"), "bond"),
    entry(element("i", "bond-mark ring-mark"), "closes a ring"),
  ]
}
