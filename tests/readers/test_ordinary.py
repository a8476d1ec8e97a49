"""Files as people save them give the scene that the untouched product gives."""

import numpy as np
import pytest
import rasterio
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import landsharp as ls
from commands import run
from landsharp.errors import LandsharpError, collect_warnings
from landsharp.readers import close_files
from readers import habits as saved
from readers.habits import Habits, save

FOLDERS = {
    "clean": Habits("counts", mtl=True),
    "export-at-15-m": Habits(layout="15 m"),
    "converted-beside-mtl": Habits("int16", mtl=True),
    "stale-scale-tags": Habits("stale tags"),
    "nodata-in-sidecar": Habits(hole="sidecar"),
    "nodata-rounded": Habits(hole="rounded"),
    "zero-in-one-band": Habits(clamped=True),
    "pan-displaced": Habits(displaced=True),
    "long-descriptions": Habits(layout="stack", description="{long}"),
    "alpha-bands": Habits("counts", mtl=True, hole="alpha"),
    "downloaded-twice": Habits("counts", mtl=True, twice=True),
    "band-with-a-space": Habits(file_name="Band {n}"),
    "clip-suffix": Habits(file_name="{id}_B{n}clip"),
    "uneven-clips": Habits(uneven=True),
    "stack-beside-pan": Habits(layout="stack"),
    "export-in-parts": Habits(layout="parts"),
    "envi": Habits(layout="stack", form="envi"),
    "netcdf": Habits(layout="netcdf"),
    "vrt": Habits(layout="vrt"),
}
ARGUMENTS = {
    "export-at-15-m": "export.tif",
    "long-descriptions": "stack.tif --pan pan.tif",
    "envi": "stack.dat --pan pan.tif",
    "netcdf": "stack.nc --pan pan.tif",
    "vrt": "stack.vrt --bands blue,green,red,nir,swir1,swir2 --pan pan.tif",
}


def assert_clean(source, habits, **arguments):
    """Every band lies where the clean one does, and has its values."""
    with collect_warnings():
        scene = ls.open_pair(ls.open_scene(source, mission="landsat", **arguments)).landsat
    assert set(scene.bands) == set(saved.TRUTH)
    for name, band in scene.bands.items():
        true_place = saved.PAN_AT if name == "pan" else saved.BANDS_AT
        column, row = ~true_place @ (band.grid.affine.c, band.grid.affine.f)
        assert band.grid.affine.a == true_place.a
        assert (column, row) == pytest.approx((0, 0), abs=0.1)
        expected = habits.expected(name)
        rows, columns = np.minimum(band.grid.shape, expected.shape)
        assert min(rows, columns) >= len(expected) - 1
        values, expected = band.read().values[0, :rows, :columns], expected[:rows, :columns]
        if name == "pan" and habits.layout == "15 m" and habits.hole in ("alpha", "msk"):
            # One mask serves all the bands of a file.
            expected = np.where(np.isnan(values), np.nan, expected)
        np.testing.assert_allclose(values, expected, atol=6e-5, err_msg=name)
    close_files()


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_habit(tmp_path, folder):
    assert_clean(save(tmp_path / "scene", FOLDERS[folder]), FOLDERS[folder])


MIXES = st.builds(
    Habits,
    numbers=st.sampled_from(saved.NUMBERS),
    mtl=st.booleans(),
    layout=st.sampled_from(saved.LAYOUTS),
    form=st.sampled_from(list(saved.FORMATS)),
    file_name=st.sampled_from(saved.FILE_NAMES),
    description=st.sampled_from(saved.DESCRIPTIONS),
    hole=st.sampled_from(saved.HOLES),
    clamped=st.booleans(),
    uneven=st.sampled_from([False, False, True]),
    twice=st.booleans(),
    displaced=st.sampled_from([False, False, True]),
    archive=st.sampled_from([None, None, "zip", "tar"]),
).filter(lambda habits: habits.possible)


# Shrinking would write hundreds of scenes, and a mix is short enough as it is.
@settings(max_examples=50, phases=[Phase.generate])
@given(MIXES)
def test_any_mix_of_habits(tmp_path_factory, habits):
    source = save(tmp_path_factory.mktemp("mix") / "scene", habits)
    if habits.numbers != "percent":
        assert_clean(source, habits)
        return
    # Percent could as well be radiance. The refusal names the argument that settles it.
    with pytest.raises(LandsharpError, match="percent") as refusal, collect_warnings():
        ls.open_scene(source, mission="landsat")
    assert "scale" in refusal.value.asks
    assert_clean(source, habits, scale=0.01)


@pytest.fixture(scope="module")
def clean_result(shared, tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "fused.tif"
    assert run("fuse", shared / "ordinary/clean", "--method", "atprk2", "-o", path).returncode == 0
    with rasterio.open(path) as dataset:
        return dataset.read(), dataset.transform


@pytest.mark.parametrize("folder", list(FOLDERS)[1:])
def test_the_real_folders_give_the_clean_result(
    shared, clean_result, tmp_path, monkeypatch, folder
):
    monkeypatch.chdir(shared / "ordinary" / folder)
    arguments = ARGUMENTS.get(folder, ".").split()
    finished = run("fuse", *arguments, "--method", "atprk2", "-o", tmp_path / "fused.tif")
    assert finished.returncode == 0, finished.stderr
    clean, transform = clean_result
    with rasterio.open(tmp_path / "fused.tif") as dataset:
        fused, (column, row) = dataset.read(), ~transform @ (dataset.transform @ (0, 0))
        assert dataset.res == (15, 15)
    assert (column, row) == pytest.approx((round(column), round(row)), abs=1e-6)
    assert min(fused.shape[1:]) >= 136
    clean = clean[:, round(row) :, round(column) :][:, : fused.shape[1], : fused.shape[2]]
    error = np.abs(fused - clean)
    assert np.isnan(error).mean() < 0.03
    # Masked or altered pixels move the fit a little. Unsharpened, the typical error is 1e-3.
    assert np.nanmedian(error) < 1e-4
