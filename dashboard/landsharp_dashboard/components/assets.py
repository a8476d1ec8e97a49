"""The components' scripts and styles, which are plain files beside this one."""

from functools import cache
from importlib import resources


@cache
def source(*names: str) -> str:
    """Joined into one text, since a component's script cannot import its neighbours."""
    folder = resources.files("landsharp_dashboard") / "components"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
