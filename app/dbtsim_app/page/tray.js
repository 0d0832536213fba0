// See tray.py.

import { findDeep } from "../ui/dom.js"

export function render({ el }) {
  const take = () => {
    if (!el.offsetWidth || el.firstChild) return
    const stack = findDeep(document, (node) => node.classList.contains("toasts"))
    if (stack) el.append(stack)
    else setTimeout(take, 100) // the bridge may be drawn later than this
  }
  new ResizeObserver(take).observe(el)
}
