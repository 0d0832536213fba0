// See Builder in components.py, and entries.py for the entries and the names of their fields.

import { element } from "../../ui/dom.js"
import { button } from "../../ui/controls.js"

const ABOUT_KD = "Kd is the dissociation constant of one pair of sites, not of whole molecules: " +
  "[free sites] × [free partner sites] / [bonds]. A smaller Kd means tighter binding."
const ABOUT_RINGS = "No rings form: two sites in one cluster never bind. A gel is one cluster, " +
  "so once it has formed, fewer sites are bound than Kd alone would give."

// The first letter that none of these rows is called.
function freeName(rows, letters) {
  const taken = rows.map(({ name }) => name.trim().toLowerCase())
  return [...letters].find((letter) => !taken.includes(letter.toLowerCase()))
}

const allSites = (entries) => entries.molecules.flatMap(({ sites }) => sites)

function newSite(entries, molecule) {
  const letters = "abcdefghijklmnopqrstuvwxyz"
  const name = freeName(allSites(entries), letters) ?? freeName(molecule.sites, letters)
  return { name, valence: "1" }
}

// Each site type, with the place that a bond knows it by.
const ends = (entries) =>
  entries.molecules.flatMap((molecule, i) =>
    molecule.sites.map((site, j) => ({ place: `${i}.${j}`, molecule, site }))
  )

// Between the first two site types that have no bond yet, as far as there are any.
function newBond(entries) {
  const places = ends(entries).map(({ place }) => place)
  const used = entries.bonds.flatMap(({ first, second }) => [first, second])
  const idle = places.filter((place) => !used.includes(place))
  const [first, second] = idle.length > 1 ? idle : [places[0], idle[0] ?? places[0]]
  return { first, second, kd: "1", unit: entries.bonds.at(-1)?.unit ?? "uM", k_off: "1" }
}

// A bond that loses a site stays, with its numbers, until another site is chosen for it.
function removeFrom(entries, rows, index) {
  const before = ends(entries)
  rows.splice(index, 1)
  const after = ends(entries)
  const moved = (place) => {
    const site = before.find((end) => end.place === place)?.site
    return after.find((end) => end.site === site)?.place ?? ""
  }
  for (const bond of entries.bonds) {
    ;[bond.first, bond.second] = [moved(bond.first), moved(bond.second)]
  }
}

class Form {
  constructor(model) {
    this.model = model
    this.view = element("div", "rows")
    this.fill()
  }

  fill() {
    this.entries = structuredClone(this.model.filled.entries)
    this.build()
  }

  send(action) {
    this.model.send_msg({ action, entries: structuredClone(this.entries) })
  }

  // `focus` is the field that the keyboard goes on from.
  build(focus = "") {
    /** @type {Map<string, any>} */
    this.controls = new Map()
    this.notes = []
    this.menus = []
    const { entries } = this, { molecules, bonds } = entries, most = this.model.choices
    const addMolecule = () => {
      const unit = molecules.at(-1).unit, name = freeName(molecules, "ABCDEFGHIJKLMNOP")
      const molecule = { name, amount: "1", unit, sites: [] }
      molecule.sites.push(newSite(entries, molecule))
      return `molecules.${molecules.push(molecule) - 1}.name`
    }
    const addBond = () => `bonds.${bonds.push(newBond(entries)) - 1}.first`
    const heading = (text, ...more) => element("div", "heading", element("h3", "", text), ...more)
    this.cell = this.field("Volume of a cell (pL)", this.text(entries, "", "cell_volume_pl"))
    this.view.replaceChildren(
      heading("Molecules", this.adder("Add molecule", molecules, most.molecules, addMolecule)),
      ...molecules.map((molecule, i) => this.molecule(molecule, i)),
      heading("Bonds", this.adder("Add bond", bonds, most.bonds, addBond)),
      element("p", "about", ABOUT_KD),
      ...bonds.map((bond, i) => this.bond(bond, i)),
      this.note("bonds"),
      heading("Volume"),
      this.box(
        "Volume",
        this.line(
          this.field(
            "Simulate",
            this.text(entries, "", "size"),
            this.choice(entries, "", "size_unit", "Unit of what to simulate", most.sizes),
          ),
          this.cell,
        ),
        this.note("size", "cell_volume_pl"),
      ),
      element("p", "about", ABOUT_RINGS),
    )
    this.follow()
    this.showReview()
    this.controls.get(focus)?.focus()
  }

  molecule(molecule, i) {
    const { entries } = this, { sites } = molecule, { choices } = this.model
    const at = `molecules.${i}.`, title = `Molecule ${i + 1}`
    const addSite = () => `${at}sites.${sites.push(newSite(entries, molecule)) - 1}.valence`
    const siteRow = (site, j) => {
      const here = `${at}sites.${j}.`
      const row = element(
        "div",
        { className: "site", role: "group", ariaLabel: `Site type ${j + 1}` },
        this.line(
          this.field("Number of sites", this.text(site, here, "valence")),
          this.field("Site name", this.text(site, here, "name")),
          j === sites.length - 1 ? this.adder("Add site type", sites, choices.sites, addSite) : "",
          sites.length > 1 ? this.remover(`site type ${j + 1}`, sites, j, `${at}name`) : "",
        ),
      )
      row.append(this.note(`${at}sites.${j}`, `${here}valence`, `${here}name`))
      return row
    }
    return this.box(
      title,
      this.line(
        this.field("Name", this.text(molecule, at, "name")),
        this.field(
          "Amount",
          this.text(molecule, at, "amount"),
          this.choice(molecule, at, "unit", "Unit of the amount", choices.amounts),
        ),
        entries.molecules.length > 1
          ? this.remover(title.toLowerCase(), entries.molecules, i, "molecules.0.name")
          : "",
      ),
      ...sites.map(siteRow),
      this.note(`molecules.${i}`, `${at}name`, `${at}amount`),
    )
  }

