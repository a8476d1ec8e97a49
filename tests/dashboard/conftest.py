"""One data folder and one server for all of the dashboard's tests."""

import re
import shutil

import numpy as np
import pytest
import rasterio
from playwright.sync_api import sync_playwright

from dashboard.driver import PATIENCE_MS, Visit, serving
from landsharp import samples
from landsharp.bands import MULTISPECTRAL
from landsharp.rasters import grids
from landsharp.rasters.masking import Masked
from landsharp.rasters.raster import Cropped
from landsharp.samples import season
from readers import stac_server

LANDSAT = "LC08_L1TP_014034_20230815_20230822_02_T1"
LANDSAT_FILES = dict(zip((*MULTISPECTRAL, "pan"), (f"B{n}" for n in range(2, 9)), strict=True))
SENTINEL2_FILES = dict(zip(MULTISPECTRAL, ("B02", "B03", "B04", "B08", "B11", "B12"), strict=True))
FARM = (444_360, 4_173_140, 445_320, 4_174_100)

# Otherwise Chromium spends a second on its address bar's own pages in every new window.
NO_ADDRESS_BAR = "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup"


def write(path, *bands):
    grid, values = bands[0].grid, np.concatenate([band.read().values for band in bands])
    path.parent.mkdir(parents=True, exist_ok=True)
    place = {"crs": str(grid.crs), "transform": grid.affine, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", grid.width, grid.height, len(values), **place) as file:
        file.write(values)


@pytest.fixture(scope="session")
def data_root(tmp_path_factory):
    """The test chart as files, a stack without band names, and a scene outside the root."""
    top, chart = tmp_path_factory.mktemp("dashboard"), samples.load("sample:chart")
    root = top / "data"
    for name, band in chart.landsat.bands.items():
        write(root / "chart" / "landsat" / f"{LANDSAT}_{LANDSAT_FILES[name]}.TIF", band)
    for name, band in chart.sentinel2[0].bands.items():
        write(root / "chart" / "sentinel2" / f"{SENTINEL2_FILES[name]}.tif", band)
    write(root / "stack.tif", *(chart.landsat.bands[name] for name in ("nir", "red", "green")))
    shutil.copytree(root / "chart" / "landsat", top / "outside")
    return root


@pytest.fixture(scope="session")
def farm(data_root):
    """The name of a folder with 13 small scenes of the sample season's first weeks."""
    for scene in season.season_scenes():
        if (scene.date - season.FIRST_DAY).days > 60 or scene.date.day == 30:
            continue
        name = LANDSAT.replace("20230815", f"{scene.date:%Y%m%d}")
        files = {band: f"{name}_{part}.TIF" for band, part in LANDSAT_FILES.items()}
        if scene.mission != "landsat":
            name = f"S2A_MSIL1C_{scene.date:%Y%m%d}"
            tile = f"T18SVG_{scene.date:%Y%m%d}T155819"
            files = {band: f"{tile}_{part}.tif" for band, part in SENTINEL2_FILES.items()}
        for band in {"blue", "green", "red", "nir", "pan"} & set(scene.bands):
            clear = Masked(scene.bands[band], scene.cloud)
            part = Cropped(clear, grids.cover(clear.grid, FARM))
            write(data_root / "farm" / "scenes" / name / files[band], part)
    return "farm/scenes"


@pytest.fixture(scope="session")
def catalogue(data_root):
    folder = data_root.parent / "catalogue"
    shutil.copytree(data_root / "chart" / "sentinel2", folder)
    keys = ("blue", "green", "red", "nir", "swir16", "swir22")
    files = zip(keys, SENTINEL2_FILES.values(), strict=True)
    assets = {key: folder / f"{name}.tif" for key, name in files}
    with stac_server.serve(folder) as server:
        server.publish([stac_server.sentinel2_item("S2A_CHART", "2023-08-18", assets, cloud=4.0)])
        yield server.catalogue


@pytest.fixture(scope="session")
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    """Not for the whole run: Playwright's event loop would be in the way of other tests'."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[NO_ADDRESS_BAR])


@pytest.fixture(scope="session")
def server(chromium, data_root, catalogue):
    options = ["--no-show", "--port", 0, "--catalogue", catalogue, "--upload-limit", 3]
    with serving(["landsharp_dashboard.cli", *options], r"at (http://\S+)", data_root) as address:
        yield f"{address}/"


@pytest.fixture
def new_visit(browser):
    """Makes users. None of their pages may raise an error, or ask the internet for anything."""
    contexts, faults = [], []

    def outside(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    def make(width=1440, height=900, touch=False):
        viewport = {"width": width, "height": height}
        device = {"has_touch": touch, "is_mobile": touch, "reduced_motion": "reduce"}
        contexts.append(browser.new_context(viewport=viewport, **device))
        contexts[-1].route(re.compile(r"https?://(?!127\.0\.0\.1|localhost)"), outside)
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(str(error)))
        return Visit(page)

    yield make
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def visit(new_visit):
    return new_visit()
