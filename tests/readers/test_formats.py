"""ENVI, ERDAS, VRT, NetCDF and sidecars: as GDAL reads them, and never beyond the data root."""

import pickle
import shutil

import h5py
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import xarray
from affine import Affine
from rasterio.vrt import WarpedVRT

from landsharp import open_scene
from landsharp.errors import LandsharpError
from landsharp.readers import close_files, confined, open_image, reduced
from landsharp.readers.storage import limits, unpacking
from landsharp.readers.storage.files import local
from landsharp.readers.storage.listing import list_archive
from landsharp.readers.storage.raster_files import read_layers
from readers.habits import BANDS_AT, write_vrt
from readers.products import (
    CRS,
    LEVEL1,
    NORTH,
    SIX,
    WEST,
    assert_same,
    assuming,
    landsat,
    numbers,
    open_quietly,
    pixels,
    write,
)

COUNTS = numbers(0, (6, 24, 30), 100, 4000)
VALUES = (COUNTS / 1e4).astype(np.float32)
AT = Affine(30, 0, WEST, 0, -30, NORTH)


@pytest.fixture
def stack(tmp_path):
    return write(tmp_path / "stack.tif", VALUES, names=SIX)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.dat", {"driver": "ENVI", "interleave": "bil"}),
        ("a", {"driver": "ENVI", "interleave": "bip"}),
        ("a.img", {"driver": "HFA", "compressed": True}),
        ("a.nc", {"driver": "netCDF"}),
        ("a.nc", {"driver": "netCDF", "format": "NC4"}),
        ("a.vrt", {"driver": "VRT"}),
    ],
)
def test_gdals_own_copies(stack, tmp_path, name, options):
    rasterio.shutil.copy(stack, tmp_path / name, **options)
    with confined([tmp_path]):
        assert_same(open_scene(tmp_path / name, bands=SIX), open_scene(stack))


def test_snaps_folder_of_big_endian_bands(tmp_path):
    product = tmp_path / "S2A_MSIL2A_20230816T154819_N0509_R054_T18SVG_subset.dim"
    product.write_text("<Dimap_Document/>")
    (folder := product.with_suffix(".data")).mkdir()
    for name, values in zip(("B3", "B4", "view_zenith_B3", "view_zenith_B4"), COUNTS, strict=False):
        (values + 1000).astype(">u2").tofile(folder / f"{name}.img")
        (folder / f"{name}.hdr").write_text(
            "ENVI\r\nsamples = 30\r\nlines = 24\r\nbands = 1\r\ndata type = 12\r\n"
            "byte order = 1\r\n"
            f"map info = {{UTM,16.0,13.0,{WEST + 150},{NORTH - 120},10.0,10.0,18,North,WGS-84}}\r\n"
            "data gain values = {1.0E-4}\r\ndata offset values = {-0.1}\r\n"
        )
    for source in (product, folder / "B4.hdr"):
        scene = open_scene(source)
        assert (scene.grid.affine, scene.grid.crs) == (AT @ Affine.scale(1 / 3), CRS)
        np.testing.assert_allclose(pixels(scene, "red"), VALUES[1], atol=1e-7)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("lines   = 24", "lines = 25", "truncated"),
        ("lines   = 24", "lines = 200000", "the limits are"),
        ("bands   = 6", "bands = 3000", "the limits are"),
        ("samples = 30", "samples = many", "samples.*invalid"),
        ("data type = 4", "data type = 6", "complex"),
        ("ENVI\n", "", r"lacks its \.hdr.*gdal_translate"),
    ],
)
def test_damaged_envi_headers(tmp_path, old, new, cause):
    path = write(tmp_path / "a.dat", VALUES, names=SIX, driver="ENVI")
    header = path.with_suffix(".hdr")
    header.write_text(header.read_text().replace(old, new))
    for source in (path, tmp_path):
        with pytest.raises(LandsharpError, match=cause):
            open_scene(source)


