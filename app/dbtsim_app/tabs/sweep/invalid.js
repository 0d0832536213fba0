// See invalid.py.

export function render({ model, view }) {
  const mark = () => {
    for (const { model: box, input_el: input } of view.parent.views.all_views()) {
      if (input?.tagName !== "INPUT") continue
      const reason = model.refusals[box.title]
      Object.assign(input, { ariaInvalid: reason ? "true" : null, ariaDescription: reason ?? null })
    }
  }
  model.on("refusals", mark)
}
