"""A button for the header, and the dialog that it opens."""

from collections.abc import Callable

import panel_material_ui as pmui
from panel.viewable import Viewable

from landsharp_dashboard.components.shell import WHITE


class Window:
    """A press on the button calls `asked`, which fills `content` and sets `open`."""

    def __init__(self, title: str, content: Viewable, asked: Callable[[], None]) -> None:
        self.button = pmui.Button(
            label=title, variant="outlined", sx=WHITE, margin=0, on_click=lambda event: asked()
        )
        self.dialog = pmui.Dialog(
            content,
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

    @property
    def open(self) -> bool:
        return bool(self.dialog.open)

    @open.setter
    def open(self, shown: bool) -> None:
        self.dialog.open = shown
