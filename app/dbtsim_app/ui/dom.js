// `properties` may be just a class name. A child that is a string becomes text, never markup.
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag)
  Object.assign(made, typeof properties === "string" ? { className: properties } : properties)
  made.append(...children)
  return made
}
