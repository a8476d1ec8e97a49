"""What the dialogs share: a button in the header that opens a form."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from typing import Any

import param

from landsharp_dashboard.components.form import Form
from landsharp_dashboard.components.window import Window
from landsharp_dashboard.drawing.fields import Field, Text
from landsharp_dashboard.drawing.markup import Html, tag
from landsharp_dashboard.running.session import Session
from landsharp_dashboard.session.wording import explained


class Dialog(ABC):
    """Subclass, and write `fields` and `handle`. The page puts `window` in its header."""

    def __init__(self, session: Session, title: str) -> None:
        self.session, self.form = session, Form(self.handle)
        self.form.layout.sizing_mode = "stretch_width"
        self.status, self.failed = "", False
        self.window = Window(title, self.form.layout, self.open)

    @abstractmethod
    def fields(self) -> list[Field]:
        """What the dialog shows now."""

    @abstractmethod
    def handle(self, key: str, value: Any) -> None:
        """Act on the user's change of a field, or click on a button."""

    def open(self) -> None:
        self.say("")
        self.window.open = True

    def say(self, status: str, *, failed: bool = False) -> None:
        """Show the fields again, with `status` in the `status_field`."""
        self.status, self.failed = self.session.in_users_words(status), failed
        self.form.show(self.fields())

    def status_field(self) -> Field:
        kind = "p.callout.error" if self.failed else "p.callout"
        words = tag(kind, self.status) if self.status else None
        return Text("status", tag("div", words, role="status") if words else Html())

    def start(self, work: Callable[[], Awaitable[None]]) -> None:
        """Run `work` without holding up the page, and say why if it fails."""

        async def guarded() -> None:
            try:
                await work()
            except Exception as error:
                self.say(str(explained(error)), failed=True)

        param.parameterized.async_executor(guarded)
