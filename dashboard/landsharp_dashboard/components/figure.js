// The board as a PNG: its boxes, canvases and words, each drawn where the page has put it.

const FIGURE_SCALE = 2
const CREDIT_HEIGHT = 24

function figureOf(view, credit) {
  const root = view.views.query_one((one) => one.model.css_classes?.includes("board")).el
  const frame = root.getBoundingClientRect()
  const [width, height] = [frame.width * FIGURE_SCALE, (frame.height + CREDIT_HEIGHT) * FIGURE_SCALE]
  const canvas = Object.assign(document.createElement("canvas"), { width, height })
  const context = canvas.getContext("2d")
  context.scale(FIGURE_SCALE, FIGURE_SCALE)
  context.translate(-frame.left, -frame.top)
  const style = getComputedStyle(root)
  Object.assign(context, { imageSmoothingEnabled: false, textBaseline: "middle", fillStyle: style.backgroundColor })
  context.fillRect(frame.left, frame.top, frame.width, frame.height + CREDIT_HEIGHT)
  context.fillStyle = style.color
  context.font = `12px ${style.fontFamily}`
  context.fillText(credit, frame.left + 12, frame.bottom + CREDIT_HEIGHT / 2, frame.width - 24)
  drawElement(context, root)
  return canvas
}

function drawElement(context, node) {
  const style = getComputedStyle(node)
  if (style.display === "none" || style.visibility === "hidden" || node.matches(".control")) return
  const box = node.getBoundingClientRect()
  context.save()
  if (style.overflowX !== "visible") {
    const cut = style.clipPath === "none" ? 0 : parseFloat(style.getPropertyValue("--cut")) || 0
    context.beginPath()
    context.rect(box.left + (box.width * cut) / 100, box.top, box.width * (1 - cut / 100), box.height)
    context.clip()
  }
  context.fillStyle = style.backgroundColor
  context.fillRect(box.left, box.top, box.width, box.height)
  if (node.matches("canvas, img") && node.width && node.height) context.drawImage(node, box.left, box.top, box.width, box.height)
  for (const child of (node.shadowRoot ?? node).childNodes) {
    if (child instanceof Element) drawElement(context, child)
    else if (child instanceof Text) drawWords(context, child, style)
  }
  context.restore()
}

function drawWords(context, text, style) {
  context.font = `${style.fontStyle} ${style.fontWeight} ${style.fontSize} ${style.fontFamily}`
  context.fillStyle = style.color
  const range = new Range()
  for (const word of text.data.matchAll(/[^\s-]+-?|-/g)) {
    range.setStart(text, word.index)
    range.setEnd(text, word.index + word[0].length)
    const box = range.getBoundingClientRect()
    context.fillText(word[0], box.left, box.top + box.height / 2 + 1)
  }
}
