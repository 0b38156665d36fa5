"""What a tribe is called, where it lives and what it curates (kind 32149)."""

import msgspec

from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import (
    Event,
    Tag,
    Template,
    revision,
    split_address,
    with_tags_replaced,
)

DEFAULT_KINDS = (kinds.NOTE, kinds.ARTICLE)
_OUR_TAGS = {"d", "name", "description", "image", "relay", "k", "group"}


class TribeRef(msgspec.Struct, frozen=True):
    lead: str
    context: str

    @property
    def identifier(self) -> str | None:
        """The `d` of the tribe's definition; None for a bare lead and context."""
        parts = split_address(self.context)
        return parts[2] if parts and parts[:2] == (kinds.TRIBE, self.lead) else None

    @property
    def key(self) -> str:
        return f"{self.lead}/{self.context}" if self.identifier is None else self.context


class Definition(msgspec.Struct, frozen=True):
    name: str
    description: str = ""
    image: str = ""
    relays: tuple[str, ...] = ()
    post_kinds: tuple[int, ...] = DEFAULT_KINDS
    communities: tuple[tuple[str, str], ...] = ()  # Address and relay.
    groups: tuple[tuple[str, str], ...] = ()  # Id and relay.

    @classmethod
    def parse(cls, ref: TribeRef, event: Event | None) -> "Definition":
        if event is None:
            return cls(ref.identifier or ref.context)
        post_kinds = {int(k) for k in event.values("k") if k.isdecimal() and len(k) < 6}
        post_kinds -= {*kinds.DIRECT}  # Or a lead could put our private messages into the feed.
        return cls(
            name=event.value("name") or event.value("d"),
            description=event.value("description"),
            image=event.value("image"),
            relays=urls.valid(event.values("relay")),
            post_kinds=tuple(sorted(k for k in post_kinds if k < 65536)) or DEFAULT_KINDS,
            communities=tuple((tag[1], "".join(tag[2:3])) for tag in event.tags if _is_scope(tag)),
            groups=tuple(
                (tag[1], relay) for tag in event.named("group") for relay in urls.valid(tag[2:3])
            ),
        )

    def template(self, identifier: str, current: Event | None = None) -> Template:
        tags = [["d", identifier], ["name", self.name]]
        tags += [["description", self.description]] if self.description else []
        tags += [["image", self.image]] if self.image else []
        tags += [["relay", relay] for relay in self.relays]
        tags += [["k", str(k)] for k in self.post_kinds if self.post_kinds != DEFAULT_KINDS]
        tags += [["group", *group] for group in self.groups]
        tags = [tag for tag in with_tags_replaced(current, _OUR_TAGS, tags) if not _is_scope(tag)]
        tags += [["a", *community] for community in self.communities]
        return revision(current, kinds.TRIBE, tags, current.content if current else "")


def _is_scope(tag: Tag) -> bool:
    return len(tag) > 1 and tag[0] == "a" and tag[1].startswith(f"{kinds.COMMUNITY}:")
