// Keeps the words of a time plot's marks inside the frame and clear of one another; see timeplot.py.

const THICKNESS = 15, FARTHEST = 45, SIZE = 12, SMALLEST = 9

function spread({ model, frame }) {
  const { left, right, height } = frame.bbox
  let taken = left + 1
  for (const label of model.center.filter((part) => part.type === "Label")) {
    const x = frame.x_scale.compute(label.x)
    // A label's foot is its right edge. It stands left of its mark, unless that place is taken.
    const foot = Math.max(x - 3, taken + THICKNESS)
    const visible = x >= left - 1 && foot <= right && foot - x < FARTHEST
    if (visible) taken = foot
    const size = Math.floor((height - 8) / (0.52 * label.text.length))
    const look = {
      visible,
      x_offset: visible ? Math.round(foot - x) : 0,
      text_font_size: `${Math.max(SMALLEST, Math.min(SIZE, size))}px`,
    }
    const differs = Object.entries(look).some(([name, value]) => label[name] !== value)
    if (differs) label.setv(look, { sync: false })
  }
}

export default function watch(_args, plot, _data, { index }) {
  const view = index.find_one(plot)
  if (view == null || "marks" in view.el.dataset) return
  view.el.dataset.marks = "spread"
  view.repainted.connect(() => spread(view))
}
