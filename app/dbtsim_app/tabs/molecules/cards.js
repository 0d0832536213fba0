// The tab's elements.

import { element } from "../../ui/dom.js"

const button = (className, textContent) =>
  element("button", { className, textContent, type: "button" })

const BOX_KEYS = "Up and down arrows pick a cluster, and left and right go through its bonds."
const TREE_KEYS =
  "Left and right arrows go through the bonds by age, and up and down through the tree."
export const NAMES = { box: `Molecules. ${BOX_KEYS}`, tree: `Dynamic bond tree. ${TREE_KEYS}` }

// A ligand that holds three receptors.
function emblem() {
  const arms = [0, 1, 2].map(() => element("i", "emblem-arm", element("b")))
  return element("div", { className: "emblem", ariaHidden: "true" }, ...arms, element("b"))
}

export function cards(box, tree) {
  const parts = {
    census: element("span", "census"),
    slow: button("slow", "Slow down"),
    restore: button("restore", ""),
    legend: element("ul", "legend"),
    sentence: element("p", { className: "sentence", role: "status" }),
    largest: button("largest", "Follow the largest"),
    summary: element("p", "summary"),
    empty: element(
      "p",
      "empty",
      "No bond yet. Press Run or Step, and the first cluster's tree appears here.",
    ),
    deed: element("p", { className: "deed", role: "status" }),
    obstacle: element("p", "obstacle"),
    shrink: button("shrink", ""),
    promise: element("p", "promise"),
    refusal: element("p", { className: "refusal", role: "alert" }),
  }
  const heading = (title, ...more) => element("div", "heading", element("h2", "", title), ...more)
  const caveat =
    "Positions mean nothing: the mixture is well stirred, and only the bonds are simulated."
  tree.element.append(parts.empty)
  const stage = element(
    "div",
    { className: "stage", hidden: true },
    element(
      "section",
      "card box",
      heading("Molecules", parts.census, parts.slow, parts.restore),
      box.element,
      parts.sentence,
      parts.legend,
      element("p", "caveat", caveat),
    ),
    element(
      "section",
      "card tree",
      heading("Dynamic bond tree", parts.largest),
      parts.summary,
      tree.element,
      parts.deed,
    ),
  )
  const offer = element(
    "section",
    { className: "card offer", hidden: true },
    emblem(),
    element("h2", "", "Watch every molecule bond"),
    parts.obstacle,
    parts.shrink,
    parts.promise,
    parts.refusal,
  )
  return { ...parts, stage, offer }
}
