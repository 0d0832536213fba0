// Bokeh labels only powers of ten, which leaves a sweep of two decades with two labels.
export default function logTicks({ start, end }) {
  const low = Math.log10(start), high = Math.log10(end), ticks = []
  if (!Number.isFinite(high - low)) return ticks
  const span = high - low, stride = Math.ceil(span / 9) || 1
  const steps = span > 3 ? [1] : span > 0.7 ? [1, 2, 5] : [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8]
  for (let power = Math.floor(low); power <= high; power += stride) {
    ticks.push(...steps.map((step) => Number(`${step}e${power}`)))
  }
  const inside = ticks.filter((tick) => tick >= start && tick <= end)
  return inside.length > 1 ? inside : [start, end]
}
