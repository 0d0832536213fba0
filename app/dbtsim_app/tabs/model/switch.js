// See Switch in components.py.

import { element } from "../../ui/dom.js"
import { button } from "../../ui/controls.js"

export function render({ model }) {
  const values = Object.keys(model.options)
  const buttons = values.map((value) =>
    button(model.options[value], "", () => model.send_msg({ action: "choose", value }))
  )
  const show = () => buttons.forEach((each, i) => each.ariaPressed = `${values[i] === model.value}`)
  model.on("value", show)
  show()
  return element("div", { className: "switch", role: "group", ariaLabel: "View" }, ...buttons)
}
