"""`python docs/generate_api.py` rewrites docs/reference/api.md from the docstrings."""

import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import landsharp as ls

PAGE = Path(__file__).parent / "reference" / "api.md"
GROUPS = {
    "Opening": "open_pair open_scene open_series find_sentinel2 Pair Scene Series",
    "Sharpening": "fuse fit write sharpen_sentinel2",
    "Indices and change": "index change suspended_matter field_table",
    "Scoring": "compare score intensity_diagnostics",
    "Writing a method": "Method option add_method Fitted Inputs Patch resample average",
    "Errors": "LandsharpError LandsharpWarning",
}
INTRODUCTION = """\
# API reference

Every name of `import landsharp as ls`. [Python](python.md) is the introduction, and `help(ls.fuse)`
shows an example for any name. `python docs/generate_api.py` makes this page from the docstrings."""


def sections(thing: Any) -> dict[str, str]:
    """A NumPy-style docstring by its headings. The text before the first is under ""."""
    opening, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.M)
    return {"": opening.strip()} | dict(zip(rest[::2], map(str.strip, rest[1::2]), strict=True))


def entries(section: str) -> list[tuple[str, str]]:
    """Each unindented line of a section, with the indented text below it."""
    found = re.findall(r"^(\S.*)\n?((?:[ ].*\n?|\n)*)", section, flags=re.M)
    return [(name.partition(" : ")[0], " ".join(text.split())) for name, text in found]


def signature(name: str, function: Any) -> str:
    """The call, with its defaults and without its annotations."""
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(str(parameter.replace(annotation=parameter.empty)))
    return textwrap.fill(f"ls.{name}({', '.join(words)})", 100, subsequent_indent="    ")


def entry(name: str) -> str:
    """One function or class, in Markdown."""
    thing, parts = getattr(ls, name), [f"### {name}"]
    if not inspect.isclass(thing):
        parts.append(f"```text\n{signature(name, thing)}\n```")
    for heading, text in sections(thing).items():
        if heading in ("Parameters", "Attributes", "Methods"):
            if inspect.isclass(thing):
                parts.append(f"{heading}:")
            parts.append("\n".join(f"- `{key}`: {about}" for key, about in entries(text)))
        elif heading in ("Returns", "Raises", "Warns"):
            parts += [f"**{heading}** `{kind}`. {about}".strip() for kind, about in entries(text)]
        elif heading != "Examples":
            parts.append(f"**{heading}.** {text}" if heading else text)
    return "\n\n".join(parts)


def page() -> str:
    """All of docs/reference/api.md."""
    body = []
    for group, names in GROUPS.items():
        body += [f"## {group}", *map(entry, names.split())]
    return "\n\n".join([INTRODUCTION, *body]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
