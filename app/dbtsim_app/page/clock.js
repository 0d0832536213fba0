// A simulated time, as the page writes it.

const fourDigits = new Intl.NumberFormat("en-US", {
  minimumSignificantDigits: 4,
  maximumSignificantDigits: 4,
})
const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 })

export function clock(time) {
  if (time === 0) return "0 s"
  if (time < 0.1 || time >= 1e5) return `${time.toExponential(2).replace("+", "")} s`
  return `${(time < 1e3 ? fourDigits : whole).format(time)} s`
}
