"""The library's messages in the page's words: they name Python's arguments, and it has controls."""

import logging
import re
from collections.abc import Iterable
from typing import Any

from landsharp.errors import LandsharpError, collect_warnings, reworded, warn, warnings_folded
from landsharp.methods import METHODS
from landsharp.views import PROTOCOLS, SHOW_LABELS

logger = logging.getLogger(__name__)

_WHEN_LOADING = {
    "landsat": "the Landsat scene",
    "sentinel2": "the Sentinel-2 scene",
    "pan": "the PAN",
    "later": "the later date",
    "reference": "the withheld date",
    "bands": "the band order",
    "sensor": "the sensor",
    "scale": "the scale",
    "offset": "the offset",
    "sentinel2_bands": "Sentinel-2's band order",
    "sentinel2_scale": "Sentinel-2's scale",
    "sentinel2_offset": "Sentinel-2's offset",
}


def in_page_words(message: str) -> str:
    """`message` with each argument that it names replaced by the control that sets it.

    Examples
    --------
    >>> in_page_words("Use `protocol='wald'`.")
    'Use the test “Wald (reduced resolution)”.'
    """
    return reworded(message, _control)


def folded(warnings: Iterable[str]) -> list[str]:
    """Each once, and as one where they differ only in the scenes that they are about."""
    with collect_warnings() as found, warnings_folded():
        for warning in dict.fromkeys(warnings):
            warn(warning)
    return found


def without_hints(need: str) -> str:
    """What a method or a test needs, short enough for a menu: no brackets about arguments."""
    return re.sub(r" \([^()]*`[^()]*\)", "", need)


def explained(error: Exception) -> LandsharpError:
    """Bad input explains itself. Anything else is a bug, whose traceback goes to the log."""
    if isinstance(error, LandsharpError):
        return error
    logger.error("The dashboard met an unexpected error.", exc_info=error)
    return LandsharpError(
        f"Something unexpected went wrong ({type(error).__name__}: {error}). The server's log has "
        "the details; please report them. Another method or scene may still work."
    )


def _control(name: str, value: Any) -> str:
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if name in _WHEN_LOADING:
        setting = "" if value is ... else f" {text}"
        return f"{_WHEN_LOADING[name]}{setting} under “Load scenes”"
    if name == "protocol":
        return f"the test “{PROTOCOLS[text]}”" if text in PROTOCOLS else "the test"
    if name == "method":
        return f"the method {METHODS[text].label}" if text in METHODS else "the method"
    if name == "index":
        return f"the index {SHOW_LABELS[text]}" if text in SHOW_LABELS else "the index"
    if name == "register":
        return "“Register Sentinel-2” switched " + ("off" if value is False else "on")
    if name == "sharpen_index":
        return "“Sharpen the index itself”"
    # The page has no control for the others.
    spelled = name if value is ... else f"{name}={value!r}"
    return f"{spelled} (in Python)"
