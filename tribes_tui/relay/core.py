"""The relay without sockets: accepting events, and finding those that a reader may see."""

from collections.abc import Callable, Iterator, Set
from itertools import islice

import msgspec

from tribes_tui import __version__
from tribes_tui.groups import build
from tribes_tui.groups.ref import LOBBY, can_be_vouched_for
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event, Tag, Template, now
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.nostr.keys import Keys, is_authentic
from tribes_tui.relay import rules
from tribes_tui.relay.groups import Groups, Hosted
from tribes_tui.relay.limits import Limits
from tribes_tui.store import Store

_MAX_SCAN = 100_000
_NONCES = 32

Verdict = tuple[bool, str]


class Options(msgspec.Struct, frozen=True):
    name: str = "tribes relay"
    strip_signatures: bool = False
    accept_history: bool = False  # For taking in a group that moves here.
    limits: Limits = Limits()
    gate: Callable[[Event], str | None] | None = None  # Gives the reason to refuse a write.


class Relay:
    def __init__(self, store: Store, keys: Keys, options: Options | None = None) -> None:
        self.store = store
        self.keys = keys
        self.options = options or Options()
        self.limits = self.options.limits
        self.clock = now
        self.listeners: set[Callable[[Event], None]] = set()
        self._news: list[Event] = []
        self._rebuild()
        with store.db.transaction():
            self._publish_state(set(self.groups.hosted))
        self._news.clear()

    def document(self) -> dict[str, object]:
        """NIP-11."""
        limits = self.limits
        return {
            "name": self.options.name,
            "software": "tribes",
            "version": __version__,
            "self": self.keys.pubkey,
            "pubkey": self.keys.pubkey,
            "supported_nips": [1, 9, 11, 29, 40, 42, 45, 67, 70, 77],
            "nip29": {"subgroups": True, "access": True},
            "limitation": {
                "max_message_length": limits.message_bytes,
                "max_subscriptions": limits.subscriptions,
                "max_limit": limits.page,
                "default_limit": limits.page,
                "max_event_tags": limits.tags,
                "created_at_upper_limit": limits.seconds_ahead,
                "restricted_writes": self.options.gate is not None,
            },
        }

    def accept(self, event: Event, signed_in: Set[str] = frozenset()) -> Verdict:
        if problem := self._basic_refusal(event, signed_in):
            return False, problem
        if event.kind != kinds.JOIN_REQUEST and self.store.events.get(event.id):
            return True, "duplicate: already have this event"
        if problem := self._refusal(event):
            return False, problem
        return self._atomically(lambda: self._take(event))

    def join(self, group: Hosted, pubkey: str, code: str) -> Verdict:
        """The JOIN message."""
        if pubkey in group.members:
            return True, ""
        asking = Template(kinds.JOIN_REQUEST, [["h", group.id]]).by(pubkey)
        problem = self.options.gate(asking) if self.options.gate else None
        return (
            (False, problem)
            if problem
            else self._atomically(lambda: self._admit(group, pubkey, code))
        )

    def leave(self, group: Hosted, pubkey: str) -> None:
        """The LEAVE message."""
        self._atomically(lambda: self._release(group, pubkey))

    def read_refusal(self, wanted: Filter, readers: Set[str]) -> str | None:
        """Say so when a filter asks for nothing but private groups. Hidden ones get silence."""
        asked = [self.groups.hosted.get(group_id) for group_id in wanted.tag("h")]
        only_control = wanted.kinds is not None and all(
            k in kinds.GROUP_CONTROL for k in wanted.kinds
        )
        if only_control or not asked:
            return None
        if all(
            group
            and group.metadata.private
            and not (group.metadata.hidden or group.has_member(readers))
            for group in asked
        ):
            return f"{'restricted' if readers else 'auth-required'}: this group is for members only"
        return None

    def page(self, wanted: Filter, readers: Set[str]) -> tuple[list[Event], bool]:
        """The newest matches, and whether they are all."""
        size = min(self.limits.page if wanted.limit is None else wanted.limit, self.limits.page)
        scanned = size + 1
        self.store.intake.remove_expired()
        while True:
            found = self.store.events.stream(wanted.but(limit=scanned))
            seen, visible = 0, []
            for event in found:
                seen += 1
                if self.groups.may_read(event, readers):
                    visible.append(event)
                    if len(visible) > size:
                        return visible[:size], False
            if seen < scanned or scanned > _MAX_SCAN:
                return visible, seen < scanned
            scanned *= 8

    def everything(self, wanted: Filter, readers: Set[str], most: int) -> Iterator[Event]:
        self.store.intake.remove_expired()
        found = self.store.events.stream(wanted.but(limit=None))
        return islice((event for event in found if self.groups.may_read(event, readers)), most)

    def as_served(self, event: Event) -> Event:
        """Without its signature a private group's message proves nothing elsewhere."""
        if self.options.strip_signatures and can_be_vouched_for(event):
            group = self.groups.hosted.get(event.value("h"))
            if group and group.metadata.private:
                return msgspec.structs.replace(event, sig="0" * 128)
        return event

    def _rebuild(self) -> None:
        self.groups = Groups()
        for event in self.store.events.in_order_of_arrival(kinds.MODERATION):
            self.groups.apply(event)

    def _atomically(self, step: Callable[[], Verdict]) -> Verdict:
        """Tell listeners only of what is committed; if it is not, forget it in memory too."""
        try:
            with self.store.db.transaction():
                verdict = step()
        except Exception:
            self._news.clear()
            self._rebuild()
            raise
        news, self._news = self._news, []
        for event in news:
            for listener in tuple(self.listeners):
                listener(event)
        return verdict

    def _basic_refusal(self, event: Event, signed_in: Set[str]) -> str | None:
        if len(event.tags) > self.limits.tags:
            return f"invalid: more than {self.limits.tags} tags"
        if not is_authentic(event):
            return "invalid: the id or the signature is wrong"
        if event.has("-") and event.pubkey not in signed_in:
            prefix = "restricted" if signed_in else "auth-required"
            return f"{prefix}: this event may only be published by its author"
        if event.kind in kinds.REPOSTS and (inner := social.embedded_in(event)) and inner.has("-"):
            return "blocked: a repost may not embed a protected event"
        if event.created_at > self.clock() + self.limits.seconds_ahead:
            return "invalid: the event is dated in the future"
        if (event.expires_at or 2**63) <= self.clock():
            return "invalid: the event has expired"
        if event.kind == kinds.AUTH or event.kind in kinds.GROUP_STATE:
            return f"blocked: events of kind {event.kind} cannot be published here"
        return None

    def _refusal(self, event: Event) -> str | None:
        events = self.store.events
        if self.options.gate and (problem := self.options.gate(event)):
            return problem
        if not events.would_keep(event) or events.was_deleted_by(
            event.id, [_owner(event.value("h"))]
        ):
            return "blocked: this event was deleted"
        if event.kind in (kinds.DELETION, kinds.DELETE_MESSAGE):
            for target in events.by_ids(event.references("e")).values():
                if event.kind == kinds.DELETE_MESSAGE and target.value("h") != event.value("h"):
                    return "invalid: that event is not in this group"
                revokes_invite = (event.kind, target.kind) == (kinds.DELETE_MESSAGE, kinds.INVITE)
                if target.kind in kinds.MODERATION and not revokes_invite:
                    return "blocked: the moderation log cannot be deleted"
        if not event.has("h") and event.kind not in kinds.GROUP_CONTROL:
            return None
        if problem := rules.refusal(
            self.groups, event, self.limits, is_history=self.options.accept_history
        ):
            return problem
        if self.options.accept_history:
            return None
        if event.created_at < self.clock() - self.limits.seconds_late_in_groups:
            return "invalid: the event is too old"
        if not all(events.has_prefix(reference) for reference in build.references_of(event)):
            return "invalid: a previous reference is unknown to this relay"
        return None

    def _take(self, event: Event) -> Verdict:
        is_new = self._store(event)
        group = self.groups.hosted.get(event.value("h"))
        if event.kind in kinds.MODERATION:
            self._moderate(event)
        elif group and event.kind == kinds.JOIN_REQUEST:
            if not is_new and not self._may_be_repeated(event):
                return False, "restricted: this request was answered already; send a new one"
            return self._admit(group, event.pubkey, event.value("code"))
        elif group and event.kind == kinds.LEAVE_REQUEST:
            return self._release(group, event.pubkey)
        return True, "" if is_new else "duplicate: a newer version is here"

    def _may_be_repeated(self, request: Event) -> bool:
        """Anyone can resend a join request; it must not undo a later removal."""
        removals = where([kinds.REMOVE_USER], h=[request.value("h")], p=[request.pubkey])
        return not self.store.events.find(removals.but(since=request.created_at, limit=1))

    def _store(self, event: Event) -> bool:
        is_new = kinds.is_ephemeral(event.kind) or bool(self.store.intake.save([event]))
        if is_new:
            self._news.append(event)
        return is_new

    def _admit(self, group: Hosted, pubkey: str, code: str) -> Verdict:
        if group.metadata.closed and code not in group.invites.values():
            if code:
                return False, "restricted: that invite code is not valid"
            return False, "restricted: your request is pending an admin's review"
        self._decide(group, build.put_user(pubkey))
        return True, ""

    def _release(self, group: Hosted, pubkey: str) -> Verdict:
        if pubkey in group.members:
            self._decide(group, build.remove_user(pubkey))
        return True, ""

    def _decide(self, group: Hosted, template: Template) -> None:
        unique = ["nonce", str(self.store.events.last_arrival())]
        event = self.keys.sign(template.tagged(["h", group.id], unique).dated(self.clock()))
        self._store(event)
        self._moderate(event)

    def _moderate(self, event: Event) -> None:
        group_id, intake = event.value("h"), self.store.intake
        if event.kind == kinds.DELETE_MESSAGE:
            intake.bury(event.references("e"), _owner(group_id))
            intake.remove(event.references("e"))
        elif event.kind == kinds.DELETE_GROUP and group_id != LOBBY:
            # Its log stays, unreadable, so that a restart still knows whom to tell.
            log = {i for _, i in self.store.events.positions(where(kinds.MODERATION, h=[group_id]))}
            for wanted in (where(h=[group_id]), where(kinds.GROUP_STATE, d=[group_id])):
                intake.remove(i for _, i in self.store.events.positions(wanted) if i not in log)
        self._publish_state(self.groups.apply(event))

    def _publish_state(self, group_ids: set[str]) -> None:
        for group_id in sorted(group_ids):
            for kind, tags in self.groups.state_tags(self.groups.hosted[group_id]).items():
                tags = [["d", group_id], *tags]
                current = self.store.events.at(f"{kind}:{self.keys.pubkey}:{group_id}")
                if current is None or [tag for tag in current.tags if tag[0] != "nonce"] != tags:
                    self._store(self.keys.sign(self._successor(current, kind, tags)))

    def _successor(self, current: Event | None, kind: int, tags: list[Tag]) -> Event:
        """A version that wins over the current one without running ahead of the clock.

        Clients compare these dates with those of 9000 and 9001. Within a second the lower id wins.
        """
        template, pubkey = Template(kind, tags, "", self.clock()), self.keys.pubkey
        if current is None or current.created_at < self.clock():
            return template.by(pubkey)
        same_second = template.dated(current.created_at)
        tries = (same_second.tagged(["nonce", str(n)]).by(pubkey) for n in range(_NONCES))
        lower = [event for event in tries if event.id < current.id]
        return (
            max(lower, key=lambda e: e.id)
            if lower
            else template.dated(current.created_at + 1).by(pubkey)
        )


def _owner(group_id: str) -> str:
    return f"'{group_id}"
