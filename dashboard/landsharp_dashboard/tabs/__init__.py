"""Each tab is a generator: it yields its controls, and then one screen or ever better ones.

The Time tab shows a series and not a pair, and is driven by `running/time_tab.py`.
"""

from collections.abc import Callable

from landsharp_dashboard.session.request import Request
from landsharp_dashboard.tabs import compare, indices, inside, learn, ranking
from landsharp_dashboard.tabs.controls import Steps

PAIR_TABS: dict[str, Callable[[Request], Steps]] = {
    "compare": compare.tab,
    "ranking": ranking.tab,
    "inside": inside.tab,
    "indices": indices.tab,
    "learn": learn.tab,
}
