"""What the detail pane says about a tribe's members and its verdicts."""

from collections.abc import Mapping, Sequence

from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client.places import effects
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.nostr.event import Event
from tribes_tui.tribes import explain
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Stamp, Verb
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Sheet
from tribes_tui.ui.drawing.times import day
from tribes_tui.ui.views.place_kind import PlaceDetails

_LISTED = 6
_PREVIEWED_UP_TO = 2000  # Members below; beyond that the effect is worked out when asked for.


class TribeDetails(PlaceDetails[TribePlace]):
    def people(self, place: TribePlace) -> Mapping[str, str]:
        return {place.ref.lead: "lead"}

    def person(self, sheet: Sheet, place: TribePlace, pubkey: str) -> None:
        _member(sheet, place, pubkey)

    def verdict(self, sheet: Sheet, place: TribePlace, event: Event) -> None:
        curated, why = place.tribe.judge(event.id, event.pubkey).curated, place.why(event)
        sheet.heading(f"{'In' if curated else 'Out of'} {place.name}")
        sheet.line(f"{why[:1].upper()}{why[1:]}.")
        _trail(sheet, place, event.pubkey)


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
    _stamps(sheet, at, "Other trails" if tribe.is_member(pubkey) else "Also revoked", agreeing)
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
