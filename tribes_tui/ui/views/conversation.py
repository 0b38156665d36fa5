"""A conversation on the screen, and the list of strangers' requests."""

from collections.abc import Callable, Mapping
from typing import cast

import msgspec
from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.places import conversations
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.conversation import ConversationPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.notice import Notice
from tribes_tui.conversations.ref import UNSORTED
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row, Sheet
from tribes_tui.ui.drawing.times import when
from tribes_tui.ui.views import details
from tribes_tui.ui.views.base import Page, View
from tribes_tui.ui.views.chat import ChatView
from tribes_tui.ui.views.navigator import PlaceViews
from tribes_tui.ui.views.place_kind import PlaceDetails, details_of

_SHOWN = 200
_REQUEST = "A request. They learn nothing until you answer; answering or /accept accepts it."


class Conversation(ChatView[ConversationPlace]):
    def __init__(self, place: ConversationPlace) -> None:
        super().__init__(place, place)

    @property
    def home(self) -> str:
        return self.at.key if self.at.is_joined else UNSORTED.key

    def prompt(self) -> str:
        return (
            f"Write privately to {self.at.name}" if self.at.others else "Write a note to yourself"
        )

    def when_empty(self) -> str:
        return "No messages yet. What you write here is encrypted for the people in it."

    def load(self) -> Page:
        notices = [Notice(_REQUEST)] * (not self.at.is_joined) + self.at.notices()
        return msgspec.structs.replace(super().load(), notices=notices, tabs=())


class RequestRow(Row, frozen=True):
    place: ConversationPlace
    last: Event
    known: str

    def draw(self, look: Look, width: int) -> list[Text]:
        others = len(self.place.others) - 1
        who = Text.assemble(look.person(self.last.pubkey), f" and {others} more" * (others > 0))
        return [
            spread(who, literal(when(self.last.created_at), look.muted), width),
            spread(literal(f"  {presenting.summary(look.session, self.last)}"), Text(), width),
            spread(literal(f"  {safe.line(self.known)}", look.muted), Text(), width),
            *[Text()] * look.roomy,
        ]


class RequestsView(View):
    opens = "read"

    def __init__(self, place: ConversationPlace) -> None:
        super().__init__(place.session, place.key)
        self._all, self._directory = place, Directory(place.session)

    def load(self) -> Page:
        waiting, known = conversations.requests(self._directory), conversations.what_we_know
        rows = [
            RequestRow(place.key, place, last, " · ".join(known(self._directory, last.pubkey)))
            for place in waiting[:_SHOWN]
            for last in place.messages_before(None, 1)
        ]
        more = [Notice(f"The latest {_SHOWN} of {len(waiting):,} show.")] * (len(waiting) > _SHOWN)
        empty = "No requests. Private messages from strangers wait here, without a sound."
        return Page(
            "@ Requests",
            "private messages from strangers",
            rows,
            empty,
            (),
            more + self._all.notices(),
        )

    def place_of(self, row: Row | None) -> AnyPlace | None:
        return row.place if isinstance(row, RequestRow) else None

    def person_of(self, row: Row | None) -> str | None:
        return row.last.pubkey if isinstance(row, RequestRow) else None

    def event_of(self, row: Row | None) -> Event | None:
        return row.last if isinstance(row, RequestRow) else None

    def describe(self, sheet: Sheet, row: Row | None) -> None:
        if isinstance(row, RequestRow):
            details.person(sheet, row.place, row.last.pubkey)


class ConversationViews(PlaceViews[ConversationPlace]):
    def tab(self, place: ConversationPlace, name: str) -> View:
        return RequestsView(place) if place.ref == UNSORTED else Conversation(place)

    def showing(self, place: ConversationPlace, event: Event, tab: Callable[[str], View]) -> View:
        chat = cast(Conversation, tab(Conversation.tab))
        chat.jump_to(event)
        return chat


class ConversationDetails(PlaceDetails[ConversationPlace]):
    def about(self, sheet: Sheet, place: ConversationPlace) -> None:
        sheet.note("Relays cannot read what is said here.")
        if len(place.others) == 1:
            self.person(sheet, place, place.others[0])

    def people(self, place: ConversationPlace) -> Mapping[str, str]:
        return dict.fromkeys(place.ref.people, "")

    def person(self, sheet: Sheet, place: ConversationPlace, pubkey: str) -> None:
        directory = Directory(place.session)
        sheet.heading("What you know of them")
        for words in conversations.what_we_know(directory, pubkey):
            sheet.line(safe.line(words))
        for tribe in directory.tribes():
            if tribe.tribe.trail(pubkey):
                details_of(tribe).person(sheet, tribe, pubkey)


VIEWS, DETAILS = ConversationViews(), ConversationDetails()
