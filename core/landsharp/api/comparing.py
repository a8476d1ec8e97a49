"""`compare`."""

from collections.abc import Sequence
from typing import Any

import pandas

from landsharp.api.pairs import as_later_pair, as_pair
from landsharp.errors import each_warning_once
from landsharp.evaluation.leaderboard import evaluate
from landsharp.methods import Method
from landsharp.metrics.scores import METRICS
from landsharp.pairing.pair import Pair
from landsharp.writers.tables import flattened


@each_warning_once()
def compare(
    pair: Pair | str,
    methods: str | Method | Sequence[str | Method] | None = None,
    protocol: str = "wald",
    *,
    ratio: int | None = None,
    degradation: str = "box",
    bands: Sequence[str] | None = None,
    index: str | None = None,
    sharpen_index: bool = False,
    simulate_pan: bool = False,
    water_only: bool = False,
    later: Pair | str | None = None,
    area: Sequence[float] | None = None,
    reference: Any = None,
    calibration: tuple[float, float] | None = None,
    region: Any = None,
) -> pandas.DataFrame:
    """Score methods on the same pixels, and rank them.

    Parameters
    ----------
    pair
        A `Pair`, or a Landsat scene as `open_pair` takes it.
    methods
        One or several, each `NAME[:option=value,...]` or a `Method`. By default, all that can run.
    protocol
        What to score against. `"wald"` degrades every input and scores against Landsat itself;
        `"wald-mtf"` does so through the sensors' optics; `"withheld"` scores at 10 m against
        `reference`; `"sentinel2"` at 20 m against the pair's own Sentinel-2 scene; `"truth"`
        against a simulated sample's ground; and `"full"` checks consistency with the inputs.
    ratio
        How many times Wald's protocols degrade: by default 3 with Sentinel-2, and 2 without.
    degradation
        `"box"`, or `"b3"` to blur with the B3 spline before averaging, as Johnson (2014) does.
    bands
        Score only these.
    index
        Score an index, such as `"ndvi"`, or `"spm"` (suspended matter) in place of the bands.
    sharpen_index
        Sharpen the index itself, and not the bands that it is computed from.
    simulate_pan
        In Wald's protocols, let the mean of the visible bands stand in for the PAN.
    water_only
        Score open water, and leave out land and shore.
    later
        A second Landsat date, as for `fuse`. What is scored is then the change to it.
    area
        Fit on the whole pair, but score only within (west, south, east, north), in map
        coordinates.
    region
        Score only these fields, as `open_pair` takes them.
    reference
        For `"withheld"`: a Sentinel-2 date that is not in the pair, as `open_scene` takes it, or
        a list of its tiles. Simulated samples bring their own.
    calibration
        The (a, c) of `suspended_matter`, for `index="spm"`.

    Returns
    -------
    pandas.DataFrame
        One row for each method: in the order given, or else best first. Columns such as `rmse`
        are over all bands, and such as `rmse_red` for one. `attrs` has the `protocol`, the
        `reference` in words, whether it is `simulated`, and a `note` on what the protocol misses.

    Examples
    --------
    >>> import landsharp as ls
    >>> table = ls.compare("sample:chart", ["cubic", "atprk3"], "truth")
    >>> table["rank"].to_dict()
    {'cubic': 2, 'atprk3': 1}
    """
    earlier = as_pair(pair, region)
    board = evaluate(
        earlier,
        methods,
        protocol,
        reference=reference,
        later=as_later_pair(later, earlier),
        area=area,
        bands=bands,
        ratio=ratio,
        degradation=degradation,
        index=index,
        sharpen_index=sharpen_index,
        simulate_pan=simulate_pan,
        water_only=water_only,
        calibration=calibration,
    )
    table = pandas.DataFrame([flattened(row) for row in board.rows]).set_index("method")
    # A metric that no row has would otherwise be a column of None, and not of NaN.
    numbers = [name for name in table if name.startswith(tuple(METRICS))]
    table[numbers] = table[numbers].astype(float)
    table.attrs = dict(board.trial.about)
    return table
