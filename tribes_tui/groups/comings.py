"""Who came and went, from the events that tell of it, and the same folded into one line."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from tribes_tui.groups.state import CARRIED_OVER, DECLINED
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, is_hex32
from tribes_tui.nostr.relay_info import field, json_object

JOINED, LEFT, REMOVED = "joined", "left", "was removed"
_BUZZ = {"member_joined": JOINED, "member_left": LEFT, "member_removed": REMOVED}
_NO_NEWS = ((kinds.REMOVE_USER, DECLINED), (kinds.PUT_USER, CARRIED_OVER))
_NAMED = 3


class Coming(NamedTuple):
    created_at: int
    person: str  # Empty if it is about the group.
    what: str  # Not yet safe to print.


def told_by(event: Event, relay_key: str) -> Iterator[Coming]:
    """Whether its author may be believed is for the caller to judge."""
    date = event.created_at
    if event.kind in (kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST):
        yield Coming(date, event.pubkey, JOINED if event.kind == kinds.JOIN_REQUEST else LEFT)
    elif event.kind == kinds.BUZZ_SYSTEM:
        fields = json_object(event.content)
        sort, keys = (
            field(fields, "type", str),
            (field(fields, n, str) for n in ("target", "actor")),
        )
        person = next(filter(is_hex32, keys), "")
        if sort in _BUZZ and person:
            yield Coming(date, person, _BUZZ[sort])
        elif sort.strip("_ "):
            yield Coming(date, "", sort[:40].replace("_", " "))
    elif (event.kind, event.content) not in _NO_NEWS:
        for tag in (tag for tag in event.named("p") if is_hex32(tag[1])):
            if event.kind == kinds.REMOVE_USER:
                yield Coming(date, tag[1], LEFT if event.pubkey in (relay_key, tag[1]) else REMOVED)
            elif not any(tag[2:]):  # With roles it is a promotion, which is for the log.
                yield Coming(date, tag[1], JOINED)


def in_words(comings: Iterable[Coming], name: Callable[[str], str]) -> str:
    """As in: ann, bob and 3 others joined · cat left."""
    stories: dict[str, list[str]] = {}
    for coming in comings:
        story = stories.setdefault(coming.person, [])
        story[:] = [*(what for what in story if what != coming.what), coming.what]
    happenings = stories.pop("", [])[-_NAMED:]
    people: dict[str, list[str]] = {}
    for person, story in stories.items():
        told = " and ".join(story[-2:]).replace(f"and {JOINED}", "and came back")
        people.setdefault(told, []).append(person)
    phrases = (
        f"{_listed(keys, name)} {what.replace('was', 'were') if len(keys) > 1 else what}"
        for what, keys in people.items()
    )
    return " · ".join((*phrases, *happenings))


def _listed(keys: list[str], name: Callable[[str], str]) -> str:
    if len(keys) > _NAMED:
        return f"{name(keys[0])}, {name(keys[1])} and {len(keys) - 2:,} others"
    *first, last = map(name, keys)
    return f"{', '.join(first)} and {last}" if first else last
