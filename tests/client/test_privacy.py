"""Nothing of a private group reaches another relay, and no secret key reaches any."""

import json
import shutil
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import msgspec
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support import sdk
from tests.support.double import Double
from tests.support.events import CLUB, chat, club_definition, event, keys, pk
from tests.support.group_doubles import GroupDouble
from tests.support.groups import CLOSED, OPEN, found
from tests.support.users import User
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.errors import NeedsYes, Refused
from tribes_tui.nostr import nip19
from tribes_tui.tribes import rescue
from tribes_tui.tribes.changes import on_post
from tribes_tui.tribes.definition import Definition
from tribes_tui.tribes.stamps import Verb

NSEC = sdk.sdk_keys("ann").secret_key().to_bech32()


class World:
    """Ann runs a private group on one relay, and has all else on another."""

    def __init__(self, home, other, ann, metadata=CLOSED):
        self.home, self.other, self.ann = home, other, ann
        other.put(club_definition(other.url))
        self.group, self.admin = found(ann, home, metadata, "backroom")
        self.admin.add(pk("bob"))
        self.post = chat("bob", "the secret plan", "backroom", tags=[["p", pk("lead")]])
        home.put(self.post)
        self.public = ann.join(f"{other.url}'square")
        self.club = ann.join(nip19.naddr(32149, CLUB.lead, "club", [other.url]))
        self.sync()

    def sync(self):
        def fetch_names():
            for place in self.ann.directory.joined():
                place.fetch_profiles(self.group.people_in_view())

        self.ann.sync(then=fetch_names)

    def leaks(self):
        log = json.dumps(self.other.log)
        ids = (e["id"] for e in self.home.events.values() if e["kind"] not in (0, 24133))
        words = ("backroom", "Pizza", "secret plan", self.group.link()[:40], pk("bob"), pk("cat"))
        return [word for word in (*words, *ids) if word in log]

    def approve(self):
        change = rescue.plan(
            self.club.stamper(), [on_post(Verb.GRANT, self.post, "")], rescue.Rescue()
        )
        self.club.commit(change)

    def put_in_scope(self):
        scope = (("backroom", self.home.url),)
        self.club.publish(msgspec.structs.replace(self.club.definition, groups=scope))


@pytest.fixture
def world(double, user):
    other = double(info={"supported_nips": [1]})
    return World(double(GroupDouble), other, user("lead", other.url))


ACTS = {
    "talk": lambda w: w.group.write(f"the secret plan, nostr:{nip19.npub(pk('cat'))}"),
    "reply": lambda w: w.group.write("the secret plan", parent=w.post),
    "react": lambda w: w.group.react(w.post, "🍕"),
    "report": lambda w: w.group.report(pk("bob"), w.post.id, "spam", ""),
    "admit": lambda w: w.admin.add(pk("cat")),
    "remove": lambda w: w.admin.remove(pk("bob")),
    "invite": lambda w: w.admin.invite(),
    "pin": lambda w: w.admin.set_pinned(w.post, True),
    "edit": lambda w: w.admin.edit(w.group.state.metadata.but(about="the secret plan")),
    "announce a move": lambda w: w.admin.announce_move("ws://127.0.0.1:9"),
    "list it publicly": lambda w: w.ann.directory.set_listed(w.group, private=False),
    "mute a member": lambda w: w.ann.session.people.set_muted(True, pubkey=pk("bob")),
    "read it through the tribe": lambda w: w.group.set_lens(w.club.ref),
    "open the inbox": lambda w: [w.ann.session.people.name(i.person) for i in w.ann.inbox.items()],
    "leave": lambda w: w.ann.directory.leave(w.group, quietly=True),
    "answer elsewhere": lambda w: w.public.write("hm", parent=w.post),
    "answer in the tribe": lambda w: w.club.write("hm", parent=w.post),
    "react elsewhere": lambda w: w.public.react(w.post, "🍕"),
    "link to a message": lambda w: w.public.write(w.group.link_to(w.post)),
    "link in code": lambda w: w.public.write(f"`{w.group.link()}`"),
    "link in a web address": lambda w: w.public.write(f"https://app.example/{w.group.link()}"),
    "link in a title": lambda w: w.public.write("hi", title=w.group.link(), warning=w.group.key),
    "link in the profile": lambda w: w.ann.session.people.edit_profile(about=w.group.link()),
    "delete a message": lambda w: w.admin.delete_message(w.post.id),
    "link to the group": lambda w: w.club.write(f"come to {w.group.link()}"),
    "look a message up elsewhere": lambda w: w.public.fetch(
        nip19.Pointer(event_id=w.post.id), typed=True
    ),
    "look for a missing one": lambda w: w.group.fetch(nip19.Pointer(event_id="1" * 64), typed=True),
    "approve a message in the tribe": World.approve,
    "put it in the tribe's scope": World.put_in_scope,
}


