"""What a visit opens on, what old links mean, and how it takes turns with its background work."""

import asyncio
import tempfile
import threading
from unittest.mock import Mock
from urllib.parse import parse_qs

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet
from panel.io.state import set_curdoc

from landsharp.errors import argument
from landsharp.methods import DEFAULT_METHOD
from landsharp.views import Place, viewed_pair
from landsharp_dashboard import page
from landsharp_dashboard.components.browser import Browser
from landsharp_dashboard.components.maps import Map
from landsharp_dashboard.dialogs import export
from landsharp_dashboard.running import session as session_module
from landsharp_dashboard.running.jobs import JobRunner
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.running.steering import steered
from landsharp_dashboard.session.request import Request
from landsharp_dashboard.session.site import Site
from landsharp_dashboard.session.state import State
from landsharp_dashboard.session.wording import in_page_words, without_hints

PATIENCE_SECONDS = 60
REAL_PAIR = {"scene": "chart/landsat", "sentinel2": "chart/sentinel2"}


def visited(site, link, *changes, **options):
    """The session once it has drawn the link, and then each of the changes."""

    async def drawn(session):
        while session.board.busy:
            await asyncio.sleep(0.01)

    async def user():
        session = Session(site, link, own_address=True)
        session.board.layout._handle_msg({"size": [400, 300]})
        await drawn(session)
        for change in changes:
            session.change(change, **options)
            await drawn(session)
        return session

    return asyncio.run(user())


def test_a_bare_address_opens_on_the_truth_with_the_default_method_and_fills_the_frame():
    session = visited(Site(), {})
    state = session.state
    assert (state.scene, state.protocol) == ("sample:virginia", "truth")
    assert (state.a.spec, state.b.spec) == ("atprk3", DEFAULT_METHOD)
    assert (state.area[2] - state.area[0], state.area[3] - state.area[1]) == (2000, 1500)
    assert visited(Site(), parse_qs(session.address)).state == state


@pytest.mark.parametrize("link", [{"scene": "sample:chart"}, REAL_PAIR | {"show": "nir"}])
def test_a_link_that_leaves_keys_out_means_what_it_always_did(data_root, link):
    state = visited(Site(data_root), link).state
    assert (state.a.spec, state.b.spec) == ("cubic", "atprk3")
    assert (state.protocol, state.area) == ("wald", None)


def test_a_loaded_pair_opens_on_its_product_with_scores_of_accuracy_first(data_root):
    session = visited(Site(data_root), {"scene": "sample:chart"}, REAL_PAIR, chosen=False)
    state, screen = session.state, session.board.drawing.screen
    assert (state.protocol, state.b.spec) == ("full", DEFAULT_METHOD)
    assert [screen.cells[place].note for place in ("left", "a", "b")] == ["30 m", "10 m", "10 m"]
    table = screen.cells["scores"].fields[0].html
    assert table.index("B&#x27;s RMSE is") < table.index("Consistency")
    assert screen.advice[-1].changes == {"protocol": "wald-mtf"} and not session.notice


def test_what_a_poor_scene_replaces_comes_back_with_the_next(data_root):
    link = {"scene": "sample:chart", "a": "brovey", "b": "lanczos"}
    poor = {"scene": "stack.tif", "bands": "nir,red,green", "protocol": "wald"}
    state = visited(Site(data_root), link, poor).state
    assert (state.a.spec, state.b.spec, state.show) == ("cubic", "lanczos", "false-colour")
    session = visited(Site(data_root), link, poor, {"scene": "sample:chart"})
    assert (session.state.a.spec, session.state.show) == ("brovey", "true-colour")
    assert list(session.access.visited.values()) == ["stack.tif"]


def test_nothing_is_drawn_until_the_browser_has_the_page_and_panel_knows_that(monkeypatch):
    """Panel drops the changes that are made in between, and the page would wait for ever."""
    on_load, document = [], Mock()
    session = Session(Site(), {"scene": "sample:chart"}, own_address=False)
    monkeypatch.setattr(session._jobs, "request", requested := Mock())
    session.change({"b": "gsa"})
    monkeypatch.setattr(session_module.pn, "state", Mock(curdoc=document, onload=on_load.append))
    session.board.layout._handle_msg({"size": [400, 300], "moves": 0})
    assert not requested.called
    on_load[0]()
    assert requested.call_count == 1


def test_a_large_pair_from_the_command_line_opens_close_up(data_root, monkeypatch):
    monkeypatch.setattr(viewed_pair, "MOST_PIXELS", 400**2)
    scenes = tuple(str(data_root / name) for name in REAL_PAIR.values())
    session = visited(Site(data_root, scenes=scenes), {})
    assert session.state.protocol == "full"
    assert "the area in view, 3.2" in session.board.drawing.caption


