"""What having one plan rules out."""

import os
import pickle
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rioxarray

import landsharp as ls
from landsharp import parallel
from landsharp.errors import warn
from landsharp.fusion import arrays
from landsharp.methods import Estimate
from landsharp.rasters import grids
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.raster import InMemory
from landsharp.writers import streaming
from readers import products
from scenes import edited, landsat, texture

CORNER = (501_000, 4_197_000, 502_200, 4_198_200)


@pytest.fixture(scope="module")
def corner():
    return ls.open_pair("sample:chart", bbox=CORNER)


ALTERATIONS = {
    "none": lambda image, other: image,
    "index": lambda image, other: ls.index(image),
    "change": lambda image, other: ls.change(other, image),
    "arithmetic": lambda image, other: other - image,
    "slice": lambda image, other: image.sel(band="red")[2:, 2:],
    "compute": lambda image, other: image.compute(),
    "load": lambda image, other: image.load(),
    "persist": lambda image, other: image.persist(),
    "index in memory": lambda image, other: ls.index(image.compute()).compute(),
    "arithmetic in memory": lambda image, other: image.compute().mean("band") * 2,
    "change in memory": lambda image, other: ls.change(other.compute(), image.compute()),
    "no attributes": lambda image, other: image.compute().mean("band", keep_attrs=False),
    "reprojection": lambda image, other: image.rio.reproject("EPSG:3857"),
    "pickle": lambda image, other: pickle.loads(pickle.dumps(image)),
}


@pytest.mark.parametrize("alter", ALTERATIONS.values(), ids=ALTERATIONS)
def test_no_result_replaces_an_input(tmp_path, alter):
    first, second = (products.landsat(tmp_path / name) for name in ("first", "second"))
    image = alter(*(ls.fuse(ls.open_pair(folder), "cubic") for folder in (first, second)))
    band = next(first.glob("*_B4.TIF"))
    before = band.read_bytes()
    os.link(band, tmp_path / "linked.tif")
    for name in (band, second / ".." / "first" / band.name, tmp_path / "linked.tif"):
        with pytest.raises(ls.LandsharpError, match="one of the inputs"):
            ls.write(image, name, overwrite=True)
    assert band.read_bytes() == before
    with rasterio.open(ls.write(image, first / "fused.tif")) as dataset:
        assert not [key for key in dataset.tags() if key.startswith(arrays.INPUTS)]
    assert tmp_path.name not in str(image.attrs)


def test_a_file_opened_with_rioxarray_is_an_input_too(tmp_path, corner):
    path = ls.write(ls.fuse(corner, "cubic"), tmp_path / "fused.tif")
    with rioxarray.open_rasterio(path) as image, pytest.raises(ls.LandsharpError, match="inputs"):
        ls.write(ls.index(image).compute(), path, overwrite=True)


def test_an_array_changed_in_place_or_relabelled_is_plain_data(tmp_path, corner):
    poked, scaled, moved = (ls.fuse(corner, "brovey") for _ in range(3))
    poked[0, 0, 0] = 0.5
    scaled *= 2
    moved["x"] = moved.x + 1000
    swapped = ls.fuse(corner, "brovey").assign_coords(band=poked.band.values[::-1])
    for image in (poked, scaled, moved, swapped):
        with rasterio.open(ls.write(image, tmp_path / "out.tif", overwrite=True)) as dataset:
            np.testing.assert_array_equal(dataset.read(), image.values)
            assert dataset.xy(0, 0) == (image.x[0], image.y[0])
            assert dataset.descriptions == tuple(image.band.values)


def test_a_fit_serves_only_its_own_pair(chart, corner):
    others = {
        "another extent": replace(chart, grid=corner.grid),
        "other Sentinel-2 scenes or none": replace(chart, sentinel2=(), registrations=()),
        "another registration": replace(chart, registrations=(type(chart.registrations[0])(),)),
    }
    for difference, other in others.items():
        with pytest.raises(ls.LandsharpError, match=difference):
            ls.fuse(chart, ls.fit(other, "cubic"))
    assert ls.fuse(replace(chart), ls.fit(chart, "cubic")).shape == (6, 319, 319)


@pytest.mark.parametrize("metres", [20, 30])
def test_a_coarse_partner_changes_no_pixel_size_and_is_named(corner, metres):
    partner = corner.sentinel2[0]
    coarse = grids.with_pixel_size(partner.grid, metres)
    bands = {n: InMemory(ls.average(band.read(), coarse)) for n, band in partner.bands.items()}
    with pytest.warns(ls.LandsharpWarning, match=f"have {metres} m pixels"):
        pair = ls.open_pair(corner.landsat, replace(partner, bands=bands), register=False)
    assert ls.fuse(pair, "lpad").rio.resolution() == (20, -20)
    assert ls.fuse(pair, "brovey", grid="sentinel2", resolution=20).rio.resolution() == (20, -20)


