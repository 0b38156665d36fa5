"""Changing a group: from fresh state, a second apart, and with the effect read back."""

import asyncio
import time
from collections import Counter
from contextlib import suppress

from tribes_tui.groups import build, dialect, effects, refusals
from tribes_tui.groups.metadata import Metadata
from tribes_tui.groups.ref import LOBBY, WHOLE_RELAY, GroupRef
from tribes_tui.groups.state import Group
from tribes_tui.nostr import abilities, edits, kinds, wire
from tribes_tui.nostr.event import Event, Tag, Template, now
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import WITHOUT_EFFECT, Item
from tribes_tui.sync.admission import Admission
from tribes_tui.sync.amender import Amender
from tribes_tui.sync.fetcher import Fetcher
from tribes_tui.sync.new_groups import NewGroups
from tribes_tui.sync.pages import Incomplete
from tribes_tui.sync.protocol import Answer
from tribes_tui.sync.signer import SignerUnavailable
from tribes_tui.sync.timing import Timing

_IN_RUNS = (kinds.PUT_USER, kinds.REMOVE_USER)
_FROM_FRESH_STATE = (*_IN_RUNS, kinds.EDIT_GROUP, kinds.SET_PINS)
_BEFORE_POSTS = (kinds.CREATE_GROUP, kinds.EDIT_GROUP, kinds.JOIN_REQUEST)
_READ_BACK = (*kinds.GROUP_CONTROL, kinds.DELETION)
_NEW_DATES = 2  # For one item; in a busy group there is always a newer change.
_CLOCKS_DIFFER_BY = 25  # Seconds; further ahead, a relay may refuse our date.
_STILL_SERVED = "The relay keeps serving the message; clients that honour deletions hide it."
_UNRECORDED = "This relay keeps no note of a deletion, so whoever has fetched the message keeps it."
_UNRECORDED_EDIT = "This relay keeps no note of a deletion, so other clients may show both texts."


