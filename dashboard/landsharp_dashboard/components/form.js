// Controls for the server's list of fields. An element is kept for as long as its field's key is,
// so that the focus and half-typed text survive each update.

// Each maker gets `send(value)`, and returns its element with an `update(field)` method.
const MAKERS = {
  Menu(send) {
    const select = Object.assign(element("select"), { onchange: () => send(select.value) })
    const name = element("span.name")
    const root = element("label.boxed.menu", name, select)
    let listed = ""
    root.update = ({ label, help, choices, value }) => {
      name.textContent = select.ariaLabel = label
      name.classList.toggle("explained", Boolean(help))
      root.title = select.ariaDescription = help
      // Replacing the options would close the list under a user who has it open.
      if (listed !== JSON.stringify(choices)) {
        listed = JSON.stringify(choices)
        const options = choices.map(([key, text, disabled]) => Object.assign(new Option(text, key), { disabled }))
        select.replaceChildren(...options)
      }
      if (select.value !== value) select.value = value
    }
    return root
  },

  Entry(send) {
    const input = Object.assign(element("input"), { type: "text", spellcheck: false })
    input.onchange = () => send(input.value)
    const name = element("span.name")
    const root = element("label.boxed", name, input)
    root.update = ({ label, hint, value }) => {
      name.textContent = label
      input.placeholder = hint
      setUnlessEdited(input, value)
    }
    return root
  },

  Toggle(send) {
    const input = Object.assign(element("input"), { type: "checkbox", role: "switch" })
    input.onchange = () => send(String(input.checked))
    const name = element("span")
    const root = element("label.toggle", input, name)
    root.update = ({ label, value, help }) => {
      name.textContent = label
      root.title = help
      input.checked = value
    }
    return root
  },

  Slider(send) {
    const input = Object.assign(element("input"), { type: "range", onchange: () => send(input.value) })
    const [name, number] = [element("span"), element("b")]
    const root = element("label.slider", name, number, input)
    input.oninput = () => (number.textContent = input.value)
    root.update = ({ label, start, end, step, value }) => {
      name.textContent = `${label}: `
      Object.assign(input, { min: start, max: end, step, ariaLabel: label })
      setUnlessEdited(input, value)
      input.oninput()
    }
    return root
  },

  Segments(send) {
    const root = element("div.segments")
    root.update = ({ choices, value }) => {
      const buttons = choices.map(([key, label], k) => {
        const button = root.children[k] ?? element("button")
        return Object.assign(button, { textContent: label, ariaPressed: key === value, onclick: () => send(key) })
      })
      arrange(root, buttons)
    }
    return root
  },

  Action(send) {
    const root = Object.assign(element("button.action"), { type: "button", onclick: () => send("") })
    root.update = ({ label, primary, disabled }) => {
      Object.assign(root, { textContent: label, disabled })
      root.classList.toggle("primary", primary)
    }
    return root
  },

  Text() {
    const root = element("div.text")
    root.update = ({ html }) => {
      setHtml(root, html)
      root.hidden = !html
      // Only the browser knows under which name it reached the server.
      for (const link of root.querySelectorAll("[data-query]")) {
        link.textContent = `${location.origin}${location.pathname}?${link.dataset.query}`
      }
    }
    return root
  },

  Group() {
    const root = element("div.group")
    root.update = ({ fields, column }, build) => {
      root.classList.toggle("column", column)
      arrange(root, fields.map(build))
    }
    return root
  },

  Embedded(send, embedded) {
    const root = element("div.embedded")
    // A component that is new to the form has no element yet. Panel then renders the form again.
    root.update = ({ component }) => arrange(root, [embedded[component]].filter(Boolean))
    return root
  },
}

// While the user is in a control, only a new value from the server replaces what is there.
function setUnlessEdited(input, value) {
  if (!input.matches(":focus") || input.served !== value) input.value = value
  input.served = value
}

// As `replaceChildren`, but a child that stays is not taken out, which would cost it the focus.
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove()
  children.forEach((child, k) => {
    if (parent.children[k] !== child) parent.insertBefore(child, parent.children[k] ?? null)
  })
}

async function copySnippet({ target }) {
  if (!target.matches(".snippet button")) return
  const text = target.previousElementSibling
  getSelection().selectAllChildren(text)
  // A class's server is seldom on https, without which there is no `navigator.clipboard`.
  if (navigator.clipboard) await navigator.clipboard.writeText(text.textContent)
  else document.execCommand("copy")
  target.textContent = "Copied"
}

export function render({ model }) {
  const embedded = model.get_child("embedded")
  const root = element(model.sidebar ? "div.fields.sidebar" : "div.fields")
  const made = new Map()
  const more = Object.assign(element("button.more", "More controls"), { type: "button", ariaExpanded: false })
  more.onclick = () => {
    const unfolded = root.classList.toggle("unfolded")
    Object.assign(more, { ariaExpanded: unfolded, textContent: unfolded ? "Fewer controls" : "More controls" })
  }

  function build(field) {
    const name = `${field.kind} ${field.key}`
    if (!made.has(name)) {
      made.set(name, MAKERS[field.kind]((value) => model.send_msg({ [field.key]: value }), embedded))
    }
    const control = made.get(name)
    control.update(field, build)
    control.classList.toggle("minor", Boolean(field.minor))
    return control
  }

  follow(model, "form", () => {
    const { fields = [], essential = [] } = model.form
    const controls = fields.map(build)
    const isExtra = (field) => essential.length > 0 && !essential.includes(field.key)
    controls.forEach((control, k) => control.classList.toggle("extra", isExtra(fields[k])))
    arrange(root, fields.some(isExtra) ? [...controls, more] : controls)
  })
  root.addEventListener("click", copySnippet)
  onChoice(root, (changes) => model.send_msg(changes))
  return root
}
