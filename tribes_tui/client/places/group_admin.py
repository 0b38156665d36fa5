"""Running a group: its settings, people, invites, pins and history."""

from collections.abc import Sequence
from concurrent.futures import Future

from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_invites import Invites
from tribes_tui.client.session import Session
from tribes_tui.errors import BadInput, NeedsYes, Refused
from tribes_tui.groups import build, log
from tribes_tui.groups.dialect import PERMISSIONS, Dialect
from tribes_tui.groups.metadata import Metadata
from tribes_tui.groups.ref import LOBBY, GroupRef
from tribes_tui.groups.state import CARRIED_OVER, UNDONE
from tribes_tui.nostr import abilities, kinds, urls
from tribes_tui.nostr.abilities import Abilities
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.places import Link
from tribes_tui.store import exit_gate
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.tribes.definition import TribeRef

_OPENS = {
    "private": "anyone can read the group, with all its history",
    "hidden": "anyone can see that the group exists",
    "closed": "anyone can join",
}


class GroupAdmin:
    def __init__(self, place: GroupPlace) -> None:
        self._place = place
        self._session = place.session
        self._store = place.store
        self.invitations = Invites(place)

    def may(self, power: str) -> bool:
        """One of `dialect.PERMISSIONS`."""
        return self._place.state.allows(self._session.me, power)

    def edit(self, wanted: Metadata, *, lower_privacy: bool = False) -> list[int]:
        """Only what `wanted` changes of the settings at hand is changed on the relay."""
        state = self._place.state
        if not state.is_known:
            raise Refused("The group's settings are not known yet; an edit would wipe them.")
        if state.is_unmanaged and not self.may("edit-metadata"):
            raise Refused("Only its founder can change an unmanaged group.")
        if not wanted.name.strip() and state.metadata.name:
            raise BadInput("A group needs a name.")
        if wanted.hidden and state.metadata.private and not wanted.private:
            raise BadInput("A hidden group is private too. Make it visible as well, or leave it.")
        wanted = _feasible(wanted, state.metadata, state.relay_can, state.is_unmanaged)
        if (lowered := state.metadata.lowered(wanted)) and not lower_privacy:
            raise NeedsYes(f"With this change {' and '.join(_OPENS[flag] for flag in lowered)}.")
        if wanted.private and state.is_public and self._place.is_joined:
            self._place.put_on_list(private=True)
        edit, *_ = build.edit(state, wanted)
        return self._place.send("Group settings", edit, basis=state.metadata.tags())

    def delete(self) -> list[int]:
        if self._place.state.is_unmanaged and not self.may("edit-metadata"):
            raise Refused("Only its founder can delete an unmanaged group.")
        return self._place.send("Deleting the group", build.delete_group())

    def add(self, *pubkeys: str) -> list[int]:
        self._need_management("member list")
        return self._place.send("Adding a member", *map(build.put_user, pubkeys), basis=[])

    def take_back(self, admission: Sequence[int]) -> list[int]:
        """Undo `add`, so that whoever had asked to join waits again."""
        items = self._store.outbox.items(admission)
        for item in items:
            if item.state != "sent":
                self._store.outbox.discard(item)
        # One that has been tried may have arrived unheard.
        out = (i for i in items if i.state == "sent" or (i.state == "waiting" and i.reason))
        return self.remove(*(item.event.value("p") for item in out), reason=UNDONE)

    def remove(self, *pubkeys: str, reason: str = "") -> list[int]:
        self._need_management("member list")
        if self._session.me in pubkeys and (obstacle := self._place.why_not_leave()):
            raise Refused(obstacle)
        return self._place.send(
            "Removing a member", *(build.remove_user(p, reason) for p in pubkeys)
        )

    def roles_on_offer(self) -> list[str]:
        state = self._place.state
        return list(PERMISSIONS) if state.dialect.named_permissions else state.roles or ["admin"]

    def roles_of(self, pubkey: str) -> list[str]:
        held = {role.lower() for role in self._place.state.admins.get(pubkey, [])}
        return [role for role in self.roles_on_offer() if role.lower() in held]

    def check_roles(self) -> None:
        """Raises Refused where nobody can be given one."""
        self._need_management("roles")
        if obstacle := self._place.state.relay_can.why_not(abilities.ROLES):
            raise Refused(obstacle)

    def set_roles(self, pubkey: str, roles: Sequence[str]) -> list[int]:
        self.check_roles()
        keeps_power = "add-permission" in self._place.state.dialect.powers([*roles]) and roles
        if pubkey == self._session.me and not keeps_power and self._place.why_not_leave():
            raise Refused(self._place.why_not_leave())
        spelling = {role.lower(): role for role in self.roles_on_offer()}
        wanted = [spelling.get(role.lower(), role) for role in roles]
        return self._place.send(
            "Changing roles", *build.set_roles(self._place.state, pubkey, wanted)
        )

    def delete_message(self, event_id: str) -> list[int]:
        self._need_management("moderators")
        return self._place.send("Deleting a message", build.delete_message(event_id))

    def is_pinned(self, event: Event) -> bool:
        return any(value in self._names_of(event) for _, value in self._pins())

    def set_pinned(self, event: Event, pinned: bool) -> list[int]:
        others = [pin for pin in self._pins() if pin[1] not in self._names_of(event)]
        pin = ["a", event.address] if event.address else ["e", event.id]
        wanted = build.set_pins([*others, pin] if pinned else others)
        return self._place.send("Pinning" if pinned else "Unpinning", wanted, basis=self._pins())

    def invite(self) -> tuple[str, list[int]]:
        return self.invitations.make()

    def invite_warning(self) -> str:
        return self.invitations.warning()

    def invites(self) -> list[Event]:
        return self.invitations.standing()

    def requests(self) -> list[Event]:
        """Join requests, less those whose answer is on its way."""
        unfinished = self._store.outbox.unfinished(self._place.key)
        unsent = (item.event for item in unfinished if item.state != "failed")
        answered = {
            key for event in unsent if event.kind in kinds.MODERATION for key in event.values("p")
        }
        return [
            request for request in self._place.roster.requests if request.pubkey not in answered
        ]

    def log(self) -> list[tuple[Event, str, str]]:
        """Each moderation event with who acted and what they did, newest first."""
        state = self._place.state

        def name(pubkey: str) -> str:
            return "the relay" if pubkey == state.relay_key else self._session.people.name(pubkey)

        events = self._store.timelines.of_kinds(self._place.key, log.LOGGED_KINDS)
        newest = sorted(events, key=lambda event: event.created_at)[::-1][:1000]
        return [(event, name(event.pubkey), log.action(event, name)) for event in newest]

    def alignment(self, tribe_ref: TribeRef) -> tuple[list[str], list[str]]:
        """Whom to add and whom to remove so that the members are a tribe's. Admins stay."""
        members = self._store.readings.tribe(tribe_ref).members()
        present, state = self._place.roster.members, self._place.state
        extra = present - {*members, *state.admins, state.relay_key}
        return [key for key in members if key not in present], sorted(extra)

    def announce_move(self, new_relay: str) -> list[int]:
        ref = self._place.ref
        notice = build.move_notice(ref.relay, urls.normalize(new_relay)).tagged(*ref.tags)
        event = self._session.draft_event(ref.key, notice)
        elsewhere = self._session.settings.relays if self._place.state.is_public else ()
        parcel = Parcel(event, "Notice of a move", [ref.relay], elsewhere)
        return self._session.queue(ref.key, [parcel])

    def copy_history(self, new_relay: str) -> tuple[list[int], int]:
        """Queue the cached history for another relay. Also tells how many events must stay."""
        target = GroupRef(urls.normalize(new_relay), self._place.ref.id)
        if target == self._place.ref:
            raise BadInput("That is the relay where the group is now.")
        history = [
            e
            for e in self._store.timelines.everything(self._place.key)
            if e.kind not in kinds.GROUP_STATE
        ]
        movable = [
            event
            for event in history
            if event.is_signed
            and not event.value("code")
            and (not event.has("-") or event.pubkey == self._session.me)
            and event.pubkey != self._place.state.relay_key
        ]
        # The group comes first; within one second, members come before their words.
        movable.sort(
            key=lambda e: (
                e.kind != kinds.CREATE_GROUP,
                e.created_at,
                e.kind not in kinds.GROUP_CONTROL,
            )
        )
        staying = len(history) - len(movable)
        if self.may("add-user"):  # The old relay's own word admits nobody on the new one.
            members = sorted(self._place.roster.members - self._place.state.admins.keys())
            admissions = (
                build.put_user(key, reason=CARRIED_OVER).tagged(*target.tags) for key in members
            )
            movable += [self._session.draft_event(target.key, template) for template in admissions]
        parcels = [Parcel(event, "Copy of history", (), [target.relay]) for event in movable]
        with exit_gate.exemption():  # Taking it all elsewhere is what was asked for.
            return self._session.queue(target.key, parcels), staying

    def _need_management(self, what: str) -> None:
        if self._place.state.is_unmanaged:
            raise Refused(f"This relay does not manage groups, so this one has no {what}.")

    def _names_of(self, event: Event) -> tuple[str | None, ...]:
        earlier = self._place.store.versions.earlier([event.id]).get(event.id, ())
        return event.id, event.address, *earlier

    def _pins(self) -> list[list[str]]:
        unsent = self._store.outbox.latest(self._place.key, kinds.SET_PINS)
        if unsent and (unsent.state == "waiting" or unsent.unconfirmed):
            return [tag for tag in unsent.event.tags if tag[0] in ("e", "a")]
        return self._place.state.pins