class GroupChanges:
    def __init__(
        self, store: Store, fetcher: Fetcher, admission: Admission, amender: Amender, timing: Timing
    ) -> None:
        self._store = store
        self._fetcher = fetcher
        self._admission = admission
        self._amender = amender
        self._timing = timing
        self._url = admission.url
        self._new_groups = NewGroups(store)
        self._redated: Counter[int] = Counter()

    async def prepare(self, item: Item) -> Answer | None:
        """Runs before an item is sent. It may amend the item, or answer in the relay's stead."""
        event = item.event
        if (ref := self._changed_by(item)) is None:
            return None
        await self._admission.has_info.wait()
        if event.kind in effects.CHANGING_KINDS and not self._is_inside_a_run(item):
            await self._wait_for_a_new_second(item)
            if event.kind in _FROM_FRESH_STATE and self._amender.may_amend(item):
                try:
                    group = await self._fetcher.groups.read(item.place)
                except Incomplete as error:
                    return self._without_state(item, str(error))
                return await self._bring_up_to_date(item, group)
        try:
            return await self._admission.accompany(event, ref)
        except SignerUnavailable as error:
            return Answer(False, str(error), is_ours=True)

    def needs_confirming(self, item: Item, answer: Answer) -> bool:
        ref = self._changed_by(item)
        is_pending = item.event.kind == kinds.JOIN_REQUEST and dialect.is_pending(answer.reason)
        if is_pending:
            self._fetcher.ask_again(item.place)
        return ref is not None and ref.id not in (WHOLE_RELAY, LOBBY) and not is_pending

    def urgent(self, place: str) -> Item | None:
        """What must go before all else that waits for a place."""
        queued = (
            self._store.outbox.items(self._new_groups.queued) if self._new_groups.queued else ()
        )
        return next((i for i in queued if i.place == place and i.state == "waiting"), None)

    def may_go_unconfirmed(self, place: str, item: Item | None) -> bool:
        """Whether the next item need not wait for the effect of those before it."""
        if item is None:
            return False
        last = self._store.outbox.last_unconfirmed(place)
        if last is None or (last.event.kind in _IN_RUNS and last.batch == item.batch):
            return True
        return item.event.kind not in kinds.GROUP_CONTROL and last.event.kind not in _BEFORE_POSTS

    async def confirm(self, items: list[Item]) -> list[Item]:
        """Read the effect of accepted items back. Gives those about which nothing can be told."""
        place, deadline = items[0].place, time.monotonic() + self._timing.effect
        pause, unknown = 0.05, list[Item]()
        while items:
            is_last = time.monotonic() >= deadline
            try:
                group = await self._fetcher.groups.read(place)
                outcomes = [await self._settle(item, group, is_last) for item in items]
            except Incomplete as error:
                outcomes = [self._settle_unread(item, str(error), is_last) for item in items]
            unknown += [item for item, done in zip(items, outcomes, strict=True) if done is None]
            items = [item for item, done in zip(items, outcomes, strict=True) if done is False]
            await asyncio.sleep(pause := min(pause * 2, self._timing.effect / 4) if items else 0)
        self._fetcher.ask_again(place)  # What we may read, and the log, may have changed too.
        return unknown

    def after_failure(self, item: Item, reason: str) -> None:
        if item.event.value("h") and refusals.shuts_out(reason):
            self._fetcher.ask_again(item.place)  # We may have been removed without a word.
        if (ref := self._changed_by(item)) is not None:
            self._new_groups.after_failure(item, ref)

    def _changed_by(self, item: Item) -> GroupRef | None:
        """Copies of history, and notices for other relays, change no group of ours."""
        relay, mark, group_id = item.place.partition("'")
        is_due = any(target.relay == relay and target.required for target in item.targets)
        is_change = item.event.kind in _READ_BACK and mark and relay == self._url
        return GroupRef(relay, group_id) if is_change and is_due else None

    def _is_inside_a_run(self, item: Item) -> bool:
        """Of many additions or removals only the last must be stored in a second of its own."""
        around = self._store.outbox.items([item.number - 1, item.number + 1])
        return item.event.kind in _IN_RUNS and [i.batch for i in around] == [item.batch] * 2

    async def _wait_for_a_new_second(self, item: Item) -> None:
        relay_can = self._store.relays.abilities(self._url)
        if relay_can.can(abilities.QUICK_CHANGES) or 29 not in relay_can.info.nips:
            return
        gap = self._timing.between_changes
        last = self._store.outbox.last_sent_at(item.place, effects.CHANGING_KINDS)
        await asyncio.sleep(min(gap, max(last + gap, item.event.created_at) - time.time()))

    def _without_state(self, item: Item, problem: str) -> Answer | None:
        """An edit made blind could wipe what others have set."""
        if item.event.kind in _IN_RUNS:
            return None
        words = f"its settings could not be read first ({wire.in_words(problem)})"
        return Answer(False, words, is_ours=not refusals.shuts_out(problem))

    async def _bring_up_to_date(self, item: Item, group: Group) -> Answer | None:
        event, tags, basis = item.event, item.event.tags, None
        if event.kind == kinds.EDIT_GROUP and group.managed:
            if not group.is_known or group.is_missing:
                return Answer(False, "the relay does not show the group's settings")
            wanted = self._rebased(item, group)
            if not effects.unlike_fields(wanted, group):
                self._store.outbox.pass_over(item, self._url)
                await self._after_effect(item, group)
                return None
            edit, *by_status = build.edit(group, wanted)
            for template in by_status:  # The early version sets flags by an event of their own.
                with suppress(SignerUnavailable):
                    await self._admission.send(template.tagged(*group.ref.tags))
            if wanted != Metadata.parse(event) and edit.tags != _bare(event):
                tags = [*group.ref.tags, *edit.tags]
                basis = None if item.chained else group.metadata.tags()
        elif event.kind == kinds.PUT_USER and item.basis == [] and event.value("p") in group.admins:
            self._store.outbox.pass_over(item, self._url)  # Sent, it would take their roles away.
            return None
        elif event.kind == kinds.SET_PINS and item.basis is not None:
            pins = build.rebased_pins(_bare(event), item.basis, group.pins)
            tags, basis = (
                (tags, None) if pins == _bare(event) else ([*group.ref.tags, *pins], group.pins)
            )
        # Relays date the new state as the command, and keep the old one if that is as new.
        date = event.created_at
        if date <= group.changed_at < now() + _CLOCKS_DIFFER_BY and self._may_redate(item, group):
            date = max(now(), group.changed_at + 1)
        if (tags, date) != (event.tags, event.created_at):
            renewed = Template(event.kind, tags, event.content, date).by(event.pubkey)
            self._store.outbox.replace(item, renewed, basis)
        return None

    def _may_redate(self, item: Item, group: Group) -> bool:
        self._redated[item.number] += 1
        is_needed = not group.relay_can.can(abilities.QUICK_CHANGES)
        return is_needed and self._redated[item.number] <= _NEW_DATES

    def _rebased(self, item: Item, group: Group) -> Metadata:
        wanted, fresh = Metadata.parse(item.event), group.metadata
        if item.chained:  # A new group is to be just as it was asked for.
            return wanted.but(children=fresh.children, other_tags=fresh.other_tags)
        if item.basis is None:  # Queued by an earlier release, which may not have known the flags.
            return wanted.but(**dict.fromkeys(fresh.lowered(wanted), True))
        return wanted.rebased(Metadata.of_tags(item.basis), fresh)

    async def _settle(self, item: Item, group: Group, is_last: bool) -> bool | None:
        """True once it is settled, False to look again, and None if there is no telling."""
        event, outbox, remark = item.event, self._store.outbox, ""
        if event.kind == kinds.JOIN_REQUEST:  # Where we then stand is for `membership` to say.
            if not is_last and self._may_yet_be_added(event, group):
                return False
        elif event.kind == kinds.DELETION:
            return await self._settle_deletion(item, is_last)
        elif not (group.is_known or group.managed):
            return None
        elif shortfall := await self._shortfall(item, group):
            if not is_last:
                return False
            for lesson in shortfall.lessons:
                self._store.relays.learn(self._url, lesson)
            outbox.fail(item, self._url, f"{WITHOUT_EFFECT} {shortfall.words}")
            self._new_groups.after_failure(item, group.ref)
            return True
        elif event.kind == kinds.DELETE_MESSAGE and await self._still_serves_message(item):
            remark = _STILL_SERVED
        outbox.confirm(item, self._url, remark)
        await self._after_effect(item, group)
        return True

    async def _settle_deletion(self, item: Item, is_last: bool) -> bool:
        """Of our own message. Readers learn of it only if the relay serves the request too."""
        outbox, is_served = self._store.outbox, await self._still_serves_message(item)
        if await self._fetcher.groups.serves(item.place, item.event):
            outbox.confirm(item, self._url, _STILL_SERVED if is_served else "")
        elif not is_served:
            is_edit = edits.is_sweep_up(item.event)
            outbox.confirm(item, self._url, _UNRECORDED_EDIT if is_edit else _UNRECORDED)
        elif is_last:
            outbox.fail(item, self._url, f"{WITHOUT_EFFECT} it still serves the message")
            self._store.intake.retract(item.event)  # So it shows here again, as it does for others.
            await self._still_serves_message(item)
        else:
            return False
        return True

    async def _after_effect(self, item: Item, group: Group) -> None:
        if self._new_groups.is_creating(item) and item.event.kind == kinds.EDIT_GROUP:
            with suppress(Incomplete):  # The member list may lag behind the log.
                await self._fetcher.groups.read_admissions(item.place)
            self._new_groups.after_effect(item, group)

    def _settle_unread(self, item: Item, problem: str, is_last: bool) -> bool | None:
        """Being shut out is just what a leaver, or one who still waits, should find."""
        leads_out = item.event.kind in (kinds.LEAVE_REQUEST, kinds.JOIN_REQUEST, kinds.DELETE_GROUP)
        if leads_out and refusals.shuts_out(problem):
            self._store.outbox.confirm(item, self._url)
            return True
        return False if wire.is_passing(problem) and not is_last else None

    def _may_yet_be_added(self, request: Event, group: Group) -> bool:
        by_code = request.has("code") and not group.relay_can.lacks(abilities.INVITE_CODES)
        listed = group.member_list.references("p") if group.member_list else [request.pubkey]
        is_in = request.pubkey in listed and (group.member_list or not group.metadata.private)
        return group.managed and not is_in and (by_code or not group.metadata.closed)

    async def _shortfall(self, item: Item, group: Group) -> effects.Shortfall | None:
        event, reader = item.event, self._fetcher.groups
        if effects.shows_in_state(event, group):
            shortfall = effects.shortfall(event, group)
            log = (
                self._store.readings.logged(group.ref, *effects.CHANGING_KINDS) if shortfall else []
            )
            return None if effects.is_overtaken(event, log, group) else shortfall
        if event.kind == kinds.LEAVE_REQUEST or (
            event.kind == kinds.DELETE_GROUP and group.is_missing
        ):
            return None
        if event.kind == kinds.DELETE_MESSAGE and not await self._still_serves_message(item):
            return None
        if await reader.serves(item.place, event):
            return None
        is_deletion = event.kind == kinds.DELETE_GROUP
        return effects.Shortfall(
            "the group is still there" if is_deletion else "it has not kept it"
        )

    async def _still_serves_message(self, item: Item) -> bool:
        return await self._fetcher.groups.serves_post(item.place, item.event.value("e"))


def _bare(event: Event) -> list[Tag]:
    return [tag for tag in event.tags if tag[0] not in ("h", "nonce")]
