"""Limiting the damage of a revocation: keeping members and posts, renewing bans and hidings."""

from collections.abc import Container, Sequence

import msgspec

from tribes_tui.tribes.changes import Change, Intent, Stamper, on_post
from tribes_tui.tribes.stamps import Verb


class _Everything:
    def __contains__(self, item: object) -> bool:
        return True


EVERYTHING = _Everything()


class Rescue(msgspec.Struct, frozen=True):
    """What should stay as it is, by key or event id."""

    members: Container[str] = ()
    posts: Container[str] = ()
    bans: Container[str] = ()
    hidings: Container[str] = ()


def plan(stamper: Stamper, intents: Sequence[Intent], rescue: Rescue) -> Change:
    """The intents, preceded by the fewest stamps that keep what `rescue` names."""
    handled = {intent.target for intent in intents}
    extra: list[Intent] = []
    while True:
        change = stamper.plan([*extra, *intents])
        # People first: each one who stays brings along their posts, bans and hidings.
        steps = (_members, _bans, _posts)
        more = next(filter(None, (step(change, rescue, handled) for step in steps)), None)
        if not more:
            return change
        extra += more
        handled.update(intent.target for intent in more)


def _members(change: Change, rescue: Rescue, handled: set[str]) -> list[Intent]:
    tops: list[Intent] = []
    covered: set[str | None] = set()
    for key in change.effect.lost:
        standing = change.before.standings[key]
        if standing.parent in covered:
            covered.add(key)
        elif key in rescue.members and key not in handled:
            covered.add(key)
            tops.append(Intent(Verb.GRANT, key, "kept", standing.transitive))
    return tops


def _bans(change: Change, rescue: Rescue, handled: set[str]) -> list[Intent]:
    lapsed = (key for key in change.effect.unbanned if key in rescue.bans and key not in handled)
    return [Intent(Verb.REVOKE, key, "ban renewed") for key in lapsed]


def _posts(change: Change, rescue: Rescue, handled: set[str]) -> list[Intent]:
    effect = change.effect
    kept = [on_post(Verb.GRANT, post, "kept") for post in effect.leaving if post.id in rescue.posts]
    hidden = [
        on_post(Verb.REVOKE, p, "hiding renewed") for p in effect.unhidden if p.id in rescue.hidings
    ]
    return [intent for intent in (*kept, *hidden) if intent.target not in handled]
