"""The scene library, in Chromium."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

import landsharp as ls
from dashboard.driver import serving
from discovery import downloads

# The synthetic tiles have no metadata. The page shows that warning too.
pytestmark = pytest.mark.filterwarnings("ignore:.*Assuming")

ODD_NAME = "a&amp;b.tif" if sys.platform == "win32" else "<img src=x onerror=oops()>.tif"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = downloads.fill(tmp_path_factory.mktemp("Downloads"))
    downloads.unnamed_stack(root / ODD_NAME)
    return root


@pytest.fixture(scope="module")
def server(chromium, folder, catalogue):
    options = ["--no-show", "--port", 0, "--catalogue", catalogue, "--upload-limit", 3]
    options += ["--data-root", folder]
    with serving(
        ["landsharp_dashboard.cli", *options], r"at (http://\S+)", folder.parent
    ) as address:
        yield f"{address}/"


def library_of(visit):
    """Open the dialog, and wait for the scan to end."""
    visit.button("Load scenes").click()
    dialog = visit.page.get_by_role("dialog")
    expect(dialog.locator(".scan")).to_have_attribute("aria-busy", "false")
    return dialog


def assert_scores_are_those_of(visit, pair, **options):
    state = visit.state
    area = visit.area if "area" in state else None
    test = "wald-mtf" if state["protocol"] == "full" else state["protocol"]
    expected = ls.compare(pair, [state["a"], state["b"]], test, area=area, **options)
    assert visit.scores("q2n") == pytest.approx(list(expected["q2n"]), abs=1e-4)


def test_from_mixed_downloads_to_a_scored_pair_in_two_clicks(server, visit, folder):
    visit.open(server, scene="sample:chart")
    dialog = library_of(visit)
    expect(dialog.locator(".card.scene img[src]")).to_have_count(7)
    expect(dialog).not_to_contain_text(re.compile("holiday|elevation|slides|examples"))
    card = dialog.locator(".card.pair > button").first
    for fact in ("Landsat 8 L2SP", "16 Aug 2023, 2 tiles", "1 day apart", "10% cloud", "PAN"):
        expect(card).to_contain_text(fact)

    card.click()
    expect(dialog).to_be_hidden()
    visit.wait(downloads.LEVEL2, downloads.WEST_TILE, downloads.EAST_TILE, "pan=older/")
    landsat, pan = folder / downloads.LEVEL2, folder / "older" / f"{downloads.LEVEL1}.tar"
    tiles = [folder / downloads.WEST_TILE, folder / f"{downloads.EAST_TILE}.zip"]
    assert_scores_are_those_of(visit, ls.open_pair(landsat, tiles, pan=pan))

    library_of(visit)
    expect(dialog).to_contain_text("1 day later")
    visit.button("Test at 10 m against 16 Aug 2023, withheld").click()
    visit.wait("protocol=withheld", f"sentinel2={downloads.SECOND_DATE}", "reference=")
    pair = ls.open_pair(landsat, folder / downloads.SECOND_DATE, pan=pan)
    assert_scores_are_those_of(visit, pair, reference=tiles)
    visit.button("Export").click()
    expect(visit.control("Sentinel-2 dates")).to_contain_text("with the withheld one")


def test_a_phone_is_asked_for_a_band_order_and_the_address_keeps_it(server, new_visit, folder):
    visit = new_visit(390, 844).open(server, scene="../outside")
    expect(visit.page.get_by_role("alert")).to_contain_text("../outside leads outside")
    first = visit.state
    dialog = library_of(visit)
    visit.button(f"Open {ODD_NAME} alone").click()
    expect(dialog.get_by_role("status")).to_contain_text(f"{ODD_NAME} has 3 bands")
    answer = dialog.get_by_role("textbox", name="Landsat band order")
    for control in (answer, visit.button("Load")):
        expect(control).to_be_in_viewport(ratio=1)

    visit.type("Landsat band order", "nir,red\n")
    expect(dialog.get_by_role("status")).not_to_contain_text(re.compile("known names|Opening"))
    assert visit.state == first
    visit.page.keyboard.type(",green\n")
    visit.wait("bands=nir,red,green")
    assert visit.state["scene"] == ODD_NAME
    assert_scores_are_those_of(
        visit, ls.open_pair(folder / ODD_NAME, bands=["nir", "red", "green"])
    )


def test_dropped_files_find_their_roles_and_a_partner_in_the_catalogue(
    server, visit, folder, tmp_path
):
    visit.open(server, scene="sample:chart")
    dialog = library_of(visit)
    visit.type("Filter by name or date", "L2SP")
    expect(dialog.locator(".card.scene")).to_have_count(1)
    visit.upload("Upload files", {"name": "big.tar", "mimeType": "", "buffer": bytes(4 * 2**20)})
    expect(dialog.locator(".error")).to_contain_text("Crop the scene")

    pan = folder / "older" / f"{downloads.LEVEL1}.tar"
    second_date = tmp_path / downloads.SECOND_DATE
    tile = Path(shutil.make_archive(second_date, "zip", folder, downloads.SECOND_DATE))
    visit.upload("Upload files", [tile, pan, *(folder / downloads.LEVEL2).iterdir()])
    expect(visit.control(f"Role of {tile.name}")).to_have_text("Sentinel-2")
    expect(visit.control("Role of upload:1")).to_have_text("Landsat")

    visit.button("Find a Sentinel-2 partner").click()
    expect(dialog).to_contain_text("S2A_CHART")
    # The path box has such a button too, and the found scene's is drawn after its words.
    expect(visit.button("Add")).to_have_count(2)
    visit.button("Add").first.click()
    visit.pick("Role of S2A_CHART", "Withheld reference")
    visit.button("Load").click()
    visit.wait("scene=upload:1", "sentinel2=upload:1/", "reference=[^&]*S2A_CHART")
    assert visit.state["protocol"] == "withheld"
    library_of(visit)
    expect(dialog.locator("div.current")).to_contain_text("SWIR2, PAN")