@dataclass(frozen=True)
class Probe(ls.Method):
    """A user's method, which notes the windows that it is asked for."""

    name, label = "probe", "Probe"
    guided: bool = False

    def uses_sentinel2(self, pair):
        return self.guided

    def fit(self, pair):
        warn("The probe assumes something.")
        return FittedProbe(self, pair, pair.nested_grid)


class FittedProbe(ls.Fitted):
    halo = 0

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.pixels_computed = []

    def apply(self, inputs):
        window = self.window(inputs)
        self.pixels_computed.append(window.height * window.width)
        return ls.resample(inputs.landsat, window, Nearest())


@pytest.mark.parametrize("threads", [1, 4])
def test_writing_computes_each_pixel_once(tmp_path, monkeypatch, threads):
    monkeypatch.setattr(parallel.loops, "thread_count", lambda: threads)
    monkeypatch.setattr(streaming, "thread_count", lambda: threads)
    pair = ls.open_pair(landsat(texture((4, 600, 600))))
    fitted = FittedProbe(Probe(), pair, pair.nested_grid)
    image = ls.fuse(pair, fitted)
    crop = image[:, 100:, 60:].clip(0, 1)
    for result in (ls.index(image), crop, ls.index(crop)):
        fitted.pixels_computed.clear()
        path = ls.write(result, tmp_path / "out.tif", compress="none", overwrite=True)
        assert sum(fitted.pixels_computed) == 1200**2
        with rasterio.open(path) as dataset:
            np.testing.assert_array_equal(dataset.read().squeeze(), result.values)


def test_a_users_method_is_credited_with_the_sentinel2_that_it_had(corner, tmp_path):
    def written(pair):
        image = ls.fuse(pair, FittedProbe(Probe(guided=True), pair, pair.nested_grid))
        with rasterio.open(ls.write(image, tmp_path / "out.tif", overwrite=True)) as dataset:
            tags = dataset.tags()
        return int(tags["pixels_without_sentinel2"]) / int(tags["valid_pixels"])

    assert written(corner) == 0
    middle = 501_600 - corner.sentinel2[0].grid.affine.c
    half = edited(corner.sentinel2[0], lambda values, x, y: np.where(x < middle, np.nan, values))
    with pytest.warns(ls.LandsharpWarning, match="could not be used"):
        assert written(replace(corner, sentinel2=(half,))) == pytest.approx(0.5, abs=0.03)


class Chequered(FittedProbe):
    """Its reliance and its standard error jump between 0 and 1, where cubic convolution rings."""

    def apply(self, inputs):
        image = super().apply(inputs)
        row, column = grids.position(self.grid, image.grid)
        y, x = np.indices(image.grid.shape)
        squares = image.like(((y + row) // 4 + (x + column) // 4) % 2)
        return Estimate(image, lambda: squares, lambda: ls.Patch.stack([squares] * image.count))


@pytest.mark.parametrize("target", [{"grid": "sentinel2"}, {"resolution": 7}])
def test_reliance_and_errors_keep_their_range_on_any_grid(corner, target):
    fitted = Chequered(ls.fit(corner, "atprk1").method, corner, corner.nested_grid)
    reliance = ls.fuse(corner, fitted, layer="reliance", **target)
    assert (reliance.min(), reliance.max()) == (0, 1)
    assert ls.fuse(corner, fitted, layer="uncertainty", **target).min() == 0


def test_an_index_of_standard_errors_is_refused(corner):
    image, errors = (ls.fuse(corner, "atprk1", layer=name) for name in ("image", "uncertainty"))
    with pytest.raises(ls.LandsharpError, match="NDVI of standard errors"):
        ls.index(errors)
    assert ls.index(image + errors).notnull().any()


def test_one_assumption_warns_once_and_at_the_users_line(corner):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ls.compare(corner, [Probe(), Probe(guided=True)], "truth")
    (warning,) = (each for each in caught if each.category is ls.LandsharpWarning)
    assert warning.filename == __file__


def test_the_real_landsat_7_scene_gives_each_warning_once(shared):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ls.open_pair(shared / "data/l7-flathead")
    messages = [str(each.message) for each in caught if each.category is ls.LandsharpWarning]
    assert messages and len(set(messages)) == len(messages)


def test_no_message_below_the_command_line_names_a_flag():
    core = Path(ls.__file__).parent
    naming = [
        f"{path.relative_to(core)}: {line.strip()}"
        for path in core.rglob("*.py")
        if not {"cli", "data"} & set(path.relative_to(core).parts) and path != core / "__init__.py"
        for line in path.read_text(encoding="utf-8").splitlines()
        # A whole command is the same advice on the page and in Python.
        if re.search(r"[ (\"`]--[a-z{]", line) and "`landsharp " not in line
    ]
    assert naming == []
