"""The relay without sockets: taking events, and carrying out what they ask of its groups."""

from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import contextmanager

from tribes_tui import __version__
from tribes_tui.groups import build
from tribes_tui.groups.state import UNDONE
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Template, now
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.nostr.keys import Keys
from tribes_tui.relay import rules, screening, state_events
from tribes_tui.relay.groups import Groups, StateKey
from tribes_tui.relay.hosted import Hosted
from tribes_tui.relay.options import Options as Options
from tribes_tui.store import Store

# A note on each edit that was taken as a replacement, so that the log always reads the same.
_REPLACING_EDIT = "replacing edit"
_SHORT_LIST = 64  # Members. A longer list is not written again for every change.

Verdict = tuple[bool, str]


class Relay:
    def __init__(self, store: Store, keys: Keys, options: Options | None = None) -> None:
        self.store = store
        self.keys = keys
        self.options = options or Options()
        self.limits = self.options.limits
        self.clock = now
        self.listeners: set[Callable[[Event], None]] = set()
        self._news: list[Event] = []
        self._groups_changed = False  # In the transaction that is under way.
        self._outdated_lists: set[str] = set()  # By group id.
        self.groups = self._read_log()
        with self._atomically():
            self._publish((one, kind) for one in self.groups.hosted for kind in kinds.GROUP_STATE)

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
        if problem := screening.basic_refusal(event, signed_in, self.limits, self.clock()):
            return False, problem
        if event.kind != kinds.JOIN_REQUEST and self.store.events.get(event.id):
            return True, "duplicate: already have this event"
        if problem := self._refusal(event):
            return False, problem
        with self._atomically():
            return self._take(event)

    def join(self, group: Hosted, pubkey: str, code: str) -> str | None:
        """The JOIN message. Gives the reason if it is refused."""
        if pubkey in group.members:
            return None
        asking = Template(kinds.JOIN_REQUEST, [["h", group.id]]).by(pubkey)
        if problem := self._gate_refusal(asking):
            return problem
        with self._atomically():
            return self._admit(group, pubkey, code)

    def leave(self, group: Hosted, pubkey: str) -> str | None:
        """The LEAVE message. Gives the reason if it is refused."""
        if problem := rules.leaving_refusal(group, pubkey):
            return problem
        with self._atomically():
            self._release(group, pubkey)
        return None

    def publish_member_lists(self, wanted: Filter | None = None) -> None:
        """Bring the long lists up to date; with a filter, those that it may ask for."""
        due = [
            group_id
            for group_id in self._outdated_lists
            if not wanted or state_events.may_ask_for_members(wanted, group_id, self.keys.pubkey)
        ]
        if due:
            with self._atomically():
                self._publish((one, kinds.GROUP_MEMBERS) for one in due)
            self._outdated_lists.difference_update(due)

    def _read_log(self) -> Groups:
        groups, replacing = Groups(self.keys.pubkey), self.store.notes.all(_REPLACING_EDIT)
        for event in self.store.events.in_order_of_arrival(kinds.MODERATION):
            groups.apply(event, replaces=event.id in replacing)
        return groups

    @contextmanager
    def _atomically(self) -> Iterator[None]:
        """Tell listeners only of what is committed; if it is not, forget it in memory too."""
        self._news, self._groups_changed = [], False
        try:
            with self.store.db.transaction():
                yield
        except Exception:
            if self._groups_changed:
                self.groups = self._read_log()
            raise
        for event in self._news:
            for listener in tuple(self.listeners):
                listener(event)

    def _gate_refusal(self, event: Event) -> str | None:
        return self.options.gate(event) if self.options.gate else None

    def _refusal(self, event: Event) -> str | None:
        events, is_history = self.store.events, self.options.accept_history
        return (
            self._gate_refusal(event)
            or screening.group_refusal(
                events, self.groups, event, self.limits, self.clock(), is_history=is_history
            )
            or screening.deletion_refusal(events, self.groups, event)
        )

    def _take(self, event: Event) -> Verdict:
        is_new = self._store(event)
        group = self.groups.hosted.get(event.value("h"))
        if event.kind in kinds.MODERATION:
            self._moderate(event)
        elif group and event.kind == kinds.JOIN_REQUEST:
            if not is_new and self._was_answered(event):
                return False, "restricted: this request was answered already; send a new one"
            problem = self._admit(group, event.pubkey, event.value("code"))
            return problem is None, problem or ""
        elif group and event.kind == kinds.LEAVE_REQUEST:
            self._release(group, event.pubkey)
        return True, "" if is_new else "duplicate: a newer version is here"

    def _was_answered(self, request: Event) -> bool:
        """Anyone can resend a join request; it must not undo a later removal."""
        removals = where([kinds.REMOVE_USER], h=[request.value("h")], p=[request.pubkey])
        later = self.store.events.find(removals.but(since=request.created_at))
        return any(removal.content != UNDONE for removal in later)

    def _store(self, event: Event) -> bool:
        is_new = kinds.is_ephemeral(event.kind) or bool(self.store.intake.save([event]))
        if is_new:
            self._news.append(event)
        return is_new

    def _admit(self, group: Hosted, pubkey: str, code: str) -> str | None:
        if not (problem := rules.admission_refusal(group, pubkey, code)):
            self._decide(group, build.put_user(pubkey))
        return problem

    def _release(self, group: Hosted, pubkey: str) -> None:
        if pubkey in group.members:
            self._decide(group, build.remove_user(pubkey))

    def _decide(self, group: Hosted, template: Template) -> None:
        unique = ["nonce", str(group.turn)]
        event = self.keys.sign(template.tagged(["h", group.id], unique).dated(self.clock()))
        self._store(event)
        self._moderate(event)

    def _moderate(self, event: Event) -> None:
        replaces = self.options.replace_metadata and event.kind == kinds.EDIT_GROUP
        if replaces:
            self.store.notes.set(_REPLACING_EDIT, event.id, "yes")
        elif event.kind == kinds.DELETE_MESSAGE:
            self._delete_messages(event.value("h"), event.references("e"))
        elif event.kind == kinds.DELETE_GROUP:
            self._delete_all_but_the_log(event.value("h"))
        self._groups_changed = True
        changed = self.groups.apply(event, replaces=replaces)
        for group_id, kind in tuple(changed):
            members = self.groups.hosted[group_id].members
            if kind == kinds.GROUP_MEMBERS and len(members) > _SHORT_LIST:
                changed.remove((group_id, kind))
                self._outdated_lists.add(group_id)
        self._publish(changed)

    def _delete_messages(self, group_id: str, ids: list[str]) -> None:
        found = self.store.events.by_ids(ids).values()
        self.store.intake.bury(ids, screening.deleter(group_id))
        self.store.intake.remove(event.id for event in found if event.value("h") == group_id)

    def _delete_all_but_the_log(self, group_id: str) -> None:
        """The log stays, unreadable, so that a restart still knows whom to tell."""
        positions = self.store.events.positions
        log = {i for _, i in positions(where(kinds.MODERATION, h=[group_id]))}
        for wanted in (where(h=[group_id]), where(kinds.GROUP_STATE, d=[group_id])):
            self.store.intake.remove(i for _, i in positions(wanted) if i not in log)

    def _publish(self, keys: Iterable[StateKey]) -> None:
        pubkey = self.keys.pubkey
        for group_id, kind in sorted(keys):
            if group := self.groups.hosted.get(group_id):
                wanted = state_events.template(self.groups, group, kind, self.limits.listed_members)
                current = self.store.events.at(f"{kind}:{pubkey}:{group_id}")
                if event := state_events.successor(current, wanted, pubkey, self.clock()):
                    self._store(self.keys.sign(event))
