"""A manifest is written, corrected in a spreadsheet, and given in the place of its folder."""

import csv
import datetime

import numpy as np
import pytest

import landsharp as ls
from commands import run
from discovery import tools
from landsharp.discovery.finding import find_products
from landsharp.readers import Options, confined, open_product
from readers.products import LEVEL1, LEVEL2, SIX, assert_same, landsat, open_quietly, pixels, write

pytestmark = pytest.mark.filterwarnings("ignore::landsharp.LandsharpWarning")
DAY = "2023-06-16"


def written(folder, **changes):
    """The manifest of `folder`, with `changes` made to every row, and its rows as first written."""
    manifest = folder.parent / "scenes.csv"
    assert run("inspect", folder, "--manifest", manifest).returncode == 0
    rows = list(csv.DictReader(manifest.read_text("utf-8-sig").splitlines()))
    with manifest.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0].keys())
        writer.writeheader()
        writer.writerows(row | changes for row in rows)
    return manifest, rows


@pytest.fixture
def unknown(tmp_path):
    """A stack that says nothing of itself, and whose numbers no reader would guess."""
    values = tools.counts(("-", *SIX[::-1]), DAY, 10, 5e-5, -0.25, "uint16")
    return write(tmp_path / "data" / "événement 1.tif", values, 10)


@pytest.mark.parametrize(
    "tool",
    [tools.force, tools.theia, tools.coastsat, tools.to_bands, tools.eopf, tools.acolite],
    ids=lambda tool: tool.__name__,
)
def test_an_unchanged_manifest_gives_the_scenes_of_its_folder(tmp_path, tool):
    tool(tmp_path / "data")
    manifest, _ = written(tmp_path / "data")
    for listed, found in zip(*map(find_products, (manifest, tmp_path / "data")), strict=True):
        scene, expected = open_product(listed, Options()), open_product(found, Options())
        assert scene.title == expected.title
        assert_same(scene, expected)


def test_a_pan_from_another_folder_is_kept_and_follows_a_corrected_date(tmp_path):
    level2, level1 = (landsat(tmp_path / "data" / name, name) for name in (LEVEL2, LEVEL1))
    manifest, [row] = written(tmp_path / "data", date="2023-08-17")
    assert [row[key] for key in ("path", "mission", "date", "scale", "offset")] == [
        f"data/{LEVEL2}",
        "landsat",
        "2023-08-15",
        "0.0000275",
        "-0.2",
    ]
    scene = ls.open_scene(manifest)
    assert scene.date == datetime.date(2023, 8, 17)
    assert_same(scene, open_quietly(level2, pan=level1))
    assert str(manifest) in scene.files


def test_cells_settle_a_file_that_says_nothing(unknown):
    bands = ",".join(("skip", *SIX[::-1]))
    cells = {"mission": "Sentinel-2", "date": DAY, "bands": bands, "scale": 5e-5, "offset": -0.25}
    manifest, [row] = written(unknown.parent, **cells)
    assert row["note"].startswith("Not read:") and not row["bands"]
    [scene] = tools.scenes_of(ls.open_series(manifest, sentinel2_offset=0))
    tools.assert_planted(scene, cloud=False)


def test_a_corrected_mission_gives_the_band_numbers_their_meaning(tmp_path):
    values = tools.counts(SIX, "2023-06-10", 10) / np.float32(1e4)
    write(tmp_path / "data/x_20230610.tif", values, 10, names=[f"B{n}" for n in range(2, 8)])
    manifest, [row] = written(tmp_path / "data", mission="landsat")
    assert row["mission"] == "sentinel-2"
    tools.assert_planted(ls.open_scene(manifest), cloud=False)


def test_rows_of_one_day_join_files_of_any_names_and_serve_every_command(tmp_path):
    rows = ["path,mission,date,bands,scale,offset"]
    for mission, day, stack, last, metres, gain in (
        ("L8", "2023-06-18", tools.landsat_stack, "qa_pixel", 30, "0.0000275,-0.2"),
        ("S2", DAY, tools.sentinel2_stack, "scl", 10, "0.0001,0"),
    ):
        for band, values in zip((*SIX, last), stack(day), strict=True):
            path = write(tmp_path / f"{len(rows)}.tif", values, metres)
            rows.append(f"{path.name},{mission},{day},{band},{gain}")
    write(tmp_path / "p.tif", tools.counts(["green"], "2023-06-18", 15, 1e-5), 15)
    manifest = tmp_path / "scenes.csv"
    manifest.write_text("\n".join([*rows, "p.tif,L8,2023-06-18,pan,0.00001,0"]))
    pair = ls.open_pair(manifest, manifest, register=False)
    tools.assert_planted(pair.landsat)
    tools.assert_planted(pair.sentinel2[0])
    expected = tools.reflectance("green", "2023-06-18", 15)
    np.testing.assert_allclose(pixels(pair.landsat, "pan"), expected, atol=1e-5)
    output = tmp_path / "out.tif"
    assert run("fuse", manifest, "--method", "cubic", "-o", output).returncode == 0
    assert run("series", manifest, "--dry-run").returncode == 0


