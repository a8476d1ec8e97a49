"""What every method must do, and how methods are spelt."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from odc.geo.geobox import GeoBox

import landsharp as ls
from landsharp.methods import METHODS, parse_method
from landsharp.pairing.registration import Registration
from landsharp.rasters import grids
from landsharp.rasters.kernels import Nearest
from landsharp.rasters.raster import InMemory
from scenes import block_means, chart_corner, edited, observed


def every_spelling():
    """Each method, and each with one option changed."""
    for name, method in METHODS.items():
        yield name
        for key, option in method.options().items() if name[-1] not in "123" else ():
            yield from (f"{name}:{key}={v}" for v in option.spellings[1:] if v != "NUMBER")
    yield "water:slope=0.8"


SPECS = list(every_spelling())
ALONE = "Landsat alone"
COHERENT = [s for s in SPECS if s.startswith(("atprk", "adaptive")) and "psf=" not in s]
without_water = pytest.mark.filterwarnings("ignore:.*has too little open water")


def with_gaps(pair):
    """A slanted scene edge, a gap in one band, one in the PAN, and a Sentinel-2 cloud."""

    def cut(where):
        return lambda values, x, y: np.where(where(x, y), np.nan, values)

    landsat = edited(pair.landsat, cut(lambda x, y: x + 0.3 * y < 500))
    landsat = edited(landsat, cut(lambda x, y: np.hypot(x - 1500, y - 600) < 100), ["red"])
    landsat = edited(landsat, cut(lambda x, y: np.hypot(x - 900, y - 1900) < 140), ["pan"])
    sentinel2 = edited(pair.sentinel2[0], cut(lambda x, y: np.hypot(x - 1300, y - 1700) < 420))
    return replace(pair, landsat=landsat, sentinel2=(sentinel2,))


@pytest.fixture(scope="module")
def gappy():
    return with_gaps(observed(chart_corner(), east=12, north=-7, register=True))


@pytest.fixture(scope="module")
def constant(gappy):
    def flatten(values, x, y):
        return values * 0 + 0.2

    scenes = [edited(scene, flatten) for scene in (gappy.landsat, *gappy.sentinel2)]
    return replace(gappy, landsat=scenes[0], sentinel2=(scenes[1],))


def fit_to(pair, spec):
    """The default method has other code for Landsat alone, so `ALONE` stands for that."""
    if spec == ALONE:
        return ls.fit(replace(pair, sentinel2=(), registrations=()))
    return ls.fit(pair, spec)


@pytest.mark.parametrize("spec", [*SPECS, ALONE])
def test_tiles_equal_the_whole(gappy, spec):
    fitted = fit_to(gappy, spec)
    raster = fitted.on(fitted.grid, uncertainty=fitted.method.has_uncertainty, reliance=True)
    whole = raster.read()
    for window in grids.tiles(raster.grid, 67):
        tile, expected = raster.read(window).values, whole.crop(window).values
        np.testing.assert_allclose(tile[:-1], expected[:-1], atol=2e-6)
        np.testing.assert_allclose(tile[-1], expected[-1], atol=1e-3)


@pytest.mark.parametrize("spec", [*SPECS, ALONE])
def test_the_result_is_valid_where_landsat_is_and_in_all_bands_alike(gappy, spec):
    result = fit_to(gappy, spec).read()
    landsat = ls.resample(gappy.original.read(), result.grid, Nearest())
    assert 0.7 < landsat.valid.mean() < 0.95
    np.testing.assert_array_equal(np.isfinite(result.values), np.isfinite(landsat.values))
    assert -0.2 < np.nanmin(result.values) < np.nanmax(result.values) < 1


@without_water
@pytest.mark.parametrize("spec", [*SPECS, ALONE])
def test_a_constant_image_stays_constant(constant, spec):
    result = fit_to(constant, spec).read()
    assert result.valid.mean() > 0.7
    # The OLI weights sum to 1.0009.
    np.testing.assert_allclose(result.values[:, result.valid], 0.2, atol=2e-4)


@pytest.mark.parametrize("spec", COHERENT)
def test_coherent_methods_average_back_to_landsat(gappy, spec):
    for pair in (gappy, replace(gappy, sentinel2=(), registrations=())):
        if parse_method(spec).obstacle(pair) is None:
            back = block_means(ls.fit(pair, spec).read().values, pair.ratio)
            np.testing.assert_allclose(back, pair.original.read().values, atol=1e-6)


def three_times_larger(scene):
    def enlarged(band):
        patch = band.read()
        larger = GeoBox(patch.grid.shape, Affine.scale(3) @ patch.grid.affine, patch.grid.crs)
        return InMemory(ls.Patch(patch.values, larger))

    return replace(scene, bands={name: enlarged(band) for name, band in scene.bands.items()})


@pytest.mark.parametrize("name", METHODS)
def test_the_same_pixels_labelled_three_times_larger_give_the_same_result(gappy, name):
    """Wald's protocol would otherwise score a method that users never get."""

    def result(landsat, sentinel2):
        pair = ls.Pair(landsat, landsat.grid, (sentinel2,), (Registration(),))
        return ls.fit(pair, name).read().values

    scenes = (gappy.landsat, *gappy.sentinel2)
    np.testing.assert_allclose(result(*map(three_times_larger, scenes)), result(*scenes), atol=1e-5)


