"""`detect_clouds`, with the real detector: against its own package, planted and real clouds."""

import datetime
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
import rasterio
import xarray

import landsharp as ls
from commands import run
from landsharp.api.pairs import as_later_pair
from landsharp.errors import collect_warnings
from landsharp.evaluation.withheld import withhold
from landsharp.pairing import cloud_network
from landsharp.pairing.acquisition import mosaic
from landsharp.pairing.cloud_detection import with_detected_clouds
from landsharp.pairing.cloud_network import FOUR_BANDS, SIX_BANDS, Network
from landsharp.rasters import grids
from landsharp.rasters.masking import Either, touched
from landsharp.rasters.patch import Patch
from landsharp.rasters.raster import Cropped, InMemory
from landsharp.samples import season
from scenes import edited, grid

pytestmark = pytest.mark.skipif(not find_spec("ukis_csmask"), reason="needs landsharp[clouds]")

CLOUDY, CLEAR = "2023-05-13", "2023-05-21"


def sample(mission, date):
    scenes = season.season_scenes(season.IMPERFECT)
    (found,) = (s for s in scenes if (s.mission, str(s.date)) == (mission, date))
    return found


def detected(scene):
    """What the detector alone finds, on the scene's pixels."""
    return touched(with_detected_clouds(replace(scene, cloud=None)).cloud, scene.grid)


@pytest.fixture
def patches(monkeypatch):
    """The network of each patch that is computed."""
    calls, compute = [], Network.cloud_or_shadow

    def counted(network, reflectance):
        calls.append(network)
        return compute(network, reflectance)

    monkeypatch.setattr(Network, "cloud_or_shadow", counted)
    return calls


@pytest.fixture(scope="module")
def cumulus(shared):
    """Real clouds over 2 × 2 tiles."""
    scene = ls.open_scene(shared / "data" / "l8-flathead")
    window = grids.window(scene.grid, 250, 150, 300, 300)
    bands = {name: Cropped(scene.bands[name], window) for name in SIX_BANDS}
    return replace(scene, bands=bands, cloud=None)


@pytest.mark.parametrize(("names", "level"), [(SIX_BANDS, "L1C"), (FOUR_BANDS, "L2A")])
def test_the_mask_is_that_of_the_detectors_own_package(cumulus, names, level):
    scene = replace(cumulus, bands={name: cumulus.bands[name] for name in names}, level=level)
    ours = detected(scene)
    from ukis_csmask.mask import CSmask

    image = np.dstack([band.read().values[0] for band in scene.bands.values()])
    order = [*FOUR_BANDS, "swir16", "swir22"][: len(names)]
    theirs = CSmask(image, order, level, intra_op_num_threads=1).valid[..., 0] == 0
    # It cuts the image into other patches, and blends them.
    assert 0.2 < theirs.mean() < 0.8 and (ours == theirs).mean() > 0.96


def test_each_tile_is_computed_once_whatever_the_windows_and_threads(cumulus, patches):
    whole = detected(cumulus)
    patches.clear()
    mask = with_detected_clouds(cumulus).cloud
    assert patches == []
    windows = [*grids.tiles(mask.grid, 70)][::-1]
    with ThreadPoolExecutor(3) as pool:
        for window, patch in zip(windows, pool.map(mask.read, windows), strict=True):
            assert np.array_equal(patch.values[0], whole[grids.slices(mask.grid, window)])
    assert len(patches) == 4


def test_the_tasks_of_one_worker_share_their_tiles(patches):
    mask = with_detected_clouds(sample("landsat", CLOUDY)).cloud
    task = pickle.dumps(mask)
    first, second = (pickle.loads(task).read().values for _ in range(2))
    assert len(patches) == 1 and len(task) < 20_000
    assert np.array_equal(first, second) and np.array_equal(first, mask.read().values)


def test_overcast_dates_go_and_clear_ones_stay(shared):
    case = shared / "seasons" / "thurgau"
    sky = json.loads((case / "sky.json").read_text())
    for kind, share in (("clear", 0), ("overcast", 1)):
        for date in sky[kind]:
            (file,) = (case / "scenes").glob(f"*_{date.replace('-', '')}T*B02*")
            with collect_warnings():
                scene = ls.open_scene(file)
            assert detected(scene).mean() == pytest.approx(share, abs=0.01), date


def test_planted_cloud_that_the_products_mask_misses_is_found():
    scene = sample("sentinel-2", "2023-05-11")
    sky = season.true_sky("sentinel-2", datetime.date(2023, 5, 11))
    joined = touched(with_detected_clouds(scene).cloud, scene.grid)
    assert joined[sky.mask].all()
    assert joined[(sky.cloud > 0.3) & ~sky.mask].mean() > 0.95
    assert joined[sky.clear].mean() < 0.6


def test_two_masks_are_joined_without_widening_the_finer():
    fine, coarse = np.zeros((6, 6)), np.zeros((3, 2))
    fine[1, 1], fine[0, 5], coarse[2, 1] = 1, np.nan, 1
    masks = Patch.of(fine, grid(6, size=10)), Patch.of(coarse, grid(3, 2))
    expected = np.zeros((9, 6))
    expected[1, 1] = expected[6:, 3:] = 1
    assert np.array_equal(Either(*map(InMemory, masks)).read().values[0], expected)


