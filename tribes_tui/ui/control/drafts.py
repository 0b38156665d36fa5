"""What is being written in the current view. It is stored as it is typed."""

from collections.abc import Callable
from functools import partial

import msgspec
from textual.timer import Timer

from tribes_tui.client.bookmarks import Draft
from tribes_tui.client.session import Session
from tribes_tui.ui.input.work import Work
from tribes_tui.ui.widgets.composer import Composer

_SAVE_AFTER = 0.4


class Drafts:
    def __init__(self, session: Session, composer: Composer, work: Work) -> None:
        self.on_amend: Callable[[], None] = lambda: None
        self._bookmarks, self._composer, self._work = session.bookmarks, composer, work
        self._view: str | None = None
        self._draft = Draft()
        self._recent: dict[str, Draft] = {}  # The database may be a moment behind.
        self._saving: Timer | None = None

    @property
    def current(self) -> Draft:
        return msgspec.structs.replace(self._draft, text=self._composer.text)

    @property
    def is_on_first_line(self) -> bool:
        return self._composer.cursor_at_first_line

    def switch(self, view: str) -> None:
        self.save()
        self._view, self._draft = view, self._recent.get(view) or self._bookmarks.draft(view)
        self._composer.fill(self._draft.text)

    def amend(self, **changes: object) -> None:
        self._draft = msgspec.structs.replace(self.current, **changes)
        if "text" in changes:
            self._composer.fill(self._draft.text)
        self.save()
        self.on_amend()

    def clear_as_sent(self) -> None:
        self._composer.remember(self._composer.text)
        self.amend(text="", parent="", warning=None, files=())

    def save(self) -> None:
        self._saving = None
        if self._view is not None:
            draft = self._recent[self._view] = self.current
            self._work.write_soon(partial(self._bookmarks.set_draft, self._view, draft))

    def save_soon(self) -> None:
        self._saving = self._saving or self._composer.set_timer(_SAVE_AFTER, self.save)
