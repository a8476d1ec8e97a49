// Bokeh pans each map. This zooms them, keeps them all on one area with square pixels, and reports
// where the user points, clicks and moves to.

const SETTLE_MS = 90
const POINTER_MS = 80
const WHEEL_PIXELS_TO_DOUBLE = 256
const TAP_PIXELS = { mouse: 4, pen: 6, touch: 10 }
const KEYS = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "+", "=", "-", "0", "Enter", "p"]
const KEY_HELP = "A map. Arrow keys pan, + and − zoom, 0 shows all, Enter picks the centre."

const named = (view, name) => (view.el.classList.contains(name) ? [view] : (view.child_views ?? []).flatMap((child) => named(child, name)))
const mapsIn = (view) => named(view, "frame").flatMap((frame) => frame.child_views)
const sizeOf = (map) => [map.el.clientWidth, map.el.clientHeight]
const boundsOf = ({ model: { x_range: x, y_range: y } }) => [x.start, y.start, x.end, y.end]
const distance = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY)

function groundAt(map, { clientX, clientY }) {
  const [box, [west, south, east, north]] = [map.el.getBoundingClientRect(), boundsOf(map)]
  return [west + ((clientX - box.left) / box.width) * (east - west), north - ((clientY - box.top) / box.height) * (north - south)]
}

