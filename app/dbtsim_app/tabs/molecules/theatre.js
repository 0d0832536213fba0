// See tab.py. Connects frames, pointers and keys to the show, and keeps its words up to date.

import { cards, NAMES } from "./cards.js"
import { clusterFor, nodeFor } from "./keys.js"
import { legend } from "./legend.js"
import { Screen } from "./screen.js"
import { Show } from "./show.js"
import * as words from "./words.js"

// Events a second beyond which nothing can be followed.
const TOO_FAST = 150
// Milliseconds for which drawing goes on after the last cause, so that glides end.
const AFTERGLOW = 1500
const HINT =
  "Click a cluster to follow it. Point at a bond in either picture to find it in the other."
const OFFERS = {
  large: [
    "Run it in a smaller volume",
    "The same model at the same concentrations, with fewer molecules. It starts a new run.",
  ],
  small: [
    "Run it on the graph engine",
    "The same model, on an engine that knows the wiring. It starts a new run.",
  ],
}

function write(node, text) {
  if (node.textContent !== text) node.textContent = text
}

export function render({ model, el }) {
  let show = null, serial = null, style = null, request = null, drawnAt = 0, wokenAt = 0

  const screens = { box: newScreen("box"), tree: newScreen("tree") }
  const parts = cards(screens.box, screens.tree)
  el.classList.add("theatre")
  el.append(parts.stage, parts.offer)

  function newScreen(name) {
    return new Screen(NAMES[name], {
      redraw: wake,
      resize() {
        show?.resize()
        restyle()
      },
      point,
      choose(node) {
        if (node && name === "box") show.pick(node.cluster)
        point(node)
      },
      key: (key) => show && press(name, key),
    })
  }

  function point(node) {
    if (show) show.pointed = node
    caption()
    wake()
  }

  function press(name, key) {
    const { following, mixture, pointed } = show
    const cluster = name === "box"
      ? clusterFor(key, following.cluster, mixture.clusters)
      : undefined
    if (cluster) show.pick(cluster)
    const node = cluster || key === "Escape" ? null : nodeFor(key, pointed, following.cluster)
    if (node === undefined) return false
    point(node)
    for (const screen of Object.values(screens)) screen.reveal(node ?? cluster?.root)
    return true
  }

  function caption() {
    if (!show) return
    const { following: { cluster, picked, deed, shown }, mixture, pointed } = show
    const clusters = mixture.clusters.filter(({ bonds }) => bonds.length).length
    const counts = [[mixture.molecules.size, "molecule"], [mixture.bonds.size, "bond"], [
      clusters,
      "cluster",
    ]]
    write(parts.census, counts.map(([n, noun]) => words.counted(n, noun)).join(", "))
    write(parts.summary, words.heading(shown, picked))
    write(
      parts.deed,
      pointed ? words.describe(pointed) : deed ? words.deed(deed) : cluster ? HINT : "",
    )
    parts.empty.hidden = Boolean(cluster)
    parts.largest.hidden = !picked
  }

  function restyle() {
    const css = getComputedStyle(el), names = ["paper", "ink", "muted", "accent", "font"]
    style = Object.fromEntries(
      names.map((name) => [name, css.getPropertyValue(`--${name}`).trim()]),
    )
    wake()
  }

  function wake() {
    wokenAt = performance.now()
    request ??= requestAnimationFrame(animate)
  }

  // It stops when all is at rest or out of sight, so that a paused page costs nothing.
  function animate(now) {
    request = null
    if (!show || !style || !screens.box.width) return
    show.advance(Math.min((now - drawnAt) / 1000, 0.05))
    drawnAt = now
    const { following, pointed, running } = show
    for (const screen of Object.values(screens)) {
      screen.draw({ style, following, pointed, running, now })
    }
    if (show.isRestless || now - wokenAt < AFTERGLOW) request ??= requestAnimationFrame(animate)
  }

  function offer({ text, large }) {
    const [action, promise] = OFFERS[large ? "large" : "small"]
    write(parts.obstacle, text)
    write(parts.shrink, action)
    write(parts.promise, promise)
    show = screens.box.picture = screens.tree.picture = null
  }

  /** @param {CustomEvent} event */
  function receive({ detail: { molecules: changes, running, rate } }) {
    if (!changes) return
    const hadFocus = parts.shrink.matches(":focus")
    parts.offer.hidden = !changes.obstacle
    parts.stage.hidden = !parts.offer.hidden
    if (changes.obstacle) return offer(changes.obstacle)
    if (hadFocus) screens.box.canvas.focus({ preventScroll: true })
    // A screen reader could not keep up with a run.
    for (const part of [parts.sentence, parts.deed]) part.ariaLive = running ? "off" : "polite"

    if (changes.types) {
      show = new Show(changes, screens.box, screens.tree, show)
      parts.legend.replaceChildren(...legend(changes.types))
      write(parts.sentence, changes.said)
    } else if (show && changes.serial === serial + 1) {
      const news = show.take(changes)
      if (changes.said || changes.events) write(parts.sentence, changes.said || words.event(news))
    } else {
      if (serial !== null) model.send_msg("again")
      serial = null
      return
    }
    serial = changes.serial
    show.running = running
    parts.slow.hidden = !(running && rate > TOO_FAST)
    caption()
    wake()
  }

  function followModel() {
    write(parts.refusal, model.refusal)
    write(parts.restore, `Back to ${model.origin}`)
    parts.restore.hidden = !model.origin
    parts.shrink.hidden = parts.promise.hidden = Boolean(model.refusal)
  }

  for (const name of ["shrink", "restore", "slow"]) parts[name].onclick = () => model.send_msg(name)
  parts.largest.onclick = () => {
    show.pick(null)
    screens.tree.canvas.focus({ preventScroll: true })
    point(null)
  }
  // A canvas's CSS colour follows the theme with a transition, whose end is the cue to repaint.
  screens.box.canvas.ontransitionend = restyle
  model.on(["refusal", "origin"], followModel)
  followModel()
  window.addEventListener("dbtsim:frame", receive)
  model.on("remove", () => {
    window.removeEventListener("dbtsim:frame", receive)
    for (const screen of Object.values(screens)) screen.observer.disconnect()
    show = null
  })
  model.send_msg("again")
}
