"""`tribes tribe changes`: the lead's watch, for scripts."""

import click

from tribes_tui.cli.common import command, moment, say, show
from tribes_tui.cli.tribe import open_tribe, tribe
from tribes_tui.client.text import count


@command("changes", tribe)
@click.argument("address", metavar="TRIBE")
@click.option(
    "--since", metavar="DATE", help="2026-03-09, 7d or a Unix time; else your last look in the app."
)
def changes(address: str, since: str | None) -> None:
    """Print who came, who was lost, who stamped many, and which branches draw trouble.

    \b
    Example:
      tribes tribe changes "Pizza Club" --since 7d
    """
    from tribes_tui.client import dates
    from tribes_tui.client.moderation.watch import BACKDATING, Watch
    from tribes_tui.tribes.watch import stamped_at, turnover

    time = None if since is None else dates.parse(since)
    place = open_tribe(address)
    watch, found, name = Watch(place), place.tribe, place.session.people.name
    glance = watch.last_glance() if time is None else watch.glance_at(time - 1)
    changed = turnover(glance.members, found)
    since_when = moment(glance.time if time is None else time)
    since_when += "" if glance.by_dates else ", when you last had the app's Watch tab open"
    say(
        f"Since {since_when}: {len(changed.came):,} came, "
        f"{len(changed.lost):,} lost." + f" {BACKDATING}" * glance.by_dates
    )

    def tell(type_: str, key: str, words: str, **more: object) -> None:
        show({"type": type_, "pubkey": key, **more}, f"{type_:<7} {name(key)}: {words}")

    for key in changed.came:
        parent, at = found.standings[key].parent or key, stamped_at(found, key)
        tell("came", key, f"stamped by {name(parent)}, {moment(at)}", parent=parent, at=at)
    for key in changed.lost:
        tell("lost", key, reason := watch.loss_of(found, key)[0], reason=reason)
    for key in watch.came_and_went(glance, found):
        reason = watch.loss_of(found, key)[0]
        tell("passed", key, f"came and went: {reason}", reason=reason)
    for key, number in changed.busy:
        tell("busy", key, f"stamped {number:,} people", stamped=number)
    for one in watch.troubles(found):
        below = found.count_below(one.root)
        words = f"{count(one.reports, 'report')}, {count(one.hidings, 'hiding')}, {below:,} below"
        tell("branch", one.root, words, reports=one.reports, hidings=one.hidings, below=below)


COMMANDS = ()  # It belongs to `tribes tribe`.
