"""Panel's column and HTML pane, dressed in the page's styles."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import panel as pn
import panel_material_ui as pmui

from landsharp_dashboard.components.assets import source
from landsharp_dashboard.panel_repair import OwnStylesOnly, fit_for_a_notebook

# A column has this button even where it is not wanted, and it would take a cell of a grid.
_WITHOUT_SCROLL_BUTTON = ".scroll-button { display: none !important; }\n"


class Box(OwnStylesOnly, pn.Column):
    """A column that makes what it holds fit for a notebook."""

    def _get_objects(self, model: Any, old: Any, doc: Any, root: Any, comm: Any = None) -> Any:
        children, kept = super()._get_objects(model, old, doc, root, comm)
        for child in children if comm else ():
            if child not in kept:
                fit_for_a_notebook(child)
        return children, kept


class Words(OwnStylesOnly, pn.pane.HTML):
    priority = False
    """So that Panel never chooses this pane for a user's own text."""


def box(classes: str, *children: Any, css: str = "", **params: Any) -> pn.Column:
    """`css` names a stylesheet, which reaches the box itself and its children, but no deeper."""
    sheets = [_WITHOUT_SCROLL_BUTTON + (source(css) if css else "")]
    return Box(*children, css_classes=classes.split(), stylesheets=sheets, margin=0, **params)


def with_widgets_script(page: pn.viewable.Viewable) -> pn.Column:
    """`page`, after an unseen widget that brings the script for all of its own to a notebook."""
    return pn.Column(pmui.Divider(visible=False), page, sizing_mode="stretch_width", margin=0)


def words(classes: str, html: str = "", css: str = "text.css") -> pn.pane.HTML:
    """`html` must come from `markup`, which escapes all text."""
    return Words(
        html, css_classes=classes.split(), stylesheets=[source(css)], margin=0, disable_math=True
    )


@contextmanager
def together(*, many_models: bool = False) -> Iterator[None]:
    """Send the changes made inside as one message, so that none is shown without the others.

    With `many_models`, Bokeh lists the page's models once, and not for each map and card.
    """
    document = pn.state.curdoc
    if not (document and document.session_context):
        # A notebook has no such message, and Panel sends each change as it is made.
        yield
        return
    with pn.io.hold(), document.models.freeze() if many_models else nullcontext():
        yield
