"""Krige one band of one block in time: its broad part and the rest."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from landsharp.rasters.patch import Array
from landsharp.series.estimation import broad, model
from landsharp.series.estimation.smoother import Smoothed, smooth

GAP_DOUBT = 4
"""How fast a look's broad part loses weight inside a gap, in units of a usual look's surprise."""
SUDDEN = 3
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
            found = smooth(
                every_step, low.reshape(len(low), -1), doubts.reshape(len(low), -1), errors=False
            )
            self.low[cover] = np.nan_to_num(low[seen])
            planes = np.vstack([found.means, found.surprise])
            self.kriged[cover] = planes.reshape(-1, *low.shape[1:])

    def estimate(self, values: Array, rows: slice) -> tuple[Array, Array]:
        """From (look, y, x), the means and the standard errors as (wanted day, y, x)."""
        is_clear = ~np.isnan(values)
        counts = is_clear.sum(axis=0, dtype=np.float32)
        mean = np.where(is_clear, values, 0).sum(axis=0) / np.where(counts > 0, counts, np.nan)
        rest = (values - mean - broad.enlarged(self.low, self.covers, rows)).reshape(
            len(values), -1
        )
        # Of a few fields, most of a block may be empty.
        used = slice(None) if counts.all() else np.flatnonzero(counts)
        found = _mixed(*(smooth(steps, rest[:, used], errors=self.errors) for steps in self.steps))
        enlarged = broad.enlarged(self.kriged, self.covers, rows)
        means = enlarged[:-1] + mean
        means.reshape(len(means), -1)[:, used] += found.means
        # A smooth curve overshoots beside a sudden fall, which over water could pass zero.
        darkest = np.fmin.reduce(values, axis=0)
        np.maximum(means, np.minimum(darkest, darkest / 2), out=means)
        errors = np.full(means.shape if self.errors else (len(means), 0, 0), np.nan, np.float32)
        if self.errors:
            surprise = enlarged[-1].ravel()[used] + found.surprise
            unrest = (PRIOR_LOOKS + surprise) / (PRIOR_LOOKS + counts.ravel()[used] - 1)
            errors.reshape(len(means), -1)[:, used] = np.sqrt(found.variances * unrest)
        return means, errors


def _mixed(calm: Smoothed, sudden: Smoothed) -> Smoothed:
    """Each pixel's mean of two results, weighted by how likely each model makes its looks."""
    odds = (calm.surprise + calm.vagueness - sudden.surprise - sudden.vagueness) / 2
    share = expit(odds)
    return Smoothed._make(a + share * (b - a) for a, b in zip(calm, sudden, strict=True))
