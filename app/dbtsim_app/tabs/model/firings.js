// See components.py.

import { element } from "../../ui/dom.js"

const whole = new Intl.NumberFormat("en-US")

export function render({ model, el }) {
  const body = element("tbody")
  const head = element("tr", "", element("th", "", "Rule"), element("th", "", "Times fired"))
  el.append(element("table", "", element("thead", "", head), body))
  let titles = ""

  /** @param {CustomEvent} event */
  const draw = ({ detail: { firings } }) => {
    if (!firings) return
    const now = firings.map(([title]) => title).join("\n")
    if (titles !== now) {
      titles = now
      const row = ([title]) => element("tr", "", element("td", "", title), element("td"))
      body.replaceChildren(...firings.map(row))
    }
    const most = Math.max(1, ...firings.map(([, count]) => count))
    firings.forEach(([, count], i) => {
      const cell = body.rows[i].cells[1]
      cell.textContent = whole.format(count)
      cell.style.setProperty("--share", `${100 * count / most}%`)
    })
  }
  window.addEventListener("dbtsim:frame", draw)
  model.on("remove", () => window.removeEventListener("dbtsim:frame", draw))
  model.send_msg("again")
}
