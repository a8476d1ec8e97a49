"""A session put on a page: the shell around its controls, its board and its dialogs."""

import base64
from importlib import resources
from urllib.parse import parse_qs

import panel as pn

from landsharp_dashboard.components.browser import Browser
from landsharp_dashboard.components.shell import Shell
from landsharp_dashboard.dialogs.export import ExportDialog
from landsharp_dashboard.dialogs.loading import LoadDialog
from landsharp_dashboard.panel_repair import (
    allow_known_models,
    send_every_update,
    use_own_stylesheets,
)
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.running.warming import warm_up
from landsharp_dashboard.session.site import Site

# Without the viewport line, a phone lays the page out 980 px wide and then shrinks it.
DOCUMENT = """{% extends base %}
{% block title %}Landsharp{% endblock %}
{% block preamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="{{ app_favicon }}">
{% endblock %}
{% block postamble %}
<style>body { overflow: hidden } body > div:not([class]) { height: 100% }</style>
{% endblock %}
{% block contents %}{{ embed(roots.page) }}{% endblock %}
"""


def served_page(site: Site) -> pn.Template:
    """The page for one visit to a server. The address holds the state."""
    use_own_stylesheets()
    pn.extension("tabulator")
    warm_up(site)
    link = {
        key: [value.decode(errors="replace") for value in values]
        for key, values in (pn.state.session_args or {}).items()
        if not key.startswith("bokeh-")
    }
    session = Session(site, link, own_address=True)
    session.open_early()
    if pn.state.curdoc and pn.state.curdoc.session_context:
        pn.state.on_session_destroyed(lambda context: session.close())
    icon = (resources.files("landsharp_dashboard") / "components" / "icon.png").read_bytes()
    page = pn.Template(DOCUMENT, items={"page": assemble(session, sizing_mode="stretch_both")})
    page.add_variable("app_favicon", f"data:image/png;base64,{base64.b64encode(icon).decode()}")
    return page


def assemble(session: Session, **size: object) -> Browser:
    """The whole page of a session. `size` is as Panel takes it."""
    send_every_update()
    allow_known_models()
    browser = Browser(lambda query: session.restore(parse_qs(query)), **size)
    shell = Shell(
        browser,
        session.controls.layout,
        session.board.layout,
        [LoadDialog(session).window, ExportDialog(session, browser).window],
        choose_tab=lambda tab: session.change({"tab": tab}),
        toggle_theme=lambda: session.change({"theme": "" if session.dark else "dark"}),
        dismiss=session.notify,
    )

    def show() -> None:
        shell.show(session.state.tab, session.dark, session.notice)

    def follow(*events: object) -> None:
        if session.connected:
            show()
            browser.address = session.address if session.own_address else ""

    show()
    session.param.watch(follow, ["state", "dark", "notice", "address", "connected"])
    return browser
