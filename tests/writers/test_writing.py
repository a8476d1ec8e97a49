import tempfile
import textwrap
from pathlib import Path

import numpy as np
import psutil
import pytest
import rasterio
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from odc.geo.xr import xr_coords

import landsharp as ls
from landsharp.writers import formats
from landsharp.writers.tables import to_csv
from landsharp.writers.tiff import assembly
from scenes import grid, landsat, texture


@pytest.fixture(scope="module")
def image(chart):
    return ls.fuse(chart, "atprk3")


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read()


def test_the_array_is_lazy_and_knows_its_place(image, chart):
    assert image.dims == ("band", "y", "x") and image.chunks and image.dtype == np.float32
    assert (image.rio.crs, image.rio.transform()) == ("EPSG:32618", chart.nested_grid.affine)
    whole = image.values
    for part in (np.s_[2, 100:130:3, 400:], np.s_[1:3, ::-7, 5], np.s_[:, 5:5]):
        np.testing.assert_allclose(image[part].values, whole[part], atol=1e-6)


@pytest.mark.parametrize("compress", ["deflate", "zstd", "none"])
def test_float32(image, tmp_path, compress):
    with rasterio.open(ls.write(image, tmp_path / "out.tif", compress=compress)) as dataset:
        np.testing.assert_array_equal(dataset.read(), image.values)
        assert dataset.descriptions == ("blue", "green", "red", "nir", "swir1", "swir2")
        assert dataset.profile["tiled"] and np.isnan(dataset.nodata)
        assert dataset.profile.get("compress", "none") == compress
        assert (dataset.crs, dataset.transform) == (image.rio.crs, image.rio.transform())
        tags = dataset.tags()
    assert (tags["method"], tags["landsat"], tags["simulated"]) == (
        "atprk3",
        "sample:chart",
        "true",
    )
    assert (tags["landsharp_version"], tags["pixels_without_sentinel2"]) == (ls.__version__, "0")
    assert [path.name for path in tmp_path.iterdir()] == ["out.tif"]


def test_uint16_keeps_nodata_and_warns_of_clipping(tmp_path):
    bands = texture((6, 20, 20))
    bands[:, :5], bands[0, 15, 15] = np.nan, 3
    image = ls.fuse(ls.open_pair(landsat(bands)), "nearest")
    with pytest.warns(ls.LandsharpWarning, match="4 values lie outside"):
        ls.write(image, tmp_path / "out.tif", dtype="uint16")
    with rasterio.open(tmp_path / "out.tif") as dataset:
        restored = dataset.read(masked=True) * dataset.scales[0] + dataset.offsets[0]
    np.testing.assert_allclose(
        restored.filled(np.nan), image.values.clip(max=1.602185), atol=1.4e-5
    )


def test_a_cog_has_overviews_before_its_pixels(chart, tmp_path):
    image = ls.fuse(chart, "cubic", resolution=5)
    with rasterio.open(ls.write(image, tmp_path / "cog.tif", cog=True)) as dataset:
        assert dataset.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG" and dataset.overviews(1) == [2]
        full, overview = (
            int(dataset.get_tag_item("BLOCK_OFFSET_0_0", "TIFF", 1, o)) for o in (None, 0)
        )
        assert overview < full and dataset.descriptions[0] == "blue"
        np.testing.assert_allclose(dataset.read(), image.values, atol=1e-6)  # Tiled otherwise.
    assert [path.name for path in tmp_path.iterdir()] == ["cog.tif"]


def test_uncertainty_and_reliance_come_with_the_image(chart, image, tmp_path):
    paths = {layer: tmp_path / f"{layer}.tif" for layer in ("uncertainty", "reliance")}
    ls.write(image, tmp_path / "out.tif", dtype="uint16", **paths)
    for layer, path in paths.items():
        np.testing.assert_array_equal(read(path), ls.fuse(chart, "atprk3", layer=layer).values)
    with pytest.raises(ls.LandsharpError, match="no standard error"):
        ls.write(ls.fuse(chart, "brovey"), tmp_path / "b.tif", uncertainty=tmp_path / "e.tif")


def test_a_changed_image_is_written_as_it_now_is(image, tmp_path):
    part = image.sel(band=["nir", "red"])[:, 10:200, 30:90] * 2
    with rasterio.open(ls.write(part, tmp_path / "part.tif")) as dataset:
        np.testing.assert_allclose(dataset.read(), part.values, atol=1e-6)
        assert dataset.descriptions == ("nir", "red")
        assert dataset.xy(0, 0) == (part.x[0], part.y[0])


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError])
def test_a_failure_harms_no_existing_file(image, tmp_path, failure):
    target = tmp_path / "out.tif"
    target.write_bytes(b"precious")

    def fail(done, total):
        raise failure

    with pytest.raises(ls.LandsharpError, match="overwrite=True"):
        ls.write(image, target)
    with pytest.raises(failure):
        ls.write(image, target, overwrite=True, progress=fail)
    assert (list(tmp_path.iterdir()), target.read_bytes()) == ([target], b"precious")


def test_text_stays_text_in_a_spreadsheet():
    assert to_csv([{"method": "=1+1", "bias": -0.5}]).splitlines() == ["method,bias", "'=1+1,-0.5"]


