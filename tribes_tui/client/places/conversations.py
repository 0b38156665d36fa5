"""Starting a conversation, and the requests of strangers."""

from collections.abc import Iterable

from tribes_tui.client.places.conversation import ConversationPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.conversations import rumors
from tribes_tui.conversations.ref import ConversationRef
from tribes_tui.errors import BadInput
from tribes_tui.store import notes, topics


def with_people(directory: Directory, pubkeys: Iterable[str]) -> ConversationPlace:
    session = directory.session
    return ConversationPlace(
        session, ConversationRef.of([session.me or session.author(), *pubkeys])
    )


def start(
    directory: Directory, pubkeys: Iterable[str], hints: Iterable[str] = ()
) -> ConversationPlace:
    """`hints` are relays that may know their inbox, such as those of the place where we met."""
    place = with_people(directory, pubkeys)
    if len(place.ref.people) > rumors.MOST_PEOPLE and not place.recent(1):
        raise BadInput(
            f"At most {rumors.MOST_PEOPLE} can share a conversation. Start a private group."
        )
    directory.session.store.direct.accept(place.ref, hints)
    return place


def requests(directory: Directory) -> list[ConversationPlace]:
    """The latest first, without those in which only muted people have spoken."""
    session = directory.session
    waiting = session.store.direct.requests()
    muted = session.people.mutes().people if waiting else set[str]()
    return [ConversationPlace(session, ref) for ref, who in waiting.items() if who - muted]


def dismiss(place: ConversationPlace) -> None:
    """They are not told. If they write again, it is a request again."""
    place.store.notes.set(notes.LEFT, place.key, "yes", topics.PLACES)


def restore(place: ConversationPlace) -> None:
    place.store.notes.set(notes.LEFT, place.key, "", topics.PLACES)


def what_we_know(directory: Directory, pubkey: str) -> list[str]:
    """Of a stranger, a few words each. Not yet safe to print."""
    groups = [g.name for g in directory.joined_of(GroupPlace) if pubkey in g.roster.members]
    found = [f"also in {', '.join(groups)}"] if groups else []
    for place in directory.tribes():
        if pubkey in place.tribe.standings or place.tribe.cut_off_by(pubkey):
            found.append(f"{place.name}: {place.standing(pubkey)}")
    return found or ["in none of your groups or tribes"]