def test_a_world_file_takes_its_crs_from_the_mtl(tmp_path):
    clip = landsat(tmp_path, crs=None, transform=None) / f"{LEVEL1}_B8.TIF"
    write(clip, numbers(8, (9, 9)), crs=None, transform=None)
    clip.with_suffix(".TFW").write_text(f"15,0\r\n0\r\n0\r\n-15,0\r\n{WEST + 45}\r\n{NORTH - 45}")
    grid = open_scene(tmp_path).bands["pan"].grid
    assert (grid.affine, grid.crs) == (Affine(15, 0, WEST + 37.5, 0, -15, NORTH - 37.5), CRS)


@pytest.mark.parametrize("driver", ["ENVI", "HFA"])
def test_a_sidecar_corrects_the_position_in_any_format(tmp_path, driver):
    path = write(tmp_path / "a.img", VALUES, driver=driver)
    place = f"<SRS>EPSG:32617</SRS><GeoTransform>90, 30, 0, {NORTH}, 0, -30</GeoTransform>"
    (tmp_path / "a.img.aux.xml").write_text(f"<PAMDataset>{place}</PAMDataset>")
    grid = open_image(path)[0].grid
    assert (grid.affine.c, grid.crs) == (90, "EPSG:32617")


def test_a_sidecar_corrects_a_position_and_names_bands_as_arcgis_does(tmp_path):
    path = write(tmp_path / "a.tif", VALUES[:2])
    bands = "".join(
        f'<PAMRasterBand band="{n}"><Metadata domain="Esri"><MDI key="BandName">{name}</MDI>'
        "</Metadata></PAMRasterBand>"
        for n, name in ((1, "Red"), (2, "NearInfrared"))
    )
    place = f"<GeoTransform>{WEST + 60}, 30, 0, {NORTH}, 0, -30</GeoTransform>"
    (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset>{place}{bands}</PAMDataset>", "utf-16")
    scene = open_scene(path)
    assert (list(scene.bands), scene.grid.affine.c, len(scene.files)) == (
        ["red", "nir"],
        WEST + 60,
        2,
    )
    (tmp_path / "a.tif.aux.xml").write_text("<PAMDataset>")
    with assuming("not valid XML"):
        open_scene(path, bands="red,nir")


@pytest.mark.parametrize(
    "rectangles", [(2, 3, 20, 10, 1, 0, 20, 10), (0, 0, 30, 24, -3, 2, 60, 48)]
)
def test_a_vrt_places_pixels_as_gdal_does(stack, tmp_path, rectangles):
    form = '<{} xOff="{}" yOff="{}" xSize="{}" ySize="{}"/>'
    text = form.format("SrcRect", *rectangles[:4]) + form.format("DstRect", *rectangles[4:])
    path = write_vrt(tmp_path / "a.vrt", [stack.name], shape=(30, 40), rectangles=text)
    with rasterio.open(path) as dataset:
        expected = dataset.read()
    image, _ = open_image(path)
    np.testing.assert_array_equal(image.read().values, np.where(expected, expected, np.nan))
    np.testing.assert_array_equal(reduced(image, 5).read().values, image.read().values[:, ::5, ::5])


def test_a_scene_gets_the_pixels_that_a_vrt_enlarges(tmp_path):
    red = write(tmp_path / "L8_B4.tif", VALUES[0], transform=BANDS_AT)
    twice = '<SrcRect xOff="0" yOff="0" xSize="30" ySize="24"/>'
    twice += '<DstRect xOff="0" yOff="0" xSize="60" ySize="48"/>'
    path = tmp_path / "elsewhere" / "L8.vrt"
    path.parent.mkdir()
    write_vrt(path, [red], shape=(48, 60), at=BANDS_AT @ Affine.scale(0.5), rectangles=twice)
    assert_same(open_scene(path), open_scene(red))


def translated(source, path, options=""):
    """As `gdal_translate -of VRT` writes it. `options` are those of GDAL's `vrt://`."""
    with rasterio.open(f"vrt://{source}?{options}") as dataset:
        rasterio.shutil.copy(dataset, path, driver="VRT")
    return path


def as_gdal_reads(path):
    with rasterio.open(path) as dataset:
        values = dataset.read(masked=True).astype(float).filled(np.nan)
        return values * np.c_[[dataset.scales]].T[..., None] + np.c_[[dataset.offsets]].T[..., None]


def as_we_read(path):
    bands = []
    for layer in read_layers(local(path)):
        stored, (scale, offset) = layer.stored(layer.grid), layer.gain or (1, 0)
        bands.append(np.where(layer.has_data(layer.grid, stored), stored * scale + offset, np.nan))
    return np.array(bands)


@pytest.mark.parametrize("scale", [1e-4, 1])
def test_a_vrt_may_drop_its_sources_offset(tmp_path, scale):
    source = write(tmp_path / "a.tif", COUNTS, scale=scale, offset=-0.1)
    path = translated(source, tmp_path / "a.vrt", f"a_scale={scale}&a_offset=0")
    with confined([tmp_path]):
        np.testing.assert_allclose(as_we_read(path), COUNTS * scale)


@pytest.mark.parametrize(
    "options",
    ["bands=3,1", "srcwin=2,3,20,10", "unscale=true&ot=Float32", "scale=0,4000,0,255&ot=Byte"],
)
def test_a_vrt_has_the_values_that_gdal_gives(tmp_path, options):
    source = write(tmp_path / "a.tif", COUNTS, scale=1e-4, offset=-0.1, nodata=COUNTS[0, 5, 5])
    path = translated(source, tmp_path / "a.vrt", options)
    with confined([tmp_path]):
        np.testing.assert_allclose(as_we_read(path), as_gdal_reads(path), atol=1e-7)


@pytest.mark.parametrize("end", ["</VRTDataset>", "</VRTRasterBand>"])
def test_a_vrts_mask_band(stack, tmp_path, end):
    clear = COUNTS[0] > 1000
    mask = write(tmp_path / "clear.tif", 255 * clear.astype(np.uint8))
    path = write_vrt(tmp_path / "a.vrt", [stack.name], shape=(24, 30))
    source = f"<SimpleSource><SourceFilename>{mask}</SourceFilename></SimpleSource>"
    band = f'<MaskBand><VRTRasterBand dataType="Byte">{source}</VRTRasterBand></MaskBand>'
    path.write_text(path.read_text().replace(end, band + end))
    with confined([tmp_path]):
        scene = open_scene(path, bands="blue")
    np.testing.assert_array_equal(pixels(scene, "blue"), np.where(clear, VALUES[0], np.nan))
    np.testing.assert_array_equal(pixels(scene, "blue"), as_gdal_reads(path)[0])
    assert set(scene.files) == {str(path), str(stack), str(mask)}


def test_envi_in_nad83_with_reflectance_gains_and_wavelengths(tmp_path):
    COUNTS[:2].astype("<u2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hdr").write_text(
        "ENVI\nsamples = 30\nlines = 24\nbands = 2\ndata type = 12\nbyte order = 0\n"
        f"map info = {{UTM, 1, 1, {WEST}, {NORTH}, 30, 30, 18, North, North America 1983}}\n"
        "band names = {red, nir}\nwavelength = {0.65, 0.86}\nwavelength units = Micrometers\n"
        "data gain values = {0.01, 0.01}\ndata reflectance gain values = {1e-4, 1e-4}\n"
    )
    with confined([tmp_path]):
        scene = open_scene(tmp_path / "a.dat")
    assert (scene.grid.affine, scene.grid.crs) == (AT, "EPSG:26918")
    np.testing.assert_allclose(pixels(scene, "nir"), VALUES[1], atol=1e-7)


@pytest.mark.parametrize("kind", [None, "tar", "gztar", "zip"])
def test_a_vrt_over_every_format_and_sidecar_also_in_an_archive(tmp_path, kind):
    folder = tmp_path / "scene"
    clear = COUNTS[0] > 1000
    write(folder / "a.dat", VALUES[0], driver="ENVI")
    write(folder / "b.img", VALUES[1], driver="HFA")
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False),
        rasterio.open(write(folder / "c.tif", VALUES[2]), "r+") as dataset,
    ):
        dataset.write_mask(clear)
    write(folder / "d.tif", np.where(clear, VALUES[3], np.float32(0.75)))
    nodata = '<PAMRasterBand band="1"><NoDataValue>0.75</NoDataValue></PAMRasterBand>'
    (folder / "d.tif.aux.xml").write_text(f"<PAMDataset>{nodata}</PAMDataset>")
    write_vrt(folder / "e.vrt", ["c.tif"], shape=(24, 30))
    rasterio.shutil.copy(write(tmp_path / "f.tif", VALUES[5]), folder / "f.nc", driver="netCDF")
    sources = ["a.dat", "b.img", "c.tif", "d.tif", "e.vrt", "f.nc"]
    file = local(write_vrt(folder / "all.vrt", sources, shape=(24, 30)))
    if kind:
        archive = tmp_path / shutil.make_archive(tmp_path / "download", kind, folder)
        (file,) = (each for each in list_archive(archive) if each.name == "all.vrt")
    with confined([tmp_path]):
        layers = pickle.loads(pickle.dumps(read_layers(file)))
    unpacking.remove_inflated_copies()
    for layer, band in zip(layers, (0, 1, 2, 3, 2, 5), strict=True):
        stored = layer.stored(layer.grid)
        valid = layer.has_data(layer.grid, stored)
        np.testing.assert_array_equal(valid, clear | (band not in (2, 3)))
        np.testing.assert_array_equal(stored[valid], VALUES[band][valid])
    names = {each.name for each in layers[0].files}
    assert names >= {"all.vrt", *sources, "a.hdr", "c.tif.msk", "d.tif.aux.xml"}


