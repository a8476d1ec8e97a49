"""The public API is pinned and documented. tests/examples runs the docstrings' examples."""

import inspect
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import landsharp as ls
import landsharp_dashboard

DOCS = Path(__file__).resolve().parents[1] / "docs"
generator = SimpleNamespace(**runpy.run_path(DOCS / "generate_api.py"))

# Programs rely on these. Arguments may be added at the end, and none may be taken away.
FUNCTIONS = {
    "open_scene": "source mission pan bands sensor scale offset",
    "open_pair": "landsat sentinel2 pan bands bbox register sensor scale offset sentinel2_bands "
    "sentinel2_scale sentinel2_offset",
    "open_series": "paths bbox start end register bands sensor scale offset sentinel2_bands "
    "sentinel2_scale sentinel2_offset",
    "find_sentinel2": "landsat catalogue collection days max_cloud limit timeout date",
    "fit": "pair method",
    "fuse": "pair method grid resolution index sharpen_index layer later calibration harmonise",
    "write": "image path dtype compress cog uncertainty reliance overwrite scheduler progress",
    "compare": "pair methods protocol ratio degradation bands index sharpen_index simulate_pan "
    "water_only later area reference calibration",
    "score": "reference test ratio uiqi_window progress",
    "index": "image name",
    "field_table": "cube region name_column scheduler progress",
    "change": "earlier later",
    "suspended_matter": "image a c",
    "intensity_diagnostics": "pair weights",
    "sharpen_sentinel2": "source",
    "add_method": "method",
    "option": "default label help choices more",
    "resample": "patch grid kernel strict copy",
    "average": "patch grid strict",
}
CLASSES = {
    "Scene",
    "Pair",
    "Series",
    "Method",
    "Fitted",
    "Inputs",
    "Patch",
    "LandsharpError",
    "LandsharpWarning",
}


def test_no_name_and_no_argument_is_lost():
    assert set(ls.__all__) == {*FUNCTIONS, *CLASSES, "__version__"}
    assert landsharp_dashboard.__all__ == ["explore", "view"]
    for name, pinned in FUNCTIONS.items():
        arguments = list(inspect.signature(getattr(ls, name)).parameters)
        assert arguments[: len(pinned.split())] == pinned.split(), name
    assert all(inspect.isclass(getattr(ls, name)) for name in CLASSES)


@pytest.mark.parametrize("name", sorted(set(ls.__all__) - {"__version__"}))
def test_a_docstring_has_each_parameter_the_result_and_an_example(name):
    thing = getattr(ls, name)
    sections = generator.sections(thing)
    assert sections[""] and ">>>" in sections.get("Examples", "")
    if inspect.isclass(thing):
        return
    explained = [
        parameter.strip("* ")
        for names, meaning in generator.entries(sections.get("Parameters", ""))
        for parameter in names.split(",")
        if meaning
    ]
    assert sorted(explained) == sorted(inspect.signature(thing).parameters)
    assert generator.entries(sections.get("Returns", ""))


def test_the_reference_page_is_current_and_complete():
    assert set(" ".join(generator.GROUPS.values()).split()) == {*FUNCTIONS, *CLASSES}
    stored = (DOCS / "reference" / "api.md").read_text(encoding="utf-8")
    assert stored == generator.page(), "Run `python docs/generate_api.py`."