def create_group(
    directory: Directory, relay: str, metadata: Metadata, group_id: str = ""
) -> tuple[GroupPlace, list[int]]:
    relay, session = urls.normalize(relay), directory.session
    if not metadata.name.strip():
        raise BadInput("A group needs a name.")
    if group_id and not group_id.replace("-", "").replace("_", "").isalnum():
        raise BadInput("A group's id may hold letters, digits, - and _ only.")
    relay_can = session.store.relays.abilities(relay)
    info = relay_can.info
    hosts_groups = session.store.group_state.on_relay(relay, kinds.GROUP_METADATA, info.key)
    is_plain = info != RelayInfo() and 29 not in info.nips and not hosts_groups
    metadata = _feasible(metadata, Metadata(), relay_can, is_plain)
    place = GroupPlace(session, GroupRef(relay, group_id or Dialect.of(info).new_id()))
    if place.state.described_at is not None and not (place.state.deleted or place.state.is_missing):
        raise Refused(f"The group could not be created: {urls.short(relay)} has one with that id.")
    creation, edit, *_ = build.create(place.state, metadata)
    with session.store.db.transaction(durable=True):
        steps = creation.dated(now()), edit.dated(now() + 1)
        sent = place.send(f"Creating {metadata.name}", *steps, chained=True)
        directory.follow(Link(place.ref), private=metadata.private)
    return place, sent


