// The page's line to the server. Each frame is passed on as a "dbtsim:frame" event on the window,
// and the next is asked for only when this one has been painted.

import { element } from "../ui/dom.js"
import { recall, remember } from "../ui/memory.js"
import { clock } from "./clock.js"
import { frameAsker } from "./frames.js"

const TOAST_SECONDS = { info: 7, success: 4, warning: 14, error: 14 }
const MOST_TOASTS = 5, MOST_CLAIMS = 8
const RETRY_MILLISECONDS = 2000

function toast(stack, text, level, seconds = TOAST_SECONDS[level]) {
  for (const old of [...stack.children]) {
    if (old.firstChild.firstChild?.textContent === text) old.remove()
  }
  const box = element("div", `toast ${level}`)
  box.role = level === "error" || level === "warning" ? "alert" : "status"
  const close = element("button", "close", "×")
  close.ariaLabel = "Dismiss"
  close.onclick = () => box.remove()
  box.append(element("span", "", text), close)
  stack.append(box)
  if (stack.children.length > MOST_TOASTS) stack.firstChild.remove()
  if (seconds < Infinity) setTimeout(() => box.remove(), 1000 * seconds)
  return box
}

function download(filename, content) {
  const link = element("a", { download: filename })
  link.href = URL.createObjectURL(new Blob([content]))
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

// A browser may hold back a second download that no click has asked for, or drop the first for it.
function downloadSecond(stack, filename, content) {
  setTimeout(() => download(filename, content), 1500) // a busy one needs most of that
  const text = `${filename} goes with the table: it has the seed and all settings. `
  const again = element("button", { className: "again", textContent: "Get it, if it has not come" })
  again.onclick = () => download(filename, content)
  toast(stack, text, "info", 14).firstChild.append(again)
}

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    // A classroom's server is often plain HTTP, where there is no navigator.clipboard.
    const field = element("textarea", { value: text })
    document.body.append(field)
    field.select()
    const copied = document.execCommand("copy")
    field.remove()
    return copied
  }
}

const PREPARING = "Preparing the run"
const COMPILING = "Compiling the simulator, which is needed only on first use"
const SILENT =
  "The server has not answered. If this lasts, reload the page, and see the server's log"

// What the page is waiting for, once that has taken a second. `answered()` tells whether a frame has come.
function showWait(model, stack, answered) {
  let timer = null, box = null, seconds = 0, quiet = 0
  const tick = () => {
    if (model.failure || (answered() && !model.preparing && !model.compiling)) {
      clearInterval(timer)
      box?.remove()
      timer = box = null
      seconds = quiet = 0
    } else if ((seconds += 0.5) >= 1) {
      quiet = model.compiling ? 0 : quiet + 0.5
      // There are short gaps between one kernel and the next.
      const compiling = model.compiling || (quiet < seconds && quiet <= 1)
      box ??= toast(stack, "", "info working", Infinity)
      const words = compiling ? COMPILING : quiet > 20 && !answered() ? SILENT : PREPARING
      box.firstChild.textContent = `${words}…\u00a0${Math.floor(seconds)}\u00a0s`
    }
  }
  const start = () => timer ??= setInterval(tick, 500)
  model.on(["preparing", "compiling"], start)
  start()
}

function showFailure(model, stack, state) {
  let box = null
  const update = () => {
    box?.remove()
    box = model.failure ? toast(stack, model.failure, "error", Infinity) : null
    if (model.failure) state.textContent = "Failed"
    else if (state.textContent === "Failed") state.textContent = "Preparing"
  }
  model.on("failure", update)
  update()
}

function keepAddress(model) {
  const update = () => {
    const theme = new URLSearchParams(location.search).get("theme") === "dark" ? "&theme=dark" : ""
    history.replaceState(null, "", `?${model.query}${theme}`)
  }
  model.on("query", update)
  update()
}

// The run waits on the server, and a reload claims it.
function reloadOnceReachable() {
  const attempt = () =>
    fetch("liveness", { method: "HEAD", cache: "no-store" })
      .then((answer) => answer.ok ? location.reload() : Promise.reject())
      .catch(() => setTimeout(attempt, RETRY_MILLISECONDS))
  setTimeout(attempt, RETRY_MILLISECONDS / 4)
}

