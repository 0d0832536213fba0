// Brings a Bokeh plot within reach of fingers, keys and screen readers; see plots.py.

function nameButtons(view) {
  for (const { model, el } of view.views.all_views()) {
    if (!model.tool) continue
    Object.assign(el, { role: "button", ariaLabel: model.tool.tooltip })
    // Bokeh acts on the key going down. It must not go on to press whatever that has opened.
    el.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault())
  }
}

function focusEntries({ shadow_el: legend }) {
  const mark = () => {
    for (const entry of legend.querySelectorAll(".bk-item")) {
      Object.assign(entry, { tabIndex: 0, role: "button" })
      entry.onkeydown = (event) => {
        if (event.key !== "Enter" && event.key !== " ") return
        event.preventDefault()
        entry.dispatchEvent(new PointerEvent("pointerdown"))
      }
    }
  }
  new MutationObserver(mark).observe(legend, { childList: true, subtree: true })
  mark()
}

export default function reach(_args, plot, _data, { index }) {
  const view = index.find_one(plot)
  if (view == null || view.el.role) return
  const [x, y] = [plot.below, plot.left].map((side) => side[0].axis_label)
  Object.assign(view.el, { role: "figure", ariaLabel: `${y} against ${x}` })
  nameButtons(view)
  for (const part of plot.above) if (part.type === "Legend") focusEntries(view.views.find_one(part))
  // While a tool takes drags, a finger on the plot cannot scroll the page.
  if (!matchMedia("(pointer: coarse)").matches) return
  for (const tool of plot.toolbar.gestures.pan.tools) {
    view.connect(tool.properties.active.change, () => view._update_touch_action())
    tool.active = false
  }
}
