"""Throwaway keys, named for readability, and events signed with them."""

from functools import lru_cache
from hashlib import sha256

import msgspec

from tribes_tui.nostr.event import Template
from tribes_tui.nostr.keys import Keys
from tribes_tui.tribes import stamps
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.stamps import Verb


@lru_cache(maxsize=20_000)
def keys(name):
    return Keys(sha256(f"test key {name}".encode()).digest())


def pk(name):
    return keys(name).pubkey


def event(name, kind, content="", tags=(), at=None):
    return keys(name).sign(Template(kind, [list(tag) for tag in tags], content, at))


def chat(name, content, group="g", at=None, tags=()):
    return event(name, 9, content, [["h", group], *tags], at)


def altered(original, **changes):
    return msgspec.structs.replace(original, **changes)


CLUB = TribeRef(pk("lead"), f"32149:{pk('lead')}:club")


def stamp(by, target, verb=Verb.GRANT, at=None, context=CLUB.context, **options):
    template = stamps.key_stamp(context, pk(target), verb, **options)
    return event(by, 77, template.content, template.tags, at)


def post_stamp(by, post, verb=Verb.GRANT, at=None, reason=""):
    template = stamps.event_stamp(CLUB.context, [post.id], verb, reason, [post.pubkey])
    return event(by, 78, reason, template.tags, at)


def club_definition(*relays, tags=(), at=None):
    own = [["d", "club"], ["name", "Club"], *(["relay", url] for url in relays)]
    return event("lead", 32149, "", [*own, *tags], at)
