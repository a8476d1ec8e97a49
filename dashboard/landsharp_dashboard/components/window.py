"""A button for the header, and the dialog that it opens."""

from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewable

from landsharp_dashboard.components.boxes import box
from landsharp_dashboard.components.shell import WHITE


class Window:
    """A press on the button calls `asked`, which fills `content` and sets `open`."""

    def __init__(self, title: str, content: Viewable, asked: Callable[[], None]) -> None:
        self.button = pmui.Button(
            label=title, variant="outlined", sx=WHITE, margin=0, on_click=lambda event: asked()
        )
        self.layout = box("window")
        """Served, it is empty until the dialog is opened, so the first screen need not wait."""
        self._title, self._content = title, content
        document = pn.state.curdoc
        if not (document and document.session_context):
            # In a notebook, a dialog that is added later may miss the update that follows it.
            self.layout.objects = [_dialog(title, content, False)]

    @property
    def open(self) -> bool:
        return any(dialog.open for dialog in self.layout.objects)

    @open.setter
    def open(self, shown: bool) -> None:
        if self.layout.objects:
            self.layout.objects[0].open = shown
        elif shown:
            self.layout.objects = [_dialog(self._title, self._content, True)]


def _dialog(title: str, content: Viewable, is_open: bool) -> pmui.Dialog:
    return pmui.Dialog(
        content,
        open=is_open,
        title=title,
        title_variant="h6",
        show_close_button=True,
        close_on_click=True,
        width_option="lg",
        sizing_mode="stretch_width",
        sx={
            "& .MuiDialog-container": {"alignItems": "start"},
            "& .MuiDialog-paper": {"margin": "min(32px, 2vw)", "width": "96vw"},
            "& .MuiDialogTitle-root": {"padding": "12px 16px 8px", "fontWeight": 700},
            "& .MuiDialogContent-root": {"padding": "0 16px 16px"},
            "& [aria-label=close]": {"margin": "10px"},
        },
    )
