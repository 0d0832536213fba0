export default function tickLabel(tick) {
  const rounded = Number(tick.toPrecision(7)), size = Math.abs(rounded)
  if (size !== 0 && (size < 1e-3 || size >= 1e7)) return rounded.toExponential().replace("+", "")
  return String(rounded).replace(/(?<!\.\d*)\B(?=(\d{3})+(?!\d))/g, ",")
}
