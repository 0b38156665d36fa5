"""A community's name, rules, moderators and relays (kind 34550)."""

import msgspec

from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event, Tag, Template, is_hex32, revision, with_tags_replaced

RELAY_MARKERS = ("author", "requests", "approvals")
_TEXT_FIELDS = ("name", "description", "image", "rules")


class CommunityRef(msgspec.Struct, frozen=True):
    owner: str
    identifier: str

    @property
    def key(self) -> str:
        return f"{kinds.COMMUNITY}:{self.owner}:{self.identifier}"


class Community(msgspec.Struct, frozen=True):
    ref: CommunityRef
    name: str
    description: str = ""
    image: str = ""
    rules: str = ""
    moderators: tuple[str, ...] = ()
    relays: tuple[tuple[str, str], ...] = ()  # URL and marker; no marker means every use.

    @classmethod
    def parse(cls, ref: CommunityRef, event: Event | None) -> "Community":
        if event is None:
            return cls(ref, ref.identifier)
        return cls(
            ref,
            name=event.value("name") or ref.identifier,
            description=event.value("description"),
            image=event.value("image"),
            rules=event.value("rules"),
            moderators=tuple(dict.fromkeys(tag[1] for tag in event.tags if _is_moderator(tag))),
            relays=tuple(
                (url, tag[2] if len(tag) > 2 and tag[2] in RELAY_MARKERS else "")
                for tag in event.named("relay")
                for url in urls.valid(tag[1:2])
            ),
        )

    @property
    def approvers(self) -> frozenset[str]:
        return frozenset((self.ref.owner, *self.moderators))

    def relays_for(self, use: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(url for url, marker in self.relays if marker in ("", use)))

    def template(self, current: Event | None = None) -> Template:
        """The definition to publish. Tags that did not change are kept as they were written."""
        texts = {name: getattr(self, name) for name in _TEXT_FIELDS}
        changed = {name for name in texts if not current or current.value(name) != texts[name]}
        tags = [["d", self.ref.identifier]]
        tags += [[name, text] for name, text in texts.items() if text and name in changed]
        tags += [
            ["relay", url, marker] if marker else ["relay", url] for url, marker in self.relays
        ]
        tags = with_tags_replaced(current, {"d", "relay", *changed}, tags)
        tags = [tag for tag in tags if not _is_moderator(tag) or tag[1] in self.moderators]
        listed = {tag[1] for tag in tags if _is_moderator(tag)}
        tags += [["p", key, "", "moderator"] for key in self.moderators if key not in listed]
        return revision(current, kinds.COMMUNITY, tags, current.content if current else "")


def _is_moderator(tag: Tag) -> bool:
    return len(tag) > 2 and tag[0] == "p" and is_hex32(tag[1]) and "moderator" in tag[2:4]
