"""A day on which two kinds of Landsat sensor flew over."""

from collections.abc import Sequence

from landsharp.pairing.passes import instrument
from landsharp.series.observation import Observation
from landsharp.series.skipping import Skipped


def one_instrument_a_day(
    observations: Sequence[Observation], skipped: list[Skipped]
) -> list[Observation]:
    """Each day's clearest acquisition, or in a tie the newer sensor's. The others are `skipped`.

    Their bands differ, so one mosaic of both would get the wrong harmonisation in part.
    """
    ranked = sorted(observations, key=lambda seen: (round(seen.clear, 1), seen.scene.sensor or ""))
    best = {seen.date: seen for seen in ranked}
    for seen in observations:
        if (chosen := best[seen.date]) is not seen:
            reason = (
                f"{chosen.scene.source} is of the same day, and shows as much clear ground or "
                f"more. The bands of {instrument(seen.scene)} and {instrument(chosen.scene)} "
                "differ, so the two are not joined."
            )
            skipped += [Skipped(product.source, reason) for product in seen.acquisition.products]
    return [seen for seen in observations if best[seen.date] is seen]
