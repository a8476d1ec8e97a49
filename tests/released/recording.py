"""What the `record.py` of every release does alike. It must run under each of those releases."""

import json
import subprocess
import sys
from pathlib import Path


def landsharp(line):
    """Run one command, and return what it printed."""
    return subprocess.check_output([sys.executable, "-m", "landsharp", *line.split()], text=True)


def links(start, views):
    """The link of each view, with the value of every key of the dashboard's state."""
    states = [start.updated(view) for view in views]
    assert not any(problems for _, problems in states)
    return {
        state.query(): {key: getattr(value, "spec", value) for key, value in vars(state).items()}
        for state, _ in states
    }


def save(**contents):
    """Write each as NAME.json in the current folder."""
    for name, content in contents.items():
        Path(f"{name}.json").write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