def test_a_vrt_is_read_anew_when_its_source_changes(stack, tmp_path):
    image, _ = open_image(write_vrt(tmp_path / "a.vrt", [stack.name], shape=(24, 30)))
    image.read()
    write(stack, VALUES[::-1])
    np.testing.assert_array_equal(image.read().values[0], VALUES[5])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('band="1"', 'subClass="VRTRawRasterBand"', "cannot be followed"),
        ('band="1"', 'SUBCLASS="VRTDerivedRasterBand"', "cannot be followed"),
        ("ComplexSource", "KernelFilteredSource", "cannot be followed"),
        ("<SourceBand>", "<OpenOptions/><SourceBand>", "cannot be followed"),
        (
            "</VRTDataset>",
            "<MaskBand><VRTRasterBand>{source}</VRTRasterBand></MaskBand></VRTDataset>",
            "outside the folders",
        ),
        (f"<SRS>{CRS}", "<SRS>{outside}", "CRS.*is invalid"),
        ("<ComplexSource>", '<ComplexSource SourceFilename="{outside}">', None),
        ("</ComplexSource>", "{name}</ComplexSource>", None),
        ("</VRTRasterBand>", "<Overview>{name}</Overview></VRTRasterBand>", None),
        ("</VRTRasterBand>", "{lower}</VRTRasterBand>", None),
    ],
)
def test_a_server_shows_gdal_only_what_it_understands_of_a_vrt(stack, tmp_path, old, new, cause):
    inside = write(tmp_path / "root" / "a.tif", VALUES[:1] + 0.5)
    path = write_vrt(inside.with_suffix(".vrt"), [inside.name], shape=(24, 30))
    name = f"<SourceFilename>{stack}</SourceFilename>"
    parts = {"source": f"<SimpleSource>{name}</SimpleSource>", "name": name, "outside": stack}
    new = new.format(**parts, lower=f"<simplesource>{name}</simplesource>")
    path.write_text(path.read_text().replace(old, new))
    with confined([inside.parent]):
        if cause:
            with pytest.raises(LandsharpError, match=cause):
                open_image(path)
        else:
            image, _ = open_image(path)
            assert min(image.read().values.min(), reduced(image, 2).read().values.min()) > 0.5


