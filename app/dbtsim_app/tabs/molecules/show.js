// One run on the two screens: takes the server's changes, and animates between them.

import { Following } from "./following.js"
import { Layout } from "./layout.js"
import { isBond, Mixture } from "./mixture.js"
import { MixturePicture } from "./mixture_picture.js"
import { move, newBody } from "./motion.js"
import { gap, untangle } from "./pieces.js"
import { TreePicture } from "./tree_picture.js"

// How fast things glide, in 1/s: slowly enough to follow one event, or fast enough to keep up.
const CALM = 6.5, HURRIED = 22
// Seconds in which the layout comes to rest after the last change.
const SETTLING = 3
// Seconds between tries at untangling.
const TIDYING = 0.08
// With more molecules than this, the layout gets less work in each frame.
const CROWD = 200
const FIRST_SWEEPS = 100

const stillness = matchMedia("(prefers-reduced-motion: reduce)")

export class Show {
  pointed = null
  running = false
  #rate = CALM
  #unrest = 0
  #tidiedAgo = 0

  // `earlier` is the show that this one replaces, if there was one.
  constructor(first, box, tree, earlier) {
    this.screens = { box, tree }
    this.mixture = new Mixture(first.types)
    this.following = new Following(this.mixture)
    this.layout = new Layout(this.mixture, box.width / box.height || 1.3)
    box.picture = new MixturePicture(this.mixture, this.layout)
    tree.picture = new TreePicture()
    this.layout.take(this.following.apply(first, 0))
    for (let sweep = 0; sweep < FIRST_SWEEPS; sweep++) {
      this.layout.relax()
      if (sweep % 2 && sweep < 0.8 * FIRST_SWEEPS) untangle(this.layout)
    }
    for (const molecule of this.layout.all) molecule.body = { ...newBody(molecule), grown: 1 }
    move(this.layout.all, CALM, 10, false)
    if (earlier) this.#inheritBodies(earlier)
    this.following.pick(null)
    this.#arrange()
    tree.picture.move(CALM, 10)
  }

  // So that after a rewind the molecules glide to their places, where they would otherwise flicker.
  #inheritBodies({ mixture, layout }) {
    if (JSON.stringify(mixture.types) !== JSON.stringify(this.mixture.types)) return
    const spare = new Set(layout.all)
    for (const molecule of this.layout.all) {
      const far = ({ body }) => gap(body, molecule.goal)
      const like = [...spare].filter(({ kind }) => kind === molecule.kind)
      if (!like.length) continue
      const nearest = like.reduce((a, b) => far(b) < far(a) ? b : a)
      spare.delete(nearest)
      molecule.body = nearest.body
    }
  }

  take(changes) {
    const now = performance.now(), news = this.following.apply(changes, now)
    if (!Object.values(news).some((list) => list.length)) return news
    for (const { molecule: { body }, order } of news.reordered) {
      body.angles = order.map((former) => body.angles[former])
    }
    this.layout.take(news)
    for (const molecule of news.born) molecule.body = newBody(molecule)
    this.screens.box.picture.announce(news, now)
    const { pointed, mixture: { bonds, molecules } } = this
    if (pointed && !(isBond(pointed) ? bonds : molecules).has(pointed.id)) this.pointed = null
    this.#rate = Math.min(HURRIED, CALM + 0.5 * (news.made.length + news.broken.length - 1))
    this.#unrest = SETTLING
    this.#arrange()
    return news
  }

  // With null, whichever is largest.
  pick(cluster) {
    this.following.pick(cluster)
    this.#arrange()
  }

  resize() {
    const { box } = this.screens
    if (!box.height) return
    if (box.width / box.height !== this.layout.aspect) this.#unrest = SETTLING
    this.layout.fit(box.width / box.height)
    this.#arrange()
    this.screens.tree.picture.move(CALM, 10)
  }

  #arrange() {
    const { picture, width, height } = this.screens.tree
    picture.arrange(this.following.shown, Math.max(width, 100), Math.max(height, 100))
  }

  advance(seconds) {
    const isCrowded = this.layout.all.length > CROWD
    const wandering = this.running && !stillness.matches
    if (wandering) {
      this.layout.drift(seconds)
      this.#unrest = SETTLING
    }
    for (let sweep = 0; sweep < (isCrowded ? 1 : 2) && this.#unrest > 0; sweep++) {
      this.layout.relax(Math.min(1, 2 * this.#unrest / SETTLING))
    }
    this.#tidiedAgo += seconds
    // Not near the end, or the picture would freeze before a branch has settled.
    if (this.#unrest > SETTLING / 2 && this.#tidiedAgo > TIDYING * (isCrowded ? 3 : 1)) {
      this.#tidiedAgo = 0
      untangle(this.layout)
    }
    this.#unrest -= seconds
    const rate = stillness.matches ? 1000 : this.#rate
    move(this.layout.all, rate, seconds, wandering)
    this.screens.tree.picture.move(rate, seconds)
  }

  get isRestless() {
    return this.#unrest > 0
  }
}
