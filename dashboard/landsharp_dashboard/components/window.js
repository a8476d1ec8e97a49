export function render({ model }) {
  const opener = Object.assign(element("button.opener", model.title), { type: "button" })
  opener.onclick = () => model.send_msg("asked")
  const top = element("header", element("h2", model.title), tool("×", "close", () => dialog.close()))
  const dialog = element("dialog", top, element("div.content", model.get_child("content")))
  dialog.ariaLabel = model.title
  dialog.onclose = () => (model.open = dialog.open)
  // The children fill the dialog, so a press on the dialog itself is one on its backdrop.
  // A listener, since an `onpointerdown` handler that returns false would cancel the press.
  dialog.addEventListener("pointerdown", (event) => {
    if (event.target === dialog) dialog.close()
  })
  function show() {
    if (!model.open) dialog.close()
    else if (dialog.isConnected && !dialog.open) dialog.showModal()
  }
  model.on(["open", "after_render"], show)
  return element("div", opener, dialog)
}
