"""A session put on a page: the shell around its controls, its board and its dialogs."""

import base64
from importlib import resources

import panel as pn

from landsharp import Pair, Series
from landsharp.errors import LandsharpError
from landsharp_dashboard.components.saver import Saver
from landsharp_dashboard.components.shell import Shell
from landsharp_dashboard.dialogs.export import ExportDialog
from landsharp_dashboard.dialogs.loading import LoadDialog
from landsharp_dashboard.panel_repair import send_every_update, use_own_stylesheets
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.running.time_tab import TimeTab
from landsharp_dashboard.running.warming import warm_up
from landsharp_dashboard.session.choices import TABS
from landsharp_dashboard.session.site import Site
from landsharp_dashboard.session.state import Changes

NOTEBOOK_HEIGHT = 760

# Without the viewport line, a phone lays the page out 980 px wide and then shrinks it.
DOCUMENT = """{% extends base %}
{% block title %}Landsharp{% endblock %}
{% block preamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="{{ app_favicon }}">
{% endblock %}
{% block postamble %}
<style>body { overflow: hidden } body > div { height: 100% }</style>
{% endblock %}
{% block contents %}{{ embed(roots.shell) }}{% endblock %}
"""


def served_page(site: Site) -> pn.Template:
    """The page for one visit to a server. The address holds the state."""
    send_every_update()
    use_own_stylesheets()
    warm_up(site)
    link = {
        key: [value.decode(errors="replace") for value in values]
        for key, values in (pn.state.session_args or {}).items()
        if not key.startswith("bokeh-")
    }
    dark = link.pop("theme", None) == ["dark"]
    session, shell = _assemble(site, link, own_address=True, dark=dark)
    session.open_early()
    pn.state.onload(session.connect)
    if pn.state.curdoc and pn.state.curdoc.session_context:
        pn.state.on_session_destroyed(lambda context: session.close())
    icon = (resources.files("landsharp_dashboard") / "components" / "icon.png").read_bytes()
    page = pn.Template(DOCUMENT, items={"shell": shell})
    page.add_variable("app_favicon", f"data:image/png;base64,{base64.b64encode(icon).decode()}")
    return page


def notebook_page(given: Pair | Series | None) -> Shell:
    """The page for a notebook's cell, on a pair, a series or a sample."""
    if given is not None and not isinstance(given, Pair | Series):
        raise LandsharpError(
            f"explore takes a pair or a series, not a {type(given).__name__}. Make one with "
            "landsharp.open_pair or landsharp.open_series."
        )
    # Inline, so that the notebook needs no internet.
    pn.extension(inline=True)
    site = Site(series=given) if isinstance(given, Series) else Site(pair=given)
    warm_up(site, serving=False)
    session, shell = _assemble(site, {}, own_address=False, dark=False)
    if isinstance(given, Series):
        session.change({"tab": "time"})
    session.connect()
    shell.param.update(sizing_mode="stretch_width", height=NOTEBOOK_HEIGHT)
    return shell


def _assemble(site: Site, link: Changes, *, own_address: bool, dark: bool) -> tuple[Session, Shell]:
    session, saver = Session(site, link, own_address=own_address), Saver()
    session.dark = dark
    series = _SeriesPanels(session)
    export = ExportDialog(session, saver).window
    shell = Shell(
        tabs=[list(tab) for tab in TABS.items()],
        dark=dark,
        notice=session.notice,
        windows=[saver, LoadDialog(session).window, export],
        panels=[session.controls.layout, session.board, series.controls, series.view],
        sizing_mode="stretch_both",
        margin=0,
    )

    def follow_shell_tab(event: object) -> None:
        if shell.tab != session.state.tab:
            session.change({"tab": shell.tab})

    def follow_state(*events: object) -> None:
        controls = 2 if session.state.tab == "time" else 0
        view = 3 if session.shows_series else 1
        shell.param.update(tab=session.state.tab, visible_panels=[controls, view])
        # A series has an export of its own.
        export.visible = not session.shows_series

    follow_state()
    session.param.watch(follow_state, "state")
    session.param.watch(lambda event: shell.param.update(notice=event.new), "notice")
    if own_address:
        session.param.watch(lambda event: shell.param.update(address=event.new), "address")
    shell.param.watch(follow_shell_tab, "tab")
    shell.param.watch(
        lambda event: session.param.update({event.name: event.new}), ["dark", "notice"]
    )
    return session, shell


class _SeriesPanels:
    """The Time tab's controls and view, which are built when the user first comes to it."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.controls, self.view = _slot("stretch_width"), _slot("stretch_both")
        self._tab: TimeTab | None = None
        session.on_series = self._follow

    def _follow(self, shown: bool) -> None:
        if shown and self._tab is None:
            self._tab = TimeTab(self.session)
            self.controls.objects, self.view.objects = [self._tab.sidebar], [self._tab.main]
        if self._tab and shown:
            self._tab.refresh()
        elif self._tab:
            self._tab.close()


def _slot(sizing_mode: str) -> pn.Column:
    """A place for what is built later. On a narrow page it is as high as its content."""
    natural = (
        "@container (width < 1000px) { * { flex: none !important; height: auto !important; } }"
    )
    return pn.Column(sizing_mode=sizing_mode, margin=0, stylesheets=[natural])