def test_a_source_is_read_as_what_was_vetted(stack, tmp_path):
    """Bare numbers may start like a file of any format, here one that names another file."""
    root = tmp_path / "root"
    numbers_file = write(root / "a.dat", np.zeros((24, 300), np.uint8), driver="ENVI")
    text = b" " * 600 + write_vrt(tmp_path / "other.vrt", [stack], shape=(24, 300)).read_bytes()
    numbers_file.write_bytes(text.ljust(24 * 300))
    with confined([root]):
        values = as_we_read(write_vrt(root / "a.vrt", ["a.dat"], shape=(24, 300)))
    assert values.astype(np.uint8).tobytes() == numbers_file.read_bytes()


@pytest.mark.parametrize("named_in", ["tags", "aux.xml", "ovr"])
def test_no_overview_is_taken_from_outside_the_root(tmp_path, named_in):
    path = write(tmp_path / "root" / "a.tif", VALUES[:1] + 0.5)
    small = write(tmp_path / "small.tif", VALUES[0, :12, :15])
    if named_in == "tags":
        with rasterio.open(path, "r+") as dataset:
            dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(small))
    elif named_in == "ovr":
        path.with_name("a.tif.ovr").symlink_to(small)
    else:
        item = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{small}</MDI></Metadata>'
        path.with_name("a.tif.aux.xml").write_text(f"<PAMDataset>{item}</PAMDataset>")
    assert as_gdal_reads(translated(path, path.with_suffix(".vrt"), "outsize=15,12")).max() < 0.5
    with confined([path.parent]):
        assert reduced(open_image(path)[0], 2).read().values.min() > 0.5
        assert as_we_read(path.with_suffix(".vrt")).min() > 0.5