def test_gaps_neither_hide_cloud_nor_pass_for_it():
    def striped(values, *_):
        values[..., np.arange(values.shape[-2]) % 16 < 3, :] = np.nan
        values[..., :20] = np.nan
        return values

    cloudy, clear = sample("landsat", CLOUDY), sample("landsat", CLEAR)
    seen = ~np.isnan(striped(np.zeros(cloudy.grid.shape)))
    assert (detected(edited(cloudy, striped)) == detected(cloudy))[seen].mean() > 0.9
    assert not detected(edited(clear, striped)).any()
    assert not detected(edited(cloudy, lambda values, *_: values * np.nan)).any()


def test_an_overcast_sky_that_saturates_a_band_is_cloud():
    scene = edited(sample("landsat", "2023-08-17"), lambda values, *_: values * np.nan, ["blue"])
    assert detected(scene).mean() > 0.99


def test_the_network_suits_the_bands_and_the_level(patches):
    scene = sample("sentinel-2", CLEAR)
    narrow = {name.replace("nir", "nir08"): scene.bands[name] for name in (*FOUR_BANDS, "swir1")}
    detected(scene)
    detected(replace(scene, bands=narrow, level="L2A"))
    assert patches == [Network(SIX_BANDS, False), Network(FOUR_BANDS, True)]
    with pytest.warns(ls.LandsharpWarning, match="takes it for top-of-atmosphere"):
        with_detected_clouds(replace(scene, simulated=False))


def test_each_product_of_a_mosaic_is_searched():
    scene = replace(sample("landsat", CLOUDY), cloud=None)
    halves = []
    for column in (0, 40):
        window = grids.window(scene.grid, 0, column, scene.grid.height, 56)
        bands = {name: Cropped(scene.bands[name], window) for name in SIX_BANDS}
        halves.append(replace(scene, bands=bands, source=str(column)))
    joined = with_detected_clouds(mosaic(halves))
    thick = scene.bands["blue"].read().values[0] > 0.4
    assert all(part.cloud for part in joined.products)
    assert touched(joined.cloud, scene.grid)[thick].mean() > 0.95


def test_a_pair_masks_all_its_dates_and_says_so():
    landsat, partner = sample("landsat", CLOUDY), sample("sentinel-2", "2023-05-01")
    pair = ls.open_pair(landsat, partner, register=False, detect_clouds=True)
    assert ls.fuse(pair, "cubic").attrs["cloud_detector"].startswith("ukis-csmask 1.")
    later = as_later_pair(sample("landsat", CLEAR), pair)
    with collect_warnings():
        reference = withhold(later, sample("sentinel-2", CLEAR)).scene
    assert all(scene.cloud_detector for scene in (*pair.sentinel2, later.landsat, reference))
    assert "cloud_detector" not in ls.fuse(landsat, "cubic").attrs


def test_the_commands_take_the_flag(shared, tmp_path):
    cloudy = shared / "data" / "l8-momotombo"  # It has no mask of its own.
    with collect_warnings():
        window = grids.window(ls.open_scene(cloudy).grid, 20, 250, 120, 120)
    given = (cloudy, "--bbox", *grids.bounds(window), "--method", "brovey")
    assert run("fuse", *given, "--detect-clouds", "-o", tmp_path / "a.tif").returncode == 0
    with rasterio.open(tmp_path / "a.tif") as written:
        assert written.tags()["cloud_detector"].startswith("ukis-csmask")
    plain, masked = (
        json.loads(run("compare", *given, "--json", *flag).stdout)["results"][0]["pixels"]
        for flag in ((), ("--detect-clouds",))
    )
    assert 0.2 * plain < masked < 0.8 * plain


@pytest.mark.parametrize("first", [(), ("--detect-clouds",)])
def test_a_stored_cube_keeps_its_setting(first, tmp_path):
    other = () if first else ("--detect-clouds",)
    scenes = [sample("sentinel-2", date) for date in ("2023-05-01", "2023-05-11")]

    def write(count, flag):
        series = ls.open_series(scenes[:count], register=False, detect_clouds=bool(flag))
        return ls.write(ls.fuse(series), tmp_path / "cube.zarr")

    write(1, first)
    with pytest.raises(ls.LandsharpError, match=f"made with{'' if first else 'out'} `detect_c"):
        write(2, other)
    with xarray.open_zarr(write(2, first)) as cube:
        assert cube.sizes["time"] == 2 and ("cloud_detector" in cube.attrs) == bool(first)


def test_lacking_bands_are_named():
    scene = sample("landsat", CLEAR)
    scene = replace(scene, bands={name: scene.bands[name] for name in ("green", "nir")})
    for opener in (ls.open_pair, ls.open_series):
        with pytest.raises(ls.LandsharpError, match="has no blue, red, and the cloud detector"):
            opener(scene, detect_clouds=True)


@pytest.mark.parametrize("line", ["fuse -o a.tif", "compare", "series --dry-run"])
def test_without_the_extra_the_error_comes_first_and_says_how_to_install(line, monkeypatch):
    monkeypatch.setattr(cloud_network, "find_spec", lambda name: None)
    finished = run(*line.split(), "no-such-folder", "--detect-clouds")
    assert finished.returncode != 0
    assert "--detect-clouds needs" in finished.stderr and "pip install" in finished.stderr
