"""Do in the background what the first user would otherwise wait for."""

import gc
import threading
from contextlib import suppress

import numpy as np

from landsharp.errors import LandsharpError, collect_warnings
from landsharp.methods import parse_method
from landsharp.views import contenders
from landsharp_dashboard.drawing.pictures import aggregated
from landsharp_dashboard.running.session import OF_A_FIRST_VIEW, first_methods
from landsharp_dashboard.running.updates import updates
from landsharp_dashboard.session.scene_access import SceneAccess
from landsharp_dashboard.session.site import Site
from landsharp_dashboard.session.state import Sources

_started = threading.Lock()


def warm_up(site: Site, *, serving: bool = True) -> None:
    """Once in a process: draw the first screen, load Datashader and the kernels."""
    if _started.acquire(blocking=False):
        # Datashader tries to import dask.dataframe, which fails without PyArrow. HoloViews would
        # fail too if it drew meanwhile, so this import must not run in the background.
        import datashader  # noqa: F401

        threading.Thread(target=_warm, args=(site, serving), daemon=True).start()


def _warm(site: Site, serving: bool) -> None:
    access, first = SceneAccess(site), first_methods(site.first_state())
    if site.series is None:
        for _ in updates(first, access, (400, 340), False, OF_A_FIRST_VIEW):
            pass
    aggregated(np.zeros((1, 8, 8), np.float32), 2)
    with collect_warnings(), suppress(LandsharpError):
        runs = access.open(Sources("sample:chart")).runs("wald")
        runs.rows([parse_method(spec) for spec in contenders(runs.trial)], [runs.trial.grid])
    if serving:
        # Bokeh collects garbage whenever a user leaves, and all others wait while it walks through
        # the libraries' objects, which live for ever anyway.
        gc.collect()
        gc.freeze()
        site.library.scan_in_background()
