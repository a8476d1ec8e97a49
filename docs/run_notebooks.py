"""Run the notebooks, and store outputs that are small and say nothing of this computer.

python docs/run_notebooks.py                         all of them
python docs/run_notebooks.py notebooks/2-lpad.ipynb  only that one
"""

import base64
import io
import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"

LIVE = "live"
"""The tag of a cell that shows the dashboard, which works only with a running kernel."""


def with_fewer_colours(encoded):
    """A PNG with 256 colours, which is about a third as large."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    buffer = io.BytesIO()
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def worth_keeping(outputs):
    for output in outputs:
        if output.get("name") == "stderr":
            # Only Landsharp's own warnings, without the file that Python puts before them.
            output.text = "".join(re.findall(r"LandsharpWarning: .*\n", output.text))
            if not output.text:
                continue
        if "image/png" in output.get("data", {}):
            output.data["image/png"] = with_fewer_colours(output.data["image/png"])
        yield output


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        record_timing=False,
        skip_cells_with_tag=LIVE,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            is_live = LIVE in cell.metadata.get("tags", ())
            cell.outputs = [] if is_live else list(worth_keeping(cell.outputs))
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(NOTEBOOKS.glob("*.ipynb")):
        refresh(Path(name))
