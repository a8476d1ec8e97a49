"""The card of A's and B's numbers."""

from collections.abc import Sequence

from landsharp.views import (
    BAND_LABELS,
    INDEX_LABELS,
    METRICS,
    Q2N_BLOCK,
    Comparison,
    Row,
    Trial,
    describe,
)
from landsharp_dashboard.drawing.fields import Field, Segments, Text
from landsharp_dashboard.drawing.markup import Html, tag
from landsharp_dashboard.drawing.numbers import heading, written
from landsharp_dashboard.drawing.screens import Card, Cell
from landsharp_dashboard.session.choices import SCORES

WITH_REFERENCE = ("q2n", "uiqi", "cc", "rmse", "ergas", "sam", "bias", "mae", "coherence")
CONSISTENCY = {"consistency_q2n": "Q2n", "consistency_uiqi": "UIQI", "coherence": "CC"}
"""At full resolution these compare Landsat with the result, brought back to Landsat's pixels."""
BESIDE_CONSISTENCY = ("q2n", "uiqi", "cc", "rmse", "ergas", "sam")
"""The scores of accuracy for which there is room above those of consistency."""
WITHOUT_REFERENCE = ("hqnr", "qnr", "d_lambda", "d_s")

OWN_INPUT = "is scored against its own input, Sentinel-2, which flatters it"
NO_PIXELS = "No pixel here is valid in all the images: it is cloud or nodata."


def metrics_of(trial: Trial) -> list[str]:
    """The metrics that mean something in this trial."""
    if not trial.reference:
        return [*CONSISTENCY, *WITHOUT_REFERENCE]
    idle = set()
    if len(trial.bands) == 1:
        idle |= {"sam"}  # One band has no angle.
    if trial.bands[0] in INDEX_LABELS:
        idle |= {"ergas", "coherence"}  # ERGAS divides by the mean, and an index's may be zero.
    if trial.later:
        idle |= {"q2n", "uiqi"}  # They compare means as ratios, and a change's is near zero.
    return [name for name in WITH_REFERENCE if name not in idle]


def valid_share(comparison: Comparison) -> float:
    """Of the pixels that are computed, the share that is scored."""
    in_view = sum(block.height * block.width for block in comparison.viewport.blocks)
    return float(comparison.rows[0]["pixels"] / max(in_view, 1))


def scores_card(pictured: Comparison, table: str, test: Comparison | None = None) -> Cell:
    """`table` is `overall`, or a metric to give band by band.

    Where what is `pictured` has no reference, the scores of `test` lead, and consistency follows.
    """
    if not pictured.rows[0]["pixels"]:
        return NO_PIXELS
    comparison = test if test and test.rows[0]["pixels"] else pictured
    trial, rows = comparison.trial, comparison.rows
    by_band = bool(trial.reference) and len(trial.bands) > 1
    fair = not any(row["against_own_input"] for row in rows)
    corner = tag("th")
    if not trial.reference:
        title, body = "Consistency with Landsat", _without_reference(rows)
    else:
        title = _headline(trial.criterion, rows) if fair else "Not a fair contest"
        metrics = [
            m for m in metrics_of(trial) if comparison is pictured or m in BESIDE_CONSISTENCY
        ]
        body = [_line(heading(name), name, rows, fair, name) for name in metrics]
        if comparison is not pictured:
            # Consistency is of the bands, also under the scores of an index.
            whose = " of the bands" if trial.bands[0] in INDEX_LABELS else ""
            section = f"Consistency{whose} with Landsat, which favours blur"
            body.append(tag("tr", tag("th.section", section, colspan=3)))
            body += _without_reference(pictured.rows)[: len(CONSISTENCY)]
    if by_band and table != "overall":
        corner = heading(table)
        body = [
            _line(tag("th", BAND_LABELS[band]), table, [r["bands"][band] for r in rows], fair, band)
            for band in trial.bands
        ]
    names = [
        tag(
            "th",
            f"{side}: {method.label}",
            "*" if row["against_own_input"] else "",
            title=describe(method),
        )
        for side, method, row in zip("AB", comparison.methods, rows, strict=True)
    ]
    cautions = " ".join(_cautions(comparison))
    html = tag(
        "div.scores" if comparison is pictured else "div.scores.two-part",
        tag("h3.title", title),
        tag("table", tag("thead", tag("tr", corner, names)), tag("tbody", body)),
    )
    fields: list[Field] = [Text("table", html)]
    if by_band:
        labels = {name: METRICS[name].label if name in METRICS else "All bands" for name in SCORES}
        fields.append(Segments("scores", table, labels, small=True))
    return Card(
        [*fields, Text("cautions", tag("p.small.caution", cautions) if cautions else Html())]
    )


def _without_reference(rows: Sequence[Row]) -> list[Html]:
    """Nothing is ticked, since a blurred image can do best in all of these."""
    return [
        *(
            _line(heading(name, label), name, rows, False, name)
            for name, label in CONSISTENCY.items()
        ),
        tag("tr", tag("th.section", "Without a reference", colspan=3)),
        *(_line(heading(name), name, rows, False, name) for name in WITHOUT_REFERENCE),
    ]


def _line(name: Html, metric: str, sides: Sequence[Row], ticked: bool, key: str) -> Html:
    """With `ticked`, the value that is nearer to the ideal is marked, if they look different."""
    values = [row.get(metric) for row in sides]
    texts = [written(metric, value) for value in values]
    misses = [abs(value - METRICS[metric].ideal) for value in values if value is not None]
    cells = [tag("td", text, tag("span.tick")) for text in texts]
    if ticked and len(misses) == 2 and texts[0].lstrip("−") != texts[1].lstrip("−"):
        best = misses.index(min(misses))
        cells[best] = tag("td.best", texts[best], tag("span.tick", "✓"))
    return tag("tr", name, cells, data_row=key)


def _headline(criterion: str, rows: Sequence[Row]) -> str:
    label, values = METRICS[criterion].label, [row.get(criterion) for row in rows]
    if values[0] is None or values[1] is None:
        return f"{label} is undefined here"
    if written(criterion, values[0]) == written(criterion, values[1]):
        return f"A and B have the same {label}"
    best = [row["rank"] for row in rows].index(1)
    winner, better, worse = "AB"[best], rows[best][criterion], rows[1 - best][criterion]
    if criterion == "rmse":
        share = 100 * (1 - better / worse)
        decimals = 0 if 10 <= share < 99 else 1
        gap = f"{winner}'s RMSE is {share:.{decimals}f}% lower"
    else:
        gap = f"{winner}'s {label} is {better - worse:.4f} higher"
    return f"{gap}, within the noise" if rows[best]["beats_next"] is False else gap


def _cautions(comparison: Comparison) -> list[str]:
    trial, view = comparison.trial, comparison.viewport
    sides = zip("AB", comparison.rows, strict=True)
    found = [f"* {side} {OWN_INPUT}." for side, row in sides if row["against_own_input"]]
    if not trial.reference:
        found.append("These favour a result that keeps Landsat's blur.")
        if trial.bands[0] in INDEX_LABELS:
            found.append("They are of the bands. Choose another test to score the index.")
    else:
        share = valid_share(comparison)
        if share < 0.95:
            left_out = "land, cloud or nodata" if comparison.show == "spm" else "cloud or nodata"
            found.append(f"{share:.0%} of the pixels are scored; the rest is {left_out}.")
        if min(view.window.shape) < Q2N_BLOCK:
            found.append(f"The view is smaller than a block of Q2n ({Q2N_BLOCK} × {Q2N_BLOCK}).")
    return found