@settings(max_examples=4, phases=[Phase.generate])
@given(st.permutations(sorted(ACTS)), st.sampled_from([CLOSED, OPEN.but(hidden=True)]))
def test_through_a_private_groups_life_a_second_relay_hears_nothing_of_it(acts, metadata):
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, folder := Path(tempfile.mkdtemp()))
        home = stack.enter_context(GroupDouble())
        other = stack.enter_context(Double(info={"supported_nips": [1]}))
        ann = stack.enter_context(closing(User(folder, "lead", other.url)))
        world = World(home, other, ann, metadata)
        for number, act in enumerate(acts):
            with suppress(Refused):
                ACTS[act](world)
            if number % 4 == 3:
                world.sync()
        assert (world.leaks(), "1" * 64 in json.dumps(other.log)) == ([], False)
        assert other.contents(10009) != []


def test_c2_a_members_profile_is_asked_for_elsewhere_only_when_the_user_asks(world):
    world.other.put(event("bob", 0, '{"name":"Bob"}'))
    people = world.ann.session.people
    assert (world.leaks(), people.profile(pk("bob")).name) == ([], "")
    world.ann.session.sync.finish(people.fetch_profile(pk("bob")))
    assert people.profile(pk("bob")).name == "Bob"


def test_c2_a_member_who_also_speaks_in_public_gets_their_name(world):
    world.other.put(event("cat", 0, '{"name":"Cat"}'), chat("cat", "hi", "square"))
    world.home.put(chat("cat", "psst", "backroom"))
    world.sync()
    assert world.ann.session.people.profile(pk("cat")).name == "Cat"


@pytest.mark.parametrize("metadata", [CLOSED, OPEN.but(hidden=True)])
def test_c3_a_private_group_that_is_joined_is_listed_encrypted(double, user, metadata):
    home, other, ann = double(GroupDouble), double(), user("ann")
    group, _ = found(ann, home, metadata, "backroom")
    bob = user("bob", other.url)
    bob.join(group.key)
    bob.sync()
    (listing,) = (e for e in other.events.values() if e["kind"] == 10009)
    assert (listing["tags"], len(bob.store.lists.entries(10009, pk("bob"))[1])) == ([], 2)


def test_c3_a_group_that_turns_private_leaves_the_public_list(double, user):
    home, other = double(GroupDouble), double()
    ann = user("ann", other.url)
    group, _ = found(ann, home, OPEN, "backroom")
    assert "backroom" in json.dumps(other.events)
    GroupAdmin(group).edit(CLOSED)
    ann.sync()
    assert "backroom" not in json.dumps(other.events)


def test_c9_a_reply_to_a_message_of_another_group_is_refused(world):
    with pytest.raises(Refused, match="another group"):
        world.public.write("hm", parent=world.post)


def test_a_link_into_a_private_group_goes_out_with_a_yes(world):
    with pytest.raises(NeedsYes, match="Pizza"):
        world.public.write(world.group.link())
    with world.ann.session.consent():
        world.public.write(world.group.link())
    world.sync()
    assert world.other.contents() == [world.group.link()]


@pytest.mark.parametrize("secret", [NSEC, NSEC.upper(), keys("lead").secret.hex()])
@pytest.mark.parametrize(
    "act",
    [
        lambda ann, group, text: group.write("hi", warning=text),
        lambda ann, group, text: group.write("hi", title=text),
        lambda ann, group, text: group.report(pk("bob"), None, "spam", text),
        lambda ann, group, text: group.ask_to_join(text),
        lambda ann, group, text: group.react(chat("bob", "hi"), text),
        lambda ann, group, text: group.rewrite(ann.item(group.write("hi")), text, ""),
        lambda ann, group, text: ann.session.people.edit_profile(about=text),
        lambda ann, group, text: ann.directory.new_tribe("T").publish(Definition("T", text)),
    ],
)
def test_c5_a_secret_key_in_any_field_needs_a_yes(user, act, secret):
    ann = user("lead")
    with pytest.raises(NeedsYes, match="secret key"):
        act(ann, ann.follow("ws://127.0.0.1:9'g"), f"mine is {secret}!")
    assert secret not in str(ann.store.outbox.unfinished()) + str(ann.store.lists.waiting(0))


def test_c5_the_command_line_refuses_and_does_not_echo_it(cli):
    ann = cli().as_("ann")
    for command in (
        ("send", "ws://127.0.0.1:9'g", "hi", "--warning", NSEC),
        ("group", "create", "ws://127.0.0.1:9", "Pizza", "--about", NSEC),
    ):
        result = ann(*command, status=1)
        assert ("secret key" in result.err, NSEC in result.err) == (True, False)
    assert ann.json("outbox") == []


def test_c2_naming_a_member_in_public_does_not_make_us_ask_for_them(world):
    world.other.put(event("eve", 1, "", [["p", pk("lead")], ["p", pk("bob")]]))
    world.sync()
    world.ann.session.people.fetch_profiles([], [pk("bob"), pk("cat")])
    world.sync()
    assert world.leaks() == []


def test_a_namesake_of_a_private_group_is_no_secret_and_a_yes_lifts_no_refusal(world):
    world.public.write(f"{world.group.key}-public")
    with world.ann.session.consent(), pytest.raises(Refused, match="private"):
        world.approve()
