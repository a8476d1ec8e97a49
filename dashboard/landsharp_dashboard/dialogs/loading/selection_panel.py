"""The dialog's other side: what is selected, the readers' questions, and what is on the page."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from landsharp.discovery.catalogue import Candidate
from landsharp.discovery.roles import Role
from landsharp.readers import Product
from landsharp_dashboard.dialogs.loading.cards import Cards, day, gap, product
from landsharp_dashboard.dialogs.loading.selection import ROLES, Selection, name_in
from landsharp_dashboard.drawing import markup
from landsharp_dashboard.drawing.markup import Html, button, joined, tag
from landsharp_dashboard.session.answers import QUESTIONS


def selected_scenes(selection: Selection, cards: Cards) -> Html:
    roles = selection.roles
    rows = [_row(key, scene, roles[key], cards) for key, scene in selection.scenes.items()]
    heading = tag("header", tag("h3", f"Selected ({len(rows)})"), button("Clear", {"clear": ""}))
    return tag("section.selected", heading, tag("ul", rows), data_key="selected")


def questions(selection: Selection, submit: str) -> Html:
    """Those that a reader has put or the user has answered stand open, and the rest are folded.

    Enter in a field reports `submit`.
    """
    shown = [key for key in QUESTIONS if key in selection.asked]
    others = [key for key in QUESTIONS if key not in shown]
    answered = any(selection.answers.get(key) for key in others)
    folded = tag(
        "details",
        tag("summary", "Other details" if shown else "Band order, sensor, scale and offset"),
        tag("p.small.muted", "For files that do not say. Reflectance = value × scale + offset."),
        (_question(key, selection) for key in others),
        open="" if answered else None,
    )
    # A form with several fields takes Enter only if it has a submit button.
    enter = tag("button", type="submit", hidden="")
    fields = (_question(key, selection) for key in shown)
    return tag("form.questions", fields, folded, enter, data_submit=submit, data_key="questions")


def actions(selection: Selection, *, as_series: bool, can_search: bool) -> Html:
    """`as_series` says that the user has asked for a series, which then comes first."""
    days = {scene.date for scene in selection.scenes.values()}
    buttons = [] if as_series else [button("Load", {"load": ""}, None, **{"class": "primary"})]
    if as_series or len(days) > 2 or list(selection.roles.values()).count("later") > 1:
        style = {"class": "primary" if as_series else None}
        buttons.append(button("Open as a series", {"series": ""}, None, **style))
    if can_search and not as_series and "landsat" in selection.roles.values():
        buttons.append(button("Find a Sentinel-2 partner", {"find": ""}))
    return tag("div.actions", buttons, data_key="actions")


def candidates(found: Sequence[Candidate], selection: Selection) -> Html:
    """What the catalogue has of the selected place."""

    def row(item: Candidate) -> Html:
        facts = [gap(item.gap_days), f"{item.overlap_percent:.0f}% overlap"]
        if item.cloud_percent is not None:
            facts.append(f"{item.cloud_percent:.0f}% cloud")
        words = [
            tag("b", day(item.date)),
            tag("span.small", ", ".join(facts)),
            tag("span.small.muted.file", item.id, title=item.id),
        ]
        added = item.href in selection.scenes
        label = "Added" if added else "Add"
        add = button(label, {"toggle": item.href}, added, aria_label=f"Add {item.id}")
        return tag("li", tag("span.words", words), add, data_key=item.href)

    heading = tag("header", tag("h3", "In the catalogue"))
    return tag("section.candidates", heading, tag("ul", map(row, found)), data_key="candidates")


def path_form() -> Html:
    field = tag(
        "input",
        name="typed",
        placeholder="Or type a path or an item's address",
        aria_label="Path or address of a scene",
        **_AS_TYPED,
    )
    add = tag("button", "Add", type="submit")
    return tag("form.path", field, add, data_submit="path", data_key="path")


def drop_hint(limit: str) -> Html | None:
    """`limit` is empty on a server that takes no uploads."""
    words = f"You can also drop archives, folders or band files on this window. {limit}"
    return tag("p.hint.small.muted", words) if limit else None


def on_the_page(facts: Sequence[tuple[str, str]], warnings: Sequence[str], *, own: bool) -> Html:
    """What was read of the scenes behind the dialog. The user's `own` can be selected again."""
    change = button("Change", {"edit": ""}, aria_label="Change these scenes") if own else None
    notes = (tag("p.small.caution", warning) for warning in warnings)
    heading = tag("header", tag("h3", "On the page now"), change)
    return tag("section.current", heading, markup.facts(facts), notes, data_key="current")


_AS_TYPED = {"autocomplete": "off", "autocapitalize": "none", "spellcheck": "false"}


def _row(key: str, scene: Product, role: Role, cards: Cards) -> Html:
    name = name_in(key)
    short = PurePosixPath(name).name or name
    options = (
        tag("option", label, value=value, selected="" if value == role else None)
        for value, label in ROLES.items()
    )
    described = f"{product(scene)}, {day(scene.date)}" if scene.date else None
    words = [
        tag("select", options, data_field=f"role.{key}", aria_label=f"Role of {short}"),
        tag("span.small", described) if described else None,
        tag("span.small.muted.file", short if described else name, title=name),
    ]
    remove = button("×", {"toggle": key}, aria_label=f"Remove {short}")
    picture = cards.picture(scene) if scene.preview.thumbnail is not None else None
    return tag("li", picture, tag("span.words", words), remove, data_key=key)


def _question(key: str, selection: Selection) -> Html:
    question, suggestion = QUESTIONS[key], selection.asked.get(key)
    answer = selection.answers.get(key, "")
    field = tag(
        "input.asked" if key in selection.asked else "input",
        value=answer,
        placeholder=None if suggestion else f"such as {question.example}",
        data_field=key,
        **_AS_TYPED,
    )
    # A guess is offered and not filled in, since a wrong one gives plausible wrong numbers.
    offer = None
    if suggestion and suggestion != answer:
        offer = button(f"Use {suggestion}", {"suggested": key})
    return tag("div.question", joined(tag("label", question.label, field), offer), data_key=key)
