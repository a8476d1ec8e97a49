"""The frame of the page: the header with its tabs, the sidebar, the main area and the notice."""

from collections.abc import Callable, Sequence
from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewable

from landsharp_dashboard.components import theme
from landsharp_dashboard.components.boxes import box, together
from landsharp_dashboard.components.boxes import words as text_pane
from landsharp_dashboard.components.browser import Browser
from landsharp_dashboard.components.icons import CLOSE, CONTRAST, MENU
from landsharp_dashboard.drawing.markup import tag
from landsharp_dashboard.session.choices import TABS

WHITE = {"color": "#fff", "borderColor": "#ffffff80", "whiteSpace": "nowrap"}
_TABS_STYLE = {
    "minHeight": 0,
    "& .MuiTabs-indicator": {"height": 3, "backgroundColor": "#ffc857"},
    "& .MuiTab-root": {
        "minWidth": 0,
        "minHeight": "var(--tab-height)",
        "padding": "0 var(--tab-padding)",
        "fontSize": "var(--tab-letters)",
        "flexGrow": "var(--tab-growth)",
        "color": "#c3d7df",
    },
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
}


class Shell:
    """Fills `browser`. The callbacks hear of a press on a tab, the theme and the notice's ×."""

    def __init__(
        self,
        browser: Browser,
        sidebar: Viewable,
        main: Viewable,
        windows: Sequence[Any],
        *,
        choose_tab: Callable[[str], None],
        toggle_theme: Callable[[], None],
        dismiss: Callable[[], None],
    ) -> None:
        self._browser, self._tab, self._folded = browser, "", False
        self._tabs = pmui.TabMenu(
            items=list(TABS.values()),
            variant="scrollable",
            scroll_buttons="false",
            sx=_TABS_STYLE,
            css_classes=["tabs"],
            margin=0,
        )

        def tab_pressed(event: Any) -> None:
            if event.new is not None and list(TABS)[event.new] != self._tab:
                choose_tab(list(TABS)[event.new])

        self._tabs.param.watch(tab_pressed, "active")
        header = box(
            "header",
            _icon(MENU, "Show or hide the controls", self._fold, "fold"),
            text_pane("name", tag("h1", "Landsharp")),
            self._tabs,
            *(window.button for window in windows),
            _icon(CONTRAST, "Toggle theme", toggle_theme, "theme"),
            css="shell.css",
        )
        self._aside = box("aside", sidebar, css="shell.css")
        self._message = text_pane("message")
        close = _icon(CLOSE, "Dismiss", dismiss, "dismiss", {})
        self._notice = box("notice", self._message, close, css="shell.css", visible=False)
        body = box("body", self._aside, main, css="shell.css")
        dialogs = box("dialogs", *(window.layout for window in windows))
        self._page = browser.content = box(
            "page", header, body, self._notice, dialogs, css="shell.css"
        )

    def show(self, tab: str, dark: bool, notice: str) -> None:
        self._tab = tab
        with together():
            self._tabs.active = list(TABS).index(tab)
            self._aside.css_classes = ["aside", f"for-{tab}", *["folded"] * self._folded]
            self._page.styles = theme.variables(dark) | {
                "color-scheme": "dark" if dark else "light"
            }
            self._browser.theme_config = theme.material(dark)
            self._message.object = tag("p", notice, role="alert") if notice else ""
            self._notice.visible = bool(notice)

    def _fold(self) -> None:
        self._folded = not self._folded
        self._aside.css_classes = [*self._aside.css_classes[:2], *["folded"] * self._folded]


def _icon(
    icon: str, label: str, pressed: Callable[[], None], name: str, sx: dict[str, Any] = WHITE
) -> pmui.IconButton:
    return pmui.IconButton(
        icon=icon,
        description=label,
        on_click=lambda event: pressed(),
        sx=sx,
        size="small",
        css_classes=[name],
        margin=0,
    )
