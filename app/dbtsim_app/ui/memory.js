// What a page remembers across a reload. It stays in this browser tab, and is never in a link.

// A page that was opened in any other way, or is a copy of a tab, starts from its address.
const returning = performance.getEntriesByType("navigation")
  .some((entry) => /** @type {any} */ (entry).type === "reload")

export function remember(key, value) {
  try {
    sessionStorage.setItem(`dbtsim.${key}`, JSON.stringify(value))
  } catch {
    // It is full, or switched off. Then a reload has only the address.
  }
}

export function recall(key) {
  try {
    return returning ? JSON.parse(sessionStorage.getItem(`dbtsim.${key}`)) : null
  } catch {
    return null
  }
}
