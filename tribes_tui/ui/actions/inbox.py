"""Deciding inbox items: one key each, then on to the next."""

from collections.abc import Callable, Sequence

from tribes_tui.client.moderation.inbox import Decision, Item
from tribes_tui.client.text import count
from tribes_tui.ui.actions.common import can_sign, done, need
from tribes_tui.ui.form import Field, Form
from tribes_tui.ui.keymap import section
from tribes_tui.ui.shell import Shell
from tribes_tui.ui.views.inbox import InboxRow, InboxView

action = section("Inbox")


def _items(ui: Shell) -> list[Item]:
    return [row.item for row in ui.rows if isinstance(row, InboxRow)] if can_sign(ui) else []


def _acceptance(ui: Shell) -> str:
    verbs = {item.acceptance for item in _items(ui)} - {""}
    return "accept" if len(verbs) > 1 else "".join(verbs)


def _decide(
    ui: Shell, items: Sequence[Item], decide: Callable[[Item], Decision], verb: str
) -> None:
    view, decisions = need(ui.view, InboxView), []
    try:
        for item in items:
            decisions.append(decide(item))
            view.decided.add(item.event.id)
    finally:
        # The rows go at once, so that the next key press is about the next item.
        ui.pane.list.show([row for row in ui.pane.list.rows if row.key not in view.decided])
        undos = [decision.undo for decision in decisions if decision.undo]
        if decisions:
            what = count(len(decisions), "item") if len(items) > 1 else _described(ui, items[0])
            done(
                ui,
                f"{verb} {what}",
                (lambda: [undo() for undo in reversed(undos)]) if undos else None,
            )


def _described(ui: Shell, item: Item) -> str:
    return f"{ui.session.people.name(item.event.pubkey)}'s {item.type}"


@action("accept", "a", "Approve, admit, or take down what was reported", _acceptance, _acceptance)
def accept(ui: Shell) -> None:
    items = [item for item in _items(ui) if item.acceptance]
    verb = "Upheld" if all(item.report for item in items) else "Accepted"

    async def ask_first() -> None:
        if await ui.confirm(
            "Delete what was reported?", "A deleted group message cannot be brought back.", "Delete"
        ):
            _decide(ui, items, ui.inbox.accept, verb)

    if any(item.acceptance == "delete" for item in items):
        ui.start(ask_first())
    else:
        _decide(ui, items, ui.inbox.accept, verb)


@action("dismiss", "d", "Dismiss; a report is then settled for all moderators", _items, "dismiss")
def dismiss(ui: Shell) -> None:
    _decide(ui, _items(ui), ui.inbox.dismiss, "Dismissed")


def _requests(ui: Shell) -> list[Item]:
    return [item for item in _items(ui) if item.type == "request"]


@action("decline", "X", "Decline the join request, for all admins", _requests, "decline")
def decline(ui: Shell) -> None:
    _decide(ui, _requests(ui), ui.inbox.decline, "Declined")


def _may_answer(ui: Shell) -> bool:
    return (
        can_sign(ui)
        and isinstance(ui.row, InboxRow)
        and ui.row.item.type in ("report", "mention", "reply")
    )


@action("answer", "r", "Answer the report or mention", _may_answer, "answer")
async def answer(ui: Shell) -> None:
    item = need(ui.row, InboxRow).item
    title = f"Answer {ui.session.people.name(item.event.pubkey)}"
    form = Form(
        title,
        [Field("text", "Answer")],
        lambda values: ui.inbox.answer(item, values["text"]),
        intro=item.text,
        accept="Send",
    )
    if await ui.ask(form):
        done(ui, "Answered")
