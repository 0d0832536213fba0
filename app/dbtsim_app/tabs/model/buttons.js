// See Buttons in components.py.

export function render({model}) {
  const controls = model.items.map(({action, label, help, accept}) => accept
    ? fileButton(label, help, accept, (file) => sendFile(model, file, {action}))
    : button(label, help, () => model.send_msg({action})))
  return element("div", "controls end", ...controls)
}
