"""`explore` and `view` as Python objects, without a browser."""

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import ColorBar

import landsharp as ls
from landsharp.views import images
from landsharp_dashboard import explore, explorer, view

AREA = (500_500, 4_197_000, 502_000, 4_198_000)


@pytest.fixture(autouse=True)
def no_warming(monkeypatch):
    monkeypatch.setattr(explorer, "warm_up", lambda site, serving: None)


def test_the_choices_are_parameters_and_what_is_in_view_comes_back():
    pair = ls.open_pair("sample:chart")
    app, heard = explore(pair, a="brovey", area=AREA, height=500), []
    app.param.watch(lambda event: heard.append(event.new), "b")
    app.b, app.show = "gsa", "nir"
    assert (app.a, app.show, app.area, app.height, heard) == ("brovey", "nir", AREA, 500, ["gsa"])
    expected = ls.compare(pair, ["brovey", "gsa"], "truth", area=AREA)["rmse"]
    assert dict(app.scores()["rmse"]) == pytest.approx(dict(expected), rel=1e-5)
    image = app.images()["left"]
    assert list(image.band) == ["nir"] and image.odc.geobox.boundingbox == pytest.approx(AREA)
    np.testing.assert_array_equal(image[0], pair.truth.read(image.odc.geobox).values[3])

    with pytest.raises(ls.LandsharpError, match="Did you mean 'brovey'"):
        app.b = "brovy"
    assert app.b == "gsa"
    with pytest.raises(ls.LandsharpError, match="Did you mean 'protocol'"):
        explore(protocl="wald")


def test_a_view_of_one_quantity_has_a_colour_bar():
    image = ls.fuse(ls.open_pair("sample:chart"), "cubic")
    (bar,) = hv.render(view(image, "ndvi")).select(ColorBar)
    assert (bar.title, bar.color_mapper.low, bar.color_mapper.high) == ("NDVI", -0.2, 0.9)
    assert not hv.render(view(image)).select(ColorBar)


def test_a_view_reads_only_its_window(monkeypatch):
    image = ls.fuse(ls.open_pair("sample:chart"), "brovey")
    zoomable = view(image, "false-colour")
    assert isinstance(zoomable + view(image.sel(band="red")), hv.Layout)
    zoomable.event(x_range=AREA[::2], y_range=AREA[1::2])
    assert zoomable[()].bounds.lbrt() == pytest.approx(AREA, abs=15)
    monkeypatch.setattr(images, "WIDEST", 50)
    zoomable.event(x_range=(500_000, 504_000))
    assert zoomable[()].data.shape[1] == 50 and "only the middle" in zoomable[()].label
    with pytest.raises(ls.LandsharpError, match="Did you mean 'ndvi'"):
        view(image, "ndvii")
