// See __init__.py. One stage shows at a time, so that the scene keeps most of the screen.

import { element, findDeep } from "../../ui/dom.js"

const button = (className, textContent, onclick) =>
  element("button", { className, textContent, onclick })

// The scene is drawn some time after it is asked for, and settles later still. So this keeps at it
// for a while, unless the visitor takes over.
function scrollTo(text) {
  if (!text) return
  const isSight = (node) =>
    node.matches("button, h2, select") && node.checkVisibility() &&
    (node.matches("select") ? node.value : node.textContent.trim()) === text
  const look = () => {
    const sight = findDeep(document, isSight)
    if (!sight) return
    // A button is wanted with the words around it, and a heading with the card that it heads.
    const component = sight.getRootNode().host
    const whole = sight.matches("button") ? component : component.getRootNode().host
    whole.scrollIntoView({ block: "nearest" })
  }
  const timer = setInterval(look, 300), over = new AbortController()
  over.signal.onabort = () => clearInterval(timer)
  for (const type of ["pointerdown", "wheel", "keydown"]) {
    addEventListener(type, () => over.abort(), { signal: over.signal })
  }
  setTimeout(() => over.abort(), 3000)
}

export function render({ model, el }) {
  const { lesson } = model
  const stages = {}
  const show = (name) => {
    for (const [other, { chip, panel }] of Object.entries(stages)) {
      chip.ariaCurrent = other === name ? "step" : null
      panel.classList.toggle("away", other !== name)
    }
    stages[name].panel.focus({ preventScroll: true })
    if (name === "Watch") scrollTo(lesson.sight)
    if (name === "Answer") judge()
  }
  const stage = (name, words, buttons) => {
    const panel = element(
      "div",
      { className: "stage", role: "group", ariaLabel: name, tabIndex: -1 },
      element("p", "", ...words),
      element("div", "buttons", ...buttons),
    )
    stages[name] = { panel, chip: button("quiet", name, () => show(name)) }
  }

  let guess = null
  const verdict = element("b", "")
  const judge = () => {
    if (guess != null) verdict.textContent = guess === lesson.right ? "Right" : "Not quite"
  }
  const guesses = lesson.guesses.map((label, index) =>
    button("", label, () => {
      guess = index
      guesses.forEach((other, i) => other.ariaPressed = i === index)
      show("Watch")
    })
  )
  const steps = lesson.steps.map((label) =>
    button("primary", label, () => {
      model.send_msg(label)
      scrollTo(lesson.sight)
    })
  )
  const list = button(lesson.last ? "primary" : "", "All lessons", () => model.send_msg("lessons"))
  const next = lesson.last ? [] : [button("primary", "Next lesson", () => model.send_msg("next"))]

  stage("Read", [lesson.text], [button("primary", "Go on", () => show("Predict"))])
  stage("Predict", [lesson.predict], guesses)
  stage("Watch", [lesson.watch], [...steps, button("", "Show the answer", () => show("Answer"))])
  stage("Answer", [verdict, lesson.answer], [...next, list])

  const close = button("quiet close", "×", () => model.send_msg("close"))
  close.ariaLabel = "Close the lesson"
  const header = element(
    "div",
    "top",
    element("h2", "", element("span", "number", lesson.number), lesson.title),
    element("div", "chips", ...Object.values(stages).map(({ chip }) => chip)),
    close,
  )
  const panels = Object.values(stages).map(({ panel }) => panel)
  el.append(element("aside", { ariaLabel: "Lesson" }, header, ...panels))
  show(model.first_stage)
  // The button that led here has gone, and the keyboard's focus with it.
  model.on("after_render", () => stages[model.first_stage].panel.focus({ preventScroll: true }))
}
