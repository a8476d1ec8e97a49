"""Bring Landsat's reflectance to Sentinel-2's: Sentinel-2 = gain × Landsat + offset.

One line per band serves all dates of one Landsat sensor and level. A line for each date would
also take out real change, such as a crop's growth. Only where a whole stretch of the series
disagrees with that line, as after a change of processing, does the stretch get its own.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from landsharp.bands import OLI_PAN_WEIGHTS
from landsharp.errors import argument, warn
from landsharp.memo import Memo
from landsharp.parallel import Workers, fill_memos
from landsharp.rasters.patch import Array
from landsharp.rasters.raster import Raster
from landsharp.scene import Scene
from landsharp.series.bandpass import published_line
from landsharp.series.close_dates import CLOSE_DAYS, CloseDates, close_dates, compare
from landsharp.series.geometry import Geometry
from landsharp.series.lines import Line, consensus
from landsharp.series.observation import Observation

SLACK_DAYS = 2
"""The line is fitted on the Landsat dates that are closest to a Sentinel-2 date. If the closest
pair is one day apart, pairs up to three days apart are used too."""
FEWEST_LOOSE_DATES, MOST_DATES = 3, 7
TIGHT_CORRELATION = 0.9
"""A date whose two images correlate less is affected by haze, change or a correction for slopes.
Its line alone is not trusted, so at least `FEWEST_LOOSE_DATES` are used."""
STRETCH_DAYS = 24
STRETCH_REFLECTANCE = 0.02
"""A date gets a line of its own if every date within `STRETCH_DAYS` of it is this much brighter
than the common line predicts, or every one this much darker."""


@dataclass(frozen=True)
class Coefficients:
    """One band's line, and its `origin`: `fitted`, `published` or `none`."""

    gain: float = 1.0
    offset: float = 0.0
    origin: str = "none"
    correlation: float | None = None
    dates: tuple[str, ...] = ()
    """The Landsat dates on which it was fitted."""

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "dates": list(self.dates)}

    @staticmethod
    def from_dict(entries: Mapping[str, Any]) -> "Coefficients":
        return Coefficients(**{**entries, "dates": tuple(entries["dates"])})


Harmonisation = Mapping[str, Coefficients]
"""By band."""


def kind_of(landsat: Scene) -> str:
    """The name under which scenes share their coefficients, such as `landsat-8 L2`."""
    return " ".join(filter(None, (landsat.sensor, (landsat.level or "")[:2])))


class Harmoniser:
    """Fits each line when it is first needed.

    `settled` are the lines that a stored cube was made with, by `kind_of`.
    """

    def __init__(
        self, geometry: Geometry, settled: Mapping[str, Harmonisation] | None = None
    ) -> None:
        self.geometry, self.settled = geometry, settled or {}
        self._close = close_dates(geometry.series)
        self._lines: Memo[dict[str, Line]] = Memo()
        self._common: Memo[Harmonisation] = Memo()

    def prepare(self, landsat: Sequence[Observation], workers: Workers, *, each: bool) -> None:
        """Compare now, many at once, the dates that `common` needs, and with `each` also `of`.

        This only spreads the work. Whatever it leaves out is compared when it is needed.
        """
        kinds = {kind_of(seen.scene): self._alike(seen.scene) for seen in landsat}
        unsettled = [close for kind, close in kinds.items() if close and kind not in self.settled]
        wanted = [dates for dates in self._close if each and dates.landsat in landsat]
        for close in unsettled:
            wanted += [one for one in close[:MOST_DATES] if one.gap <= close[0].gap + SLACK_DAYS]
        new = [
            one for one in self._close if one in wanted and not self._lines.has(one.landsat.date)
        ]
        if not new:
            return
        self.geometry.prepare([dates.landsat for dates in new], workers)
        memos, bands = [self._lines, *self.geometry.memos], self.geometry.series.bands
        fill_memos(memos, lambda dates: self._line(dates, bands[0]), new, workers)
        # Where those dates agree only loosely, it takes further ones.
        fill_memos(
            memos, lambda close: [self._closest(close, band) for band in bands], unsettled, workers
        )

    def common(self, landsat: Scene) -> Harmonisation:
        """The lines that all scenes of this kind share. There are none without Sentinel-2."""
        return self._common.get(kind_of(landsat), lambda: self._find_common(landsat))

    def of(self, landsat: Observation) -> Harmonisation:
        """The lines for one date."""
        common = self.common(landsat.scene)
        stretch = [
            dates
            for dates in self._alike(landsat.scene)
            if abs((dates.landsat.date - landsat.date).days) <= STRETCH_DAYS
        ]
        stretch.sort(key=lambda dates: abs(dates.landsat.date - landsat.date))
        own = {
            band: _fitted(fits)
            for band, shared in common.items()
            if (fits := self._all_missing(stretch, band, shared))
        }
        if own:
            warn(
                f"Around {landsat.date}, Landsat and Sentinel-2 differ otherwise than in the rest "
                "of the series, so that date is harmonised by the dates near it. Check that all "
                "scenes were processed alike: the series may jump there.",
                about=[landsat.date],
            )
        return {**common, **own}

    def _alike(self, landsat: Scene) -> list[CloseDates]:
        return [dates for dates in self._close if kind_of(dates.landsat.scene) == kind_of(landsat)]

    def _line(self, dates: CloseDates, band: str) -> Line | None:
        return self._lines.get(dates.landsat.date, lambda: compare(self.geometry, dates)).get(band)

    def _find_common(self, landsat: Scene) -> Harmonisation:
        series, settled = self.geometry.series, self.settled.get(kind_of(landsat), {})
        if not series.sentinel2:
            return settled
        kept = dict(settled)
        if self._alike(landsat) and any(line.origin != "fitted" for line in kept.values()):
            warn(
                f"The cube keeps its harmonisation of {kind_of(landsat)}, so that its days stay "
                "alike, though there are now dates to fit a better one to. To use those, give all "
                f"scenes and {argument('overwrite', True)}."
            )
        found = {}
        for band in (name for name in series.bands if name not in kept):
            if fits := self._closest(self._alike(landsat), band):
                found[band] = _fitted(fits)
            elif line := published_line(series, landsat.sensor, band):
                found[band] = Coefficients(round(line[0], 5), round(line[1], 6), "published")
            else:
                found[band] = Coefficients()
        _warn_of_weaknesses(kind_of(landsat), found)
        return {band: (kept | found)[band] for band in series.bands}

    def _closest(self, candidates: Sequence[CloseDates], band: str) -> dict[datetime.date, Line]:
        """The lines of the dates with the smallest gaps."""
        fits: dict[datetime.date, Line] = {}
        smallest_gap = CLOSE_DAYS
        for dates in candidates:
            is_tight = any(line.correlation >= TIGHT_CORRELATION for line in fits.values())
            is_enough = is_tight or len(fits) >= FEWEST_LOOSE_DATES
            if len(fits) == MOST_DATES or (is_enough and dates.gap > smallest_gap + SLACK_DAYS):
                break
            if line := self._line(dates, band):
                fits[dates.landsat.date] = line
                smallest_gap = min(smallest_gap, dates.gap)
        return fits

    def _all_missing(
        self, stretch: Sequence[CloseDates], band: str, common: Coefficients
    ) -> dict[datetime.date, Line]:
        """The lines of `stretch` if all lie well to one side of the common line, or else none."""
        fits, sides = {}, set()
        for dates in stretch:
            if line := self._line(dates, band):
                miss = line.y - (common.gain * line.x + common.offset)
                sides.add(miss > 0)
                if abs(miss) < STRETCH_REFLECTANCE or len(sides) > 1:
                    return {}
                fits[dates.landsat.date] = line
        # With only one date, snow or a flood could explain the miss. They would also lower the
        # correlation, so one date is enough only if its correlation is high.
        is_tight = any(line.correlation >= TIGHT_CORRELATION for line in fits.values())
        return fits if is_tight or len(fits) > 1 else {}


