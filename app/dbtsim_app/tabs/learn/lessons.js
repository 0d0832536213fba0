// See __init__.py.

import { element } from "../../ui/dom.js"

function startHere({ about, paper, steps, words }) {
  const link = element("a", { href: paper.url, target: "_blank", rel: "noreferrer" }, paper.label)
  const entries = words.flatMap((
    [word, sense],
  ) => [element("dt", "", word), element("dd", "", sense)])
  return element(
    "section",
    { className: "start", ariaLabel: "Start here" },
    element("div", "", element("h2", "", "Start here"), element("p", "", about), link),
    element(
      "div",
      "",
      element("b", "", "Try this"),
      element("ol", "", ...steps.map((step) => element("li", "", step))),
    ),
    element("dl", "", ...entries),
  )
}

export function render({ model, el }) {
  const task = (name, text) =>
    element("p", "task", element("b", "", name), element("span", "", text))
  const cards = model.lessons.map((lesson, index) => {
    const picture = element("div", "picture")
    picture.innerHTML = lesson.picture // one of our own files
    const button = element("button", "primary", "Set the scene")
    button.ariaDescription = lesson.title
    button.onclick = () => model.send_msg(index)
    const title = element("h2", "", element("span", "number", lesson.number), lesson.title)
    const card = element(
      "section",
      "card",
      picture,
      element("div", "", title, element("p", "", lesson.text)),
      element("div", "tasks", task("Predict", lesson.predict), task("Watch", lesson.watch)),
      button,
    )
    card.ariaLabel = lesson.title
    return card
  })
  el.append(startHere(model.start), ...cards)
}
