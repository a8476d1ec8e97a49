"""What a user should know about a result, although nothing is wrong with the input.

These are not warnings, since there is nothing to correct. The command line prints them, and a
fit's summary holds them.
"""

import datetime

from landsharp.methods.declaration import Declaration
from landsharp.pairing.pair import Pair

SCAN_LINE_CORRECTOR_FAILED = datetime.date(2003, 5, 31)

_SCALE_BY_THE_PAN = ("brovey", "lpad")
_BEYOND_THE_PAN = ("nir", "swir1", "swir2")


def notes(method: Declaration, pair: Pair) -> list[str]:
    """The limits of one result, a line for each.

    Parameters
    ----------
    method, pair
        A method, and the pair that it sharpens.

    Returns
    -------
    list of str
        Usually empty.

    Examples
    --------
    >>> import landsharp as ls
    >>> fitted = ls.fit("sample:chart", "brovey")
    >>> notes(fitted.method, fitted.pair)[0][:37]
    'The PAN does not cover nir, swir1 and'
    """
    scene, lines = pair.landsat, []
    landsat_7 = scene.sensor == "landsat-7"
    unseen = [name for name in pair.bands if name in _BEYOND_THE_PAN]
    if landsat_7 and "nir" in unseen:
        unseen.remove("nir")  # Its PAN reaches to 0.9 µm.
    if unseen and method.name in _SCALE_BY_THE_PAN:
        listed = " and ".join(filter(None, [", ".join(unseen[:-1]), unseen[-1]]))
        lines.append(
            f"The PAN does not cover {listed}, yet {method.label} gives every band the PAN's "
            "detail, so there it may be false. Methods with fitted gains, such as gsa, avoid that."
        )
    if landsat_7 and (scene.date is None or scene.date >= SCAN_LINE_CORRECTOR_FAILED):
        lines.append(
            "Landsat 7 scenes since June 2003 have scan-line gaps. They stay nodata in the "
            "result, and are not filled."
        )
    return lines
