// See __init__.py.

import { element } from "../../ui/dom.js"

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
      "",
      picture,
      element("div", "", title, element("p", "", lesson.text)),
      element("div", "tasks", task("Predict", lesson.predict), task("Watch", lesson.watch)),
      button,
    )
    card.ariaLabel = lesson.title
    return card
  })
  el.append(...cards)
}