function greet(model) {
  // Earlier claims are kept too, since this page may be reloaded before it has taken the run over.
  const claims = recall("claim") ?? ""
  model.send_msg([claims, recall("file") ?? ""])
  remember("claim", [...claims.split(" "), model.claim].slice(-MOST_CLAIMS).join(" "))
  model.on("file", () => remember("file", model.file))
}

// Bokeh counts the models that the server adds as unknown to the server, until the browser has made
// a patch. A first message from a newly opened tab would carry its whole component, and be refused.
function trustServersModels(doc) {
  const apply = doc.apply_json_patch.bind(doc)
  doc.apply_json_patch = (...patch) => {
    apply(...patch)
    doc.create_json_patch([])
  }
}

export function render({ model, view, el }) {
  const state = element("span", "state", "Preparing"), time = element("span", "time")
  const status = element("div", "status")
  status.append(state, time)
  const button = element("button", "copy", "Copy link")
  const stack = element("div", "toasts")
  el.append(status, button, stack)

  let moment = "", latest = 0
  button.onclick = async () => {
    if (!model.link) {
      const save = element("button", { className: "again", textContent: "Download the run" })
      save.onclick = () => model.send_msg("save")
      const text = `${model.caveat} Send the saved run instead: tab Model opens it. `
      toast(stack, text, "warning").firstChild.append(save)
      return
    }
    // Tab Tree's cluster is of the moment at which it was chosen, and the run may have gone on.
    const hasMoment = new URLSearchParams(model.link).has("t")
    const link = `${location.origin}${location.pathname}?${model.link}${hasMoment ? "" : moment}`
    if (await copy(link)) {
      toast(
        stack,
        `Link copied. It opens this ${moment ? "very moment" : "model and seed"}.`,
        "success",
      )
    } else {
      toast(stack, `The browser would not copy. Here is the link:\n${link}`, "warning", Infinity)
    }
  }

  const draw = (frame) => {
    // Asked for first, so that a failure below cannot stop the feed. A hidden page never asks.
    requestAnimationFrame(() => setTimeout(() => askForFrame(frame)))
    show(frame)
  }

  const show = (frame) => {
    if (frame.number < latest) return
    latest = frame.number
    frame.clock = clock(frame.time)
    const word = model.failure
      ? "Failed"
      : frame.seeking
      ? "Seeking"
      : frame.running
      ? "Running"
      : frame.time > 0
      ? "Paused"
      : "Ready"
    if (state.textContent !== word) state.textContent = word
    status.classList.toggle("running", frame.running)
    time.textContent = `t = ${frame.clock}`
    Object.assign(status.dataset, { events: frame.events, time: frame.time })
    moment = frame.time > 0
      ? `&${new URLSearchParams({ t: frame.time, events: frame.trials })}`
      : ""
    window.dispatchEvent(new CustomEvent("dbtsim:frame", { detail: frame }))
  }

  const askForFrame = frameAsker(model, draw)

  model.on("msg:custom", (message) => {
    // Bokeh hands a dictionary over as a Map or as an object, depending on its version.
    const { frame, say, level, download: filename, content, second } = message instanceof Map
      ? Object.fromEntries(message)
      : message
    if (frame) draw(JSON.parse(frame))
    if (say) toast(stack, say, level)
    if (second) downloadSecond(stack, filename, content)
    else if (filename) download(filename, content)
  })

  view.model.document.on_event("connection_lost", () => {
    state.textContent = "Disconnected"
    status.classList.remove("running")
    const text = "The connection to the server is lost. The page returns to your run when it can."
    toast(stack, text, "error", Infinity)
    reloadOnceReachable()
  })

  trustServersModels(view.model.document)
  keepAddress(model)
  showWait(model, stack, () => "events" in status.dataset)
  showFailure(model, stack, state)
  const chosen = new URLSearchParams(location.search).has("theme")
  if (!chosen && matchMedia("(prefers-color-scheme: dark)").matches) model.send_msg("dark")
  // Not on a reload, which may come back to another run. The tab is drawn before the next paint.
  if (model.first_frame && !recall("claim")) {
    requestAnimationFrame(() => show(JSON.parse(model.first_frame)))
  }
  // The page's own script looks only ten times a second.
  view.model.document.idle.connect(() => document.getElementById("loader").style.display = "none")
  greet(model)
}
