import asyncio

import pytest

from tests.support.events import CLUB, club_definition, event, pk, stamp
from tests.support.screen import driving
from tests.support.users import said, texts
from tribes_tui import places
from tribes_tui.client import dates
from tribes_tui.client.moderation.watch import Watch
from tribes_tui.client.places import invitation
from tribes_tui.client.places.club import Founding
from tribes_tui.client.places.in_line import InLine
from tribes_tui.client.places.invitation import Invitation
from tribes_tui.errors import BadInput
from tribes_tui.places import Link
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Verb
from tribes_tui.tribes.watch import turnover


def make_part(founder, founding, url):
    founder.session.sync.finish(founding.look_at(url))
    place, sent = founding.begin(url)
    founder.sync(only=[place.key], items=sent)
    return founding.settle()


@pytest.fixture
def club(user, embedded):
    url, lead = embedded().url, user("lead")
    founding = Founding(lead.directory, "Club")
    assert [make_part(lead, founding, url) for _ in range(3)] == ["", "", ""]
    tribe = founding.finish()
    return lead.sync(), tribe, founding.made["chat"], founding.made["feed"]


def test_one_link_leads_to_a_stamp_the_closed_chat_and_the_feed(club, user):
    (lead, tribe, chat, feed), ned = club, user("ned")
    assert "this machine only" in invitation.reach_warning(tribe)
    offer = Invitation(ned.directory, ned.directory.link(invitation.link_from_me(tribe)))
    offer.read()
    assert (offer.tribe.name, offer.inviter, ned.directory.joined()) == ("Club", lead.pubkey, [])
    his_chat, his_feed = offer.join(offer.scope())
    offer.ask("I bake")
    his_feed.write("first loaf")
    ned.sync()
    assert not his_chat.admission().is_in

    (request,) = (item for item in lead.sync().inbox.items() if item.type == "request")
    assert (request.acceptance, request.person) == ("stamp", ned.pubkey)
    talk = lead.directory.where_is(request.event)
    assert talk.unread() == [request.event]
    lead.inbox.accept(request)
    assert talk.unread() == []
    assert InLine(chat).act()[0].admit == [ned.pubkey]
    assert [post.content for post in InLine(feed).act()[0].approve] == ["first loaf"]
    assert lead.sync().inbox.items() == []

    assert "you are a member now" in said(ned.sync().directory.open(tribe.ref))
    his_chat.write("hello")
    ned.sync(), lead.sync()
    assert (texts(chat), chat.state.metadata.closed) == (["hello"], True)


def test_a_loss_of_many_waits_and_one_alone_does_not(club):
    _, tribe, chat, _ = club
    line, crowd = InLine(chat), sorted(pk(f"member {n}") for n in range(6))
    tribe.apply(*(Intent(Verb.GRANT, key) for key in crowd))
    assert (line.act()[0].admit, line.is_due()) == (crowd, False)
    tribe.apply(Intent(Verb.REVOKE, crowd[0]))
    assert line.act()[0].remove == crowd[:1]
    tribe.apply(*(Intent(Verb.REVOKE, key) for key in crowd[1:]))
    step, sent = line.act(agreed=frozenset(crowd[2:]))
    assert (step.held, sent) == (crowd[1:], [])
    assert line.post_question(line.question(step)) and "waits for your yes" in said(chat)
    assert line.act(agreed=frozenset(crowd))[0].remove == crowd[1:]
    assert not line.next_step().held and "your yes" not in said(chat)


def test_a_part_that_is_refused_leaves_nothing_and_goes_elsewhere(user, embedded, double):
    fussy = double(write_refusal=lambda client, event: "blocked: no such kind")
    url = embedded().url
    lead = user("lead", url)
    founding = Founding(lead.directory, "Club")
    assert make_part(lead, founding, url) == ""
    assert "did not take the feed" in make_part(lead, founding, fussy.url)
    assert (len(lead.directory.joined()), lead.session.outbox.unfinished()) == (1, [])
    assert (make_part(lead, founding, url), founding.next_part) == ("", "tribe")
    assert founding.made["feed"].relays == (url,)


def test_a_link_cannot_make_an_inviter_of_a_stranger(user):
    ned = user("ned")
    ned.store.intake.save([club_definition()])
    offer = Invitation(ned.directory, places.parse(places.share(Link(CLUB, inviter=pk("eve")))))
    assert (offer.inviter, "cannot stamp" in offer.doubt) == (pk("lead"), True)
    with pytest.raises(BadInput, match="cut off"):
        places.parse(places.share(offer.link)[:-3])


def test_a_stamp_is_news_even_in_a_tribe_that_is_not_followed(user):
    ned = user("ned")
    ned.store.intake.save([stamp("lead", "ned", at=1)])
    (item,) = ned.inbox.items()
    assert (item.place.key, "do not follow yet" in item.headline) == (CLUB.key, True)


def test_the_watch_sees_a_back_dated_stamp_and_no_strangers_reports(user):
    lead = user("lead")
    lead.store.intake.save([club_definition(), stamp("lead", "ann", at=1)])
    place = lead.follow(CLUB.key)
    watch = Watch(place)
    watch.note_glance(place.tribe)
    about_bob = [["p", pk("bob"), "spam"], ["c", CLUB.context]]
    reports = [event(name, 1984, "", about_bob) for name in ("ann", "eve")]
    lead.store.intake.save([stamp("ann", "bob", at=2), *reports])
    assert turnover(watch.last_glance().members, place.tribe).came == [pk("bob")]
    assert [(t.root, t.reports) for t in watch.troubles(place.tribe)] == [(pk("bob"), 1)]


