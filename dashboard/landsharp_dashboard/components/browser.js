// What only the browser can do: keep its history, copy text and save files.

// Panning, zooming and playing change these all the time, so they add no step for Back.
const PASSING_KEYS = ["area", "series_area", "day"]

function lasting(query) {
  const keys = new URLSearchParams(query)
  for (const key of PASSING_KEYS) keys.delete(key)
  return keys.toString()
}

function followAddress(model) {
  // The first address only spells out the one that the user came by, as does that after Back.
  let arrived = true
  model.on("address", () => {
    const step = !arrived && lasting(model.address) !== lasting(location.search)
    history[step ? "pushState" : "replaceState"](null, "", `?${model.address}`)
    arrived = false
  })
  addEventListener("popstate", () => {
    if (!model.address) return
    arrived = true
    model.send_msg({ went_to: location.search.slice(1) })
  })
}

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

// Bokeh lays out the whole page anew for each word that changes, dozens of times in one update.
function layOutOnce(view) {
  const [update, compute] = [view.update_layout.bind(view), view.compute_layout.bind(view)]
  let [timer, stale] = [null, false]
  view.compute_layout = () => {
    timer ??= setTimeout(() => {
      if (stale) update()
      ;[timer, stale] = [null, false]
      compute()
    })
  }
  view.invalidate_layout = () => ((stale = true), view.compute_layout())
}

export function render({ model, el, view }) {
  let pieces = []
  model.on("msg:custom", ({ piece, first, name, credit }) => {
    if (credit) return figureOf(view, credit).toBlob((blob) => saveBlob(blob, name))
    if (first) pieces = []
    // As blobs, which the browser may keep on disk.
    if (piece) pieces.push(new Blob([piece]))
    if (name) saveBlob(new Blob(pieces.splice(0)), name)
    else model.send_msg({ received: true })
  })
  layOutOnce(view)
  followAddress(model)
  el.addEventListener("click", copySnippet)
  el.addEventListener("keydown", openMenuByKey, true)
  // Otherwise JupyterLab takes keys on the maps and menus for its own shortcuts.
  view.el.dataset.lmSuppressShortcuts = true
  return model.get_child("content")
}
