// See __init__.py.

import { element } from "../../ui/dom.js"

export function render({ model, el }) {
  const { lesson } = model
  const add = (parent, tag, className, textContent = "") =>
    parent.appendChild(element(tag, { className, textContent }))
  const button = (parent, className, label, onclick) =>
    Object.assign(add(parent, "button", className, label), { onclick })

  const box = Object.assign(add(el, "aside", ""), { ariaLabel: "Lesson" })
  const header = add(box, "header", "")
  const title = add(header, "h2", "")
  add(title, "span", "number", lesson.number)
  title.append(lesson.title)
  button(header, "quiet", "All lessons", () => model.send_msg("lessons"))
  button(header, "quiet", "×", () => model.send_msg("close")).ariaLabel = "Close the lesson"

  const part = (name, text) => {
    const column = add(box, "div", "part"), words = add(column, "p", "")
    add(words, "b", "", name)
    return { words: add(words, "span", "", text), buttons: add(column, "div", "buttons") }
  }
  const predict = part("Predict", lesson.predict),
    watch = part("Watch", lesson.watch),
    answer = part("Answer", lesson.answer)

  let guess = null
  const verdict = answer.words.previousSibling
  const guesses = lesson.guesses.map((label, index) =>
    button(predict.buttons, "", label, () => {
      guess = index
      guesses.forEach((other, i) => other.ariaPressed = i === index)
    })
  )
  lesson.steps.forEach((label) =>
    button(watch.buttons, "primary", label, () => model.send_msg(label))
  )

  // The answer takes up its room from the start, so that nothing moves when it shows.
  const column = answer.buttons.parentNode
  column.classList.add("covered")
  button(answer.buttons, "", "Show the answer", () => {
    if (guess != null) verdict.textContent = guess === lesson.right ? "Right" : "Not quite"
    guesses[lesson.right].classList.add("right")
    column.classList.replace("covered", "shown")
  })
}