  bond(bond, i) {
    const at = `bonds.${i}.`, { concentrations } = this.model.choices
    const end = (label, key) => {
      const menu = this.choice(bond, at, key, "", [])
      this.menus.push([menu, bond, key])
      return this.field(label, menu)
    }
    return this.box(
      `Bond ${i + 1}`,
      this.line(
        end("Site", "first"),
        end("Binds to", "second"),
        this.remover(`bond ${i + 1}`, this.entries.bonds, i, "size"),
      ),
      this.line(
        this.field(
          "Kd",
          this.text(bond, at, "kd"),
          this.choice(bond, at, "unit", "Unit of Kd", concentrations),
        ),
        this.field("Off-rate (1/s)", this.text(bond, at, "k_off")),
      ),
      this.note(`bonds.${i}`, ...["first", "second", "kd", "k_off"].map((key) => at + key)),
    )
  }

  box(ariaLabel, ...children) {
    return element("div", { className: "box", role: "group", ariaLabel }, ...children)
  }

  line(...children) {
    return element("div", "fields", ...children)
  }

  field(label, control, unit = "") {
    control.ariaLabel = label
    const caption = element("span", { ariaHidden: "true", onclick: () => control.focus() }, label)
    return element("div", unit ? "field wide" : "field", caption, element("div", "", control, unit))
  }

  bound(control, row, at, key) {
    control.value = row[key]
    control.oninput = () => {
      row[key] = control.value
      this.follow()
      this.send("edit")
    }
    this.controls.set(at + key, control)
    return control
  }

  text(row, at, key) {
    const input = element("input", { type: "text", maxLength: 100, spellcheck: false })
    input.autocapitalize = input.autocomplete = "off"
    // Not `onkeydown`, whose handler cancels the key if it returns false.
    input.addEventListener("keydown", ({ key }) => key === "Enter" && this.send("apply"))
    return this.bound(input, row, at, key)
  }

  choice(row, at, key, ariaLabel, options) {
    const items = options.map(([value, text]) => new Option(text, value))
    return this.bound(element("select", { ariaLabel }, ...items), row, at, key)
  }

  // `add` returns the new row's first field.
  adder(label, rows, most, add) {
    const made = button(label, rows.length < most ? "" : `The form has room for ${most}`, () => {
      this.build(add())
      this.send("edit")
    })
    return Object.assign(made, { disabled: rows.length >= most })
  }

  remover(what, rows, index, focus) {
    const made = button("×", `Remove ${what}`, () => {
      removeFrom(this.entries, rows, index)
      this.build(focus)
      this.send("edit")
    })
    return Object.assign(made, { className: "button remove", ariaLabel: made.title })
  }

  // Where what is said of a row, and of these of its fields, is shown.
  note(row, ...fields) {
    const parts = ["becomes", "caution", "refusal"].map((kind) => element("p", kind))
    parts[2].role = "status"
    parts[2].id = `refusal.${row}`
    for (const field of [row, ...fields]) {
      this.controls.get(field)?.setAttribute("aria-describedby", parts[2].id)
    }
    this.notes.push({ row, fields: [row, ...fields], parts })
    return element("div", "", ...parts)
  }

  // What follows from the entries without a word from the server.
  follow() {
    const all = ends(this.entries)
    for (const [menu, bond, key] of this.menus) {
      const names = all.map(({ molecule, site }) => `${molecule.name}.${site.name}`)
      if (menu.dataset.names !== `${names}`) {
        menu.dataset.names = `${names}`
        menu.replaceChildren(...all.map(({ place }, i) => new Option(names[i], place)))
      }
      menu.value = bond[key]
    }
    this.cell.hidden = !this.entries.molecules.some(({ unit }) => unit === "per_cell")
  }

  showReview() {
    const { errors, warnings, becomes } = this.model.review
    for (const [field, control] of this.controls) control.ariaInvalid = `${field in errors}`
    for (const { row, fields, parts } of this.notes) {
      const refusals = fields.map((field) => errors[field]).filter(Boolean).join(" ")
      // An error elsewhere leaves nothing to work out. The line stays, so that nothing jumps.
      const result = becomes[row] ?? (parts[0].textContent && "…")
      ;[result, warnings[row] ?? "", refusals].forEach((text, i) => {
        if (parts[i].textContent !== text) parts[i].textContent = text
      })
    }
  }
}

export function render({ model }) {
  const form = new Form(model)
  const apply = button("Apply", "Simulate this form's model (Enter)", () => form.send("apply"))
  const revert = button("Revert", "Go back to the model in the sidebar", () => form.send("revert"))
  const progress = element("span", "progress"), remark = element("p", "about")
  const refusal = element("p", { className: "refusal", role: "status" })

  function showState() {
    const { applied, busy, can_revert: canRevert } = model.state, { errors } = model.review
    const waiting = Object.keys(errors).length ? "Correct the marked fields" : "Not applied yet"
    progress.textContent = busy ? "Reading…" : applied ? "" : waiting
    apply.classList.toggle("primary", !applied)
    revert.hidden = !canRevert
    remark.textContent = model.state.remark
    refusal.textContent = errors[""] ?? ""
  }

  model.on("filled", () => form.fill())
  model.on("review", () => form.showReview())
  model.on(["state", "review"], showState)
  model.on("msg:custom", ({ errors }) => {
    const [, control] = [...form.controls].find(([field]) => field in errors) ?? []
    control?.focus()
  })
  showState()
  const controls = element("div", "controls", apply, revert, progress)
  return element("div", "builder", form.view, refusal, remark, controls)
}
