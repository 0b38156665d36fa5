"""What the detail pane says about a place, a person, a post or an inbox item."""

from collections.abc import Sequence

from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.moderation.inbox import Item
from tribes_tui.client.places import effects
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.post import Post
from tribes_tui.nostr import nip19, social, urls
from tribes_tui.nostr.event import Event
from tribes_tui.tribes import explain
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Stamp, Verb
from tribes_tui.ui import prose
from tribes_tui.ui.look import Look, clock, day, literal, spread
from tribes_tui.ui.rows import Sheet

_LISTED = 6
_PREVIEWED_UP_TO = 2000  # Members below; beyond that the effect is worked out when asked for.


def place(sheet: Sheet, at: AnyPlace) -> None:
    sheet.heading(at.name)
    if isinstance(at, GroupPlace):
        metadata = at.state.metadata
        sheet.line(metadata.about[:1000])
        sheet.note(
            ", ".join(metadata.flags or ["public, open"])
            if at.state.managed
            else "unmanaged and public"
        )
        sheet.note(
            "It also has live audio and video, in other clients." if metadata.has_live_audio else ""
        )
        _people(sheet, "Admins", [*at.state.admins])
        if pinned := at.pinned():
            sheet.heading("Pinned")
            _summaries(sheet, [post.event for post in pinned])
    elif isinstance(at, CommunityPlace):
        community = at.definition
        sheet.line(community.description[:1000])
        if community.rules:
            sheet.heading("Rules")
            sheet.line(community.rules[:2000])
        _people(sheet, "Moderators", [*dict.fromkeys((community.ref.owner, *community.moderators))])
        _people(sheet, "You also honour", at.own_approvers)
    elif isinstance(at, TribePlace):
        sheet.line(at.definition.description[:1000])
        _people(sheet, "Lead", [at.ref.lead])
    sheet.heading("Relays")
    sheet.note("\n".join(map(urls.short, at.relays)) or "None known. Add one of your own.")


def person(sheet: Sheet, at: AnyPlace, pubkey: str) -> None:
    profile = at.session.people.profile(pubkey)
    sheet.line(sheet.look.person(pubkey))
    sheet.note(
        nip19.short_npub(pubkey)
        + (f" · {at.standing(pubkey)}" if isinstance(at, TribePlace) else "")
    )
    sheet.note(safe.line(profile.about, 200))
    if isinstance(at, GroupPlace) and pubkey in at.state.admins:
        sheet.note(safe.line(", ".join(at.state.admins[pubkey])))
    if isinstance(at, TribePlace):
        _member(sheet, at, pubkey)


def post(sheet: Sheet, at: AnyPlace, shown: Post) -> None:
    event, session = shown.event, at.session
    sheet.line(sheet.look.person(event.pubkey))
    sheet.note(
        f"{nip19.short_npub(event.pubkey)} · {day(event.created_at)} {clock(event.created_at)}"
    )
    if item := session.store.outbox.for_events([event.id]).get(event.id):
        sheet.heading("Delivery")
        for target in item.targets:
            sheet.line(safe.line(f"{target.state} · {urls.short(target.relay)} {target.reason}"))
    if isinstance(at, CommunityPlace) and not social.parent_of(event):
        entry = at.entry(event)
        _people(sheet, "Approved by", [*dict.fromkeys(a.pubkey for a in entry.approvals)])
        if entry.original:
            sheet.heading("As it was when approved")
            _full_text(sheet, entry.original)
    if lens := at.lens():
        tribe = TribePlace(session, lens)
        curated = tribe.tribe.judge(event.id, event.pubkey).curated
        sheet.heading(f"{'In' if curated else 'Out of'} {tribe.name}")
        sheet.line(tribe.why(event).capitalize()[:1] + tribe.why(event)[1:] + ".")
        _trail(sheet, tribe, event.pubkey)
    if not isinstance(at, TribePlace):
        place(sheet, at)


def inbox_item(sheet: Sheet, item: Item) -> None:
    look, report = sheet.look, item.report
    sheet.line(look.person(item.event.pubkey), f" {item.headline}")
    sheet.note(
        f"in {item.place.name} · {day(item.event.created_at)} {clock(item.event.created_at)}"
    )
    sheet.line()
    if item.type == "notice":
        sheet.line(item.text)
    elif item.type == "request" or report:
        sheet.line(f"“{item.event.content[:1000]}”" if item.event.content else "No reason given.")
    else:
        _full_text(sheet, item.event)
    if parent := item.place.store.events.get(social.parent_of(item.event) or ""):
        sheet.heading("In answer to")
        _summaries(sheet, [parent])
    if report and report.post:
        sheet.heading("The post")
        _full_text(sheet, report.post)
    if report and report.answers:
        sheet.heading("Answers")
        _summaries(sheet, report.answers)
    sheet.heading("Accused" if report else "Author")
    person(sheet, item.place, item.person)
    if not isinstance(item.place, TribePlace):
        sheet.line(item.standing)


