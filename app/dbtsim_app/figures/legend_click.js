// Hides or shows a curve, and dims its swatch to match; see `legend` in axes.py.
export default function toggle({ renderers, alphas, swatches }, { item }) {
  const index = item.index, renderer = renderers[index]
  renderer.visible = !renderer.visible
  const alpha = swatches.data.alpha.with(index, renderer.visible ? alphas[index] : 0.1)
  swatches.setv({ data: { ...swatches.data, alpha } }, { sync: false })
  item.setv({ tags: renderer.visible ? [] : ["hidden"] }, { sync: false })
}
