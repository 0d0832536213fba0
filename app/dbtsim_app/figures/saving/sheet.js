// A picture on a sheet of its own, with its title, keys and notes; and the menu that saves it.

/** A picture is drawn this large whatever the screen, so that its sheet is about 16 : 9. */
export const WIDTH = 912, HEIGHT = 400
/** A saved file cannot fetch the page's own font. This one is everywhere, and about as wide. */
export const FONT = "Arial, Helvetica, sans-serif"
export const SWATCH = 22

const MARGIN = 24, PNG_SCALE = 3

/** An SVG element. A child that is a string becomes text, never markup. */
export function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  made.append(...children)
  return made
}

function measure(text, size, weight = 400) {
  const context = new OffscreenCanvas(1, 1).getContext("2d")
  context.font = `${weight} ${size}px ${FONT}`
  return context.measureText(text).width
}

function wrap(text, size, weight) {
  // XML has no way to write a control character. "a = 1" stays whole, but no word passes the edge.
  const plain = text.toWellFormed().replace(/[\p{Cc}\ufffe\uffff]/gu, " ")
  const lines = [""]
  for (const word of plain.match(/\S{1,40}(?: = \S{1,20})?\s*/gu) ?? []) {
    const longer = lines.at(-1) + word
    if (measure(longer.trimEnd(), size, weight) > WIDTH) lines.push(word)
    else lines[lines.length - 1] = longer
  }
  return lines.map((line) => line.trimEnd()).filter(Boolean)
}

function layOut({ title, notes }, { picture, keys }, colours) {
  const parts = []
  let top = MARGIN - 8
  const write = (text, size, weight, fill) => {
    for (const line of wrap(text, size, weight)) {
      top += 1.35 * size
      const look = { "font-size": size, "font-weight": weight, fill }
      parts.push(shape("text", { x: MARGIN, y: top - 0.3 * size, ...look }, line))
    }
  }
  const at = (x, y, ...children) =>
    parts.push(shape("g", { transform: `translate(${x} ${y})` }, ...children))

  write(title, 22, 700, colours.ink)
  let left = Infinity
  for (const { label, swatch } of keys) {
    const width = SWATCH + 6 + measure(label, 15)
    if (left + width > WIDTH) [left, top] = [0, top + SWATCH + 4]
    const words = { x: SWATCH + 6, y: 16, "font-size": 15, fill: colours.ink }
    at(MARGIN + left, top - SWATCH, swatch, shape("text", words, label))
    left += width + 18
  }
  at(MARGIN, top + 6, picture)
  top += HEIGHT + 14
  for (const note of notes) write(note, 13, 400, colours.muted)

  const width = WIDTH + 2 * MARGIN, height = Math.ceil(top + MARGIN - 8)
  const size = { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": FONT }
  return shape("svg", size, shape("rect", { width, height, fill: colours.paper }), ...parts)
}

function asSvg(sheet) {
  return new Blob([new XMLSerializer().serializeToString(sheet)], { type: "image/svg+xml" })
}

async function asPng(sheet) {
  const image = new Image()
  image.src = URL.createObjectURL(asSvg(sheet))
  await image.decode()
  URL.revokeObjectURL(image.src)
  const canvas = new OffscreenCanvas(PNG_SCALE * image.width, PNG_SCALE * image.height)
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  return canvas.convertToBlob()
}

function download(filename, blob) {
  const link = document.createElement("a")
  Object.assign(link, { download: filename, href: URL.createObjectURL(blob) }).click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

/** The page's theme. A report has none, and is light. */
function coloursAt(element) {
  const style = getComputedStyle(element)
  const light = { ink: "#1b2433", muted: "#596579", paper: "#ffffff", line: "#dde2eb" }
  return Object.fromEntries(
    Object.entries(light).map(([name, own]) => [name, style.getPropertyValue(`--${name}`) || own]),
  )
}

/** Whoever shows the run answers this event with its `clock`. */
function withTime(caption) {
  const detail = { clock: "" }
  if (caption.timed) window.dispatchEvent(new CustomEvent("dbtsim:what-time", { detail }))
  return detail.clock ? { ...caption, title: `${caption.title} at t = ${detail.clock}` } : caption
}

function showMenu(button, colours, choices) {
  // Not a popover: Bokeh acts before the click has ended, and its end would dismiss one.
  const menu = document.createElement("dialog")
  const font = getComputedStyle(button).getPropertyValue("--font") || FONT
  menu.ariaLabel = "Save picture"
  menu.style.cssText = `inset: auto; margin: 0; padding: 4px; border: 1px solid ${colours.line};
    border-radius: 8px; background: ${colours.paper}; box-shadow: 0 4px 18px #0004`
  for (const [label, choose] of Object.entries(choices)) {
    const choice = menu.appendChild(document.createElement("button"))
    choice.textContent = label
    choice.style.cssText = `display: block; width: 100%; height: 40px; padding: 0 14px; border: 0;
      font: 14px ${font}; color: ${colours.ink}; background: none; text-align: left;
      cursor: pointer`
    choice.onclick = () => {
      menu.close()
      choose()
    }
  }
  menu.onpointerdown = ({ target }) => target === menu && menu.close() // on its backdrop
  menu.onclose = () => menu.remove()
  document.body.append(menu)
  button.focus() // which is where the focus returns to
  menu.showModal()
  const { left, top } = button.getBoundingClientRect()
  menu.style.left = `${Math.max(4, left - menu.offsetWidth - 4)}px`
  menu.style.top = `${Math.min(top, innerHeight - menu.offsetHeight - 4)}px`
}

/**
 * Ask beside `button` for a format, and save `name`.svg or `name`.png.
 *
 * `draw()` gives `picture`, an SVG element of WIDTH by HEIGHT; `keys`, each a `label` and a `swatch`
 * that is SWATCH square; and `caption`, as in __init__.py.
 */
export function savePicture(button, name, draw) {
  const colours = coloursAt(button)
  const save = (suffix, convert) => async () => {
    const drawn = draw()
    download(name + suffix, await convert(layOut(withTime(drawn.caption), drawn, colours)))
  }
  showMenu(button, colours, {
    "Save as large PNG": save(".png", asPng),
    "Save as SVG": save(".svg", asSvg),
  })
}
