// `properties` may be just a class name. A child that is a string becomes text, never markup.
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag)
  Object.assign(made, typeof properties === "string" ? { className: properties } : properties)
  made.append(...children)
  return made
}

// The first element under `root` that passes `test`. No selector reaches into Panel's components.
export function findDeep(root, test) {
  for (const node of root.querySelectorAll("*")) {
    const found = test(node) ? node : node.shadowRoot && findDeep(node.shadowRoot, test)
    if (found) return found
  }
  return null
}