def test_a_warped_vrt_is_read_except_on_a_server(stack, tmp_path):
    with rasterio.open(stack) as source, WarpedVRT(source, crs="EPSG:32617") as warped:
        rasterio.shutil.copy(warped, tmp_path / "a.vrt", driver="VRT")
        expected = warped.read(3)
    scene = open_scene(tmp_path / "a.vrt", bands=SIX)
    np.testing.assert_array_equal(np.nan_to_num(pixels(scene, "red")), expected)
    assert str(stack) in scene.files
    with confined([tmp_path]), pytest.raises(LandsharpError, match=r"warps.*gdal_translate"):
        open_scene(tmp_path / "a.vrt", bands=SIX)


def test_a_vrt_stays_within_the_root_and_the_limits(stack, tmp_path, monkeypatch):
    (root := tmp_path / "root").mkdir()
    (root / "link.tif").symlink_to(stack)
    write_vrt(root / "inner.vrt", [stack])
    causes = {
        str(stack): "outside the folders",
        "../stack.tif": "outside the folders",
        "../absent.tif": "outside the folders",
        "link.tif": "outside the folders",
        "inner.vrt": "outside the folders",
        f"/vsizip/{tmp_path}/a.zip/a.tif": "cannot be followed",
        f'NETCDF:"{tmp_path}/a.nc":red': "cannot be followed",
        "a.vrt": "draws on itself",
        "absent.tif": "does not exist",
    }
    with confined([root]):
        for source, cause in causes.items():
            with pytest.raises(LandsharpError, match=cause):
                open_image(write_vrt(root / "a.vrt", [source]))
    with pytest.raises(LandsharpError, match="the limits are"):
        open_image(write_vrt(root / "a.vrt", [stack], shape=(9, 200_000)))
    monkeypatch.setattr(limits, "VRT_SOURCES", 3)
    with pytest.raises(LandsharpError, match="more than 3 sources"):
        open_image(write_vrt(root / "a.vrt", ["inner.vrt"] * 2))


