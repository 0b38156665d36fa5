"""A group's name and flags, in every dialect that relays speak."""

import msgspec

from tribes_tui.nostr import urls
from tribes_tui.nostr.event import Event, Tag

OPPOSITES = {
    "private": "public",
    "closed": "open",
    "restricted": "unrestricted",
    "hidden": "visible",
}
_TEXT_FIELDS = ("name", "about", "picture", "parent")
_UNDERSTOOD = {*_TEXT_FIELDS, *OPPOSITES, *OPPOSITES.values(), "child", "visibility"}
_ENVELOPE = {"d", "h", "previous", "-", "nonce"}


class Metadata(msgspec.Struct, frozen=True):
    name: str = ""
    about: str = ""
    picture: str = ""
    parent: str = ""
    private: bool = False
    closed: bool = False
    restricted: bool = False
    hidden: bool = False
    children: tuple[str, ...] = ()
    other_tags: tuple[tuple[str, ...], ...] = ()  # Carried through every edit.

    @classmethod
    def parse(cls, event: Event) -> "Metadata":
        name, about, picture, parent = (event.value(field) for field in _TEXT_FIELDS)
        return cls(
            name,
            about,
            picture,
            parent,
            private=event.has("private") or event.value("visibility") == "private",
            closed=event.has("closed"),
            restricted=event.has("restricted"),
            hidden=event.has("hidden"),
            children=tuple(event.values("child")),
            other_tags=tuple(
                tuple(tag) for tag in event.tags if tag and tag[0] not in _UNDERSTOOD | _ENVELOPE
            ),
        )

    @classmethod
    def of_tags(cls, tags: list[Tag]) -> "Metadata":
        return cls.parse(Event("", "", 0, 0, tags, ""))

    @property
    def flags(self) -> list[str]:
        return [flag for flag in OPPOSITES if getattr(self, flag)]

    @property
    def peers(self) -> tuple[str, ...]:
        return urls.valid(tag[1] for tag in self.other_tags if tag[0] == "peer" and len(tag) > 1)

    @property
    def has_live_audio(self) -> bool:
        return any(tag[0] == "livekit" for tag in self.other_tags)

    def supports(self, kind: int) -> bool:
        lists = [tag[1:] for tag in self.other_tags if tag[0] == "supported_kinds"]
        return not lists or str(kind) in lists[0]

    def tags(self) -> list[Tag]:
        """The tags of a kind 39000."""
        tags = [[field, getattr(self, field)] for field in _TEXT_FIELDS if getattr(self, field)]
        tags += [[flag] for flag in self.flags]
        tags += [["child", child] for child in self.children]
        return [*tags, *map(list, self.other_tags)]

    def but(self, **changes: object) -> "Metadata":
        return msgspec.structs.replace(self, **changes)

    def lowered(self, wanted: "Metadata") -> list[str]:
        """The flags that guard this group, and that `wanted` clears."""
        return [
            flag
            for flag in ("private", "hidden", "closed")
            if getattr(self, flag) and not getattr(wanted, flag)
        ]

    def rebased(self, basis: "Metadata", fresh: "Metadata") -> "Metadata":
        """`fresh`, with only what this changes of `basis`."""
        return fresh.but(**{field: getattr(self, field) for field in self.differences(basis)})

    def differences(self, other: "Metadata") -> list[str]:
        fields = (*_TEXT_FIELDS, *OPPOSITES)
        return [field for field in fields if getattr(self, field) != getattr(other, field)]
