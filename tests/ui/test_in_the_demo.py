"""Whole jobs by keyboard, in the demo; where the outcome matters, through its real relay."""

import pytest

from tests.support.events import event, pk
from tests.support.screen import driving
from tests.support.users import texts
from tests.ui import scenes
from tribes_tui import demo
from tribes_tui.demo.world import World
from tribes_tui.nostr import nip19
from tribes_tui.ui.actions.table import ACTIONS, perform

OPENED_BY_OTHER_TESTS = {
    *("help", "commands", "go", "search", "filter", "join", "browse", "leave", "theme", "raw"),
    *("new-group", "edit-group", "invite", "roles", "remove", "announce-move", "copy-history"),
    *("new-community", "edit-community", "edit-tribe", "stamp", "revoke", "hide", "find"),
    *("endorse-link", "undo-stamp", "delete", "decline", "profile", "compact", "sidebar"),
}


@pytest.fixture
def session():
    with demo.running(chatter=False) as session:
        session.sync.once()  # Or the inbox would change under the keys.
        yield session


def key(name):
    return World.keys_of(name).pubkey


async def all_sent(screen):
    await screen.until(lambda: not screen.ui.session.store.outbox.unfinished())


async def test_a_lead_revokes_with_rescues_and_undoes_it_from_the_log(session, tmp_path):
    async with driving(session, (80, 24)) as screen:
        await scenes.revocation(screen)
        club, dialog = screen.ui.place, screen.dialog
        before = set(club.tribe.members())
        assert (len(before), max(s.level for s in club.tribe.standings.values())) == (208, 4)
        assert not (tmp_path / "default-home").exists()
        lost = set(dialog.change.effect.lost)
        await screen.press("tab", *"bots", "enter", "y")
        await screen.sees("Revoked anchovy")
        await all_sent(screen)
        assert before - set(club.tribe.members()) == lost
        assert club.reason_of(club.tribe.standings[key("anchovy")].stamp) == "bots"
        await screen.press("[")
        await screen.sees("you revoked anchovy")
        await screen.press("u")
        await screen.sees("members gained")
        await screen.press("y")
        await screen.until(lambda: set(club.tribe.members()) == before)


async def test_a_lead_finds_stamps_hides_and_approves(club):
    async with club((110, 30)) as screen:
        await scenes.tree(screen)
        club, session = screen.ui.place, screen.ui.session
        await screen.pick("/", "coupon")
        await screen.sees("anchovy → coupon bot", "If you revoke")
        await screen.press("s")
        await screen.type(f"{nip19.npub(pk('a'))}\n{pk('b')}")
        await screen.press("tab", "tab", "space", "enter")
        await screen.sees("Stamped 2 people")
        assert club.standing(pk("b")) == "level 1, can't stamp"
        await screen.press("]")
        await screen.sees("DM me for cheap ovens")
        await screen.press("H", *"advert", "enter")
        await screen.until(lambda: "DM me" not in screen.text)
        await screen.press(".")
        await screen.sees("hidden by you: advert", "hidden by olive")
        session.store.intake.save([guest := event("eve", 1, "a guest post")])
        await screen.press("m", "a")
        await screen.type(nip19.nevent(guest))
        await screen.press("enter")
        await screen.sees("Approve this post?")
        await screen.press("y")
        await screen.until(lambda: "a guest post" in texts(club))


async def test_a_moderator_clears_twenty_mixed_items_without_leaving_the_inbox(session):
    async with driving(session, (80, 24)) as screen:
        await scenes.inbox(screen)
        view = screen.ui.view
        await screen.press("home", "space", "space", "space", "d")
        await screen.sees("17 items")
        await screen.press("u")
        await screen.sees("20 items")
        request = next(
            n for n, row in enumerate(screen.pane.list.rows) if row.item.type == "request"
        )
        await screen.press("home", *["down"] * request, "a")
        await screen.sees("19 items")
        await all_sent(screen)
        await screen.press("u")
        await screen.sees("Undone: admitting", "20 items")  # The request waits again.
        for _ in range(20):
            acceptance = screen.ui.row.item.acceptance
            await screen.press("a" if acceptance else "d", *["y"] * (acceptance == "delete"))
        await screen.sees("All clear")
        await all_sent(screen)
        await screen.settle()
        directory = screen.ui.directory
        assert (screen.ui.view, screen.ui.inbox.items()) == (view, [])
        assert len(directory.find("sourdough").feed("approved", 50)) == 10
        await screen.until(lambda: len(directory.find("organisers").roster.members) == 11)


async def test_running_a_group_and_a_community_through_the_forms(session):
    async with driving(session, (80, 24)) as screen:
        await scenes.chat(screen)
        await screen.press("shift+tab", "p", "m", "e", *" 2", "enter")
        await screen.sees("# kitchen 2")
        assert len(screen.ui.place.pinned()) == 2
        await screen.press("m", "i")
        await screen.sees("?invite=")
        await screen.press("escape", "g", "b", "enter")
        await screen.sees("  # ovens", "# market")
        await screen.type("market")
        await screen.press("enter")
        await screen.sees("Join market")
        await screen.press("enter")
        await screen.sees("# market  3 members")
        await scenes.feed(screen)
        await screen.press("m", "e", "tab", "tab", "tab", "tab", "f7", "delete", "ctrl+s")
        await screen.sees("Posts would vanish", "Posts (4)")
        await screen.press("enter")
        await screen.sees("✓ you")
        assert (
            screen.ui.place.definition.moderators,
            len(screen.ui.place.feed("approved", 9)),
        ) == ((), 4)


async def test_every_action_that_is_offered_runs(club):
    """Opens each one wherever it first applies, and backs out of its dialog."""
    ran = {"quit", "editor", "discover", *OPENED_BY_OTHER_TESTS}
    async with club((60, 16)) as screen:
        ui = screen.ui
        await scenes.inbox(screen)
        views = [ui.view] + [
            ui.navigator.tab(place, tab)
            for place in ui.places.joined[::-1]
            for tab in ("", "Waiting", "Feed", "Members", "Log")
        ]
        for view in dict.fromkeys(views):
            for action in (action for action in ACTIONS.values() if action.id not in ran):
                if ui.view is not view or ui.focus.is_writing or ui.focus.in_sidebar:
                    ui.show(view, writing=False)
                    await screen.send()
                if action.when(ui):
                    ran.add(action.id)
                    perform(ui, action.id)
                    await screen.send()
                    while screen.dialog:
                        await screen.press("escape")
            ui.drafts.amend(parent="")
        assert len(ran) > 85
