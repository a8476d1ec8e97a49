"""The colours of charts, which read on both themes. A is always blue, and B orange."""

BLUE, ORANGE, GREY = "#2f8fd0", "#e8772e", "#8a949b"
FIELD_COLOURS = (BLUE, ORANGE, "#2aa876", "#c257b8", "#b59a12", "#d9483b")


def ink(dark: bool) -> str:
    """The colour of text and of the reference's line."""
    return "#e3e7ea" if dark else "#222b31"
