"""Changing a message of one's own, in the composer."""

from tribes_tui.client import text as safe
from tribes_tui.client.post import Post
from tribes_tui.errors import Refused
from tribes_tui.nostr import attachments, content
from tribes_tui.ui.actions.common import can_sign, here, need
from tribes_tui.ui.actions.outcomes import asked
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.drawing.post_rows import PostRow

action = section("Posts", on_row=True)


def _may_edit(ui: Ui) -> bool:
    return bool(ui.post and ui.place and can_sign(ui) and not ui.place.why_not_edit(ui.post.event))


@action("edit", "E", "Edit your message", _may_edit, "edit")
def edit(ui: Ui) -> None:
    post, place, words = need(ui.post, Post), here(ui), ui.argument
    if not ui.view.grows_downward:
        ui.descend(ui.navigator.showing(place, post.event), writing=True)
    _begin(ui, post)
    if words:
        ui.drafts.amend(text=words)


def step(ui: Ui, by: int) -> bool:
    """↑ and ↓ go through one's messages, from an empty composer or an untouched edit."""
    draft, place = ui.drafts.current, ui.view.place
    if not (place and can_sign(ui)) or (draft.text and not draft.editing):
        return False
    posts = (row.post for row in ui.presenter.page.rows if isinstance(row, PostRow))
    mine = [post for post in posts if post.mine and not place.why_not_edit(post.event)]
    at = next((n for n, post in enumerate(mine) if post.event.id == draft.editing), len(mine))
    if not (mine and ui.view.grows_downward):
        return False
    if draft.editing and (at == len(mine) or draft.text != _as_typed(ui, mine[at])):
        return False
    if draft.editing and "\n" in draft.text and (by > 0 or not ui.drafts.is_on_first_line):
        return False  # The arrows are for moving about in it.
    if 0 <= at + by < len(mine):
        _begin(ui, mine[at + by])
    elif by > 0 and draft.editing:
        end(ui)
    return True


def save(ui: Ui, text: str) -> None:
    """`text` is what the composer holds, made ready to send."""
    place, draft = ui.view.place, ui.drafts.current
    event = ui.session.cache.latest(draft.editing)
    if place is None or event is None:
        ui.drafts.amend(editing="")
        raise Refused("The message that you were editing is gone. Enter sends this as a new one.")
    post = place.present([event])[0]
    numbers = [] if draft.text == _as_typed(ui, post) else place.edit(event, text)
    end(ui)
    if numbers:
        asked(ui, numbers[:1], "Sending the edit", "Edited")


def end(ui: Ui) -> None:
    ui.drafts.amend(text=ui.drafts.current.set_aside, editing="", set_aside="")


def _begin(ui: Ui, post: Post) -> None:
    draft = ui.drafts.current
    set_aside = draft.set_aside if draft.editing else draft.text
    ui.drafts.amend(text=_as_typed(ui, post), editing=post.event.id, set_aside=set_aside)
    ui.focus.write()


def _as_typed(ui: Ui, post: Post) -> str:
    """With @names for those whom sending would turn into mentions again."""
    text, people = attachments.without_links(post.text, post.files), ui.view.people()
    for start, end, part in reversed([*content.located(text)]):
        is_mention = part.pointer and part.pointer.is_person and part.pointer.pubkey in people
        if part.pointer and is_mention and not text[start - 1 : start].strip():
            text = f"{text[:start]}@{ui.session.people.name(part.pointer.pubkey)}{text[end:]}"
    return safe.clean(text)