def _fitted(fits: Mapping[datetime.date, Line]) -> Coefficients:
    gain, offset = consensus(list(fits.values()))
    correlation = float(np.median([line.correlation for line in fits.values()]))
    dates = tuple(str(date) for date in sorted(fits))
    return Coefficients(round(gain, 5), round(offset, 6), "fitted", round(correlation, 3), dates)


def harmonised(landsat: Scene, coefficients: Harmonisation) -> Scene:
    """`landsat` in Sentinel-2's radiometry."""
    lines = {name: (found.gain, found.offset) for name, found in coefficients.items()}
    # Methods such as Brovey compare the PAN with the visible bands, so it must move with them.
    if visible := [name for name in OLI_PAN_WEIGHTS if name in lines]:
        weights = [OLI_PAN_WEIGHTS[name] for name in visible]
        gain, offset = np.average([lines[name] for name in visible], axis=0, weights=weights)
        lines["pan"] = (float(gain), float(offset))
    bands = {
        name: _Rescaled(band, *lines[name]) if name in lines else band
        for name, band in landsat.bands.items()
    }
    return replace(landsat, bands=bands)


class _Rescaled(Raster):
    def __init__(self, source: Raster, gain: float, offset: float) -> None:
        self.source, self.grid, self.gain, self.offset = source, source.grid, gain, offset

    def pixels(self, window: GeoBox) -> Array:
        return self.source.pixels(window) * np.float32(self.gain) + np.float32(self.offset)


def _warn_of_weaknesses(kind: str, result: Harmonisation) -> None:
    loose = [
        f"{name} (r = {found.correlation:.2f})"
        for name, found in result.items()
        if found.correlation is not None and found.correlation < TIGHT_CORRELATION
    ]
    if loose:
        warn(
            f"Even on close dates, {kind} and Sentinel-2 agree only loosely in {', '.join(loose)}: "
            "the ground is very even, or haze or processing differs. So the harmonisation is "
            f"rough. To go without it, give {argument('harmonise', False)}."
        )
    published, unchanged = (
        ", ".join(name for name, found in result.items() if found.origin == origin)
        for origin in ("published", "none")
    )
    if not (published or unchanged):
        return
    message = (
        f"No Sentinel-2 date within {CLOSE_DAYS} days of a {kind} scene shares enough clear "
        "ground with it to fit its radiometry."
    )
    if published:
        message += (
            f" The published bandpass figures are used for {published}; they do not cover "
            "differences of atmospheric correction."
        )
    if unchanged:
        message += (
            f" Left as it is: {unchanged}. The published figures hold only for Landsat 8 and 9, "
            "and for Sentinel-2's B8A and not its B08."
        )
    warn(message)
