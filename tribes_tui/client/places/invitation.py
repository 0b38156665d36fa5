"""One link for a whole club: making it, and what happens to whoever opens it."""

from tribes_tui import places
from tribes_tui.client.places import conversations, stamp_request
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.session import Session
from tribes_tui.errors import Refused
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.filters import where
from tribes_tui.places import Link
from tribes_tui.store import notes, topics
from tribes_tui.tribes import requests

_MOST_OFFERED = 20


def link_from_me(tribe: TribePlace) -> str:
    me = tribe.session.author()
    if not tribe.may_stamp(me):
        raise Refused(f"Only a member of {tribe.name} who may stamp others can invite.")
    if tribe.ref.identifier is None:
        raise Refused("A tribe without a definition has no link that could say where it is.")
    return places.share(Link(tribe.ref, tribe.relays, inviter=me))


def take_messages_on(session: Session, relay: str) -> bool:
    """For someone with no inbox yet. True if the relay has become theirs."""
    if session.inbox_relays or not relay:
        return False
    if not session.settings.relays:  # Without one, no list of theirs would go out.
        session.add_relay(relay, None)
    session.set_inbox(relay, True)
    return True


def reach_warning(place: AnyPlace) -> str:
    """To go with any link to the place."""
    local = next(filter(urls.is_loopback, place.relays[:3]), "")
    if not local:
        return ""
    if all(map(urls.is_loopback, place.relays[:3])):
        return f"This link works on this machine only: {urls.short(local)} is a loopback address."
    return f"{urls.short(local)}, one of this link's relays, works on this machine only."


class Invitation:
    def __init__(self, directory: Directory, link: Link) -> None:
        tribe = directory.open(link.ref)
        if not isinstance(tribe, TribePlace):
            raise Refused("Only a tribe has places in its scope.")
        tribe.reached_by(link)
        self.tribe, self.link = tribe, link
        self._directory = directory
        self._session = directory.session

    @property
    def is_known(self) -> bool:
        return self._session.store.events.at(self.tribe.key) is not None

    @property
    def inviter(self) -> str:
        """Anyone can write any name into a link, so the tree has the last word."""
        return self.link.inviter if self.tribe.may_stamp(self.link.inviter) else self.tribe.ref.lead

    @property
    def doubt(self) -> str:
        if self.link.inviter in ("", self.inviter):
            return ""
        name = self._session.people.name
        return (
            f"The link names {name(self.link.inviter)}, who cannot stamp people here. "
            f"The lead, {name(self.inviter)}, is asked instead."
        )

    @property
    def needs_stamp(self) -> bool:
        me = self._session.me
        return me is not None and not self.tribe.tribe.is_member(me)

    @property
    def has_asked(self) -> bool:
        return self._session.store.notes.get(notes.ASKED_FOR_STAMP, self.tribe.key) == self.inviter

    @property
    def was_declined(self) -> bool:
        return stamp_request.was_declined(self._session, self.tribe.ref)

    def read(self) -> list[str]:
        """Fetch what there is to show, and join nothing. It waits; gives the problems met."""
        sync, ref = self._session.sync, self.tribe.ref
        definition = where([kinds.TRIBE], authors=[ref.lead], d=[ref.identifier or ""])
        problems = sync.finish(sync.look_up(self._session.routes.of_definition(ref), definition))
        relays, stamps = self.tribe.relays, where([kinds.KEY_STAMP], c=[ref.context])
        errands = sync.look_up(relays, stamps, whole=True)
        people = {ref.lead, self.link.inviter or ref.lead}
        errands += sync.look_up(relays, where([kinds.PROFILE], authors=people))
        for link in self.scope():
            if isinstance(link.ref, GroupRef):
                errands += sync.read_group(link.ref)
            else:
                owner, name = link.ref.key.split(":", 2)[1:]
                wanted = where([kinds.COMMUNITY], authors=[owner], d=[name])
                errands += sync.look_up(link.relays, wanted)
        sync.finish(errands)
        self._session.people.forget_names()
        return problems

    def scope(self) -> list[Link]:
        """Less the places to which a hint may not lead."""
        definition, found = self.tribe.definition, list[Link]()
        source = self._session.store.events.at(self.tribe.key)
        followable = self._session.routes.followable
        for group_id, relay in definition.groups:
            found += [Link(GroupRef(url, group_id)) for url in followable([relay], source)]
        for address, hint in definition.communities:
            if ref := places.from_address(address):
                found.append(Link(ref, followable(urls.valid([hint]), source) or self.tribe.relays))
        return found[:_MOST_OFFERED]

    def join(self, links: list[Link], *, private: bool = False) -> list[AnyPlace]:
        """The tribe, and these of its scope."""
        self._directory.join(self.link)
        reason = f"I followed a link to the tribe {self.tribe.name}."
        return [self._directory.join(link, reason=reason, private=private) for link in links]

    def ask(self, word: str = "") -> list[int]:
        """Ask the inviter for a stamp, by direct message."""
        talk = conversations.start(self._directory, [self.inviter], self.tribe.relays)
        text = f"Please stamp me into {self.tribe.name}. {word}".strip()
        sent = talk.write_tagged(text, requests.tags(self.tribe.ref.context))
        self._session.store.notes.set(
            notes.ASKED_FOR_STAMP, self.tribe.key, self.inviter, topics.PLACES
        )
        return sent
