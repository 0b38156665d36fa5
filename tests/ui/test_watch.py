from tests.support.events import CLUB, stamp
from tests.support.screen import driving
from tribes_tui.demo.small_talk import SmallTalk
from tribes_tui.ui.views.watch import WatchView


async def test_marked_branches_go_as_one_change_with_one_undo(club):
    async with club() as screen:
        await screen.go("Pizza Club")
        await screen.press("m", "W")
        await screen.sees("⚑ anchovy  3 reports, 1 hiding")
        await screen.press("down", "enter")
        await screen.sees("‹Tree›", "208 members")
        await screen.pick("f", "reports")
        await screen.sees("Only those with open reports")
        assert "basil" not in screen.text.replace("@ basil", "")
        await screen.press("end", "space", "up", "space", "x")
        await screen.sees("Revoke 2 people", "8 members lost")
        await screen.press("y")
        await screen.sees("200 members")
        await screen.press("u")
        await screen.sees("208 members")
        await screen.press("T")
        await screen.type("2001-01-01")
        await screen.press("enter")
        await screen.sees("1 member.", "back-date")


async def test_two_keys_that_do_not_apply_say_so(ann):
    async with ann.app() as screen:
        await screen.press("shift+tab", "m", "W")
        await screen.sees("“m W” does nothing here")


async def test_the_tour_leads_to_the_watch_and_can_be_skipped(ann):
    ann.follow(f"{ann.pubkey}/club")
    async with driving(ann.session, (80, 24), online=False, tour=True) as screen:
        await screen.sees("Stamp.", "Trail.", "Revoke.")
        await screen.press("enter")
        await screen.sees("rescue", "‹Watch›")
        await screen.press("escape")
        await screen.sees("‹Chat›")


def test_old_stamps_that_arrive_during_a_first_look_are_not_news(user):
    lead = user("lead")
    view = WatchView(lead.follow(CLUB.key))
    view.load()
    lead.store.intake.save([stamp("lead", "ann", at=1), stamp("lead", "bob")])
    assert view.load().rows[0].note == "1 came, 0 lost"


def test_the_demos_characters_never_say_the_same_twice():
    lines = [*iter(SmallTalk().line, "")]
    assert len(lines) == len(set(lines)) > 1000