@pytest.mark.parametrize("name", METHODS)
def test_a_fit_travels_as_numbers(chart, name):
    fitted, window = ls.fit(chart, name), (100, 100, 40, 40)
    packed = pickle.dumps(fitted)
    assert len(packed) < 60_000
    part = grids.window(fitted.grid, *window)
    np.testing.assert_array_equal(pickle.loads(packed).read(part).values, fitted.read(part).values)


@without_water
@pytest.mark.parametrize("name", [*METHODS, ALONE])
def test_a_few_pixels_are_enough(name):
    tiny = ls.open_pair("sample:chart", bbox=(501_000, 4_198_000, 501_090, 4_198_060))
    assert np.isfinite(fit_to(tiny, name).read().values).all()


def test_landsat_cloud_is_sharpened_but_not_fitted(gappy):
    cloud = edited(gappy.landsat, lambda values, x, y: 1.0 * (y < 450), ["blue"]).bands["blue"]

    def fitted(brightness):
        cloudy = edited(gappy.landsat, lambda values, x, y: values + brightness * (y < 420))
        return ls.fit(replace(gappy, landsat=replace(cloudy, cloud=cloud)), "gsa")

    dull, bright = fitted(0), fitted(0.6)
    np.testing.assert_array_equal(dull.gains, bright.gains)
    assert np.nanmean(bright.read().values[:, :20]) > 0.6


@pytest.mark.parametrize("spec", SPECS)
def test_specs_round_trip(spec):
    assert parse_method(spec).spec == spec


def test_spelling_is_forgiving():
    assert parse_method(" AWT: Guide = Sentinel2 ").spec == "atwt:guide=sentinel2"
    assert parse_method("atprk:window=5").spec == "atprk"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("brovy", "Did you mean 'brovey'"),
        ("atprk:windw=3", "Did you mean 'window'"),
        ("atprk:window=4", "Choose from: 5, 3, 7, 9"),
        ("atprk1:covariates=pan", "Unknown option of atprk1"),
        ("cubic:resampler=cubic", "has no options"),
        ("atprk:window", "option=value"),
        ("atprk:window=3,window=5", "once"),
        ("water:slope=nan", "NUMBER"),
    ],
)
def test_bad_specs_say_what_to_do(spec, message):
    with pytest.raises(ls.LandsharpError, match=message):
        parse_method(spec)


WORDS = st.sampled_from([*METHODS, *":=,", "window", "slope", "self", "guide", "3", "1e999", "pan"])


@settings(max_examples=400)
@given(st.lists(WORDS | st.text(max_size=4), max_size=8).map("".join))
def test_any_text_is_a_method_or_an_error(text):
    try:
        method = parse_method(text)
    except ls.LandsharpError as error:
        assert len(str(error)) > 20
    else:
        assert parse_method(method.spec) == method


def test_a_method_that_cannot_run_names_what_it_needs(chart):
    alone = replace(chart, sentinel2=(), registrations=())
    with pytest.raises(ls.LandsharpError, match="needs a Sentinel-2 scene"):
        ls.fuse(alone, "atprk3")
    bands = {name: band for name, band in chart.landsat.bands.items() if name != "pan"}
    with pytest.raises(ls.LandsharpError, match="`pan="):
        ls.fuse(replace(alone, landsat=replace(chart.landsat, bands=bands)), "brovey")


def test_an_empty_finer_image_does_not_pass_unnoticed(chart):
    no_pan = replace(chart, landsat=edited(chart.landsat, lambda v, x, y: v * np.nan, ["pan"]))
    with pytest.raises(ls.LandsharpError, match=r"needs the PAN.*no valid pixel"):
        ls.fit(no_pan, "hpf")
    with pytest.warns(ls.LandsharpWarning, match="The PAN of"):
        ls.fit(no_pan, "adaptive")
    clouded = replace(chart, sentinel2=(edited(chart.sentinel2[0], lambda v, x, y: v * np.nan),))
    with pytest.warns(ls.LandsharpWarning, match="it adds nothing"):
        ls.fit(clouded, "atprk3")


def test_a_method_of_ones_own_joins_in(chart, monkeypatch):
    monkeypatch.setitem(METHODS, "brighter", None)

    class Brightened(ls.Fitted):
        def apply(self, inputs):
            fine = ls.resample(inputs.landsat, self.window(inputs))
            return fine.like(fine.values + self.method.amount)

    @ls.add_method
    @dataclass(frozen=True)
    class Brighter(ls.Method):
        name, label = "brighter", "Brighter"
        amount: float = ls.option(0.0, "Amount", "What is added.", {0.0: "None"}, number=True)

        def fit(self, pair):
            return Brightened(self, pair, pair.nested_grid)

    table = ls.compare(chart, ["cubic", "brighter:amount=0.01"])
    assert table["bias"].diff().iloc[1] == pytest.approx(0.01, abs=1e-6)
    with pytest.raises(ls.LandsharpError, match="built-in"):
        ls.add_method(type("Mine", (Brighter,), {"name": "cubic"}))
