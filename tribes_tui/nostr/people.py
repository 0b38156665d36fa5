"""What people publish about themselves: profiles (kind 0) and relay lists (NIP-65)."""

import msgspec

from tribes_tui.nostr import urls
from tribes_tui.nostr.event import Event, is_hex32
from tribes_tui.nostr.relay_info import field, json_object

_RELAYS_PER_PERSON = 4


class Profile(msgspec.Struct, frozen=True):
    name: str = ""
    about: str = ""
    picture: str = ""
    nip05: str = ""

    @classmethod
    def parse(cls, content: str) -> "Profile":
        fields = json_object(content)
        name = field(fields, "display_name", str).strip() or field(fields, "name", str).strip()
        about, picture, nip05 = (field(fields, key, str) for key in ("about", "picture", "nip05"))
        return cls(name, about, picture, nip05)


def edited_profile(content: str, changes: dict[str, str]) -> str:
    """A profile's content with some fields changed and all others kept."""
    fields = json_object(content) | changes
    if "name" in changes and fields.get("display_name"):
        fields["display_name"] = changes["name"]
    return msgspec.json.encode(fields).decode()


def key_in_nip05(document: str | bytes, name: str) -> str:
    """The key that a nostr.json gives a name, however it is capitalised; empty if none."""
    names = field(json_object(document), "names", dict)
    alike = (key for other, key in names.items() if other.lower() == name.lower())
    key = str(names.get(name) or next(alike, "")).lower()
    return key if is_hex32(key) else ""


def listed_relays(relay_list: Event | None, use: str) -> tuple[str, ...]:
    """The first few relays that someone uses to `read` or to `write`."""
    tags = relay_list.named("r") if relay_list else []
    return urls.valid(tag[1] for tag in tags if tag[2:3] in ([], [""], [use]))[:_RELAYS_PER_PERSON]
