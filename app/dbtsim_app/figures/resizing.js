// Keeps a plot the size of its place; see plots.py. Bokeh misses a change of size if it has
// measured the plot for another reason in the meantime, as it does while the page loads.

export default function watch(_args, plot, _data, { index }) {
  const view = index.find_one(plot)
  if (view == null || "watched" in view.el.dataset) return
  view.el.dataset.watched = "size"
  const check = () => {
    const { offsetWidth, offsetHeight } = view.el, { width, height } = view.layout.bbox
    const gap = Math.max(Math.abs(offsetWidth - width), Math.abs(offsetHeight - height))
    if (offsetWidth && gap > 1.5) view.compute_layout()
  }
  new ResizeObserver(check).observe(view.el)
}