BANDS = "- swir2 swir1 nir red green blue"
SPREADSHEETS = {
    "German": (
        f"Path;Mission;Date;Bands;Scale;Offset\r\n;;;;;\r\n{{}};S2;16.06.2023;{BANDS};5,00E-05;-0,25\r\n",
        "cp1252",
    ),
    "with a title and a mark": (
        f"My scenes\n\n DATE , PATH ,MISSION,BANDS,SCALE,OFFSET\n"
        f'6/16/2023,{{}},SENTINEL 2A,"{BANDS.upper()}",5e-5,−0.25',
        "utf-8-sig",
    ),
    "Unicode text": (
        f"path\tmission\tdate\tbands\tscale\toffset\n{{}}\tsentinel-2\t16-Jun-23\t'{BANDS}\t0.00005\t-0.25",
        "utf-16",
    ),
    "unformatted": (
        f"sep=;\npath;mission;date;bands;scale;offset;\n{{}};s2;45093;{BANDS};.00005;(0.25);\n",
        "utf-8",
    ),
}


@pytest.mark.parametrize("form", SPREADSHEETS)
def test_it_survives_a_spreadsheet(tmp_path, unknown, form):
    text, encoding = SPREADSHEETS[form]
    (tmp_path / "scenes.csv").write_bytes(text.format(f"data\\{unknown.name}").encode(encoding))
    tools.assert_planted(ls.open_scene(tmp_path / "scenes.csv"), cloud=False)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a.tif,S2,06/10/2023,,,", "ambiguous: it could be 2023-06-10 or 2023-10-06"),
        ("a.tif,S2,2023-02-30,,,", "not understood"),
        ("a.tif,MODIS,,,,", "Unknown mission"),
        ("a.tif,,,,1/10000,", "not a number"),
        ("a.tif,,,,0.00,", "above 0"),
        ("a.tif,,,red,nir,0.0001,0", "more cells than the header"),
        (",S2,,,,", "path is empty"),
        ("a.tif,,,,,", "does not exist"),
        ("scenes.csv,,,,,", "cannot list another"),
        ("data/événement 1.tif,S2,,red nir,,", "has 7 bands, but the column bands names 2"),
    ],
)
def test_a_bad_cell_is_refused_by_its_row(tmp_path, unknown, row, cause):
    manifest = tmp_path / "scenes.csv"
    manifest.write_text(f"path,mission,date,bands,scale,offset\n\n{row}\n", encoding="utf-8")
    with pytest.raises(ls.LandsharpError, match=f"row 3.*{cause}"):
        ls.open_series(manifest)


def test_no_cell_is_a_formula_and_no_manifest_is_replaced_unasked(tmp_path):
    values = tools.counts(("-", *SIX), DAY, 10)
    for day, start in enumerate(("=1+1", "-2", "@a", "+3"), start=1):
        write(tmp_path / f"{start}_S2_2023060{day}.tif", values, 10, names=("=x()", *SIX))
    manifest = tmp_path / "scenes.csv"
    assert run("inspect", tmp_path, "--manifest", manifest).returncode == 0
    cells = [
        cell for row in csv.reader(manifest.read_text("utf-8-sig").splitlines()) for cell in row
    ]
    assert not [cell for cell in cells if cell.startswith((*"=+-@\t",))]
    assert len(ls.open_series(manifest).dates) == 4
    assert "--overwrite" in run("inspect", tmp_path, "--manifest", manifest).stderr


def test_a_manifest_does_not_lead_out_of_a_servers_folders(tmp_path, unknown):
    (tmp_path / "root").mkdir()
    manifest = tmp_path / "root/scenes.csv"
    manifest.write_text(f"path,mission,date,bands\n{unknown},S2,{DAY},{BANDS}", encoding="utf-8")
    with confined([manifest.parent]), pytest.raises(ls.LandsharpError, match="leads outside"):
        ls.open_scene(manifest)
