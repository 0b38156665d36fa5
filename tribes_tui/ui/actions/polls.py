"""Starting a poll, and voting."""

from tribes_tui.client import text as safe
from tribes_tui.client.places import voting
from tribes_tui.client.post import Post
from tribes_tui.client.tallies import Tally
from tribes_tui.ui.actions.common import can_sign, here, need
from tribes_tui.ui.actions.outcomes import asked
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, FieldError, Values, fault_of
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.poll_bars import BY_ID
from tribes_tui.ui.drawing.rows import Entry

action = section("Posts")

_PERIODS = {"never": "", "in an hour": "1h", "in a day": "1d", "in 3 days": "3d", "in a week": "1w"}


def _may_ask(ui: Ui) -> bool:
    return bool(ui.view.place and can_sign(ui) and not ui.view.place.why_not_poll())


@action("poll", "n p", "Start a poll", _may_ask, also="survey")
async def poll(ui: Ui) -> None:
    place = ui.view.place or here(ui)

    def send(values: Values) -> None:
        question, options = values["question"], values["options"].splitlines()
        period = _PERIODS[values["ends"]]
        with fault_of("options"):
            voting.ask(place, question, options, multiple=values["multiple"], open_for=period)

    fields = [
        Field("question", "Question", ui.argument, required=True),
        Field(
            "options",
            "Options",
            "",
            "one on each line; Ctrl+J starts the next",
            lines=5,
            required=True,
        ),
        Field("multiple", "", False, "each voter may choose several"),
        Field("ends", "Ends", options=[*_PERIODS]),
    ]
    intro = "Votes are not secret: whoever can read here can see who chose what."
    if await ui.ask(Form("Start a poll", fields, send, intro=intro, accept="Ask")):
        ui.view.to_newest()
        ui.reload()


def _may_vote(ui: Ui) -> bool:
    return bool(
        ui.post and ui.post.poll and not ui.post.poll.has_ended and ui.place and can_sign(ui)
    )


@action("vote", "b", "Vote, or change your vote", _may_vote, "vote", on_row=True)
async def vote(ui: Ui) -> None:
    place, post, given = here(ui), need(ui.post, Post), ui.argument
    tally = need(post.poll, Tally)
    mine = [option.id for option in tally.options if option.mine]
    if given.startswith(BY_ID):  # A click, which among several choices adds or drops one.
        clicked = given.removeprefix(BY_ID)
        chosen = sorted({*mine} ^ {clicked}) if tally.is_multiple else [clicked]
    elif given:
        words = given.split(",") if tally.is_multiple else [given]
        chosen = voting.options_named(post.event, [word.strip() for word in words])
    elif not (chosen := await _choose(ui, safe.line(post.text, 60), tally)):
        return
    if {*chosen} != {*mine}:
        asked(ui, voting.vote(place, post.event, chosen), "Voting", "Voted")


async def _choose(ui: Ui, question: str, tally: Tally) -> list[str]:
    if not tally.is_multiple:
        entries = [Entry(o.id, o.label, "your vote" * o.mine) for o in tally.options]
        return [*filter(None, [await ui.ask(Picker(question, entries))])]

    def ticked(values: Values) -> list[str]:
        if not any(values.values()):
            raise FieldError(tally.options[0].id, "Tick at least one option.")
        return [option for option, is_ticked in values.items() if is_ticked]

    fields = [Field(o.id, "", o.mine, safe.line(o.label, 200)) for o in tally.options]
    return await ui.ask(Form(question, fields, ticked, accept="Vote")) or []