def _member(sheet: Sheet, at: TribePlace, pubkey: str) -> None:
    tribe, me = at.tribe, at.session.me
    _trail(sheet, at, pubkey)
    standing = tribe.standings.get(pubkey)
    others = [
        stamp
        for stamp in tribe.stamps_on(pubkey).values()
        if stamp.verb is not Verb.WITHDRAW and not (standing and stamp == standing.stamp)
    ]
    counting = [
        stamp for stamp in others if (s := tribe.standings.get(stamp.stamper)) and s.transitive
    ]
    agreeing = [s for s in counting if (s.verb is Verb.GRANT) == tribe.is_member(pubkey)]
    _stamps(sheet, at, "Other trails" if tribe.is_member(pubkey) else "Other bans", agreeing)
    _stamps(sheet, at, "Overridden", [stamp for stamp in counting if stamp not in agreeing])
    revocation = Intent(Verb.REVOKE, pubkey)
    may_revoke = (
        me
        and not at.session.identity.is_locked
        and tribe.is_member(pubkey)
        and not at.obstacle(revocation)
    )
    if may_revoke and tribe.count_below(pubkey) <= _PREVIEWED_UP_TO:
        sheet.heading("If you revoke")
        sheet.line("\n".join(effects.phrases(at.stamper().plan([revocation]).effect)))
    issued = sorted(tribe.issued_by(pubkey).values(), key=lambda stamp: -stamp.created_at)
    _stamps(sheet, at, f"Stamps issued ({len(issued):,})", issued, reasons=False)
    if posts := at.posts_by(pubkey, 3):
        sheet.heading("Recent posts")
        for event in posts:
            sheet.note(f"• {presenting.summary(at.session, event, 70)}")


def _trail(sheet: Sheet, at: TribePlace, pubkey: str) -> None:
    trail = at.tribe.trail(pubkey)
    if len(trail) > 2 * _LISTED:
        _stamps(sheet, at, "Trail", trail[:2])
        sheet.note(f"⋯ {len(trail) - 2 - _LISTED:,} more")
        _stamps(sheet, at, "", trail[-_LISTED:])
    else:
        _stamps(sheet, at, "Trail", trail, most=len(trail))


def _stamps(
    sheet: Sheet,
    at: TribePlace,
    heading: str,
    stamps: Sequence[Stamp],
    *,
    reasons: bool = True,
    most: int = _LISTED,
) -> None:
    if stamps and heading:
        sheet.heading(heading)
    for stamp in stamps[:most]:

        def line(look: Look, width: int, stamp: Stamp = stamp) -> list[Text]:
            arrow = " → " if stamp.verb is Verb.GRANT else f" {explain.action(stamp).split()[0]} "
            left = Text.assemble(
                look.person(stamp.stamper) if reasons else "",
                (arrow if reasons else arrow[1:], look.muted),
                look.person(stamp.target),
            )
            return [spread(left, literal(day(stamp.created_at), look.muted), width)]

        sheet.drawn(line)
        if reasons and (reason := at.reason_of(stamp)):
            sheet.note(f"“{reason}”", margin="  ")
    sheet.note(f"and {len(stamps) - most:,} more" if len(stamps) > most else "")


def _people(sheet: Sheet, heading: str, pubkeys: Sequence[str]) -> None:
    if pubkeys:
        sheet.heading(heading)
        sheet.line(Text(", ").join(map(sheet.look.person, pubkeys[:20])))


def _summaries(sheet: Sheet, events: Sequence[Event]) -> None:
    for event in events[:_LISTED]:
        sheet.line(
            sheet.look.person(event.pubkey), f" {presenting.summary(sheet.look.session, event)}"
        )


def _full_text(sheet: Sheet, event: Event) -> None:
    if title := social.title_of(event):
        sheet.line(literal(safe.line(title), sheet.look.bold))
    sheet.drawn(lambda look, width: prose.markdown(look, presenting.body(event)[:4000], width))
