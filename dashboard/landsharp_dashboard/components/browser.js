// What only the browser can do: keep its history, copy text and save files.

function saveBlob(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name })
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}

// A page without HTTPS has no clipboard object, but may still copy what is selected.
function copySnippet(event) {
  const [button] = event.composedPath()
  if (!button.matches?.(".snippet button")) return
  const code = button.previousElementSibling
  getSelection().selectAllChildren(code)
  if (navigator.clipboard) navigator.clipboard.writeText(code.textContent)
  else document.execCommand("copy")
  button.textContent = "Copied"
}

// panel-material-ui's menus open only on a click.
function openMenuByKey(event) {
  const [control] = event.composedPath()
  if (control.role !== "combobox" || !["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key)) return
  event.preventDefault()
  event.stopPropagation()
  control.click()
}

// Bokeh's throttle drops the promise of a repaint that it brings forward, as it does on a busy page.
// Whatever waits for that figure or for the page would then wait for ever.
function keepPromises(figure) {
  let painting = null
  const paint = () => ((painting = null), figure.is_destroyed || figure.repaint())
  const soon = () => (painting ??= new Promise(requestAnimationFrame).then(paint))
  figure.throttled_paint = Object.assign(soon, { stop() {} })
}

// Bokeh restyles the whole page for each word that changes, dozens of times in one update. CSS does
// our layout, so it is enough to restyle the boxes whose children have changed, and once.
function layOutOnce(root) {
  const [compute, stale, known] = [root.compute_layout.bind(root), new Set(), new WeakSet()]
  function adopt(view) {
    if (view.throttled_paint) keepPromises(view)
    if (view.model.type.endsWith(".HTML")) view.invalidate_layout = () => {}
    if (view.model.type.endsWith(".Column")) view.invalidate_layout = () => (stale.add(view), root.compute_layout())
  }
  const isInsideStale = ({ parent }) => parent && (stale.has(parent) || isInsideStale(parent))
  let waiting = null
  function layOut() {
    for (const view of root.views.all_views()) if (!known.has(view)) known.add(view), adopt(view)
    for (const view of stale) if (!view.is_destroyed && !isInsideStale(view)) view.update_layout()
    stale.clear()
    waiting = null
    compute()
  }
  root.compute_layout = () => waiting ?? root._await_ready((waiting = new Promise((go) => setTimeout(go)).then(layOut)))
  root.invalidate_layout = () => (stale.add(root), root.compute_layout())
}

export function render({ model, el, view }) {
  let pieces = []
  model.on("msg:custom", ({ piece, first, name, credit, query, step }) => {
    if (query) return history[step ? "pushState" : "replaceState"](null, "", `?${query}`)
    if (credit) return figureOf(view, credit).toBlob((blob) => saveBlob(blob, name))
    if (first) pieces = []
    // As blobs, which the browser may keep on disk.
    if (piece) pieces.push(new Blob([piece]))
    if (name) saveBlob(new Blob(pieces.splice(0)), name)
    else model.send_msg({ received: true })
  })
  layOutOnce(view)
  addEventListener("popstate", () => model.address && model.send_msg({ went_to: location.search.slice(1) }))
  el.addEventListener("click", copySnippet)
  el.addEventListener("keydown", openMenuByKey, true)
  // Otherwise JupyterLab takes keys on the maps and menus for its own shortcuts.
  view.el.dataset.lmSuppressShortcuts = true
  return model.get_child("content")
}
