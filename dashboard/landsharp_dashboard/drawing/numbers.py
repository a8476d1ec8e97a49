"""How a metric is written, the same on every tab."""

from landsharp.views import METRICS
from landsharp_dashboard.drawing.markup import Html, tag

_DECIMALS = {"rmse": 5, "mae": 5, "bias": 5, "ergas": 3, "sam": 3}


def written(metric: str, value: float | None) -> str:
    """With the metric's usual decimals, or a dash where it is undefined."""
    return "–" if value is None else signed(value, _DECIMALS.get(metric, 4))


def signed(value: float, decimals: int = 3) -> str:
    """With a true minus sign, and none before a zero."""
    return f"{value:z.{decimals}f}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    """Such as "1 block" or "4 blocks"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def heading(metric: str, label: str = "", kind: str = "th") -> Html:
    """A table's heading for a metric, which tells its meaning under the pointer."""
    unit = " (°)" if metric == "sam" else ""
    return tag(kind, (label or METRICS[metric].label) + unit, title=meaning(metric))


def meaning(metric: str) -> str:
    """One sentence, and the ideal value."""
    _, ideal, sentence = METRICS[metric]
    return f"{sentence} The ideal is {ideal:g}."