def test_the_watch_counts_a_members_report_in_the_chat_until_it_is_settled_there(club):
    lead, tribe, chat, _ = club
    tribe.apply(*(Intent(Verb.GRANT, pk(name)) for name in ("ann", "bob")))
    here = ["h", chat.ref.id]
    post = event("bob", 9, "buy this", [here])
    about_it = [here, ["e", post.id, "spam"], ["p", pk("bob")]]
    reports = [event(name, 1984, "", about_it) for name in ("ann", "eve")]
    lead.store.intake.save([post, *reports], chat.ref.relay)
    watch = Watch(tribe)
    assert [(t.root, t.reports) for t in watch.troubles(tribe.tribe)] == [(pk("bob"), 1)]
    items = [item for item in lead.inbox.items() if item.report]
    assert [item.place.key for item in items] == [chat.key] * 2
    for item in items:
        lead.inbox.dismiss(item)
    assert watch.troubles(tribe.tribe) == []


def test_an_undo_puts_back_the_earlier_reason(club):
    _, tribe, _, _ = club
    tribe.apply(Intent(Verb.GRANT, pk("ann"), "bakes well"))
    change = tribe.stamper().plan([Intent(Verb.REVOKE, pk("ann"), "a mistake")])
    tribe.commit(change)
    tribe.apply(*tribe.reversal(change.events[0].id))
    assert [*map(tribe.reason_of, tribe.tribe.trail(pk("ann")))] == ["bakes well"]


def test_dates_are_read_as_people_type_them():
    assert dates.parse(" 1970-01-02 ") == dates.parse("86400") == 86400
    assert dates.parse("1970-01-01", end_of_day=True) == 86399
    assert dates.parse("1970-01-01T02:00+01:00") == 3600
    with pytest.raises(BadInput, match="not a date"):
        dates.parse("2026-02-30")


def test_one_no_settles_both_requests_and_the_newcomer_is_told(club, user, cli):
    (lead, tribe, chat, _), ned = club, cli("ned").as_("ned")
    link = invitation.link_from_me(tribe)
    wrapped = f"{link[:70]}\n {link[70:]}."
    assert "You have asked" in ned("join", wrapped, "--all", status=1).err
    (request,) = (item for item in lead.sync().inbox.items() if item.type == "request")
    sent = lead.inbox.decline(request).sent
    assert lead.sync().item(sent).state == "sent"
    assert [item for item in lead.inbox.items() if item.type == "request"] == []
    ned("sync", status=None)
    assert "has declined" in ned("join", link, status=1).err
    assert chat.standing(pk("ned")) == "was declined"
    assert "You have asked" in ned("join", link, "--reason", "I do bake", status=None).err
    (request,) = (item for item in lead.sync().inbox.items() if item.type == "request")
    assert request.acceptance == "stamp"


async def test_whoever_was_declined_asks_again_by_pasting_the_link(club, user):
    (lead, tribe, chat, _), ned = club, user("ned")
    link = invitation.link_from_me(tribe)
    offer = Invitation(ned.directory, ned.directory.link(link))
    await asyncio.to_thread(offer.read)
    invitation.take_messages_on(ned.session, chat.ref.relay)
    offer.join(offer.scope()), offer.ask()

    def requests():
        return [item for item in lead.sync().inbox.items() if item.type == "request"]

    def decline():
        ned.sync()
        lead.inbox.decline(*requests())
        lead.sync(), ned.sync()

    await asyncio.to_thread(decline)
    async with driving(ned.session) as screen:
        await screen.sees("has declined")
        await screen.press("shift+tab", "J")
        await screen.type(link)
        await screen.press("enter")
        await screen.sees("[x] ask")
        await screen.press("enter")
        await screen.sees("You have asked")


def test_approving_several_does_nothing_if_one_has_nothing_to_accept(club, cli):
    (lead, tribe, chat, _), ned = club, cli("ned").as_("ned")
    ned("join", invitation.link_from_me(tribe), status=None)
    lead.sync().store.intake.save(
        [event("bob", 9, "hi", [["h", chat.ref.id], ["p", pk("lead")]])], chat.ref.relay
    )
    ids = {item.type: item.event.id for item in lead.inbox.items()}
    same_home = cli("lead")
    assert ids["mention"][:12] in same_home("approve", ids["request"], ids["mention"], status=1).err
    assert not tribe.tribe.is_member(pk("ned"))
    hiding = same_home("tribe", "hide", tribe.key, ids["request"], "--dry-run", status=1)
    assert ("private message" in hiding.err, hiding.out) == (True, "")
    same_home("approve", ids["request"], ids["request"])
    assert tribe.tribe.is_member(pk("ned"))


def test_the_watch_names_those_who_came_and_went_between_two_looks(user):
    lead = user("lead")
    wave = [stamp("lead", "ann", at=20), stamp("ann", "bot", at=21), stamp("eve", "dan", at=22)]
    lead.store.intake.save([*wave, stamp("lead", "ann", Verb.REVOKE, at=30)])
    watch = Watch(place := lead.follow(CLUB.key))
    assert {*watch.came_and_went(watch.glance_at(10), place.tribe)} == {pk("ann"), pk("bot")}
    assert watch.came_and_went(watch.glance_at(25), place.tribe) == []
