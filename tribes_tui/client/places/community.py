"""A community: its feed, its approvals and its moderators."""

from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import islice
from typing import Literal, Self

import msgspec

from tribes_tui import places
from tribes_tui.client import rations
from tribes_tui.client import text as safe
from tribes_tui.client.places.base import Place
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.places.readable import UNREAD_CAP
from tribes_tui.client.post import Post, is_vouched
from tribes_tui.client.session import Session
from tribes_tui.communities import posts
from tribes_tui.communities.definition import Community, CommunityRef
from tribes_tui.communities.posts import Entry
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event, Template, is_hex32, now
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.places import Ref
from tribes_tui.store import lanes, notes, topics
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.store.timelines import FUTURE_TOLERANCE, Head, Position
from tribes_tui.tribes.definition import TribeRef

Showing = Literal["approved", "waiting", "everything"]

ALL = 10**9
_JUDGED_AT_ONCE = 1000


class _Backlog(msgspec.Struct):
    """The posts that lacked an approval when we last looked, so that only news is judged again."""

    basis: str = ""  # If this changes, a settled post may be waiting again.
    version: int = -1
    arrival: int = 0
    waiting: list[Position] = []


class CommunityPlace(Place[CommunityRef]):
    @property
    def definition(self) -> Community:
        return self.store.readings.community(self.ref)

    @property
    def name(self) -> str:
        return safe.line(self.definition.name, 60)

    @property
    def i_moderate(self) -> bool:
        return self.session.me in self.definition.approvers

    @property
    def own_approvers(self) -> list[str]:
        """People whose approvals this reader honours besides the moderators'."""
        return self.store.notes.get(notes.APPROVERS, self.key).split()

    def set_own_approvers(self, pubkeys: Sequence[str]) -> None:
        self.store.notes.set(notes.APPROVERS, self.key, " ".join(pubkeys), self.key)

    @property
    def description(self) -> str:
        return self.definition.description

    @property
    def qualifier(self) -> str:
        return self.session.people.name(self.ref.owner)

    @classmethod
    def homes_of(cls, session: Session, event: Event, joined: Sequence[Self]) -> Iterable[Ref]:
        named = set() if is_vouched(event) else posts.communities_of(event)
        ours = sorted(named.intersection(place.key for place in joined))
        return islice(filter(None, map(places.from_address, ours or sorted(named))), 1)

    def tabs(self) -> list[str]:
        return ["Approved", "Waiting", "Everything", *(["Reports"] * self.i_moderate)]

    def facts(self) -> list[str]:
        return [self.definition.description]

    def standing(self, pubkey: str) -> str:
        approvers = self.definition.approvers
        if pubkey in approvers:
            return "owner" if pubkey == self.ref.owner else "moderator"
        theirs = where([kinds.APPROVAL], authors=approvers, a=[self.key], p=[pubkey])
        approved = len(self.store.events.positions(theirs.but(limit=5)))
        return f"{approved}{'+' * (approved == 5)} approved here" if approved else "new here"

    def depart(self, *, quietly: bool) -> None:
        self.store.lists.queue(ListEdit(kinds.COMMUNITY_LIST, f"a {self.key}"))

    def put_on_list(self, *, private: bool) -> None:
        entry = ["a", self.key, *self.relays[:1]]
        self.store.lists.queue(ListEdit(kinds.COMMUNITY_LIST, f"a {self.key}", entry, private))

    def events(self) -> Iterator[Event]:
        if (definition := self.store.events.at(self.key)) and definition.is_signed:
            yield definition
        yield from super().events()

    def notices(self) -> list[Notice]:
        found = rations.crowding(self.session, self.key, self.relays)
        if self.store.events.at(self.key) is None:
            found.insert(0, "Its definition has not arrived, so its moderators are unknown.")
        return [*(Notice(words, "warning") for words in found), *super().notices()]

    def entries(self, showing: Showing, limit: int) -> list[Entry]:
        """Newest first. Our own waiting posts show among the approved ones."""
        if showing == "waiting":
            return self._waiting(limit)
        window = limit
        while True:
            found, is_all = self._newest(window, approved_only=showing == "approved")
            if showing == "approved":
                found = [e for e in found if e.approved or e.post.pubkey == self.session.me]
            if is_all or len(found) >= limit:
                return found[:limit]
            window *= 4

    def feed(self, showing: Showing, limit: int, *, top: bool = False) -> list[Post]:
        entries = self.entries(showing, limit)
        shown = self.present([entry.post for entry in entries], quotes=False)
        feed = self.with_reply_counts(
            [self._marked(*pair) for pair in zip(shown, entries, strict=True)]
        )
        return sorted(feed, key=lambda post: -(post.score + post.replies)) if top else feed

    def thread(self, root: Event) -> list[Post]:
        first, *replies = super().thread(root)
        return [self._marked(first, self.entry(root)), *replies]

    def entry(self, post: Event) -> Entry:
        found = self._judge([post], [])
        return next((e for e in found if e.post.id == post.id), Entry(post, (), False))

    def recent(self, limit: int) -> list[Post]:
        roots = [entry.post for entry in self.entries("approved", limit)]
        replies = [reply for some in self.replies_below(roots).values() for reply in some]
        return self.present(sorted({*roots, *replies}, key=lambda event: event.position)[-limit:])

    def people_in_view(self) -> list[str]:
        listed = (*self.entries("approved", 200), *self.entries("everything", 200))
        authors = (entry.post.pubkey for entry in listed)
        return [*super().people_in_view(), *authors, *self.definition.approvers]

    def unread(self) -> list[Event]:
        ids = [head.id for head in self._approved(self.store.timelines.unread_heads(self.key))]

        def worth_reading(some: Sequence[str]) -> list[Event]:
            found = self.store.events.by_ids(some)
            return self._worth_reading([found[i] for i in some if i in found])

        return rations.widening(lambda window: ids[:window], worth_reading, UNREAD_CAP)

    def mark_read(self, up_to_arrival: int) -> None:
        unread = self.store.timelines.unread_heads(self.key)
        waiting = (head.id for head in {*unread}.difference(self._approved(unread)))
        self.store.timelines.mark_read(self.key, up_to_arrival, but=waiting)

    def approve(
        self, targets: Sequence[Event], *, by: str = "both", also: Sequence[CommunityRef] = ()
    ) -> list[int]:
        if not self.i_moderate and self.session.me not in self.own_approvers:
            raise Refused(f"You do not moderate {self.name}, so your approval would not count.")
        refs = [self.ref, *also]
        return self.send(
            "Approval", *(posts.approval(refs, t, self.relay_hint, by=by) for t in targets)
        )

    def also_moderated(self, post: Event) -> list[CommunityRef]:
        """The other communities of ours that a post was sent to."""
        joined = (place.ref for place in self.store.joined.all())
        named = posts.communities_of(post) - {self.key}
        others = (ref for ref in joined if isinstance(ref, CommunityRef) and ref.key in named)
        return [ref for ref in others if CommunityPlace(self.session, ref).i_moderate]

    def my_approvals(self, post: Event) -> list[Event]:
        return [a for a in self.entry(post).approvals if a.pubkey == self.session.me]

    def withdraw_approval(self, *approved: Event) -> None:
        if not (mine := [approval for post in approved for approval in self.my_approvals(post)]):
            raise Refused("You have not approved that post.")
        self.retract(*mine)

    def dismiss(self, waiting: Sequence[Event], dismissed: bool = True) -> None:
        """Take posts off our own queue; other moderators still see them."""
        for post in waiting:
            self.store.notes.set(notes.DISMISSED, post.id, "yes" * dismissed, self.key, topics.READ)

    def cross_post(self, original: Event, relay: str) -> list[int]:
        return self._send_post(posts.cross_post([(self.ref, self.relay_hint)], original, relay))

    def curated_waiting(self, tribe_ref: TribeRef) -> list[Event]:
        tribe = self.store.readings.tribe(tribe_ref)
        waiting = (entry.post for entry in self.entries("waiting", ALL))
        return [post for post in waiting if tribe.judge(post.id, post.pubkey).curated]

    def vanishing(self, wanted: Community) -> list[Entry]:
        """The posts that only the moderators whom `wanted` drops keep in the feed."""
        if self.definition.approvers <= wanted.approvers:
            return []
        return [
            entry
            for entry in self.entries("approved", ALL)
            if (backers := {entry.post.pubkey, *(a.pubkey for a in entry.approvals)})
            and backers & self.definition.approvers
            and not backers & wanted.approvers
        ]

    def not_signed_by_me(self) -> list[Entry]:
        approved = (entry for entry in self.entries("approved", ALL) if entry.approved)
        return [e for e in approved if all(a.pubkey != self.session.me for a in e.approvals)]

    def sign_again(self, entries: Sequence[Entry]) -> list[int]:
        return self.send("Approval", *map(self._own_approval, entries)) if entries else []

    def publish(self, wanted: Community, keep: Sequence[Entry] = ()) -> list[int]:
        """Create or edit the community. Approvals for the posts to `keep` go out first."""
        if self.session.author() != self.ref.owner:
            raise Refused("Only its owner can change a community.")
        if not wanted.name.strip():
            raise BadInput("A community needs a name.")
        template, label = (
            wanted.template(self.store.events.at(self.key)),
            f"The community {wanted.name}",
        )
        relays = [*dict.fromkeys((*(url for url, _ in wanted.relays), *self.relays))]
        with self.store.db.transaction(durable=True):
            numbers, own = self.sign_again(keep), self.session.settings.relays
            return numbers + self.session.revise(self.key, template, label, relays, own)

    def _own_approval(self, entry: Entry) -> Template:
        if entry.approvals:
            return posts.countersigned(self.ref, entry.approvals[-1])
        return posts.approval([self.ref], entry.post, self.relay_hint)

    def _marked(self, post: Post, entry: Entry) -> Post:
        names = dict.fromkeys(
            self.session.people.name(a.pubkey)
            for a in entry.approvals
            if a.pubkey != entry.post.pubkey
        )
        remarks = [f"✓ {', '.join(names)}"] if names else ["✓ moderator"] if entry.approved else []
        remarks += ["✎ changed since it was approved"] if entry.original else []
        return post.but(remarks=(*post.remarks, *remarks), waiting=not entry.approved)

    def _waiting(self, limit: int) -> list[Entry]:
        store, horizon = self.store, now() + FUTURE_TOLERANCE
        ids = [event_id for time, event_id in self._backlog() if time <= horizon]
        dismissed = store.notes.among(notes.DISMISSED, ids)
        posts = store.events.by_ids([i for i in ids if i not in dismissed][:limit]).values()
        return [Entry(post, (), False) for post in sorted(posts, key=lambda e: e.position)[::-1]]

    def _backlog(self) -> list[Position]:
        store = self.store
        stored = store.notes.get(notes.BACKLOG, self.key)
        backlog = msgspec.json.decode(stored, type=_Backlog) if stored else _Backlog()
        approvers = sorted(self.store.insiders.approvers(self.ref))
        basis = f"{store.db.version(topics.approval_removed(self.key))} {' '.join(approvers)}"
        version, arrival = store.db.version(self.key), store.events.last_arrival()
        if (backlog.basis, backlog.version) == (basis, version):
            return backlog.waiting
        backlog = backlog if backlog.basis == basis else _Backlog()
        ids = [event_id for _, event_id in backlog.waiting]
        ids += store.timelines.arrived_after(self.key, lanes.POSTS, backlog.arrival)
        waiting: set[Position] = set()
        for start in range(0, len(ids), _JUDGED_AT_ONCE):
            listed = store.events.by_ids(ids[start : start + _JUDGED_AT_ONCE])
            entries = self._judge([*listed.values()], [])
            waiting.update(entry.post.position for entry in entries if not entry.approved)
        backlog = _Backlog(basis, version, arrival, sorted(waiting, reverse=True))
        store.notes.set(notes.BACKLOG, self.key, msgspec.json.encode(backlog).decode())
        return backlog.waiting

    def _approved(self, heads: Sequence[Head]) -> list[Head]:
        """Those that show in the feed. The others are not even read, however many they are."""
        approvers = self.store.insiders.approvers(self.ref)
        backed = {
            reference
            for approval in self._approvals_of(heads, approvers)
            for reference in (*approval.values("e"), *approval.values("a"))
        }
        return [h for h in heads if h.pubkey in approvers or h.id in backed or h.address in backed]

    def _approvals_of(self, listed: Sequence[Event | Head], approvers: Set[str]) -> set[Event]:
        ids, addresses = [p.id for p in listed], [p.address for p in listed if p.address]
        asked = [where([kinds.APPROVAL], authors=approvers, e=ids)] if ids else []
        asked += [where([kinds.APPROVAL], authors=approvers, a=addresses)] if addresses else []
        found = (approval for wanted in asked for approval in self.store.events.find(wanted))
        return {approval for approval in found if self.key in approval.values("a")}

    def _newest(self, window: int, *, approved_only: bool) -> tuple[list[Entry], bool]:
        """The entries that the newest posts and approvals make up, and whether that is all."""
        timelines, approvers = self.store.timelines, self.store.insiders.approvers(self.ref)
        approvals = timelines.newest_by(self.key, kinds.APPROVAL, approvers, window)
        ends = [approvals[-1].created_at] if len(approvals) == window else []
        if approved_only:
            heads = timelines.heads(self.key, lanes.POSTS, since=max(ends, default=0))
            mine = (head for head in heads if head.pubkey == self.session.me)
            shown = sorted({*self._approved(heads), *mine}, reverse=True)[:window]
            listed = [*self.store.events.by_ids(head.id for head in shown).values()]
        else:
            listed = timelines.before(self.key, lanes.POSTS, limit=window)
        ends += [min(post.created_at for post in listed)] if len(listed) == window else []
        since, until = max(ends, default=0), now() + FUTURE_TOLERANCE
        found = self._judge(listed, approvals)
        tops = [e for e in found if e.post.kind in kinds.REPOSTS or not social.parent_of(e.post)]
        return [e for e in tops if since <= e.post.created_at <= until], not ends

    def _judge(self, listed: Sequence[Event], approvals: Sequence[Event]) -> list[Entry]:
        """`approvals` are further ones by those whom the reader honours."""
        events, approvers = self.store.events, self.store.insiders.approvers(self.ref)
        relevant = self._approvals_of(listed, approvers)
        relevant.update(approval for approval in approvals if self.key in approval.values("a"))
        known = {post.id: post for post in listed}
        known |= events.by_ids({i for a in relevant for i in a.references("e")} - known.keys())
        for approval in relevant:
            wanted = not approval.has("e") or approval.value("e") not in known
            if wanted and (copy := posts.embedded_post(approval)) and events.would_keep(copy):
                known.setdefault(copy.id, copy)
                known.setdefault(copy.address or copy.id, copy)

        def find(reference: str) -> Event | None:
            found = None if is_hex32(reference) else events.at(reference)
            found = found or known.get(reference)
            return found if found and not is_vouched(found) else None

        return posts.entries(listed, relevant, approvers, find)

    def why_not_poll(self) -> str:
        return ""

    def send_poll(self, template: Template) -> list[int]:
        return self._send_post(template.tagged(["a", self.key, self.relay_hint]))

    def _new_post(self, text: str, title: str) -> Template:
        return posts.post(self.ref, self.relay_hint, text, title)

    def _new_reply(self, parent: Event, text: str) -> Template:
        return posts.reply(self.ref, self.relay_hint, parent, text)

    def _addressed(self, template: Template) -> Template:
        answers_report = ["K", str(kinds.REPORT)] in template.tags
        if answers_report or template.kind in (kinds.REPORT, kinds.LABEL):
            return template.tagged(["a", self.key])
        return template

    def _send_post(self, template: Template) -> list[int]:
        if not self.i_moderate:
            return super()._send_post(template)
        # Other clients show nothing without an approval. Chained, it is dropped with its post.
        post = self.session.signed(self.session.draft_event(self.key, template))
        approval = self.session.draft_event(
            self.key, posts.approval([self.ref], post, self.relay_hint)
        )
        parcels = [
            Parcel(e, label, self._relays_for(e))
            for e, label in ((post, "Post"), (approval, "Approval"))
        ]
        return self.session.queue(self.key, parcels, chained=True)

    def _relays_for(self, event: Event) -> Sequence[str]:
        approvals = self.session.routes.of_place(self.ref, "approvals")
        if event.kind == kinds.APPROVAL:
            return approvals
        return [
            *dict.fromkeys((*self.relays, *(approvals if event.kind == kinds.DELETION else ())))
        ]

    def _shown_replies(self, replies: set[Event]) -> set[Event]:
        replies = super()._shown_replies(replies)
        if not self.session.settings.approved_replies_only:
            return replies
        entries = self._judge([*replies], [])
        return replies & {e.post for e in entries if e.approved or e.post.pubkey == self.session.me}


PLACE = CommunityPlace
