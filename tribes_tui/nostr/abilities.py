"""What a relay can do. Its NIP-11 document is the first guess, and its answers correct that."""

from collections.abc import Mapping

import msgspec

from tribes_tui.nostr.relay_info import RelayInfo

# The names are stored in the database.
BARE_PATH = "bare path"  # It answers at its URL without a slash at the end.
PROTECTED_EVENTS = "protected events"  # NIP-70
RECONCILIATION = "reconciliation"  # NIP-77
OPEN_FILTERS = "open filters"  # Filters that name no kinds.
SHARED_FILTERS = "shared filters"  # One live filter for several groups.
SEVERAL_FILTERS = "several filters"  # In one request for stored events.
QUICK_REQUESTS = "quick requests"  # More than ten a second.
QUICK_CHANGES = "quick changes"  # Several changes to a group within one second.
PUBLIC_STAMPS = "public stamps"  # It serves kind 78 to others than its author.
OPEN_TO_STRANGERS = "open to strangers"  # It can be read without signing in.
PINS = "pins"
ROLES = "roles"
INVITE_CODES = "invite codes"  # It admits whoever brings one.
OPEN_PRIVATE_GROUPS = "open private groups"
ECHOED_TAGS = "echoed tags"  # An edit may repeat the tags of a 39000 that we do not know.
OVERLAY_EDITS = "overlay edits"  # Its own clients edit by kind 40003.
MARKED_REPLIES = "marked replies"  # Its own clients know a chat reply by a marked `e` tag.

_LACKS = {
    PINS: "keeps no list of pins",
    ROLES: "gives no roles in groups",
    INVITE_CODES: "ignores invite codes",
    OPEN_PRIVATE_GROUPS: "needs a private group to be closed",
}
_BY_SOFTWARE = {
    "buzz": dict.fromkeys(
        (OPEN_FILTERS, SHARED_FILTERS, QUICK_REQUESTS, PINS, INVITE_CODES, ECHOED_TAGS), False
    )
    | {SEVERAL_FILTERS: False, OVERLAY_EDITS: True, MARKED_REPLIES: True},
    "zooid": {INVITE_CODES: False},
    "tribes": {QUICK_CHANGES: True},
}


def kind(number: int) -> str:
    """Taking events of this kind."""
    return f"kind {number}"


def flag(name: str) -> str:
    """Keeping a group `hidden`, `restricted`, and so on."""
    return f"flag {name}"


class Lesson(msgspec.Struct, frozen=True):
    ability: str
    can: bool
    words: str = ""  # The relay's own, if it said why not.


class Abilities(msgspec.Struct, frozen=True):
    info: RelayInfo = RelayInfo()
    lessons: Mapping[str, Lesson] = {}

    def can(self, ability: str) -> bool | None:
        """None while nothing speaks for or against it."""
        lesson = self.lessons.get(ability)
        return lesson.can if lesson else self._guess(ability)

    def lacks(self, ability: str) -> bool:
        return self.can(ability) is False

    def why_not(self, ability: str, what: str = "that") -> str:
        """A sentence if the relay is known to lack it, else the empty string."""
        if not self.lacks(ability):
            return ""
        lesson = self.lessons.get(ability)
        quoted = f" (“{lesson.words}”)" if lesson and lesson.words else ""
        return f"This relay {_LACKS.get(ability, f'does not offer {what}')}{quoted}."

    def _guess(self, ability: str) -> bool | None:
        nips = self.info.nips
        if ability == PROTECTED_EVENTS:
            return 70 in nips
        if ability == RECONCILIATION:
            return False if nips and 77 not in nips else None
        known = (table for name, table in _BY_SOFTWARE.items() if name in self.info.software)
        return next(known, {}).get(ability)
