// Paints each screen that the server sends, and reports the user's moves and choices.

// The empty frames that stand on the board until the first screen comes. They give its size.
const FIRST_PLACES = ["left", "a", "b", "first", "second"]

function goToBox(report) {
  const input = Object.assign(element("input"), { type: "search", enterKeyHint: "go", spellcheck: false })
  input.placeholder = "Go to lat, lon"
  input.ariaLabel = "Go to latitude, longitude"
  input.title = "Such as 37.72, -75.65 or 37°43′12″N 75°39′W. Then press Enter."
  // Clearing the box takes the mark off the maps.
  input.addEventListener("input", () => {
    if (!input.value) report({ place: "" })
  })
  // A listener, since an `onkeydown` handler that returns false would cancel every other key.
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") report({ place: input.value })
  })
  return input
}

export function render({ model, view }) {
  const plotElements = model.get_child("maps")
  const maps = model.maps.map((plot, k) => new MapCell(plot, plotElements[k]))
  const charts = model.get_child("charts").map((chart) =>
    element("section.chart", element("h3"), element("div.plot", chart), element("footer")),
  )
  const cards = [0, 1, 2].map(() => element("section.card"))
  const swipe = Object.assign(element("input.control"), { type: "range", value: 50, step: 0.5 })
  swipe.ariaLabel = "Swipe between A and B"
  const grid = element("div.grid.empty", ...maps.map((map) => map.cell), ...charts, ...cards)
  grid.append(element("div.swiper", element("div.divider"), swipe))
  for (const cell of [...charts, ...cards]) cell.hidden = true
  maps.forEach((map, k) => place(map.cell, FIRST_PLACES[k] && { place: FIRST_PLACES[k] }))

  const viewport = new Viewport({
    changed() {
      for (const map of maps) map.look(viewport)
      showProgress()
    },
    settled: () => report({ area: viewport.area?.join(",") ?? "" }),
  })
  const lineTool = tool("Profile", "Draw a profile (or drag with Shift)", () => {
    lineTool.ariaPressed = lineTool.ariaPressed !== "true"
  })
  const tools = element(
    "div.tools.control",
    goToBox(report),
    lineTool,
    tool("+", "Zoom in", () => viewport.zoom(2)),
    tool("−", "Zoom out", () => viewport.zoom(0.5)),
    tool("All", "Show the whole scene", () => viewport.set(null)),
  )
  const caption = element("p.caption", "Opening the scene…")
  const advice = element("p.advice")
  const warnings = element("details.warnings.control", element("summary"), element("ul"))
  warnings.hidden = true
  const top = element("header", caption, element("span.spinner.control"), warnings, tools)
  const root = element("div.stage", top, advice, grid)

  let reported = null
  function report(changes) {
    reported = viewport.size.map((side) => Math.round(side * devicePixelRatio))
    model.send_msg({ size: reported, moves: viewport.moves, ...(changes && { set: changes }) })
  }

  function showProgress() {
    const behind = !model.screen.serial || !viewport.isCurrent(model.screen.moves)
    root.ariaBusy = model.busy || behind
  }

  function measure() {
    const frame = maps[0].frame
    if (!frame.clientWidth || !frame.clientHeight) return
    viewport.size = [frame.clientWidth, frame.clientHeight]
    viewport.changed()
    const ratios = viewport.size.map((side, k) => (side * devicePixelRatio) / reported[k])
    if (ratios.some((ratio) => Math.abs(ratio - 1) > 0.1)) report()
  }

  function paint() {
    const screen = model.screen
    if (!screen.serial) return
    grid.className = `grid ${screen.layout}`
    grid.style.setProperty("--rows", screen.rows.map((row) => `"${row}"`).join(" "))
    grid.dataset.maps = screen.maps.length
    setHtml(caption, screen.caption)
    setHtml(advice, screen.advice)
    maps.forEach((map, k) => map.show(screen.maps[k], screen.lines))
    charts.forEach((cell, k) => {
      place(cell, screen.charts[k])
      cell.firstChild.textContent = screen.charts[k]?.title ?? ""
      setHtml(cell.lastChild, screen.charts[k]?.note ?? "")
    })
    cards.forEach((cell, k) => {
      place(cell, screen.cards[k])
      setHtml(cell, screen.cards[k]?.html ?? "")
    })
    const count = screen.warnings.length
    warnings.hidden = !count
    warnings.firstChild.textContent = `${count} warning${count > 1 ? "s" : ""}`
    warnings.lastChild.replaceChildren(...screen.warnings.map((text) => element("li", text)))
    tools.hidden = !screen.maps.length
    lineTool.hidden = !screen.probes
    if (screen.view) viewport.follow(screen.view, screen.moves)
    measure()
    showProgress()
    whenPainted(screen, () => Object.assign(root.dataset, { painted: screen.serial, query: screen.query }))
  }

  // Tests and benchmarks wait for this mark: an idle network does not mean a painted canvas.
  function whenPainted(screen, mark) {
    const waits = screen.maps.map((_, k) => {
      const { repainted } = view.get_child_view(model.maps[k])
      return new Promise((resolve) => {
        const once = () => (repainted.disconnect(once), resolve())
        repainted.connect(once)
      })
    })
    Promise.all(waits).then(() => model.screen.serial === screen.serial && mark())
  }

  const probe = {
    enabled: () => model.screen.probes,
    drawing: () => lineTool.ariaPressed === "true",
    preview(points) {
      const line = { xs: [points.map(([x]) => x)], ys: [points.map(([, y]) => y)] }
      for (const map of maps) map.mark(line)
    },
    ask(points) {
      lineTool.ariaPressed = false
      report({ probe: points.flat().join(",") })
    },
  }
  for (const map of maps) {
    function point(ground) {
      for (const other of maps) other.coordinates.value = ""
      if (ground && model.screen.view) map.coordinates.value = coordinatesText(model.screen.view.degrees, ground)
    }
    steer(map.frame, viewport, { ...probe, point })
  }
  swipe.oninput = () => grid.style.setProperty("--swipe", `${swipe.value}%`)
  onChoice(root, report)
  model.on("screen", paint)
  model.on("busy", showProgress)
  model.on("msg:custom", (message) => saveFigure(root, message))
  model.on("after_render", () => {
    if (reported) return
    // A board that is hidden, or not yet laid out, has no size. It reports again once it has one.
    const { clientWidth, clientHeight } = maps[0].frame
    viewport.size = Math.min(clientWidth, clientHeight) > 50 ? [clientWidth, clientHeight] : [380, 340]
    viewport.moves = model.screen.moves ?? 0
    report()
    paint()
    new ResizeObserver(measure).observe(maps[0].frame)
  })
  showProgress()
  return root
}
