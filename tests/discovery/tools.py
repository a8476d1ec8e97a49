"""One small season with planted reflectance, written as each tool writes it."""

import datetime

import numpy as np
import xarray

from readers.products import CRS, NORTH, SIX, WEST, write

SIDE = 24
"""Landsat pixels. The top quarter of each scene is flagged as cloud."""
DAYS = {"sentinel-2": ("2023-06-06", "2023-06-16"), "landsat": ("2023-06-10", "2023-06-18")}
LEVELS = {"blue": 0.02, "green": 0.05, "red": 0.03, "nir": 0.3, "swir1": 0.18, "swir2": 0.08}
OTHER = 0.7
"""The reflectance of every band that must not be taken for one of the six."""
MSI = dict(zip(SIX, ("B02", "B03", "B04", "B08", "B11", "B12"), strict=True))
OLI = dict(zip(SIX, range(2, 8), strict=True))


def reflectance(band, day, metres):
    """Each band and day has its own level, under a texture of up to 0.01."""
    side = SIDE * 30 // metres
    texture = np.random.default_rng(0).integers(0, 100, (side, side)) / 1e4
    return LEVELS.get(band, OTHER) + int(day[-2:]) / 1e3 + texture


def counts(bands, day, metres, scale=1e-4, offset=0, dtype="int16"):
    planes = [reflectance(band, day, metres) for band in bands]
    return np.round((np.array(planes) - offset) / scale).astype(dtype)


