// Keeps the words of a time plot's marks inside the frame and clear of one another; see timeplot.py.

const THICKNESS = 15, FARTHEST = 45, SIZE = 12, SMALLEST = 9

function spread({ model, frame }) {
  const { source } = model.center.find((part) => part.type === "LabelSet"), { data } = source
  const { left, right, height } = frame.bbox
  let taken = left + 1
  const offset = Array.from(data.x, (time) => {
    const x = frame.x_scale.compute(time)
    // A label's foot is its right edge. It stands left of its mark, unless that place is taken.
    const foot = Math.max(x - 3, taken + THICKNESS)
    if (!(x >= left - 1 && foot <= right && foot - x < FARTHEST)) return NaN // which hides it
    taken = foot
    return Math.round(foot - x)
  })
  const size = data.text.map(({ length }) =>
    `${Math.max(SMALLEST, Math.min(SIZE, Math.floor((height - 8) / (0.52 * length))))}px`
  )
  if (`${offset} ${size}` !== `${data.offset} ${data.size}`) {
    source.setv({ data: { ...data, offset, size } }, { sync: false })
  }
}

export default function watch(_args, plot, _data, { index }) {
  const view = index.find_one(plot)
  if (view == null || "marks" in view.el.dataset) return
  view.el.dataset.marks = "spread"
  view.repainted.connect(() => spread(view))
}
