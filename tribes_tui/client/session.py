"""One home, opened: its store, settings, key and sync worker."""

import os
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import msgspec

from tribes_tui.client.background import Background
from tribes_tui.client.bookmarks import Bookmarks
from tribes_tui.client.cache import Cache
from tribes_tui.client.changes import Changes
from tribes_tui.client.file_cache import FileCache
from tribes_tui.client.home import Home
from tribes_tui.client.home.identity import Identity
from tribes_tui.client.home.settings import Settings, SettingsFile
from tribes_tui.client.outbox import Outbox
from tribes_tui.client.people import People
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import edits, kinds, order, urls
from tribes_tui.nostr.event import MAX_BYTES, Event, Template, now
from tribes_tui.nostr.keys import Keys
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import Store, exit_gate, lanes, notes, topics
from tribes_tui.store.list_edits import edits_between
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.sync.file_routes import FileRoutes
from tribes_tui.sync.routes import Routes

if TYPE_CHECKING:
    from tribes_tui.sync.timing import Timing


class Session:
    """`store` and `routes` are for `client/` alone; the screen and commands use the rest."""

    def __init__(self, home: Home, timing: "Timing | None" = None) -> None:
        self.home = home
        self.settings_file = SettingsFile(home.settings)
        self.identity = Identity(home.key)
        self.store = Store(home.database)
        self.routes = Routes(
            self.store, lambda: self.settings.relays, lambda: self.settings.sync_state
        )
        self.sync = Background(
            home, self.settings_file, self.identity, self.store, self.routes, timing
        )
        self.people = People(self.settings_file, self.identity, self.store, self.sync)
        self.cache = Cache(self.store)
        self.changes = Changes(self.store)
        self.outbox = Outbox(self.store, self.sync, lambda: self.file_routes)
        self.bookmarks = Bookmarks(self.store)
        self.file_cache = FileCache(home.data / "files")

    def close(self) -> None:
        self.sync.stop()
        self.store.close()

    @property
    def settings(self) -> Settings:
        return self.settings_file.current

    @property
    def me(self) -> str | None:
        return self.identity.pubkey

    @property
    def file_routes(self) -> FileRoutes:
        return FileRoutes(self.store, self.routes, self.me)

    def author(self) -> str:
        """Our public key, if we can sign with it."""
        return self.identity.author()

    def make_key(self, passphrase: str = "") -> None:
        keys = Keys.generate()
        self.identity.adopt(keys, passphrase)
        # A key made here has no lists elsewhere that an edit of ours could overwrite.
        self.store.notes.set(notes.SELF, keys.pubkey, "made here")
        self.store.notes.set(notes.SELF, notes.BACKUP_DUE, "yes")

    @property
    def backup_reminder(self) -> str:
        """Empty unless the key was made here and has never been backed up."""
        is_due = self.store.notes.get(notes.SELF, notes.BACKUP_DUE)
        return is_due and (
            "Your key exists on this machine only, and nobody can restore it. "
            "Back it up: `tribes key export > FILE`, or /backup in the app."
        )

    def note_backup(self) -> None:
        self.store.notes.set(notes.SELF, notes.BACKUP_DUE, "", topics.OUTBOX)

    def add_relay(self, url: str, use: str | None = "") -> str:
        """`use` is for the public relay list: "read", "write", "" for both, None to stay off."""
        url = urls.normalize(url)
        if url not in self.settings.relays and self.store.coverage.current_at(""):
            self.store.notes.set(notes.ADDED_RELAY, url, "yes")
        self.settings_file.set_listed("relays", url, True)
        if use is not None:
            entry = ["r", url, use] if use else ["r", url]
            self.store.lists.queue(ListEdit(kinds.RELAY_LIST, f"r {url}", entry))
        self.store.db.touch(topics.PLACES)
        return url

    @property
    def inbox_relays(self) -> tuple[str, ...]:
        """Where we take direct messages."""
        return self.routes.own_inbox(self.me) if self.me else ()

    def set_inbox(self, url: str, is_inbox: bool) -> None:
        url = urls.normalize(url)
        self.store.direct.news_since()
        entry = ["relay", url] if is_inbox else None
        self.store.lists.queue(ListEdit(kinds.INBOX_LIST, f"relay {url}", entry))

    def remove_relay(self, url: str) -> None:
        url = urls.normalize(url)
        if url in self.inbox_relays:
            self.set_inbox(url, False)
        elif url not in self.settings.relays:
            raise Refused(f"{url} is not one of your relays. `tribes relays list` shows them.")
        self.settings_file.set_listed("relays", url, False)
        self.store.lists.queue(ListEdit(kinds.RELAY_LIST, f"r {url}"))
        self.store.db.touch(topics.PLACES)

    def hosts(self, given: Iterable[str]) -> tuple[str, ...]:
        """The relays for a new community or tribe: those given, else our own."""
        relays = tuple(dict.fromkeys(map(urls.normalize, given))) or self.settings.relays
        if not relays:
            raise BadInput("Name a relay for it, or add one of your own first.")
        return relays

    def prune(self, days: int) -> int:
        before = now() - days * 86400
        self.store.coverage.forget_before(before)
        self.store.joined.start_from(before)
        return self.store.intake.prune(before, self.me)

    def draft_event(self, place: str, template: Template) -> Event:
        """Our unsigned event: after the last post in that place, and unlike any earlier one."""
        me, outbox = self.author(), self.store.outbox
        if template.created_at is None and template.kind in (*kinds.PROSE, kinds.POLL):
            last = outbox.latest(place, *kinds.PROSE)
            ours = [last] if last else []
            if last and edits.replaced_by(last.event):  # It has an old date.
                ours = outbox.recent(place, kinds.PROSE, 0)
            soon = (now() + order.MAX_SECONDS_AHEAD + 1, "")
            seen = self.store.timelines.before(place, lanes.POSTS, soon, limit=1)
            earlier = [*seen, *(item.event for item in ours)]
            event = order.after(
                max(earlier, key=lambda e: e.position, default=None), template, me, now()
            )
        else:
            event = template.by(me)
            for old in self.store.events.by_ids(edits.replaced_by(event)[-1:]).values():
                event = self.store.timelines.in_place_of(place, old, event)
        # The same act twice in one second, as after an undo, must not be the same event.
        was_done = outbox.for_events([event.id]) or (
            event.kind in kinds.GROUP_CONTROL and self.store.events.by_ids([event.id])
        )
        if was_done or self.store.events.was_deleted_by(event.id, [me]):
            event = event.template().tagged(["nonce", os.urandom(4).hex()]).by(me)
        if len(event.json().encode()) > MAX_BYTES - 1024:
            raise BadInput("That is more than 4 MiB, too large for any relay. Send it in parts.")
        return event

    def consent(self) -> AbstractContextManager[None]:
        """Around a second try, once the user has said yes to a `NeedsYes` of the exit gate."""
        return exit_gate.consent()

    def revise(
        self,
        place: str,
        template: Template,
        label: str,
        relays: Sequence[str],
        optional: Sequence[str],
    ) -> list[int]:
        """Queue a new version of a definition. Sync merges it with any that we have not seen."""
        event, current = self.draft_event(place, template), self.store.events.at(place)
        parcel = Parcel(event, label, relays, optional, current.tags if current else None)
        with self.store.db.transaction(durable=True):
            self.store.revisions.record(event, edits_between(current, event))
            return self.queue(place, [parcel])

    def signed(self, event: Event) -> Event:
        """With a remote signer it stays unsigned, and the worker signs it from the outbox."""
        keys = self.identity.keys
        return keys.sign(event) if keys and not event.is_signed else event

    def queue(self, place: str, parcels: Sequence[Parcel], *, chained: bool = False) -> list[int]:
        signed = [msgspec.structs.replace(p, event=self.signed(p.event)) for p in parcels]
        return self.store.outbox.add(place, signed, chained=chained)