def plain(values):
    """An array of a user's own."""
    coordinates = xr_coords(grid(*values.shape[1:]), dims=("y", "x"))
    return xarray.DataArray(values, coordinates, ("band", "y", "x"))


@pytest.mark.parametrize(
    ("dtype", "cog", "chunks"), [("float32", False, None), ("uint16", True, {"y": 700, "x": 513})]
)
def test_the_statistics_are_those_of_the_pixels(tmp_path, dtype, cog, chunks):
    values = texture((2, 1100, 1031))
    values[0, :600, :514], values[1] = np.nan, np.nan
    image = plain(values).chunk(chunks) if chunks else plain(values)
    path = ls.write(image, tmp_path / "out.tif", dtype=dtype, cog=cog)
    with rasterio.open(path) as dataset:
        stored = dataset.read(1, masked=True).astype(float)
        assert dataset.overviews(1) == [2, 4]
        found = {name: float(text) for name, text in dataset.tags(1).items()}
        assert dataset.tags(2) == {"STATISTICS_VALID_PERCENT": "0"}
        restored = stored.filled(np.nan) * dataset.scales[0] + dataset.offsets[0]
    np.testing.assert_allclose(restored, values[0], atol=1.4e-5)
    expected = {"MINIMUM": stored.min(), "MAXIMUM": stored.max(), "MEAN": stored.mean()}
    expected |= {"STDDEV": stored.std(), "VALID_PERCENT": 100 * stored.count() / stored.size}
    assert found == pytest.approx({f"STATISTICS_{name}": n for name, n in expected.items()})
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("compress", ["deflate", "zstd"])
def test_compression_changes_no_count(tmp_path, compress):
    image = plain(np.random.default_rng(0).uniform(-0.1, 1.5, (2, 520, 30)).astype(np.float32))
    packed, unpacked = (
        read(ls.write(image, tmp_path / f"{name}.tif", dtype="uint16", compress=name))
        for name in (compress, "none")
    )
    np.testing.assert_array_equal(packed, unpacked)


@settings(max_examples=10)
@given(
    st.tuples(st.integers(1, 4), st.sampled_from([1, 2, 511, 512, 513, 1025]), st.integers(1, 40)),
    st.sampled_from(["none", "deflate", "zstd"]),
    st.booleans(),
    st.booleans(),
)
def test_gdal_reads_and_edits_a_file_of_any_shape(shape, compress, wide, big):
    values = np.random.default_rng(0).random(shape, np.float32)
    values = values.swapaxes(1, 2) if wide else values
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patched:
        if big:
            patched.setattr(assembly, "LARGEST_PLAIN_TIFF", 0)
        path = ls.write(plain(values), f"{folder}/out.tif", compress=compress)
        assert path.read_bytes()[:3] == (b"II+" if big else b"II*")
        with rasterio.open(path, "r+") as dataset:
            dataset.update_tags(note="edited")
        with rasterio.open(path) as dataset:
            np.testing.assert_array_equal(dataset.read(), values)
            assert (dataset.crs, dataset.transform) == ("EPSG:32618", grid(1).affine)
            count = len(dataset.overviews(1))
        sides = {513: [2], 1025: [4] if compress == "none" else [2, 4]}.get(max(shape), [])
        assert count == len(sides)
        for level in range(count):
            with rasterio.open(path, overview_level=level) as dataset:
                np.testing.assert_allclose(dataset.read().mean((1, 2)), values.mean((1, 2)), 1e-5)


def test_a_suffix_chooses_the_format_or_is_refused(image, tmp_path):
    for name in ("x.png", "x.JP2", "x.nc", "x.csv"):
        with pytest.raises(ls.LandsharpError, match=r"End the name in \.tif or \.tiff"):
            ls.write(image, tmp_path / name)
    assert not list(tmp_path.iterdir())
    corner = image[:, :8, :8].compute()
    with pytest.warns(ls.LandsharpWarning, match="written as GeoTIFF"):
        assert read(ls.write(corner, tmp_path / "scene_v1.25")).shape == (6, 8, 8)
    assert read(ls.write(corner, tmp_path / "x.TIFF")).shape == (6, 8, 8)


def test_a_writer_is_added_by_adding_one_file(image, tmp_path, monkeypatch):
    example = [line for line in formats.__doc__.splitlines() if line.startswith("    ")]
    (tmp_path / "numpy_file.py").write_text(textwrap.dedent("\n".join(example)))
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    path = ls.write(image, tmp_path / "out.npy")
    np.testing.assert_array_equal(np.load(path), image.values)
    with pytest.raises(ls.LandsharpError, match="exists"):
        ls.write(image, path)
    with pytest.raises(ls.LandsharpError, match="does not apply to NumPy"):
        ls.write(image, tmp_path / "other.npy", dtype="uint16")


def test_a_file_is_closed_before_it_is_replaced(image, tmp_path, monkeypatch):
    corner = image[:, :40, :40].compute()
    path = ls.write(corner, tmp_path / "out.tif")
    ls.open_scene(path, mission="landsat").bands["red"].read()
    assert str(path) in [file.path for file in psutil.Process().open_files()]
    rename = Path.replace

    def as_on_windows(source, target):
        if {str(source), str(target)} & {file.path for file in psutil.Process().open_files()}:
            raise PermissionError("The file is being used by another process")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    ls.write(corner * 2, path, overwrite=True)
    np.testing.assert_array_equal(read(path), corner * 2)
