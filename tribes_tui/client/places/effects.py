"""The effect of a change to a tribe, in words and as data."""

from collections.abc import Callable, Sized

import msgspec

from tribes_tui.client.text import count
from tribes_tui.nostr.event import Event
from tribes_tui.tribes.changes import Effect

_LABELS = {"banned": "revoked", "unbanned": "unrevoked"}  # The data keeps its released names.


def phrases(effect: Effect) -> list[str]:
    parts: list[tuple[Sized, str, str]] = [
        (effect.lost, "member lost", "members lost"),
        (effect.gained, "member gained", "members gained"),
        (effect.moved, "stays by another trail", "stay by another trail"),
        ({*effect.banned} - {*effect.lost}, "stranger revoked", "strangers revoked"),
        (effect.leaving, "post leaves", "posts leave"),
        (effect.entering, "post comes in", "posts come in"),
        ({*effect.unbanned} - {*effect.gained}, "revocation lapses", "revocations lapse"),
        (effect.unhidden, "hiding lapses", "hidings lapse"),
    ]
    return [count(len(items), *words) for items, *words in parts if items] or ["no effect"]


def lines(effect: Effect, name: Callable[[str], str], summary: Callable[[Event], str]) -> list[str]:
    def told(item: str | Event) -> str:
        return f"{name(item.pubkey)}: {summary(item)}" if isinstance(item, Event) else name(item)

    sections = msgspec.structs.asdict(effect).items()
    return [
        f"{_LABELS.get(what, what):<9} {told(item)}" for what, items in sections for item in items
    ]


def as_data(effect: Effect) -> dict[str, list[str]]:
    return {
        what: [item.id if isinstance(item, Event) else item for item in items]
        for what, items in msgspec.structs.asdict(effect).items()
    }
