"""A manifest of what the readers understand of some scenes."""

import csv
import io
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from landsharp.discovery.manifest.table import COLUMNS
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import Identity, Options, Product, open_product
from landsharp.readers.naming import labels
from landsharp.readers.product import in_manifest_terms
from landsharp.readers.radiometry.reflectance import ScaledBand
from landsharp.readers.storage import remote

NOT_READ = "Not read: "
"""How the note of a scene that cannot be opened begins."""


def rows_of(products: Sequence[Product], options: Options, folder: Path) -> list[dict[str, str]]:
    """The cells of each product's row, in a manifest that lies in `folder`."""
    sharing = Counter(product.source for product in products)
    seen: Counter[str] = Counter()
    rows = []
    for product in products:
        seen[product.source] += 1
        row = {"path": _relative(product.source, folder), **_understood(product, options)}
        if sharing[product.source] > 1:
            row["image"] = str(seen[product.source])
        if product.lender:
            row["pan"] = _relative(product.lender.source, folder)
        rows.append(row)
    return rows


def to_text(rows: Sequence[dict[str, str]]) -> str:
    """As CSV. No cell begins as a formula does, but for a negative number."""
    stream = io.StringIO()
    writer = csv.DictWriter(stream, COLUMNS, restval="")
    writer.writeheader()
    writer.writerows(rows)
    text = stream.getvalue().encode(errors="replace").decode()
    # Excel takes a file without a byte-order mark to be in the code page of Windows.
    return text if text.isascii() else f"\ufeff{text}"


def _understood(product: Product, options: Options) -> dict[str, str]:
    sensor, date, cells = product.identity.sensor, product.date, {}
    try:
        with collect_warnings() as assumptions:
            product = product.read(options)
            scene = open_product(product, options)
    except LandsharpError as error:
        cells["note"] = NOT_READ + (_note_on_bands(error) or _as_note(str(error), product))
    else:
        sensor, date = scene.sensor, scene.date
        own = [band for name, band in scene.bands.items() if name in product.layers]
        gains = {band.scaling.gain for band in own if isinstance(band, ScaledBand)}
        if len(gains) == 1:
            cells["scale"], cells["offset"] = map(_decimal, gains.pop())
        cells["bands"] = ",".join(_band_names(product))
        if assumptions:
            cells["note"] = "Note: " + _as_note(" ".join(assumptions), product)
    mission = Identity(sensor).mission
    exact = None if sensor == mission else sensor
    return cells | {"mission": mission or "", "sensor": exact or "", "date": str(date or "")}


def _note_on_bands(error: LandsharpError) -> str | None:
    """What to write in the column bands, if the reader suggests an order."""
    likely = error.asks.get("bands") or error.asks.get("sentinel2_bands")
    if not isinstance(likely, list):
        return None
    order = " ".join("skip" if name == "-" else name for name in likely)
    return (
        "Its bands have no known names. List them in file order in the column bands, with skip for "
        f"one to leave out. The likeliest order is: {order}"
    )


def _band_names(product: Product) -> list[str]:
    """A stack's in file order. Numbers stay numbers, so that they follow a corrected mission."""
    if not product.order:
        return list(product.layers)
    return [label or "skip" for label in labels.labels_of(product.order)]


def _decimal(number: float) -> str:
    """Excel would save 2.2345e-05 again as 2.23E-05, but keeps the digits of 0.000022345."""
    return np.format_float_positional(number, precision=12, fractional=False, trim="-")


def _relative(source: str, folder: Path) -> str:
    if remote.is_remote(source):
        return source
    try:
        path = Path(os.path.relpath(source, folder)).as_posix()
        # Only the system knows where ".." leads from a folder that is a link.
        if os.path.realpath(folder / path) != os.path.realpath(source):
            return source
    except ValueError:
        # It is on another drive.
        return source
    # A spreadsheet would run a name that starts with = or @, and turn 20230606 into a number.
    is_plain = path.startswith("..") or (path[0].isalnum() and any(map(str.isalpha, path)))
    return path if is_plain else f"./{path}"


def _as_note(message: str, product: Product) -> str:
    """On one line, with columns for arguments, and without the separators of other locales."""
    text = in_manifest_terms(message).replace(product.source, product.file.name)
    return " ".join(text.replace(";", ",").split())