export function render({ model, view }) {
  const stage = Object.assign(document.createElement("div"), { className: "stage", ariaBusy: true })
  stage.append(model.get_child("content"))
  const shown = () => mapsIn(view).filter((map) => map.el.clientWidth > 20 && map.el.clientHeight > 20)
  const mapUnder = (event) => shown().find((map) => event.composedPath().includes(map.parent.el))
  const readouts = []
  // `moves` counts the user's pans and zooms, so that a picture for an earlier one moves nothing.
  let [area, size, moves, settling, fitting] = [null, null, model.screen.moves ?? 0, null, false]
  const isCurrent = () => !settling && model.screen.moves === moves
  const showProgress = () => (stage.ariaBusy = model.busy || !isCurrent())
  const report = (what) => model.send_msg({ size, moves, ...what })

  function fit() {
    if (!area) return
    const [west, south, east, north] = area
    fitting = true
    for (const map of shown()) {
      const [width, height] = sizeOf(map)
      const half = Math.max((east - west) / width, (north - south) / height) / 2
      map.parent.el.style.setProperty("--seen", `${(east - west) / half / 2 - 5}px ${(north - south) / half / 2 - 5}px`)
      const [x, y] = [(west + east) / 2, (south + north) / 2]
      map.model.x_range.setv({ start: x - half * width, end: x + half * width }, { sync: false })
      map.model.y_range.setv({ start: y - half * height, end: y + half * height }, { sync: false })
    }
    fitting = false
  }

  function moved(map) {
    if (fitting || !area) return
    clearTimeout(settling)
    settling = setTimeout(() => {
      ;[settling, moves] = [null, moves + 1]
      report({ area })
    }, SETTLE_MS)
    showProgress()
    // By then Bokeh has set both ranges.
    queueMicrotask(() => ((area = boundsOf(map)), fit()))
  }

  // Bokeh's pinch has a pace of its own, and its wheel zooms in further than out, without limit.
  function zoom(map, anchor, factor) {
    area = boundsOf(map).map((edge, k) => anchor[k % 2] + (edge - anchor[k % 2]) / factor)
    fit()
    moved(map)
  }

  function measure() {
    fit()
    const now = named(view, "frame").map(sizeOf).find(([width]) => width > 20)?.map((side) => Math.round(side * devicePixelRatio))
    if (size && `${now ?? size}` === `${size}`) return
    size = now ?? [380, 340]
    report()
  }

  const swipe = (_, handle) => stage.style.setProperty("--swipe", `${handle.value}%`)
  const [wired, resized] = [new WeakSet(), new ResizeObserver(measure)]
  function wire() {
    for (const handle of named(view, "handle")) handle.model.data.change.connect(swipe)
    mapsIn(view).forEach((map, k) => {
      if (wired.has(map)) return
      wired.add(map)
      const frame = Object.assign(map.parent.el, { tabIndex: 0, role: "application", ariaLabel: KEY_HELP })
      readouts[k] = frame.shadowRoot.appendChild(Object.assign(document.createElement("output"), { ariaLive: "off" }))
      for (const range of [map.model.x_range, map.model.y_range]) range.change.connect(() => moved(map))
      resized.observe(map.el)
      // Bokeh takes a button that is held for 0.3 s as a long press, which then never pans.
      Object.assign(map.canvas_view.ui_event_bus?.ui_gestures ?? {}, { _pointer_timeout() {} })
    })
  }

  // One figure that fails must not leave the page looking busy for good.
  const drawn = () => view.root.ready.catch(() => {})
  // Tests and benchmarks wait for the mark in `dataset`: an idle network does not mean painted.
  async function follow() {
    const { screen } = model
    if (isCurrent() && screen.area) area = screen.area
    fit()
    await drawn()
    wire()
    fit()
    await drawn()
    showProgress()
    if (screen.serial && screen === model.screen) Object.assign(stage.dataset, { painted: screen.serial, query: screen.query })
  }

  let [press, pointer, asking] = [null, null, null]
  function point(map, event) {
    pointer = map && { pointer: groundAt(map, event), map: mapsIn(view).indexOf(map) }
    if (!pointer) for (const readout of readouts) readout.value = ""
    asking ??= setTimeout(() => ((asking = null), pointer && report(pointer)), POINTER_MS)
  }
  function trace(ends) {
    const data = { x: ends.map(([x]) => x), y: ends.map(([, y]) => y) }
    for (const map of shown()) map.model.renderers[1].data_source.setv({ data }, { sync: false })
  }
  // These listen on the way down, so that Bokeh does not also pan with a drag that draws a line.
  const listen = (name, heard) => stage.addEventListener(name, (event) => heard(event, mapUnder(event)), true)
  listen("wheel", (event, map) => {
    if (!map || !area) return
    event.preventDefault()
    const doublings = (-event.deltaY * (event.deltaMode ? 30 : 1)) / WHEEL_PIXELS_TO_DOUBLE
    zoom(map, groundAt(map, event), 2 ** Math.max(-1, Math.min(doublings, 1)))
  })
  const fingers = new Map()
  let pinched = null
  function pinch(event) {
    const other = [...fingers.values()].find((one) => one.pointerId !== event.pointerId)
    if (!other) return
    const [before, now] = [fingers.get(event.pointerId), event].map((finger) => Math.max(distance(other, finger), 1))
    fingers.set(event.pointerId, event)
    zoom(pinched, groundAt(pinched, other), now / before)
  }
  for (const name of ["pointerup", "pointercancel"]) listen(name, (event) => fingers.delete(event.pointerId))
  listen("pointerdown", (event, map) => {
    if (event.isPrimary) fingers.clear()
    if (map && event.pointerType === "touch") fingers.set(event.pointerId, event)
    pinched = fingers.size === 2 ? map : null
    if (pinched) event.stopPropagation()
    if (!map || event.button !== 0 || !event.isPrimary) return void (press = null)
    press = { map, event, line: model.tracing || (event.shiftKey && model.screen.traces), far: false }
    if (press.line) event.stopPropagation()
    point(map, event)
  })
  listen("pointermove", (event, map) => {
    if (pinched && fingers.has(event.pointerId)) return event.stopPropagation(), pinch(event)
    if (fingers.has(event.pointerId)) fingers.set(event.pointerId, event)
    if (press && distance(press.event, event) > TAP_PIXELS[event.pointerType]) press.far = true
    if (press?.line) trace([press.event, event].map((end) => groundAt(press.map, end)))
    point(event.buttons ? null : map, event)
  })
  listen("pointerup", (event) => {
    const ends = press?.far ? [press.event, event] : [event]
    if (press && (press.line || !press.far)) report({ points: ends.map((end) => groundAt(press.map, end)) })
    press = null
  })
  listen("keydown", (event, map) => {
    if (!map || !KEYS.includes(event.key) || event.ctrlKey || event.metaKey || event.altKey) return
    event.preventDefault()
    event.stopPropagation()
    report({ key: event.key })
  })
  // A finger leaves as soon as it is lifted, and its values should stay to be read.
  stage.addEventListener("pointerleave", (event) => event.pointerType === "touch" || point(null))

  model.on("msg:custom", (texts) => pointer && readouts.forEach((readout, k) => (readout.value = texts[k] ?? "")))
  model.on("screen", follow)
  model.on("busy", () => (model.busy ? showProgress() : follow()))
  model.on("after_render", () => requestAnimationFrame(() => {
    measure()
    if (model.screen.serial) follow()
    // Panel sends nothing until the page says that it is ready. This lets the server start on the
    // maps while the browser is still drawing the header.
    if (!view.root._idle_notified) (view.root._idle_notified = true), model.document.notify_idle(view.root.model)
  }))
  return stage
}