@pytest.mark.parametrize("sidecar", ["a.tif.aux.xml", "a.tfw", "a.prj", "a.tif.msk"])
def test_no_sidecar_leads_outside_the_root(stack, tmp_path, sidecar):
    path = write(tmp_path / "root" / "a.tif", VALUES, crs=None, transform=None)
    (path.parent / sidecar).symlink_to(stack)
    with confined([path.parent]), pytest.raises(LandsharpError, match="outside the folders"):
        open_image(path)


def test_masks_and_overviews_that_name_other_files_are_not_followed(stack, tmp_path):
    path = write(tmp_path / "root" / "a.tif", VALUES[:1] + 0.5)
    small = write(tmp_path / "small.tif", VALUES[0, :12, :15])
    with rasterio.open(path, "r+") as dataset:
        dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(small))
    write_vrt(path.with_name("a.tif.msk"), [stack], shape=(24, 30))
    with confined([path.parent]), assuming("not a TIFF"):
        assert reduced(open_image(path)[0], 2).read().values.min() > 0.5


def test_a_server_refuses_pixels_that_are_kept_in_other_files(stack, tmp_path):
    rasterio.shutil.copy(stack, tmp_path / "a.img", driver="HFA", use_spill=True)
    assert_same(open_scene(tmp_path / "a.img"), open_scene(stack))
    VALUES[0].tofile(tmp_path / "numbers")
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.create_dataset("red", (24, 30), "f4", external=str(tmp_path / "numbers"))
    with h5py.File(tmp_path / "b.nc", "w") as file:
        file["red"] = h5py.ExternalLink(str(tmp_path / "a.nc"), "red")
    for name in ("a.img", "a.nc", "b.nc"):
        with confined([tmp_path]), pytest.raises(LandsharpError, match="does not follow"):
            open_image(tmp_path / name)


def dataset_of(values, axes=("y", "x"), **attributes):
    centres = {
        axes[0]: NORTH - 15 - 30.0 * np.arange(24),
        axes[1]: WEST + 15 + 30.0 * np.arange(30),
    }
    variables = {name: (axes, band, attributes) for name, band in zip(SIX, values, strict=True)}
    mapping = xarray.DataArray(0, attrs={"crs_wkt": rasterio.CRS.from_string(CRS).to_wkt()})
    return xarray.Dataset(variables | {"crs": mapping}, centres)


@pytest.mark.parametrize(
    "make",
    [
        lambda: dataset_of(VALUES, ("northing", "easting"), grid_mapping="crs"),
        lambda: dataset_of(VALUES).sortby("y").transpose("x", "y"),
        lambda: dataset_of(COUNTS.astype("i2"), scale_factor=1e-4, _FillValue=np.int16(-1)),
        lambda: dataset_of(VALUES).set_coords("crs").to_dataarray("band").to_dataset(name="sr"),
        lambda: dataset_of(VALUES).set_coords("crs").expand_dims(t=[np.datetime64("2023-08-15")]),
        lambda: dataset_of(VALUES).pipe(lambda d: d.assign_coords(y=d.y.astype("f4"))),
    ],
    ids=["terra", "south up", "packed", "band axis", "openEO", "rounded"],
)
def test_netcdf_as_tools_write_it(tmp_path, make):
    make().to_netcdf(tmp_path / "a.nc")
    scene = open_scene(tmp_path / "a.nc")
    assert (scene.grid.affine, scene.grid.crs) == (AT, CRS)
    np.testing.assert_allclose([pixels(scene, name) for name in SIX], VALUES, atol=1e-7)
    close_files(under=tmp_path)
    dataset_of(VALUES[::-1]).to_netcdf(tmp_path / "a.nc")
    np.testing.assert_array_equal(pixels(open_scene(tmp_path / "a.nc"), "blue"), VALUES[5])


def test_a_netcdf_variable_on_other_axes_is_named(tmp_path):
    dataset_of(VALUES).assign(pan=(("y15", "x15"), VALUES[0])).to_netcdf(tmp_path / "a.nc")
    with assuming("Left out.*: pan"):
        open_scene(tmp_path / "a.nc")


