"""From what a member intends to the stamps that say it, and the exact effect that they have."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import msgspec

from tribes_tui.nostr.event import Event, Template
from tribes_tui.tribes import stamps
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Stamp, Verb

# A second that holds more events than a relay's page cannot be paged through.
_STAMPS_PER_SECOND = 50
_PARENT_HINTS = 64
_AUTHORS_TOLD = 50
# Other software fails on a stamp with several `e` tags, so only a bulk change has such stamps.
_POSTS_STAMPED_SINGLY = 50

PostFinder = Callable[[set[str], set[str]], Iterable[Event]]
"""Finds the known posts by any of some authors, and those with any of some ids."""


class Intent(msgspec.Struct, frozen=True):
    verb: Verb
    target: str
    reason: str = ""
    transitive: bool = True
    on_event: bool = False
    author: str = ""  # Of the event, where known.


class Effect(msgspec.Struct, frozen=True):
    """The difference between a tribe without some stamps and with them. Keys go top down."""

    lost: list[str]
    gained: list[str]
    moved: list[str]  # Still members, by another trail or with other rights.
    banned: list[str]
    unbanned: list[str]
    leaving: list[Event]
    entering: list[Event]
    unhidden: list[Event]  # Those of `entering` that a stamp had hidden.


class Change(msgspec.Struct, frozen=True):
    """Unsigned stamps in sending order, and the tribe before and after them."""

    events: list[Event]
    before: Tribe
    after: Tribe
    effect: Effect


class Stamper(msgspec.Struct, frozen=True):
    """Plans the changes of one key in one reading of a tribe."""

    tribe: Tribe
    context: str
    pubkey: str
    find_posts: PostFinder
    now: int

    def plan(self, intents: Sequence[Intent]) -> Change:
        events = self._events(intents)
        made = [stamp for event in events for stamp in stamps.read(event)]
        after, changed = self.tribe.with_stamps(made)
        return Change(events, self.tribe, after, self._effect(after, changed, made))

    def _events(self, intents: Sequence[Intent]) -> list[Event]:
        batches = _batched(intents)
        hints = [stamp.id for stamp in self.tribe.trail(self.pubkey)][-_PARENT_HINTS:]
        events = []
        for index, batch in enumerate(batches):
            template = self._template(batch)
            if hints:
                template = template.tagged(["parent", *hints])
            spread = self.now - (len(batches) - 1 - index) // _STAMPS_PER_SECOND
            replaced = (self._own_stamp(intent) for intent in batch)
            date = max([spread, *(stamp.created_at + 1 for stamp in replaced if stamp)])
            events.append(template.dated(date).by(self.pubkey))
        return events

    def _own_stamp(self, intent: Intent) -> Stamp | None:
        return self.tribe.stamps_on(intent.target, on_event=intent.on_event).get(self.pubkey)

    def _template(self, batch: list[Intent]) -> Template:
        first = batch[0]
        if not first.on_event:
            return stamps.key_stamp(
                self.context, first.target, first.verb, first.reason, transitive=first.transitive
            )
        authors = sorted({intent.author for intent in batch if intent.author})[:_AUTHORS_TOLD]
        ids = [intent.target for intent in batch]
        return stamps.event_stamp(self.context, ids, first.verb, first.reason, authors)

    def _effect(self, after: Tribe, changed: set[str], made: list[Stamp]) -> Effect:
        before = self.tribe
        effect = Effect([], [], [], [], [], [], [], [])
        depth = {key: (before.standings.get(key) or after.standings[key]).level for key in changed}
        for key in sorted(changed, key=lambda key: (depth[key], key)):
            old, new = before.standings.get(key), after.standings.get(key)
            was_in, is_in = before.is_member(key), after.is_member(key)
            if was_in != is_in:
                (effect.gained if is_in else effect.lost).append(key)
            elif old and new and is_in and _rights(before, key) != _rights(after, key):
                effect.moved.append(key)
            was_banned, is_banned = bool(old) and not was_in, bool(new) and not is_in
            if was_banned != is_banned:
                (effect.banned if is_banned else effect.unbanned).append(key)
        ids = {stamp.target for stamp in made if stamp.on_event} | {
            event_id
            for event_id in (before.stamped_events() if changed else ())
            if not changed.isdisjoint(before.stamps_on(event_id, on_event=True))
        }
        for post in sorted(set(self.find_posts(changed, ids)), key=lambda post: post.position):
            was, now = before.judge(post.id, post.pubkey), after.judge(post.id, post.pubkey)
            if was.curated != now.curated:
                (effect.entering if now.curated else effect.leaving).append(post)
                if was.basis == "hidden":
                    effect.unhidden.append(post)
        return effect


def _rights(tribe: Tribe, key: str) -> tuple[int, bool, str | None]:
    standing = tribe.standings[key]
    return standing.level, standing.transitive, standing.parent


def _batched(intents: Sequence[Intent]) -> list[list[Intent]]:
    """One batch for each stamp event. Of two intents about one target the later one holds."""
    batches: list[list[Intent]] = []
    distinct = {(intent.on_event, intent.target): intent for intent in intents}.values()
    in_bulk = sum(intent.on_event for intent in distinct) > _POSTS_STAMPED_SINGLY
    for intent in distinct:
        last = batches[-1] if batches else []
        if (
            intent.on_event
            and in_bulk
            and 0 < len(last) < stamps.MAX_EVENTS_PER_STAMP
            and (last[0].on_event, last[0].verb, last[0].reason)
            == (True, intent.verb, intent.reason)
        ):
            last.append(intent)
        else:
            batches.append([intent])
    return batches


def on_post(verb: Verb, post: Event, reason: str = "") -> Intent:
    return Intent(verb, post.id, reason, on_event=True, author=post.pubkey)


def reversal(
    undone: Iterable[Stamp],
    earlier: Mapping[str, Stamp],
    reason_of: Callable[[Stamp], str] = lambda stamp: "undone",
) -> list[Intent]:
    """Intents that put back the `earlier` stamp on each target, or withdraw where there was none.

    They come in reverse order, so a revoked member is back before the rescue stamps go.
    """
    intents = []
    for stamp in undone:
        old = earlier.get(stamp.target)
        verb, transitive = (old.verb, old.transitive) if old else (Verb.WITHDRAW, True)
        reason = reason_of(old) if old else "undone"
        intents.append(Intent(verb, stamp.target, reason, transitive, stamp.on_event))
    return intents[::-1]
