"""What we send unasked, because what has arrived completes something that the user began."""

from tribes_tui import places
from tribes_tui.groups import build
from tribes_tui.groups.ref import GroupRef
from tribes_tui.groups.state import Group, Roster
from tribes_tui.nostr import abilities, kinds, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import Event, now
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.tribes.definition import TribeRef

BY_INVITE = "Admitting by your invite"
_RELAYS_TAKE = 10  # Seconds after which a relay that honours a code has surely done so.
_SENT_AGAIN = "Sent again, since the tribe now lets it in."


def honour_invites(store: Store, ref: GroupRef, me: str) -> None:
    """Where the relay ignores invite codes, admit those who bring one of ours."""
    invites = store.readings.logged(ref, kinds.INVITE)
    made_at = {e.value("code"): e.created_at for e in invites if e.pubkey == me and e.value("code")}
    if not made_at:
        return
    group = store.readings.group(ref)
    # Some relays obey a founder whom they never list among the admins.
    is_unlisted = me == group.founder and me not in (*group.admins, *group.former_admins)
    if not (group.allows(me, "add-user") or (group.managed and is_unlisted)):
        return
    roster = store.readings.roster(group)
    # A code does not bring back someone who was removed after it was made.
    invited = [
        request
        for request in roster.requests
        if roster.removed.get(request.pubkey, -1) < made_at.get(request.value("code"), -1)
    ]
    if invited and _ignores_codes(store, group, roster, invited):
        answered = store.outbox.named_since(ref.key, kinds.PUT_USER, invited[0].created_at - 60)
        admissions = (
            build.put_user(request.pubkey).tagged(*ref.tags).by(me)
            for request in invited
            if request.pubkey not in answered
        )
        if parcels := [Parcel(event, BY_INVITE, [ref.relay]) for event in admissions]:
            store.outbox.add(ref.key, parcels)


def forget_refusal(store: Store, ref: GroupRef, me: str) -> None:
    """Once we have been let in after all, a refused request is no news."""
    request = store.outbox.latest(ref.key, kinds.JOIN_REQUEST)
    if request and request.state == "failed":
        group = store.readings.group(ref)
        if group.managed and not group.shut_out and me in store.readings.roster(group).members:
            store.outbox.discard(request)


def _ignores_codes(store: Store, group: Group, roster: Roster, invited: list[Event]) -> bool:
    """A code that works only once is not ignored: it has admitted somebody."""
    if (honours := group.relay_can.can(abilities.INVITE_CODES)) is not None:
        return not honours
    code = invited[0].value("code")
    bearers = (
        e for e in store.readings.logged(group.ref, kinds.JOIN_REQUEST) if e.value("code") == code
    )
    has_worked = any(e.pubkey in roster.members or e.pubkey in roster.removed for e in bearers)
    if has_worked or invited[0].created_at > now() - _RELAYS_TAKE:
        return False
    store.relays.learn(group.ref.relay, Lesson(abilities.INVITE_CODES, False))
    return True


def resend_what_is_let_in(store: Store) -> None:
    """A tribe's gate refuses a guest's post until a member approves it, or stamps the guest."""
    for item in store.outbox.failed():
        ref = places.from_key(item.place) if item.place else None
        is_gated = wire.prefix_of(item.reason) in ("restricted", "blocked") and not item.remark
        if isinstance(ref, TribeRef) and is_gated and item.event.kind in kinds.PROSE:
            verdict = store.readings.tribe(ref).judge(item.event.id, item.event.pubkey)
            if verdict.curated and (verdict.basis == "approved" or "tribe" in item.reason):
                store.outbox.remark(item, _SENT_AGAIN)
                store.outbox.retry(item)
