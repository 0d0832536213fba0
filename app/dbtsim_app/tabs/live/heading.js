// See components.py.

import { element } from "../../ui/dom.js"

export function render({ model, el }) {
  const title = element("h2", {})
  const buttons = Object.entries(model.buttons).map(([label, help]) =>
    element("button", {
      textContent: label,
      title: help,
      onclick: () => model.send_msg({ button: label }),
    })
  )
  el.append(title, ...buttons)

  const showTitles = () => {
    if (model.titles.length < 2) return title.replaceChildren(model.title)
    const menu = element(
      "select",
      { ariaLabel: "What to plot" },
      ...model.titles.map((text) => new Option(text)),
    )
    menu.value = model.title
    menu.onchange = () => model.send_msg({ title: menu.value })
    title.replaceChildren(menu)
  }
  const showTitle = () =>
    title.firstElementChild ? title.firstElementChild.value = model.title : showTitles()
  const showPressed = () =>
    buttons.forEach((button) => button.ariaPressed = model.pressed[button.textContent] ?? null)
  model.on("titles", showTitles)
  model.on("title", showTitle)
  model.on("pressed", showPressed)
  showTitles()
  showPressed()
}
