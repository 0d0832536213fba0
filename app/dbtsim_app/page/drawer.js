// See drawer.py.

export function render({ model, view }) {
  const page = view.model.document.roots().find((root) => "sidebar_open" in (root.data ?? {})).data
  const narrow = matchMedia(model.narrow)
  const close = () => {
    if (narrow.matches) page.sidebar_open = false
  }
  narrow.addEventListener("change", () => page.sidebar_open = !narrow.matches)
  addEventListener("keydown", ({ key }) => key === "Escape" && close())
  addEventListener("click", (event) => {
    const path = event.composedPath()
    const leadsAway = (node) => node.matches?.("main, [role=tab], .leads-away")
    if (path.some(leadsAway)) close()
  })
  close()
}
