"""Opening a tribe's link: what it is, who invites, which places come with it."""

from tribes_tui.client import text as safe
from tribes_tui.client.places.invitation import Invitation, take_messages_on
from tribes_tui.nostr import urls
from tribes_tui.places import Link
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form


async def consider(ui: Ui, link: Link, word: str = "", *, private: bool = False) -> None:
    invitation, session = Invitation(ui.directory, link), ui.session
    tribe, name = invitation.tribe, session.people.name
    ui.say("Reading the tribe…")
    problems = await ui.work.waiting_for(ui.work.off_thread(invitation.read))
    ui.say("")
    if not invitation.is_known:
        ui.go(ui.directory.join(link).key)
        why = problems[0] if problems else "its relays do not have it"
        ui.warn(f"The tribe could not be read ({why}). Open the link again to ask for a stamp.")
        return
    scope = {one.ref.key: one for one in invitation.scope()}
    asks = invitation.needs_stamp

    def accept(values: Values) -> str:
        joined = invitation.join(
            [one for key, one in scope.items() if values[key]], private=private
        )
        if values.get("inbox"):
            take_messages_on(session, tribe.relay_hint)
        if values.get("ask"):
            invitation.ask(values["word"])
        return next(iter(joined), tribe).key

    offered = [ui.directory.open(one.ref) for one in scope.values()]
    fields = [
        Field(place.key, "Also join" * (index == 0), True, f"{place.sigil} {place.name}")
        for index, place in enumerate(offered)
    ]
    if asks:
        is_due = not invitation.has_asked or invitation.was_declined
        ask = f"ask {name(invitation.inviter)} for one{' again' * invitation.has_asked}, in private"
        fields.append(Field("ask", "Stamp", is_due, ask))
        fields.append(Field("word", "A word", word, "who you are (optional)"))
    if session.me and not (session.inbox_relays or session.settings.relays):
        keep = f"keep my lists and messages on {urls.short(tribe.relay_hint)}"
        fields.append(Field("inbox", "Relay", True, keep))
    form = Form(f"Join {tribe.name}", fields, accept, intro=_intro(invitation), accept="Join")
    if key := await ui.ask(form):
        ui.go(key)


def _intro(invitation: Invitation) -> str:
    place, me = invitation.tribe, invitation.tribe.session.me
    size = safe.count(place.tribe.count_below(place.ref.lead) + 1, "member")
    inviter = place.session.people.name(invitation.inviter)
    opening = f"{inviter} invites you to {place.name}, a tribe of {size}."
    if invitation.doubt:
        opening = f"{place.name} is a tribe of {size}. {invitation.doubt}"
    closing = "You are in once a member stamps you, that is, vouches for you."
    if not invitation.needs_stamp:
        closing = "You are a member already." if me else "Without a key you can only read."
    return "\n".join(filter(None, (opening, safe.line(place.description, 140), closing)))
