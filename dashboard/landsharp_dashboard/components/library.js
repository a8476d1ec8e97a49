// The library's cards, which the server sends as HTML in which all text is escaped.

// Make `shown`'s children like `wanted`'s, keeping the elements that are alike. A scan updates the
// cards several times a second, which must not take the focus or a click.
function morph(shown, wanted) {
  const keyOf = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`
  const children = [...wanted.childNodes]
  const wantedKeys = new Set(children.map(keyOf))
  for (const old of [...shown.childNodes]) if (!wantedKeys.has(keyOf(old))) old.remove()
  children.forEach((child, place) => {
    let old = shown.childNodes[place]
    while (old && keyOf(old) !== keyOf(child)) old = old.nextSibling
    if (old !== shown.childNodes[place] || !old) shown.insertBefore(old ?? child, shown.childNodes[place])
    if (old) update(old, child)
  })
  while (shown.childNodes.length > children.length) shown.lastChild.remove()
}

function update(old, node) {
  if (old.nodeType === Node.TEXT_NODE) return void (old.data = node.data)
  for (const name of old.getAttributeNames()) {
    // Whether a section is unfolded is the user's business, and pictures come separately.
    if (!node.hasAttribute(name) && name !== "open" && name !== "src") old.removeAttribute(name)
  }
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value)
  morph(old, node)
}

// The files of a drop, also from inside its folders, each named by its path.
async function droppedFiles(transfer) {
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean)
  const files = entries.length ? [] : [...transfer.files]
  for (const entry of entries) {
    if (entry.name.startsWith(".")) continue
    if (entry.isFile) {
      files.push(new File([await new Promise((...ends) => entry.file(...ends))], entry.fullPath.slice(1)))
      continue
    }
    const reader = entry.createReader()
    const nextBatch = () => new Promise((...ends) => reader.readEntries(...ends))
    for (let batch = await nextBatch(); batch.length; batch = await nextBatch()) entries.push(...batch)
  }
  return files
}

// The upload button takes files but no folders, so a drop is handed to it as if it were chosen.
async function upload(view, transfer) {
  const inputIn = (one) => one.shadow_el.querySelector("input[type=file]") ?? one.child_views?.map(inputIn).find(Boolean)
  const [input, chosen] = [inputIn(view.parent.parent), new DataTransfer()]
  for (const file of await droppedFiles(transfer)) chosen.items.add(file)
  if (input) Object.assign(input, { files: chosen.files }).dispatchEvent(new Event("change", { bubbles: true }))
}

export function render({ model, view }) {
  const root = Object.assign(document.createElement("div"), { className: "shelves" })
  const thumbnails = {}
  function showThumbnails() {
    const images = [...root.querySelectorAll("img[data-key]:not([src])")]
    const unasked = images.map((image) => image.dataset.key).filter((key) => !(key in thumbnails))
    for (const key of unasked) thumbnails[key] = null
    if (unasked.length) model.send_msg({ thumbnails: unasked })
    for (const image of images) if (thumbnails[image.dataset.key]) image.src = thumbnails[image.dataset.key]
  }
  function show() {
    morph(root, Object.assign(document.createElement("template"), { innerHTML: model.shelves }).content)
    showThumbnails()
  }
  model.on("msg:custom", (pictures) => (Object.assign(thumbnails, pictures), showThumbnails()))
  model.on("shelves", show)
  show()

  root.addEventListener("click", ({ target }) => {
    const chosen = target.closest("[data-set]")
    if (chosen) model.send_msg(JSON.parse(chosen.dataset.set))
  })
  for (const name of ["dragover", "dragleave", "drop"]) {
    root.addEventListener(name, (event) => {
      // Otherwise the browser would leave the page to show the file.
      event.preventDefault()
      root.classList.toggle("over", name === "dragover")
      if (name === "drop") upload(view, event.dataTransfer)
    })
  }
  return root
}
