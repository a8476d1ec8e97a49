"""The dialog's other side: what is selected, the readers' questions, and what is on the page."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from landsharp.discovery.catalogue import Candidate
from landsharp.discovery.roles import Role
from landsharp.readers import Product
from landsharp_dashboard.dialogs.loading.cards import day, gap, product
from landsharp_dashboard.dialogs.loading.selection import ROLES, Selection, name_in
from landsharp_dashboard.drawing import markup
from landsharp_dashboard.drawing.fields import Action, Entry, Field, Fold, Group, Menu, Text
from landsharp_dashboard.drawing.markup import joined, tag
from landsharp_dashboard.session.answers import QUESTIONS


def selected_scenes(selection: Selection, *, as_series: bool) -> list[Field]:
    """The scenes of a series have no roles."""
    roles = {} if as_series else selection.roles
    rows = [_row(key, scene, roles.get(key)) for key, scene in selection.scenes.items()]
    title = Text("selected", tag("h3", f"Selected ({len(rows)})"))
    return [
        Group("heading", [title, Action("clear", "Clear", style="link")], style="spread"),
        *rows,
    ]


def questions(selection: Selection, submit: str) -> list[Field]:
    """Those that a reader has put or the user has answered stand open, and the rest are folded.

    Enter in a box reports `submit`.
    """
    shown = [key for key in QUESTIONS if key in selection.asked or key in selection.answered_before]
    hint = tag("p.small.muted", "Yours override the files'. Reflectance = value × scale + offset.")
    folded: list[Field] = [Text("about-answers", hint)]
    folded += [_question(key, selection, submit)[0] for key in QUESTIONS if key not in shown]
    label = "Other details" if shown else "Band order, sensor, scale and offset"
    fields = [field for key in shown for field in _question(key, selection, submit)]
    return [*fields, Fold("details", label, folded)]


def actions(selection: Selection, *, as_series: bool, can_search: bool) -> Field:
    """`as_series` says that the user has asked for a series, which then comes first."""
    days = {scene.date for scene in selection.scenes.values()}
    buttons: list[Field] = [] if as_series else [Action("load", "Load", True)]
    several = len(days) > 2 or list(selection.roles.values()).count("later") > 1
    # A folder or a manifest has no date of its own, and may hold a season.
    if as_series or several or None in days:
        buttons.append(Action("series", "Open as a series", as_series))
    if can_search and not as_series and "landsat" in selection.roles.values():
        buttons.append(Action("find", "Find a Sentinel-2 partner"))
    return Group("actions", buttons)


def candidates(found: Sequence[Candidate], selection: Selection) -> list[Field]:
    """What the catalogue has of the selected place."""

    def row(item: Candidate) -> Field:
        facts = [gap(item.gap_days), f"{item.overlap_percent:.0f}% overlap"]
        if item.cloud_percent is not None:
            facts.append(f"{item.cloud_percent:.0f}% cloud")
        words = joined(
            tag("div", tag("b", day(item.date)), " ", tag("span.small", ", ".join(facts))),
            tag("div.small.muted.clipped", item.id, title=item.id),
        )
        added, key = item.href in selection.scenes, f"found.{item.href}"
        add = Action(
            f"add.{key}", "Added" if added else "Add", added, changes={"toggle": item.href}
        )
        return Group(key, [Text(f"about.{key}", words), add], style="spread")

    return [Text("catalogue", tag("h3", "In the catalogue")), *map(row, found)] if found else []


def path_form(typed: str) -> Field:
    hint = "A path, a manifest's CSV or an item's address"
    entry = Entry("typed", "Path or address of a scene", typed, hint, live=True, submit="path")
    return Group("by-path", [entry, Action("path", "Add")], style="spread")


def drop_hint(megabytes: int) -> list[Field]:
    """A server may take no uploads."""
    words = (
        "You can also drop archives, folders or band files on the list. "
        f"Up to {megabytes:,} MB in all, deleted when you leave."
    )
    return [Text("drop", tag("p.small.muted", words))] if megabytes else []


def on_the_page(
    facts: Sequence[tuple[str, str]], warnings: Sequence[str], *, own: bool
) -> list[Field]:
    """What was read of the scenes behind the dialog. The user's `own` can be selected again."""
    heading: list[Field] = [Text("now", tag("h3", "On the page now"))]
    heading += [Action("edit", "Change these scenes", style="link")] if own else []
    notes = (tag("p.small.caution", warning) for warning in warnings)
    words = tag("div.current", markup.facts(facts), notes)
    return [Group("current", heading, style="spread"), Text("facts", words)]


def _row(key: str, scene: Product, role: Role | None) -> Field:
    name = name_in(key)
    short = PurePosixPath(name).name or name
    described = f"{product(scene)}, {day(scene.date)}" if scene.date else name
    menu = [Menu(f"role.{key}", f"Role of {short}", role, dict(ROLES.items()))] if role else []
    remove = Action(f"remove.{key}", "Remove", changes={"toggle": key}, style="link")
    about = Text(f"about.{key}", tag("p.small.muted.clipped", described, title=name))
    line = Group(f"line.{key}", [about, remove], style="spread")
    return Group(f"scene.{key}", [*menu, line], column=True, style="tight")


def _question(key: str, selection: Selection, submit: str) -> list[Field]:
    question, suggestion = QUESTIONS[key], selection.asked.get(key)
    answer, asked = selection.answers.get(key, ""), key in selection.asked
    hint = f"such as {question.example}"
    entry = Entry(key, question.label, answer, hint, live=True, submit=submit, wanting=asked)
    # A guess is offered and not filled in, since a wrong one gives plausible wrong numbers.
    if suggestion and suggestion != answer:
        return [entry, Action(f"use.{key}", f"Use {suggestion}", changes={"suggested": key})]
    return [entry]