def test_a_link_to_a_vast_pair_opens_close_up_and_one_to_all_of_it_says_so(data_root, monkeypatch):
    monkeypatch.setattr(viewed_pair, "MOST_PIXELS", 150**2)
    session = visited(site := Site(data_root), REAL_PAIR)
    assert "the area in view, 3.2" in session.board.drawing.caption
    changes = steered(session.board, session.state, {"key": "0"}, 0, (400, 300))
    assert "the whole scene" in visited(site, REAL_PAIR | changes).board.drawing.caption


def test_a_figure_that_cannot_be_rendered_says_so(monkeypatch):
    monkeypatch.setattr(Map, "show", Mock(side_effect=ValueError("no such colour")))
    drawing = visited(Site(), {"scene": "sample:chart"}).board.drawing
    assert "no such colour" in drawing.screen.cells["message"]


def test_a_scene_that_is_refused_leaves_the_view_as_it_was(data_root):
    link = {"scene": "sample:chart", "b": "gsa", "area": "500500,4197000,502000,4198000"}
    session = visited(Site(data_root), link, {"scene": "nothing.tar"}, chosen=False)
    assert session.state == State("").updated(link)[0]
    assert "nothing.tar" in session.notice


def test_going_to_a_place_centres_it_and_one_outside_moves_nothing():
    link = {"scene": "sample:chart", "area": "500500,4197000,502000,4198200"}
    grid = visited(Site(), link).request.pair.grid
    there = str(Place.at(grid, 503_000, 4_196_500))
    session = visited(Site(), link, {"place": there}, {"place": "10, 10"})
    assert session.state.area == pytest.approx((502_200, 4_195_900, 503_800, 4_197_100), abs=2)
    assert "lies outside this scene" in session.notice


def test_a_session_that_a_slow_browser_gets_anew_needs_no_internet(monkeypatch):
    monkeypatch.setattr(page, "warm_up", lambda site: None)
    monkeypatch.setattr(type(pn.state), "onload", lambda self, callback: None)
    with set_curdoc(document := Document()):
        page.served_page(Site()).server_doc(document)
    addresses = [sheet.url for sheet in document.select({"type": ImportedStyleSheet})]
    assert addresses and not [url for url in addresses if url.startswith("http")]


def test_messages_name_the_pages_controls():
    message = f"Give {argument('bands', ['red', 'nir'])}, or {argument('method', 'gsa')}."
    assert (
        in_page_words(message)
        == "Give the band order red,nir under “Load scenes”, or the method GSA."
    )
    assert without_hints(f"the PAN (band 8; see {argument('pan')})") == "the PAN"


def test_the_newest_request_does_not_wait_for_an_older_one_and_alone_is_shown():
    shown, begun, release = [], [], threading.Event()

    def job(name):
        begun.append(name)
        if name == "first":
            assert release.wait(PATIENCE_SECONDS)
        yield name

    async def user():
        idle = asyncio.Event()
        runner = JobRunner(shown.append, lambda busy: busy or idle.set())
        runner.request(job("first"))
        while not begun:
            await asyncio.sleep(0)
        runner.request(job("second"))
        runner.request(job("third"))
        await asyncio.wait_for(idle.wait(), PATIENCE_SECONDS / 2)
        release.set()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    asyncio.run(user())
    assert (begun, shown) == (["first", "third"], ["third"])


def test_leaving_does_not_delete_files_on_the_event_loop(monkeypatch):
    session, threads, closed = Session(Site(), {}, own_address=False), [], threading.Event()
    monkeypatch.setattr(
        session.access, "close", lambda: (threads.append(threading.current_thread()), closed.set())
    )
    session.close()
    assert closed.wait(PATIENCE_SECONDS) and threads != [threading.current_thread()]


def test_a_cancelled_export_sends_nothing_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    session, saver, sent = Session(Site(), {}, own_address=False), Browser(print), []
    monkeypatch.setattr(saver, "_send_msg", sent.append)
    state = State("sample:chart")
    session.request = Request(state, session.access.open(state.sources), session.access)
    dialog, write = export.ExportDialog(session, saver), export.write_export

    def cancelled_once_begun(plan, path, progress):
        assert path.is_relative_to(tmp_path)
        dialog.handle("cancel", "")
        write(plan, path, progress)

    async def user():
        dialog.handle("large", "")
        while not dialog.status:
            await asyncio.sleep(0.01)

    monkeypatch.setattr(export, "write_export", cancelled_once_begun)
    asyncio.run(user())
    assert (dialog.status, dialog.progress, sent) == ("Cancelled.", None, [])
    assert not list(tmp_path.iterdir())
