"""The one error for bad input, and the one warning for assumptions."""

import ast
import difflib
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import PurePath
from typing import Any

_OWN_MODULES = ("landsharp.", "contextlib")


class LandsharpError(ValueError):
    """Bad input. The message names the culprit, the cause and the remedy.

    Attributes
    ----------
    asks
        The arguments that would let a scene be opened, each with the likeliest value or `...`.

    Examples
    --------
    >>> import landsharp as ls
    >>> try:
    ...     ls.fuse("sample:chart", grid="lansat")
    ... except ls.LandsharpError as error:
    ...     print(error)
    Unknown grid 'lansat'. Did you mean 'landsat'? Choose from: landsat, sentinel2.
    """

    def __init__(self, *message: object, asks: Mapping[str, Any] | None = None) -> None:
        super().__init__(*message)
        self.asks = dict(asks or {})


class LandsharpWarning(UserWarning):
    """Landsharp assumed something that the input did not say, or has a doubt about the result.

    Examples
    --------
    A pipeline that nobody watches can stop at every assumption:

    >>> import warnings
    >>> import landsharp as ls
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ls.LandsharpWarning)
    ...     pair = ls.open_pair("sample:chart")
    """


class UnusedInput(LandsharpWarning):
    """A scene that the user gave is not used. A command then ends with the status 3."""


class Notice(str):
    """The text of a warning, which knows the scenes, files or days that it is `about`."""

    about: tuple[str, ...] = ()
    brief: str | None = None
    """A shorter text, for when it is said of many."""
    category: type[LandsharpWarning] = LandsharpWarning

    @property
    def gist(self) -> str:
        """What it says of them. The same warning about other scenes has the same gist."""
        text = self.brief or str(self)
        for name in sorted(self.about, key=len, reverse=True):
            text = text.replace(name, "")
        return text

    def for_many(self, others: Sequence[str] | None) -> "Notice":
        """One short line for this warning and `others` of its gist. None is those yet to come."""
        text = self.brief or str(self)
        more = "(and maybe more)" if others is None else f"(and {len(others)} more)"
        names = sorted((name for name in self.about if name and name in text), key=len)[::-1]
        # The count follows the first name in which the warnings differ.
        own = [name for name in names if not all(name in other for other in others or ())]
        subject = min(own or names, key=text.index, default=None)
        text = text.replace(subject, f"{subject} {more}", 1) if subject else f"{text} {more}"
        for name in names:
            text = text.replace(name, PurePath(name).name)
        folded = Notice(text)
        folded.about, folded.category = self.about, self.category
        return folded


_about: ContextVar[tuple[str, ...]] = ContextVar("about", default=())
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_already_given: ContextVar[set[str] | None] = ContextVar("already_given", default=None)


def warn(
    message: str, *, about: Iterable[object] = (), brief: str | None = None, at_once: bool = False
) -> None:
    """Tell the user of an assumption. `about` are the scenes, files or days that it names.

    `brief` takes the place of a long message where the same is said of many scenes. A warning
    that explains a wait is given `at_once`, even where others are held back.
    """
    if not isinstance(message, Notice):
        message = Notice(message)
        message.about = (*_about.get(), *map(str, about))
        message.brief = brief
    collected, already_given = _collected.get(), _already_given.get()
    if collected is not None and not at_once:
        if message not in collected:
            collected.append(message)
        return
    if already_given is not None:
        if message in already_given:
            return
        already_given.add(message)
    warnings.warn(str(message), message.category, stacklevel=_depth_of_caller())


def warn_of_unused(source: str, reason: str) -> None:
    """Name a scene that was given and is not used."""
    notice = Notice(f"{source} is not used. {reason}")
    notice.about, notice.category = (source,), UnusedInput
    warn(notice)


def _depth_of_caller() -> int:
    """How many frames above `warn` the user's own line is, which Python then shows."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OWN_MODULES):
        frame, depth = frame.f_back, depth + 1
    return depth


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Give no warning twice within the block, however many methods or tiles come upon it.

    It also decorates a function.
    """
    outer = _already_given.get()
    token = _already_given.set(set() if outer is None else outer)
    try:
        yield
    finally:
        _already_given.reset(token)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list. `warnings.catch_warnings` would mix up users."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def concerning(*names: object) -> Iterator[None]:
    """The warnings of this block are about these scenes, files or days."""
    token = _about.set((*_about.get(), *map(str, names)))
    try:
        yield
    finally:
        _about.reset(token)


@contextmanager
def warnings_folded() -> Iterator[list[str]]:
    """Hold back warnings, and say once what is assumed of a hundred scenes. Yields those held."""
    held: list[str] = []
    try:
        with collect_warnings() as held:
            yield held
    finally:
        alike: dict[str, list[str]] = {}
        for notice in held:
            alike.setdefault(getattr(notice, "gist", notice), []).append(notice)
        for first, *others in alike.values():
            warn(first.for_many(others) if others and isinstance(first, Notice) else first)


class Told:
    """The warnings that a lazy result has given, so that its chunks do not repeat them.

    Chunks are computed one by one, so nobody can count the scenes that a warning applies to.
    One that has a `brief` form is given for the first of them only.
    """

    def __init__(self, given: Iterable[str] = ()) -> None:
        self._tellers: dict[str, object] = dict.fromkeys(map(self._key, given))

    @staticmethod
    def _key(notice: str) -> str:
        return notice.gist if isinstance(notice, Notice) and notice.brief else str(notice)

    @contextmanager
    def only_news(self) -> Iterator[None]:
        """Of the block's warnings, give those that are new."""
        held: list[str] = []
        try:
            with collect_warnings() as held:
                yield
        finally:
            for notice in held:
                # Of the threads that come with the same news, just one gets its own token back.
                token = object()
                if self._tellers.setdefault(self._key(notice), token) is token:
                    warn(
                        notice.for_many(None)
                        if isinstance(notice, Notice) and notice.brief
                        else notice
                    )


def unknown(kind: str, name: str, choices: Iterable[str]) -> LandsharpError:
    """The error for a name that is not among `choices`, with the nearest spelling."""
    choices = list(choices)
    nearest = difflib.get_close_matches(name[:80].lower(), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return LandsharpError(f"Unknown {kind} {name[:80]!r}.{hint} Choose from: {', '.join(choices)}.")


_ARGUMENT = re.compile(r"`([a-z][a-z0-9_]*)=([^`]+)`")


def argument(name: str, value: Any = ...) -> str:
    """An argument as a message names it, in Python's spelling: `overwrite=True` or `pan=...`.

    The command line and the dashboard put it into their own words with `reworded`.
    """
    return f"`{name}={'...' if value is ... else repr(value)}`"


def reworded(message: str, spell: Callable[[str, Any], str]) -> str:
    """`message` with each `argument` replaced by what `spell` makes of its name and value."""

    def replace(match: re.Match[str]) -> str:
        try:
            value = ast.literal_eval(match[2])
        except (ValueError, SyntaxError):
            return match[0]
        return spell(match[1], value)

    return _ARGUMENT.sub(replace, message)
