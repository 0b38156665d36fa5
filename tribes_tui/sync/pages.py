"""Single pages from one relay, verified and stored."""

from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter
from tribes_tui.store import Store
from tribes_tui.store.coverage import Stream
from tribes_tui.sync.batcher import Batcher
from tribes_tui.sync.batches import Page
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.event_saver import EventSaver
from tribes_tui.sync.pager import Habits
from tribes_tui.sync.protocol import Answer
from tribes_tui.sync.read_ahead import Coming
from tribes_tui.sync.wants import MAX_VALUES, Want

PAGE = 500
_A_FEW_FORGERIES = 10  # Fewer are just skipped.
_LOTS_OF_IDS_AHEAD = 6


class Incomplete(Exception):
    """The relay did not give all that was asked. The text is its reason, or ours."""


class Pages:
    def __init__(self, store: Store, connection: Connection) -> None:
        self.connection = connection
        self.saver = EventSaver(store, connection)
        self.batcher = Batcher(store.relays, connection)
        self.habits = Habits()

    def stream(self, want: Want) -> Stream:
        return Stream(want.place, self.connection.url, want.name)

    async def get(self, want: Want, wanted: Filter) -> tuple[list[Event], Answer]:
        """The genuine events, each once. Raises Incomplete."""
        page = await self.batcher.fetch(wanted)
        return self.admit(want, page), page[1]

    def admit(self, want: Want, page: Page) -> list[Event]:
        events, answer = page
        genuine = self.saver.admit(events, want.place)
        if not answer.ok:
            raise Incomplete(answer.problem)
        are_bad = not genuine and any(event.is_signed for event in events)
        is_full = answer.size >= max(self.habits.largest_page, _A_FEW_FORGERIES * are_bad)
        if events and not genuine and is_full:  # There is no date to page on from.
            raise Incomplete(f"it sent only events with {'bad' if are_bad else 'no'} signatures")
        if genuine and genuine[0].address is None and want.filter.matches(genuine[0]):
            self.batcher.note_witness(want.filter, genuine[0].id)
        return [*dict.fromkeys(genuine)]

    async def serves_anything(self, want: Want) -> bool:
        events, _ = await self.get(want, want.filter.but(limit=1))
        return bool(events)

    async def by_ids(self, want: Want, ids: set[str]) -> list[int]:
        """Gives the dates of those that came."""

        def asking_for(some: frozenset[str]) -> Filter:
            return want.filter.but(ids=some, limit=len(some))

        ordered, times, coming = sorted(ids), list[int](), Coming(self.connection)
        lots = [frozenset(ordered[at : at + MAX_VALUES]) for at in range(0, len(ids), MAX_VALUES)]
        try:
            while lots:
                for lot in lots[-_LOTS_OF_IDS_AHEAD:][::-1]:
                    coming.start(asking_for(lot))
                asked = lots.pop()
                events, answer = await coming.tasks.pop(asking_for(asked))
                times += (event.created_at for event in {*self.saver.admit(events, want.place)})
                if not answer.ok:
                    raise Incomplete(answer.problem)
                if events and (rest := asked - {event.id for event in events}):
                    lots.append(rest)  # The page cap applies to ids as well.
        finally:
            coming.close()
        return times
