"""The notebooks run from top to bottom.

nbmake runs the first in a Jupyter kernel. The others run here, which spares each a kernel's start,
the imports and the simulation of the samples. `make pictures` runs all of them in kernels.
"""

import ast
import json
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from landsharp.methods import METHODS

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"


def run_cell(source, namespace):
    """As Jupyter does: show the value of the last line, and draw the cell's figures."""
    tree = ast.parse(source)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), namespace)
    value = last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace)
    repr(value)
    getattr(value, "_repr_html_", str)()
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


@pytest.mark.filterwarnings("ignore::landsharp.LandsharpWarning")
@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb"))[1:], ids=lambda path: path.stem)
def test_a_notebook_runs(path, monkeypatch):
    monkeypatch.chdir(NOTEBOOKS)
    monkeypatch.syspath_prepend(NOTEBOOKS)
    monkeypatch.setattr("landsharp_dashboard.explorer.warm_up", lambda site, serving: None)
    plt.switch_backend("agg")
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    methods, namespace = dict(METHODS), {"__name__": __name__}
    try:
        for cell in cells:
            if cell["cell_type"] == "code":
                run_cell("".join(cell["source"]), namespace)
    finally:
        # A notebook may add a method.
        METHODS.clear()
        METHODS.update(methods)