def test_netcdf_that_is_cut_outsized_or_of_many_dates(tmp_path, monkeypatch):
    for form in ("NETCDF3_CLASSIC", "NETCDF4"):
        dataset_of(VALUES).to_netcdf(path := tmp_path / f"{form}.nc", format=form)
        path.write_bytes(path.read_bytes()[:-3000])
        with pytest.raises(LandsharpError, match="truncated"):
            open_scene(path)
    dataset_of(VALUES).expand_dims(time=2).to_netcdf(path := tmp_path / "dates.nc")
    with pytest.raises(LandsharpError, match="holds 2 dates"):
        open_scene(path)
    for limit in ("RASTER_SIDE", "RASTER_BANDS"):
        dataset_of(VALUES).to_netcdf(path := tmp_path / f"{limit}.nc")
        with monkeypatch.context() as patch, pytest.raises(LandsharpError, match="limit"):
            patch.setattr(limits, limit, 5)
            open_scene(path)


def test_other_formats_come_with_the_way_to_convert_them(tmp_path):
    path = write(tmp_path / "a.asc", COUNTS[0], driver="AAIGrid")
    for source in (path, tmp_path):
        with pytest.raises(LandsharpError, match=r'gdal_translate "a\.asc" "a_converted\.tif"'):
            open_scene(source)


def test_tiles_of_any_name_are_joined_and_a_missing_part_is_named(stack, tmp_path):
    for row, column in np.ndindex(2, 2):
        part = VALUES[:, 12 * row :, 15 * column :][:, :12, :15]
        at = AT @ Affine.translation(15 * column, 12 * row)
        write(tmp_path / "tiles" / f"lake_{row}_{column}.tif", part, names=SIX, transform=at)
        if row or column:
            write(
                tmp_path / "parts" / f"a-{row:010}-{column:010}.tif", part, names=SIX, transform=at
            )
    assert_same(open_scene(tmp_path / "tiles"), open_scene(stack))
    with assuming("part of the export.*is missing"):
        assert np.isnan(pixels(open_scene(tmp_path / "parts"), "red")).sum() == 12 * 15


def test_a_pan_as_coarse_as_the_bands_is_ignored_in_any_file(stack, tmp_path):
    coarse = write(landsat(tmp_path / "product") / f"{LEVEL1}_B8.TIF", numbers(8))
    with assuming("as coarse as the other bands"):
        assert "pan" not in open_scene(coarse.parent).bands
    with assuming("as coarse as the other bands", "A date is unknown"):
        assert "pan" not in open_scene(stack, pan=coarse).bands


def test_a_local_crs_is_no_obstacle(tmp_path):
    write(tmp_path / "a.tif", VALUES, names=SIX, crs='LOCAL_CS["plot",UNIT["metre",1]]')
    np.testing.assert_array_equal(pixels(open_quietly(tmp_path), "red"), VALUES[2])


@pytest.mark.parametrize("form", ["overviews", "jpeg2000"])
def test_a_reduced_band_comes_from_the_files_own_levels(tmp_path, form):
    stripes = np.tile(np.array([1000, 3000], np.uint16), (512, 256))
    if form == "overviews":
        path = write(tmp_path / "S2_B04.tif", stripes, 10, tiled=True)
        with rasterio.open(path, "r+") as dataset:
            dataset.build_overviews([4], rasterio.enums.Resampling.average)
    else:
        lossless = {"driver": "JP2OpenJPEG", "reversible": True, "quality": 100}
        path = write(tmp_path / "S2_B04.jp2", stripes, 10, resolutions=3, **lossless)
    small = reduced(open_scene(path, scale=1e-4).bands["red"], 4)
    assert (small.grid.shape, small.grid.resolution.x) == ((128, 128), 40)
    # No full-size pixel has the stripes' mean.
    np.testing.assert_allclose(small.read().values, 0.2, atol=1e-3)