def mask(metres, clear, cloud, dtype="uint16"):
    values = np.full((1, *(SIDE * 30 // metres,) * 2), clear, dtype)
    values[:, : values.shape[1] // 4] = cloud
    return values


def each_day(mission, form="%Y%m%d"):
    return [(day, datetime.date.fromisoformat(day).strftime(form)) for day in DAYS[mission]]


def appeears(root):
    for mission, product, numbers in (
        ("landsat", "L30", {**{band: f"B0{n}" for band, n in OLI.items()}, "thermal": "B11"}),
        ("sentinel-2", "S30", MSI),
    ):
        for day, text in each_day(mission, "%Y%j"):
            name = f"HLS{product}.020_{{}}_doy{text}_aid0001_18N.tif"
            for band, number in numbers.items():
                write(root / name.format(number), counts([band], day, 30), scale=1e-4)
            write(root / name.format("Fmask"), mask(30, 4, 2, "uint8"))


def appeears_sorted_by_band(root):
    appeears(root)
    for path in list(root.iterdir()):
        folder = root / path.name.split("_")[1]
        folder.mkdir(exist_ok=True)
        path.rename(folder / path.name)


def appeears_with_times(root):
    appeears(root)
    for path in list(root.iterdir()):
        path.rename(root / path.name.replace("_aid", "155819_aid"))


def appeears_netcdf(root):
    for mission, product, numbers in (
        ("landsat", "L30", [f"B0{n}" for n in OLI.values()]),
        ("sentinel-2", "S30", MSI.values()),
    ):
        flags = mask(30, 64, 66, "int16")
        stacks = [np.concatenate([counts(SIX, day, 30), flags]) for day in DAYS[mission]]
        planes = dict(zip((*numbers, "Fmask"), np.stack(stacks, axis=1), strict=True))
        days = [int(day[-2:]) - 1 for day in DAYS[mission]]
        time = ("time", days, {"units": "days since 2023-06-01", "calendar": "julian"})
        cube = dataset(planes, 30, crs=CRS).assign_coords(time=time).rename(x="xdim", y="ydim")
        cube.to_netcdf(root / f"HLS{product}.020_30m_aid0001_18N.nc")


def force(root, described=True):
    of_sentinel2 = [*SIX[:3], "rededge1", "rededge2", "rededge3", "nir", "nir08", *SIX[4:]]
    for mission, sensor, bands, metres in (
        ("landsat", "LND08", SIX, 30),
        ("sentinel-2", "SEN2A", of_sentinel2, 10),
    ):
        own = {"nir": "broadnir", "nir08": "nir"} if metres == 10 else {}
        names = [own.get(band, band).upper() for band in bands] if described else None
        for day, text in each_day(mission):
            stem = root / "X0069_Y0043" / f"{text}_LEVEL2_{sensor}"
            write(
                stem.with_name(f"{stem.name}_BOA.tif"),
                counts(bands, day, metres),
                metres,
                names=names,
            )
            # 6 is cirrus, and 4 opaque cloud.
            write(stem.with_name(f"{stem.name}_QAI.tif"), mask(metres, 6, 4, "int16"), metres)


def force_without_descriptions(root):
    force(root, described=False)


def theia(root):
    for day, text in each_day("sentinel-2"):
        name = f"SENTINEL2A_{text}-155819-461_L2A_T18SUG_C_V3-1"
        for band, number in MSI.items():
            number, metres = number.replace("B0", "B"), 20 if "swir" in band else 10
            write(root / name / f"{name}_FRE_{number}.tif", counts([band], day, metres), metres)
            write(root / name / f"{name}_SRE_{number}.tif", counts(["-"], day, metres), metres)
        write(root / name / "MASKS" / f"{name}_CLM_R1.tif", mask(10, 16, 33, "uint8"), 10)
        write(root / name / "MASKS" / f"{name}_EDG_R1.tif", mask(10, 0, 0, "uint8"), 10)


def theia_landsat(root):
    for day, text in each_day("landsat"):
        name = f"LANDSAT8-OLITIRS-XS_{text}-154512-461_L2A_T18SUG_C_V2-2"
        for band, number in OLI.items():
            write(root / name / f"{name}_FRE_B{number}.tif", counts([band], day, 30))
            write(root / name / f"{name}_SRE_B{number}.tif", counts(["-"], day, 30))
        write(root / name / "MASKS" / f"{name}_CLM_XS.tif", mask(30, 16, 33, "uint8"))


def sen2r(root):
    bands = ["-", *SIX[:3], "-", "-", "-", "nir", "-", *SIX[4:]]
    for day, text in each_day("sentinel-2"):
        for kind, values in (("BOA", counts(bands, day, 10)), ("SCL", mask(10, 4, 9, "uint8"))):
            write(root / kind / f"S2A2A_{text}_097_my_site_{kind}_10.tif", values, 10)
        write(root / "NDVI" / f"S2A2A_{text}_097_my_site_NDVI_10.tif", counts(["-"], day, 10), 10)


def coastsat(root):
    def add(day, sensor, part, values, metres):
        write(
            root / sensor / part / f"{day}-15-45-12_{sensor}_tile_SITE_{part}.tif", values, metres
        )

    for day in DAYS["landsat"]:
        add(day, "L8", "ms", counts(SIX[:5], day, 30) / np.float32(1e4), 30)
        add(day, "L8", "pan", counts(["green"], day, 15) / np.float32(1e4), 15)
        add(day, "L8", "mask", mask(30, 21824, 22280), 30)
    for day in DAYS["sentinel-2"]:
        visible = counts(SIX[:4], day, 10, dtype="uint16")
        add(day, "S2", "ms", np.concatenate([visible, mask(10, 8, 90)]), 10)
        add(day, "S2", "swir", counts(["swir1"], day, 10, dtype="uint16"), 10)
        add(day, "S2", "mask", mask(10, 0, 0), 10)


def landsat_stack(day):
    return np.concatenate([counts(SIX, day, 30, 2.75e-5, -0.2, "uint16"), mask(30, 21824, 22280)])


def sentinel2_stack(day, offset=0):
    return np.concatenate([counts(SIX, day, 10, 1e-4, offset, "uint16"), mask(10, 4, 9)])


def to_bands(root):
    bands = [*(f"SR_B{n}" for n in OLI.values()), "QA_PIXEL"]
    names = [f"LC08_015034_{text}_{band}" for _, text in each_day("landsat") for band in bands]
    write(root / "a.tif", np.concatenate([*map(landsat_stack, DAYS["landsat"])]), names=names)
    bands = [*(number.replace("B0", "B") for number in MSI.values()), "SCL"]
    names = [
        f"{text}T155819_{text}T160823_T18SUG_{band}"
        for _, text in each_day("sentinel-2")
        for band in bands
    ]
    write(
        root / "b.tif", np.concatenate([*map(sentinel2_stack, DAYS["sentinel-2"])]), 10, names=names
    )


def to_bands_of_hls(root):
    """Its Landsat images have names like Sentinel-2's, and a thermal B11."""
    bands = [*(f"B{n}" for n in OLI.values()), "B11", "Fmask"]
    names = [f"T18SUG_{text}T154512_{band}" for _, text in each_day("landsat") for band in bands]
    values = [[*counts([*SIX, "-"], day, 30) / 1e4, *mask(30, 64, 66)] for day in DAYS["landsat"]]
    write(root / "export.tif", np.concatenate(values, dtype="float32"), names=names)


def in_dated_folders(root):
    for day, text in each_day("landsat"):
        names = [*(f"SR_B{n}" for n in OLI.values()), "QA_PIXEL"]
        write(root / f"farm_{text}" / "L8.tif", landsat_stack(day), names=names)
    for day, text in each_day("sentinel-2", "%Y/%m/%d"):
        for name, values in zip((*MSI.values(), "SCL"), sentinel2_stack(day), strict=True):
            write(root / "tiles/18/S/UG" / text / "0/R10m" / f"{name}.tif", values, 10)


def sits(root):
    words = ("BLUE", "GREEN", "RED", "NIR08", "SWIR16", "SWIR22", "CLOUD")
    for day in DAYS["landsat"]:
        for word, values in zip(words, landsat_stack(day), strict=True):
            write(root / f"LANDSAT_TM-ETM-OLI_015034_{word}_{day}.tif", values)
    for day in DAYS["sentinel-2"]:
        for word, values in zip((*MSI.values(), "CLOUD"), sentinel2_stack(day), strict=True):
            write(root / f"SENTINEL-2_MSI_18SUG_{word}_{day}.tif", values.astype("int16"), 10)


def openeo(root):
    for day in DAYS["sentinel-2"]:
        values = sentinel2_stack(day).astype("int16")
        write(root / f"openEO_{day}Z.tif", values, 10, names=[*MSI.values(), "SCL"], nodata=-32768)


def openeo_by_band(root):
    for day in DAYS["sentinel-2"]:
        for name, values in zip((*MSI.values(), "SCL"), sentinel2_stack(day), strict=True):
            write(root / f"openEO_{day}Z_{name}.tif", values.astype("int16"), 10, nodata=-32768)


def dataset(planes, metres, **attributes):
    """`planes` are (y, x) or (time, y, x), by name."""
    steps = (np.arange(SIDE * 30 // metres) + 0.5) * metres
    variables = {
        name: (("time", "y", "x")[-values.ndim :], values, attributes)
        for name, values in planes.items()
    }
    return xarray.Dataset(variables, {"y": NORTH - steps, "x": WEST + steps})


def acolite(root):
    root.mkdir(exist_ok=True)
    waves = dict(zip((*SIX, "-"), (483, 561, 655, 865, 1609, 2201, 443), strict=True))
    for day, text in each_day("landsat", "%Y_%m_%d"):
        toa = {f"rhot_{wave}": reflectance("-", day, 30) for wave in waves.values()}
        surface = {f"rhos_{wave}": reflectance(band, day, 30) for band, wave in waves.items()}
        for level, planes in (("L1R", toa), ("L2R", toa | surface)):
            path = root / f"L8_OLI_{text}_15_45_12_015034_{level}.nc"
            dataset(planes, 30, crs=CRS).to_netcdf(path)
    waves = dict(zip((*SIX, "-", "nir08"), (492, 560, 665, 833, 1614, 2202, 443, 865), strict=True))
    for day, text in each_day("sentinel-2", "%Y_%m_%d"):
        for band, wave in waves.items():
            path = root / f"S2A_MSI_{text}_15_58_19_T18SUG_L2R_rhos_{wave}.tif"
            write(path, reflectance(band, day, 10).astype("float32"), 10)


def eopf(root, level="L2A"):
    for version, (day, text) in enumerate(each_day("sentinel-2"), start=2):
        store = root / f"S2A_MSI{level}_{text}T155819_N0509_R097_T18SUG_{text}T221500.zarr"
        form = {"zarr_format": version, "consolidated": False, "mode": "a"}
        xarray.Dataset(attrs={"other_metadata": {"horizontal_CRS_code": CRS}}).to_zarr(
            store, **form
        )
        for metres, bands in ((10, SIX[:4]), (20, ("red", *SIX[4:]))):
            values = counts(bands, day, metres, offset=-0.1, dtype="uint16")
            planes = {MSI[band].lower(): plane for band, plane in zip(bands, values, strict=True)}
            group = dataset(planes, metres, scale_factor=1e-4, add_offset=-0.1)
            group.to_zarr(store, group=f"measurements/reflectance/r{metres}m", **form)
        # Its bits are opaque cloud, cirrus and snow.
        flags = mask(60, 2, 1, "uint8")[0] + np.uint8(4) * np.eye(SIDE // 2, dtype="uint8")
        group = dataset({"b00": flags}, 60)
        group.to_zarr(store, group="conditions/mask/l1c_classification/r60m", **form)
        if level == "L2A":
            classes = dataset({"scl": mask(20, 4, 9, "uint8")[0]}, 20)
            classes.to_zarr(store, group="conditions/mask/l2a_classification/r20m", **form)


def eopf_level_1(root):
    eopf(root, "L1C")


def open_data_cube(root):
    """Raw counts, Sentinel-2's with the offset: Landsat's as Zarr, and Sentinel-2's as NetCDF."""

    def cube(mission, names, stacks, metres):
        planes = dict(zip(names, np.stack(stacks, axis=1), strict=True))
        times = np.array(DAYS[mission], "datetime64[ns]")
        return dataset(planes, metres, crs=CRS, nodata=0).assign_coords(time=times)

    names = ("blue", "green", "red", "nir08", "swir16", "swir22", "qa_pixel")
    landsat = cube("landsat", names, [*map(landsat_stack, DAYS["landsat"])], 30)
    landsat.to_zarr(root / "a.zarr", consolidated=False)
    stacks = [sentinel2_stack(day, -0.1) for day in DAYS["sentinel-2"]]
    cube("sentinel-2", (*MSI.values(), "SCL"), stacks, 10).to_netcdf(root / "b.nc")


def assert_planted(scene, bands=SIX, *, cloud=True):
    """The scene is of one of its mission's days, and has that day's reflectance and mask."""
    day = str(scene.date)
    assert day in DAYS[scene.mission]
    assert scene.multispectral == tuple(bands)
    for name in bands:
        band = scene.bands[name]
        expected = reflectance(name, day, round(band.grid.resolution.x))
        np.testing.assert_allclose(band.read().values[0], expected, atol=3e-5)
    if cloud:
        flags = scene.cloud.read().values[0]
        assert flags.mean() == flags[: len(flags) // 4].mean() / 4 == 0.25


def scenes_of(series):
    """Its products by date."""
    seen = [*series.landsat, *series.sentinel2]
    return sorted((one.acquisition.products[0] for one in seen), key=lambda scene: scene.date)
