"""Arrays from the real stackstac and odc-stac, loaded from local files."""

import datetime

import numpy as np
import odc.stac
import pandas
import pystac
import pytest
import stackstac
from affine import Affine

from landsharp import open_scene
from landsharp.discovery.finding import find_products
from readers.products import CRS, assuming, numbers, open_quietly, pixels, write

AT = Affine(30, 0, 500_010, 0, -30, 4_200_000)
COUNTS = numbers(0, (2, 24, 24), 200, 4000)
APPLIED = "earthsearch:boa_offset_applied"


def item(folder, *, day=16, added=1000, gain=None, at=AT, **properties):
    """A Sentinel-2 item whose files hold `COUNTS` + `added`."""
    properties = {"platform": "Sentinel-2B", "s2:processing_baseline": "05.09"} | properties
    properties |= {"proj:epsg": int(CRS[5:]), "proj:shape": [24, 24], "proj:transform": at[:6]}
    when = datetime.datetime(2023, 8, day, 15, tzinfo=datetime.UTC)
    corners = [[-75, 37.9], [-74.9, 37.9], [-74.9, 38], [-75, 38], [-75, 37.9]]
    geometry = {"type": "Polygon", "coordinates": [corners]}
    result = pystac.Item(f"item{day}", geometry, [-75, 37.9, -74.9, 38], when, properties)
    result.stac_extensions.append("https://stac-extensions.github.io/projection/v1.1.0/schema.json")
    for name, counts in zip(("red", "nir"), COUNTS, strict=True):
        path = write(folder / f"{day}_{name}.tif", counts + added, transform=at, nodata=0)
        fields = {"raster:bands": [{"nodata": 0, "data_type": "uint16", **(gain or {})}]}
        result.add_asset(
            name, pystac.Asset(str(path), media_type=pystac.MediaType.COG, extra_fields=fields)
        )
    return result


def stack(items, **options):
    """`stackstac.stack`. With pandas 3, pip installs 0.5.0, which uses two things that are gone."""
    can_cast, to_datetime = np.can_cast, pandas.to_datetime

    def can_cast_numbers(value, *arguments, **keywords):
        return can_cast(
            np.array(value) if isinstance(value, int | float) else value, *arguments, **keywords
        )

    def to_datetime_inferring(*arguments, infer_datetime_format=None, **keywords):
        return to_datetime(*arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(np, "can_cast", can_cast_numbers)
        patch.setattr(pandas, "to_datetime", to_datetime_inferring)
        return stackstac.stack(items, **options)


def assert_right(scene, at=AT):
    assert (scene.grid.affine, scene.grid.crs) == (at, CRS)
    np.testing.assert_allclose(
        [pixels(scene, "red"), pixels(scene, "nir")], COUNTS / 1e4, atol=1e-6
    )


@pytest.mark.parametrize("coordinates", ["topleft", "center"])
@pytest.mark.parametrize(
    "convert",
    [
        lambda array: array,
        lambda array: array.compute(),
        lambda array: array.to_dataset("band"),
        lambda array: array.drop_attrs(),
        lambda array: array.drop_attrs().rio.write_crs(CRS).sortby("y"),
        lambda array: array.median("time", keep_attrs=False),
    ],
    ids=["lazy", "computed", "dataset", "no attributes", "south up", "median"],
)
def test_stackstac_counts_keep_their_place_and_their_offset(tmp_path, coordinates, convert):
    array = convert(stack([item(tmp_path).to_dict()], xy_coords=coordinates))
    assert_right(open_scene(array))
    assert_right(open_scene(array, scale=1e-4))


def test_stackstac_on_landsats_own_lattice(tmp_path):
    at = Affine.translation(15, 15) @ AT
    landsat = item(tmp_path, added=0, gain={"scale": 1e-4}, at=at, platform="landsat-9")
    array = stack([landsat.to_dict()], snap_bounds=False)
    assert_right(open_scene(array), at)
    with assuming("pixels' corners"):
        assert_right(open_scene(array.drop_attrs()), at)


@pytest.mark.parametrize("rescale", [True, False])
@pytest.mark.parametrize("applied", [True, False])
def test_stackstac_and_earth_searchs_offset(tmp_path, rescale, applied):
    gain = {"scale": 1e-4, "offset": -0.1}
    found = item(tmp_path, added=0 if applied else 1000, gain=gain, **{APPLIED: applied})
    assert_right(open_quietly(stack([found.to_dict()], rescale=rescale)))


@pytest.mark.parametrize("rescale", [True, False])
def test_stackstac_of_an_item_that_wrongly_denies_having_lost_its_offset(tmp_path, rescale):
    found = item(tmp_path, added=0, gain={"scale": 1e-4, "offset": -0.1}, **{APPLIED: False})
    for array in (lazy := stack([found.to_dict()], rescale=rescale), lazy.compute()):
        with assuming("already lost" if rescale else "already removed"):
            assert_right(open_scene(array))


def test_stackstacs_lazy_counts_of_such_an_item_are_checked_too(tmp_path):
    found = item(tmp_path, added=0, gain={"scale": 1e-4, "offset": -0.1}, **{APPLIED: False})
    array = stack([found.to_dict()], rescale=False, dtype="uint16", fill_value=np.uint16(0))
    with assuming("already removed"):
        assert_right(open_scene(array))


@pytest.mark.parametrize("chunks", [None, {}])
def test_odc_stac(tmp_path, chunks):
    dataset = odc.stac.load([item(tmp_path, added=0)], chunks=chunks)
    with assuming("Sentinel-2 without the offset"):
        scene = open_scene(dataset, mission="sentinel-2")
    assert_right(scene)
    assert str(scene.date) == "2023-08-16"


def test_items_and_their_stack_give_the_same_dates(tmp_path):
    items = [item(tmp_path, day=day, **{"eo:cloud_cover": day}) for day in (1, 6)]
    cube = stack([each.to_dict() for each in items])
    for source in (items, pystac.ItemCollection(items), cube):
        found = find_products(source)
        assert [(each.date.day, each.identity.cloud_cover) for each in found] == [(1, 1), (6, 6)]
        assert_right(open_scene(found[1]))
