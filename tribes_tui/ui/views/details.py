"""What the detail pane says about a place, a person, a post or an inbox item."""

from collections.abc import Mapping, Sequence

from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client import wording
from tribes_tui.client.moderation.inbox import Item
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.post import Post
from tribes_tui.nostr import nip19, social, urls
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing import prose
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.rows import PersonRow, Sheet
from tribes_tui.ui.drawing.times import clock, day, when
from tribes_tui.ui.views.place_kind import details_of

_LISTED = 6
_PEOPLE = 40


def place(sheet: Sheet, at: AnyPlace, posts: Sequence[Post] = ()) -> None:
    """`posts` are those in sight, which tell who has been here lately."""
    sheet.heading(at.name)
    if at.description:
        sheet.line(at.description[:1000])
    sheet.note(", ".join(map(urls.short, at.relays)) or "No relay is known. Add one of your own.")
    details_of(at).about(sheet, at)
    _who_is_here(sheet, details_of(at).people(at), posts)


def person(sheet: Sheet, at: AnyPlace, pubkey: str, standing: str = "") -> None:
    sheet.line(sheet.look.person(pubkey))
    facts = nip19.short_npub(pubkey), standing or at.standing(pubkey)
    sheet.note(safe.line(" · ".join(filter(None, facts))))
    sheet.note(safe.line(at.session.people.profile(pubkey).about, 200))
    details_of(at).person(sheet, at, pubkey)


def post(sheet: Sheet, at: AnyPlace, shown: Post, in_sight: Sequence[Post]) -> None:
    event, session = shown.event, at.session
    sheet.line(sheet.look.person(event.pubkey))
    sheet.note(
        f"{nip19.short_npub(event.pubkey)} · {day(event.created_at)} {clock(event.created_at)}"
    )
    if item := session.outbox.carrying(event.id):
        sheet.heading("Delivery")
        for target in item.targets:
            sheet.line(safe.line(f"{target.state} · {urls.short(target.relay)} {target.reason}"))
    details_of(at).post(sheet, at, event)
    if lens := at.lens():
        tribe = TribePlace(session, lens)
        details_of(tribe).verdict(sheet, tribe, event)
    if at.takes_lens:
        place(sheet, at, in_sight)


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
        full_text(sheet, item.event)
    if parent := item.place.session.cache.event(social.parent_of(item.event) or ""):
        sheet.heading("In answer to")
        summaries(sheet, [parent])
    if report and report.post:
        sheet.heading("The post")
        full_text(sheet, report.post)
    if report and report.answers:
        sheet.heading("Answers")
        summaries(sheet, report.answers)
    sheet.heading("Accused" if report else "Author")
    person(sheet, item.place, item.person, item.standing if item.place.takes_lens else "")


def _who_is_here(sheet: Sheet, roles: Mapping[str, str], posts: Sequence[Post]) -> None:
    """Nostr does not say who is online, so those who spoke last come first."""
    events = sorted((p.event for p in posts if not p.withheld), key=lambda e: -e.created_at)
    spoke: dict[str, int] = {}
    for event in events:
        spoke.setdefault(event.pubkey, event.created_at)
    everyone = [*{**spoke, **roles}]
    if everyone:
        sheet.heading("Who is here")
    for key in everyone[:_PEOPLE]:
        last = when(spoke[key]) if key in spoke else ""
        sheet.rows.append(PersonRow(f"person {key}", key, roles.get(key, ""), last))
    sheet.note(f"and {len(everyone) - _PEOPLE:,} more" if len(everyone) > _PEOPLE else "")


def people(sheet: Sheet, heading: str, pubkeys: Sequence[str]) -> None:
    if pubkeys:
        sheet.heading(heading)
        sheet.line(Text(", ").join(map(sheet.look.person, pubkeys[:20])))


def summaries(sheet: Sheet, events: Sequence[Event]) -> None:
    for event in events[:_LISTED]:
        sheet.line(
            sheet.look.person(event.pubkey), f" {presenting.summary(sheet.look.session, event)}"
        )


def full_text(sheet: Sheet, event: Event) -> None:
    if title := social.title_of(event):
        sheet.line(literal(safe.line(title), sheet.look.bold))
    session = sheet.look.session
    files, current = presenting.files_in(session, event), session.cache.as_edited(event)
    words = wording.beside_files(current, wording.body(current), files)[:4000]
    sheet.drawn(lambda look, width: prose.markdown(look, words, width))
    for file in files:
        sheet.note(f"▤ {wording.about_file(file)}")
