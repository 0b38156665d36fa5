"""A tribe: its tree, its feed, and making stamps."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Self

import msgspec

from tribes_tui.client import rations
from tribes_tui.client import text as safe
from tribes_tui.client.places import stamp_delivery, tribe_posts
from tribes_tui.client.places.base import Place
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.places.readable import UNREAD_CAP
from tribes_tui.client.places.stamp_request import awaited_stamp
from tribes_tui.client.post import Post
from tribes_tui.client.session import Session
from tribes_tui.conversations.ref import UNSORTED, is_direct
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import abilities, kinds, social, urls, wire
from tribes_tui.nostr.event import Event, Template, now
from tribes_tui.nostr.filters import where
from tribes_tui.store import notes, topics
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.tribes import changes, explain
from tribes_tui.tribes.changes import Change, Intent, Stamper, on_post
from tribes_tui.tribes.definition import Definition, TribeRef
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.rescue import Rescue
from tribes_tui.tribes.stamps import Stamp, Verb


class TribePlace(Place[TribeRef]):
    takes_lens = False

    @property
    def definition(self) -> Definition:
        return self.store.readings.definition(self.ref)

    @property
    def name(self) -> str:
        return safe.line(self.definition.name, 60)

    @property
    def tribe(self) -> Tribe:
        """Up to date, which takes a moment the first time in a large tribe."""
        return self.store.readings.tribe(self.ref)

    @property
    def last_tribe(self) -> Tribe:
        """At once, as last read."""
        return self.store.readings.last_tribe(self.ref) or Tribe(self.ref.lead)

    @property
    def description(self) -> str:
        return self.definition.description

    @property
    def qualifier(self) -> str:
        return self.session.people.name(self.ref.lead)

    @classmethod
    def homes_of(cls, session: Session, event: Event, joined: Sequence[Self]) -> Iterable[TribeRef]:
        if event.value("h"):
            return ()
        if contexts := event.values("c"):
            return [place.ref for place in joined if place.ref.context in contexts]
        return [p.ref for p in joined if p.tribe.judge(event.id, event.pubkey).basis != "stranger"]

    def tabs(self) -> list[str]:
        is_member = self.tribe.is_member(self.session.me or "")
        return ["Tree", "Feed", *(["Reports", "Watch"] * is_member), "Log"]

    def may_stamp(self, pubkey: str | None) -> bool:
        standing = self.tribe.standings.get(pubkey or "")
        return standing is not None and standing.transitive

    def facts(self) -> list[str]:
        tribe, me = self.tribe, self.session.me
        size = safe.count(tribe.count_below(tribe.lead) + 1, "member")
        return [size, f"you: {self.standing(me)}" if me else ""]

    def search(self, words: str, authors: set[str] | None, limit: int) -> list[Event]:
        tribe = self.tribe
        return rations.widening(
            lambda window: self.store.search.find(words, authors, None, window),
            lambda hits: [
                e
                for e in hits
                if not (e.value("h") or is_direct(e)) and tribe.judge(e.id, e.pubkey).curated
            ],
            limit,
        )

    def put_on_list(self, *, private: bool) -> None:
        self.store.own_state.note_following(self.ref)

    def depart(self, *, quietly: bool) -> None:
        self.store.own_state.note_following(self.ref)

    def lens(self) -> TribeRef:
        return self.ref

    def incompleteness(self) -> str:
        """Why the tree may lack stamps; empty if every relay of the tribe gave us all it has."""
        problems = self.store.coverage.problems(self.key)
        for url in self.relays if self.is_joined else ():
            if problem := problems.get(url, "still loading"):
                return f"This tree may be incomplete. {urls.short(url)}: {problem}"
        return ""

    def notices(self) -> list[Notice]:
        found = [Notice(words, "warning")] if (words := self.incompleteness()) else []
        unsent = (item for item in self.store.outbox.unfinished() if item.place == self.key)
        if refused := sum(i.state == "failed" and i.event.kind in kinds.STAMPS for i in unsent):
            words = f"Only you see {safe.count(refused, 'stamp')} that no relay took."
            found.append(Notice(f"{words} Retry or discard in the outbox.", "warning"))
        for url in self.relays:
            if self.store.relays.abilities(url).lacks(abilities.PUBLIC_STAMPS):
                words = "withholds stamps on posts (kind 78), so curation from it is incomplete."
                found.append(Notice(f"{urls.short(url)} {words}", "warning"))
        crowded = rations.crowding(self.session, self.key, self.relays)
        return [
            *found,
            *awaited_stamp(self.session, self.key, self.ref),
            *(Notice(words, "warning") for words in crowded),
        ]

    def deafness(self) -> str:
        """Why requests for a stamp cannot reach us, though the tribe's relays do."""
        inbox, problems = self.session.inbox_relays, self.store.coverage.problems(UNSORTED.key)
        if not inbox or not all(map(problems.get, inbox)) or self.incompleteness():
            return ""
        if not self.may_stamp(self.session.me):
            return ""
        why = f"{urls.short(inbox[0])}: {wire.in_words(problems[inbox[0]])}"
        return f"Requests for a stamp cannot reach you ({why}). Choose another inbox relay."

    def standing(self, pubkey: str) -> str:
        return explain.standing(self.last_tribe, pubkey, self.session.people.name, explain.REVOKED)

    def reason_of(self, stamp: Stamp) -> str:
        event = self.store.events.get(stamp.id)
        return safe.line(event.content, 200) if event else ""

    def why(self, event: Event) -> str:
        verdict = self.tribe.judge(event.id, event.pubkey)
        words = explain.verdict(verdict, self.session.people.name, explain.REVOKED)
        reasons = "; ".join(filter(None, map(self.reason_of, verdict.stamps)))
        if verdict.basis == "stranger" and (cut := self.tribe.cut_off_by(event.pubkey)):
            name = self.session.people.name
            what = f"{name(cut.stamper)} {explain.action(cut)} {name(cut.target)}"
            return f"its author was lost when {what}"
        return f"{words} (“{reasons}”)" if reasons else words

    def feed(self, limit: int, *, with_hidden: bool = False) -> list[Post]:
        """Newest first."""
        tribe, shown = self.tribe, []
        # What we posted here shows to us whatever the verdict, so that it never just vanishes.
        mine = self.store.events.by_ids(self.store.outbox.event_ids(self.key, kinds.PROSE, limit))
        own = (event for event in mine.values() if event.kind in self.definition.post_kinds)
        events = sorted(
            {*tribe_posts.in_feed(self.store, self.ref, limit, with_hidden=with_hidden), *own},
            key=lambda e: e.position,
        )
        for post in self.present(events[::-1][:limit]):
            verdict = tribe.judge(post.event.id, post.event.pubkey)
            if verdict.basis == "approved":
                post = post.but(
                    remarks=(
                        *post.remarks,
                        f"✓ {explain.verdict(verdict, self.session.people.name, explain.REVOKED)}",
                    )
                )
            shown.append(post)
        return self.with_reply_counts(shown)

    def posts_by(self, pubkey: str, limit: int) -> list[Event]:
        wanted = where(self.definition.post_kinds, authors=[pubkey])
        found = self.store.events.stream(wanted.but(until=now() + FUTURE_TOLERANCE))
        return [*islice((event for event in found if not event.value("h")), limit)]

    def recent(self, limit: int) -> list[Post]:
        return self.present(tribe_posts.in_feed(self.store, self.ref, limit)[::-1])

    def people_in_view(self) -> list[str]:
        return [*super().people_in_view(), *islice(self.tribe.standings, 1000)]

    def unread(self) -> list[Event]:
        joined = self.store.joined.get(self.ref)
        mark = int(self.store.notes.get(notes.READ_MARK, self.key) or 0)
        newest = tribe_posts.in_feed(self.store, self.ref, UNREAD_CAP)
        since = max(
            joined.joined_at if joined else 0, self.store.timelines.read_elsewhere(self.key) + 1
        )
        recent = [event for event in newest if joined and event.created_at >= since]
        fresh = self.store.events.arrived_after(mark, (event.id for event in recent))
        return self._worth_reading([event for event in recent if event.id in fresh])

    def mark_read(self, up_to_arrival: int) -> None:
        if unread := self.unread():
            later = self.store.events.arrived_after(up_to_arrival, (event.id for event in unread))
            dates = (event.created_at for event in unread if event.id not in later)
            self.store.timelines.note_read(self.key, max(dates, default=0))
            self.store.notes.set(notes.READ_MARK, self.key, str(up_to_arrival), topics.READ)

    def stamper(self) -> Stamper:
        """Plans changes against the tribe as it is now."""
        find_posts = partial(tribe_posts.at_stake, self.session, self.ref)
        return Stamper(self.tribe, self.ref.context, self.session.author(), find_posts, now())

    def private_among(self, posts: Iterable[Event]) -> set[str]:
        """The ids of those that no stamp may name, since stamps are public."""
        return set(self.store.private_places.holding({post.id for post in posts}))

    def without_private_posts(
        self, intents: Sequence[Intent], keeping: Rescue
    ) -> tuple[Rescue, int]:
        """The rescue that can be signed, and how many posts it must leave out."""
        if keeping.posts == keeping.hidings == ():
            return keeping, 0
        effect = self.stamper().plan(intents).effect
        posts = {post.id for post in effect.leaving if post.id in keeping.posts}
        hidings = {post.id for post in effect.unhidden if post.id in keeping.hidings}
        private = self.store.private_places.holding(posts | hidings).keys()
        allowed = msgspec.structs.replace(keeping, posts=posts - private, hidings=hidings - private)
        return allowed if private else keeping, len(private)

    def intent_on(self, post: Event, verb: Verb, reason: str = "") -> Intent:
        if is_direct(post):
            raise Refused("That is a private message, and a stamp on it would be public.")
        return on_post(verb, post, reason)

    def obstacle(self, intent: Intent) -> str:
        me, name = self.session.author(), self.session.people.name
        return explain.obstacle(self.tribe, me, intent, name, explain.REVOKED) or ""

    def commit(self, change: Change, label: str = "Stamp") -> list[int]:
        return stamp_delivery.commit(self, change, label)

    def apply(self, *intents: Intent) -> list[int]:
        return self.commit(self.stamper().plan(intents))

    def history(self) -> list[Stamp]:
        """Newest first, less the stamps of total strangers, which anyone could make."""
        known, me = self.tribe.known_keys(), self.session.me
        stamps = self.store.readings.history(self.ref)
        return [stamp for stamp in stamps if stamp.stamper in known or stamp.stamper == me]

    def reversal(self, stamp_id: str) -> list[Intent]:
        """What undoes a stamp of ours together with those that were made along with it."""
        item = self.store.outbox.for_events([stamp_id]).get(stamp_id)
        ids = [i.event.id for i in self.store.outbox.batch(item.batch)] if item else [stamp_id]
        mine = [stamp for stamp in self.history() if stamp.stamper == self.session.me]
        tribe = self.tribe
        undone = [
            stamp
            for stamp in mine
            if stamp.id in ids
            and tribe.stamps_on(stamp.target, on_event=stamp.on_event).get(stamp.stamper) == stamp
        ]
        if not undone:
            raise Refused("Only a stamp of yours that still stands can be undone.")
        earlier = {stamp.target: stamp for stamp in reversed(mine) if stamp.id not in ids}
        undone.sort(key=lambda stamp: ids.index(stamp.id))
        return changes.reversal(undone, earlier, self.reason_of)

    def publish(self, wanted: Definition) -> list[int]:
        """Create or edit the tribe. Relays that are new to it get all but strangers' stamps."""
        if self.session.author() != self.ref.lead or self.ref.identifier is None:
            raise Refused("Only the lead of a tribe that has a definition can change it.")
        if not wanted.name.strip():
            raise BadInput("A tribe needs a name.")
        current, old, tribe = self.store.events.at(self.key), self.relays, self.tribe
        template, home = wanted.template(self.ref.identifier, current), wanted.relays or old
        others = [*old, *self.session.settings.relays]
        with self.store.db.transaction(durable=True):
            label = f"The tribe {wanted.name}"
            numbers = self.session.revise(self.key, template, label, home, others)
            if new := [url for url in home if url not in old]:
                ours = (e for e in self._all_stamps(tribe) if e.pubkey in tribe.known_keys())
                parcels = [Parcel(stamp, "Moving a stamp", new) for stamp in ours]
                numbers += self.session.queue(self.key, parcels)
        return numbers

    def events(self) -> Iterator[Event]:
        definition = self.store.events.at(self.key)
        yield from [definition] if definition else []
        yield from self._all_stamps(self.tribe)
        yield from reversed(tribe_posts.in_feed(self.store, self.ref, 10**9, with_hidden=True))

    def _all_stamps(self, tribe: Tribe) -> list[Event]:
        """Top down, so that a relay which admits members only can follow; with their deletions."""
        found = self.store.events.find(where(kinds.STAMPS, c=[self.ref.context]))
        levels = {key: standing.level for key, standing in tribe.standings.items()}
        found.sort(key=lambda event: (levels.get(event.pubkey, len(levels)), event.position))
        deletions = self.store.events.find(where([kinds.DELETION], k=map(str, kinds.STAMPS)))
        return [e for e in (*found, *(d for d in deletions if d.pubkey in levels)) if e.is_signed]

    def why_not_poll(self) -> str:
        return (
            ""
            if kinds.POLL in self.definition.post_kinds
            else "This tribe curates no polls. Its lead can add them in its settings."
        )

    def _new_post(self, text: str, title: str) -> Template:
        post_kinds = self.definition.post_kinds
        kind = next((k for k in (kinds.NOTE, kinds.THREAD, kinds.ARTICLE) if k in post_kinds), None)
        if kind is None:
            raise Refused("This tribe curates no kind of post that this client can write.")
        tags = [["subject" if kind == kinds.NOTE else "title", title]] if title else []
        return Template(
            kind, [*tags, *([["d", os.urandom(8).hex()]] if kind == kinds.ARTICLE else [])], text
        )

    def _new_reply(self, parent: Event, text: str) -> Template:
        return social.reply(parent, text, self.relay_hint)

    def _addressed(self, template: Template) -> Template:
        if template.kind in (kinds.REPORT, kinds.LABEL, kinds.COMMENT):
            return template.tagged(["c", self.ref.context])
        return template

    def _send_post(self, template: Template) -> list[int]:
        stamp_delivery.send_trail(self, self.tribe)
        return super()._send_post(template)


PLACE = TribePlace
