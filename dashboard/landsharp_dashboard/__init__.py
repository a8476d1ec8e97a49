"""The dashboard. `explore` and `view` are its public API, and `landsharp-dashboard` serves it.

URL, controls → State → a tab computes Screens, off the event loop → the Board paints them
"""

import inspect
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from holoviews import DynamicMap
    from xarray import DataArray

    from landsharp import Pair, Series
    from landsharp_dashboard.explorer import Explorer

__all__ = ["explore", "view"]


def explore(
    pair: "Pair | Series | None" = None,
    *,
    data_root: str | os.PathLike[str] | None = None,
    height: int = 640,
    **keys: Any,
) -> "Explorer":
    """The dashboard for a notebook cell, with all of its tabs.

    Methods that were added with `landsharp.add_method` appear in its menus.

    Parameters
    ----------
    pair
        A pair from `landsharp.open_pair`, or a series from `landsharp.open_series`, which opens
        the Time tab. Without either, the page opens on a sample.
    data_root
        The folder that *Load scenes* lists, and outside which the page opens nothing. By default
        it is the current folder.
    height
        In pixels.
    **keys
        The keys of the dashboard's address, such as `a="brovey"` or `area=(w, s, e, n)`.

    Returns
    -------
    panel.viewable.Viewable
        End the cell with it. Each key of the address is a parameter, which can be set, read and
        watched. `images()` gives the values behind the maps in view as DataArrays, and `scores()`
        their scores as a DataFrame.

    Examples
    --------
    >>> import landsharp as ls
    >>> app = explore(ls.open_pair("sample:chart"), a="brovey")  # doctest: +SKIP
    >>> app.b = "atprk3"  # doctest: +SKIP
    >>> list(app.scores().index)  # doctest: +SKIP
    ['brovey', 'atprk3']
    """
    from landsharp_dashboard.explorer import explorer

    frame = inspect.currentframe()
    variables = frame.f_back.f_locals if frame and frame.f_back else {}
    names = [name for name, value in variables.items() if value is pair and name[0] != "_"]
    return explorer(pair, names[0] if names else "", data_root, height, keys)


def view(image: "DataArray", show: str | None = None, *, size: int = 400) -> "DynamicMap":
    """One zoomable map of an image, which computes only the pixels in view.

    Parameters
    ----------
    image
        From `landsharp.fuse`, or one date of a cube. Any DataArray with a grid will do.
    show
        `true-colour`, `false-colour`, `swir`, a band's name, or an index such as `ndvi`. By
        default it is the first of those that the image has the bands for.
    size
        The side of the map, in pixels.

    Returns
    -------
    holoviews.DynamicMap
        The maps of `view(a) + view(b)` pan and zoom together.

    Examples
    --------
    >>> import landsharp as ls
    >>> pair = ls.open_pair("sample:chart")
    >>> view(ls.fuse(pair, "cubic")) + view(ls.fuse(pair, "atprk3"))  # doctest: +SKIP
    """
    from landsharp_dashboard.viewing import image_map

    return image_map(image, show, size)
