// The population as an emulsion: each cluster is a disc whose area is its number of molecules.
//
// The k-th largest cluster always tries the same spots in the same order, and takes the first that is
// free. So a disc stays where it is until a larger one grows over it.

const FILLED = 0.46 // of the picture, when every molecule is in a cluster
const MOST_DISCS = 4000, MOST_DOTS = 4000, TRIES = 40
const RIM = Array.from(
  { length: 12 },
  (_, i) => [Math.cos(i * Math.PI / 6), Math.sin(i * Math.PI / 6)],
)

/** What to show until the first frame comes. */
export const DUST = { sizes: [], counts: [], free: MOST_DOTS, scale: 10 * MOST_DOTS }

// A fixed number in [0, 1) for each whole number.
function noise(n) {
  n = Math.imul(n ^ (n >>> 16), 0x45d9f3b)
  n = Math.imul(n ^ (n >>> 16), 0x45d9f3b)
  return ((n ^ (n >>> 16)) >>> 0) / 2 ** 32
}

// Which pixels the discs so far cover. They come largest first, so a later disc can only overlap
// an earlier one with its rim.
export class Ground {
  constructor(width, height) {
    this.width = width
    this.height = height
    this.taken = new Uint8Array(width * height)
  }

  at(x, y) {
    return x >= 0 && y >= 0 && x < this.width && y < this.height &&
      this.taken[(y | 0) * this.width + (x | 0)]
  }

  isFree(x, y, r) {
    return !this.at(x, y) && RIM.every(([dx, dy]) => !this.at(x + r * dx, y + r * dy))
  }

  cover(x, y, r) {
    for (let row = Math.max(0, Math.round(y - r)); row < Math.min(this.height, y + r); row++) {
      const half = Math.sqrt(Math.max(0, r * r - (row + 0.5 - y) ** 2)), start = row * this.width
      this.taken.fill(
        1,
        start + Math.max(0, Math.round(x - half)),
        start + Math.min(this.width, Math.round(x + half)),
      )
    }
  }
}

function place(rank, r, ground, large) {
  const { width, height } = ground
  let best = null
  for (let attempt = 0; attempt < (r > 8 ? 10 * TRIES : TRIES); attempt++) {
    // Whole discs are better, but one that finds no room may reach past the edge.
    const margin = Math.min(attempt < 5 * TRIES ? r + 1 : 0, width / 2, height / 2)
    const x = margin + (width - 2 * margin) * noise(1009 * rank + 2 * attempt)
    const y = margin + (height - 2 * margin) * noise(1009 * rank + 2 * attempt + 1)
    const room = r > 8
      ? Math.min(...large.map((disc) => Math.hypot(x - disc.x, y - disc.y) - disc.r - r - 2))
      : ground.isFree(x, y, r + 0.5) - 1
    if (room >= 0) return { x, y }
    if (r > 8 && !(best?.room >= room)) best = { x, y, room }
  }
  return best
}

export function arrange({ sizes, counts, free, scale }, ground) {
  const { width, height } = ground
  const unit = Math.sqrt(
    Math.min(FILLED * width * height / Math.PI, 0.24 * Math.min(width, height) ** 2) /
      Math.max(scale, 30),
  )
  const discs = [], large = []
  ground.taken.fill(0)
  const add = (molecules, rank, key) => {
    const r = Math.max(unit * Math.sqrt(molecules), 0.8)
    const spot = key === 0 ? { x: width / 2, y: height / 2 } : place(key, r, ground, large)
    if (spot == null) return
    const disc = { x: spot.x, y: spot.y, r, molecules, rank, largest: key === 0 }
    discs.push(disc)
    if (r > 8) large.push(disc)
    ground.cover(disc.x, disc.y, r + 0.7)
  }
  let key = 0
  sizes.forEach((molecules, i) => {
    for (let rank = 0; rank < counts[i] && key < MOST_DISCS; rank++) add(molecules, rank, key++)
  })
  // Free monomers are discs too if they are large enough to see, and otherwise dust.
  const dust = unit < 2.5
  if (!dust) { for (let i = 0; i < Math.min(free, MOST_DOTS); i++) add(1, i, MOST_DISCS + i) }
  const specks = dust
    ? Math.min(MOST_DOTS, Math.ceil(free * Math.min(1, MOST_DOTS / Math.max(scale, 1))))
    : 0
  const dots = []
  for (let i = 0; i < specks; i++) {
    const x = width * noise(-2 * i - 1), y = height * noise(-2 * i - 2)
    if (!ground.at(x, y)) dots.push({ x, y })
  }
  return { discs, dots }
}