def learn_about(session: Session, relay: str, group_id: str = "") -> list[Future[str]]:
    """Before `create_group`: what the relay can do, and whether the id is free."""
    ref = GroupRef(urls.normalize(relay), group_id or LOBBY)
    session.routes.typed[ref] = (ref.relay,)
    some = session.sync.look_up([ref.relay], where([kinds.GROUP_METADATA]).but(limit=5))
    return some + (session.sync.read_group(ref) if group_id else [])


def _feasible(
    wanted: Metadata, current: Metadata, relay_can: Abilities, is_plain: bool
) -> Metadata:
    """Hidden means private too, whatever a relay would make of it."""
    raised = [
        flag
        for flag in ("private", "hidden", "closed")
        if flag in wanted.flags and flag not in current.flags
    ]
    if raised and is_plain:
        raise Refused(
            f"This relay does not manage groups, so it cannot keep one {raised[0]}: anyone can "
            "read and write there."
        )
    if "hidden" in raised and (
        obstacle := relay_can.why_not(abilities.flag("hidden"), "hidden groups")
    ):
        raise Refused(obstacle)
    return wanted.but(private=True) if "hidden" in raised else wanted


def fetch_directory(session: Session, relay: str) -> list[Future[str]]:
    relay = urls.normalize(relay)
    session.routes.typed[GroupRef(relay, "")] = (relay,)
    return session.sync.look_up(
        [relay], where([kinds.GROUP_METADATA]), whole=True, place=GroupRef(relay, "").key
    )


def groups_on(session: Session, relay: str) -> list[tuple[int, GroupRef, Metadata]]:
    """A relay's groups in tree order, each with its depth."""
    key = session.store.relays.info(relay).key
    events = session.store.group_state.on_relay(relay, kinds.GROUP_METADATA, key)
    groups = {event.value("d"): Metadata.parse(event) for event in events}
    by_name = sorted(groups, key=lambda group_id: (groups[group_id].name or group_id).lower())
    children: dict[str, list[str]] = {}
    for group_id in by_name:
        children.setdefault(groups[group_id].parent, []).append(group_id)
    roots = [group_id for group_id in by_name if groups[group_id].parent not in groups]
    listed: dict[str, int] = {}
    stack = [(group_id, 0) for group_id in reversed([*roots, *by_name])]  # Cycles have no root.
    while stack:
        group_id, depth = stack.pop()
        if group_id not in listed:
            listed[group_id] = depth
            below = children.get(group_id, [])
            ordered = [*(c for c in groups[group_id].children if c in below), *below]
            stack += [(child, depth + 1) for child in reversed(ordered)]
    return [
        (depth, GroupRef(relay, group_id), groups[group_id]) for group_id, depth in listed.items()
    ]
