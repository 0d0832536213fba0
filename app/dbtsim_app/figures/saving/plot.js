// A Bokeh plot's button "Save picture"; see __init__.py.

import { FONT, HEIGHT, savePicture, shape, SWATCH, WIDTH } from "./sheet.js"

// A plot is laid out smaller than it is saved, which makes its type large enough for a slide.
const ZOOM = 1.2, ACROSS = Math.round(WIDTH / ZOOM), DOWN = Math.round(HEIGHT / ZOOM)

// All of this is undone before the browser paints, so the page never shows it.
function atSlideSize(view, legends, work) {
  const before = view.el.style.cssText
  const show = (visible, style) => {
    for (const legend of legends) legend.setv({ visible }, { sync: false })
    view.el.style.cssText = style
    // The steps of `invalidate_layout`, which Panel would put off until later.
    view.update_layout()
    view.update_bbox()
    view._compute_layout()
    view.after_layout()
    view.repaint()
  }
  const size = `width: ${ACROSS}px !important; height: ${DOWN}px !important`
  try {
    show(false, `position: fixed; ${size}; max-width: none; max-height: none`)
    return work()
  } finally {
    show(true, before)
  }
}

// Bokeh would save its legend with bitmaps for swatches, and with the entries that are hidden.
function keysOf(view, legends, Layer) {
  const shown = (item) => item.visible && item.renderers.every((renderer) => renderer.visible)
  const hidden = (item) => item.tags.includes("hidden") // see legend_click.js
  const items = legends.flatMap((legend) => legend.items)
  return items.filter((item) => shown(item) && !hidden(item)).map((item) => {
    const layer = new Layer("svg", false), [label] = item.get_labels_list_from_label_prop()
    layer.resize(SWATCH, SWATCH)
    for (const renderer of item.renderers) {
      view.views.find_one(renderer)
        .draw_legend(layer.ctx, 0, SWATCH, 0, SWATCH, null, label, item.index)
    }
    return { label, swatch: layer.canvas }
  })
}

function captionOf({ tags, left, below }) {
  if (tags.length) return JSON.parse(tags[0])
  return { title: `${left[0].axis_label} against ${below[0].axis_label}`, notes: [] }
}

function draw(view) {
  const legends = view.model.above.filter((part) => part.type === "Legend" && part.visible)
  const layer = atSlideSize(view, legends, () => view.export("svg", false))
  for (const text of layer.canvas.querySelectorAll("text")) text.setAttribute("font-family", FONT)
  // Bokeh leaves empty paths, and an unseen outline of each text, which get in an editor's way.
  for (const part of layer.canvas.querySelectorAll("path:not([d]), text[fill=none]")) part.remove()
  const keys = keysOf(view, legends, layer.constructor)
  const picture = shape("g", { transform: `scale(${ZOOM})` }, layer.canvas)
  return { picture, keys, caption: captionOf(view.model) }
}

export default function save(_args, tool, _data, { index }) {
  const views = [...index.all_views()]
  const view = views.find(({ model }) => model.toolbar?.tools.includes(tool) && model.x_range)
  const button = views.find(({ model }) => model.tool === tool)
  savePicture(button.el, view.model.name, () => draw(view))
}
