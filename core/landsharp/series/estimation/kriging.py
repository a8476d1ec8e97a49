"""Krige one band of one block in time: its broad part and the rest."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from landsharp.rasters.compiled import compiled
from landsharp.rasters.patch import Array
from landsharp.series.estimation import broad, model
from landsharp.series.estimation.smoother import Gaps, Smoothed, smooth

GAP_DOUBT = 4
"""How fast a look's broad part loses weight inside a gap, in units of a usual look's surprise."""
SUDDEN = 10
"""Most ground changes slowly, so the series' variances would take a harvest for a hazy day. Each
pixel is therefore also kriged as a random walk with so many times the usual change."""
PRIOR_LOOKS = 10
"""A pixel's standard error follows its own unrest, and that of the whole series counts for so
many looks beside its own."""


class BandKriging:
    """One band of one block, whose broad part is kriged at once and the rest strip by strip."""

    def __init__(
        self,
        times: tuple[Array, Array, Array],
        variances: model.Variances,
        seen: list[int],
        covers: Array,
        cells_of: Callable[[int], tuple[Array, Array]],
        *,
        errors: bool,
    ) -> None:
        """`times` are every look's day, whether it is of the other mission, and the wanted days.

        `seen` are the looks with a pixel on the block, and `cells_of` gives a cover's broad part.
        """
        days, is_other, wanted = times
        self.errors, self.covers = errors, covers
        sudden = variances._replace(rough=SUDDEN * (variances.rough + variances.smooth))
        self.steps = [
            model.steps(one, days[seen], is_other[seen], wanted) for one in (variances, sudden)
        ]
        every_step = model.steps(variances, days, is_other, wanted)
        usual_surprise = variances.rough * 10 / model.ROUGH_DAYS + variances.usual_day
        self.low, self.kriged = {}, {}
        for cover in np.unique(covers).astype(int).tolist():
            low, support = cells_of(cover)
            doubts = GAP_DOUBT * usual_surprise * (1 / np.maximum(support, 1e-9) - 1)
            found = smooth(every_step, low, Gaps.of(low, doubts), errors=False)
            self.low[cover] = np.nan_to_num(low[seen])
            self.kriged[cover] = np.vstack([found.means, found.surprise[None]])

    def estimate(self, values: Array, rows: slice) -> tuple[Array, Array]:
        """From (look, y, x), the means and the standard errors as (wanted day, y, x)."""
        mean, darkest, counts = np.empty((3, *values.shape[1:]), np.float32)
        rest = broad.enlarged(self.low, self.covers, rows)
        _take_out(np.ascontiguousarray(values), rest, mean, darkest, counts)
        gaps = Gaps.of(rest)
        found = _mixed(*(smooth(steps, rest, gaps, errors=self.errors) for steps in self.steps))
        enlarged = broad.enlarged(self.kriged, self.covers, rows)
        means = found.means
        means += enlarged[:-1]
        means += mean
        # A smooth curve overshoots beside a sudden fall, which over water could pass zero.
        np.maximum(means, np.minimum(darkest, darkest / 2), out=means)
        if not self.errors:
            return means, means[:, :0]
        unrest = (PRIOR_LOOKS + enlarged[-1] + found.surprise) / (PRIOR_LOOKS + counts - 1)
        return means, np.sqrt(found.variances * np.where(counts > 0, unrest, np.nan))


@compiled
def _take_out(values: Array, rest: Array, mean: Array, darkest: Array, counts: Array) -> None:
    """`rest` comes as the looks' broad part, and leaves as `values` less that and their `mean`."""
    mean[:], darkest[:], counts[:] = 0, np.inf, 0
    for y in range(values.shape[1]):
        for look in range(len(values)):
            for x in range(values.shape[2]):
                value = values[look, y, x]
                is_clear = not np.isnan(value)
                mean[y, x] += value if is_clear else np.float32(0)
                counts[y, x] += np.float32(is_clear)
                darkest[y, x] = value if value < darkest[y, x] else darkest[y, x]
        for x in range(values.shape[2]):
            mean[y, x] /= counts[y, x]
        for look in range(len(values)):
            for x in range(values.shape[2]):
                rest[look, y, x] = values[look, y, x] - mean[y, x] - rest[look, y, x]


def _mixed(calm: Smoothed, sudden: Smoothed) -> Smoothed:
    """Each pixel's mean of two results, weighted by how likely each model makes its looks."""
    odds = (calm.surprise + calm.vagueness - sudden.surprise - sudden.vagueness) / 2
    share = expit(odds)
    for own, other in zip(calm, sudden, strict=True):
        other -= own
        other *= share
        own += other
    return calm
