"""NIP-46, against a signer whose signing and encryption are nostr-sdk's."""

import asyncio
import json
from urllib.parse import parse_qs, urlsplit

import msgspec
import nostr_sdk
import pytest

from tests.support import sdk
from tests.support.double import Double
from tests.support.events import chat, event, pk
from tests.support.users import QUICK, texts
from tests.support.waiting import PATIENCE, eventually, until
from tribes_tui import waiting
from tribes_tui.client.home.identity import Identity
from tribes_tui.client.places import conversations
from tribes_tui.errors import Refused


class Bunker(Double):
    """A relay with a signer for ann's key attached."""

    present = True
    tampers = wants_approval = False
    declined_kinds = ()
    new_relays = None

    def __init__(self):
        super().__init__()
        self.calls, self._held = [], []

    def accepted(self, request):
        if request["kind"] != 24133 or not self.present:
            return
        client = nostr_sdk.PublicKey.parse(request["pubkey"])
        call = json.loads(sdk.sdk_keys("bunker").nip44_decrypt(client, request["content"]))
        self.calls.append(call)
        answer = self.answer(call["method"], call["params"])
        if self.wants_approval:
            self._held.append((client, call, answer))
            answer = {"result": "auth_url", "error": "https://signer.example/approve"}
        self._reply(client, call, answer)

    def approve(self):
        self.wants_approval = False
        for held in self._held:
            self._reply(*held)

    def _reply(self, client, call, answer):
        reply = sdk.sdk_keys("bunker").nip44_encrypt(
            client, json.dumps({"id": call["id"], **answer})
        )
        self.store(json.loads(sdk.signed("bunker", 24133, reply, [["p", client.to_hex()]]).json()))

    def answer(self, method, params):
        ann = sdk.sdk_keys("ann")
        if method == "connect":
            return {"result": "ack"} if params[1] == "s3cret" else {"error": "wrong secret"}
        if method == "sign_event":
            asked = json.loads(params[0])
            if asked["kind"] in self.declined_kinds:
                return {"error": "user rejected"}
            content = asked["content"] + "!" * self.tampers
            return {
                "result": sdk.signed(
                    "ann", asked["kind"], content, asked["tags"], asked["created_at"]
                ).json()
            }
        if method == "switch_relays":
            return {"result": json.dumps(self.new_relays)}
        if method == "get_public_key":
            return {"result": pk("ann")}
        try:
            return {"result": getattr(ann, method)(nostr_sdk.PublicKey.parse(params[0]), params[1])}
        except nostr_sdk.NostrSdkError:
            return {"error": "invalid MAC"}


@pytest.fixture
def remote(double, user):
    bunker = double(Bunker)
    ann = user("ann", has_key=False, timing=msgspec.structs.replace(QUICK, signer=1))
    address = f"bunker://{pk('bunker')}?relay={bunker.url}&secret="
    with pytest.raises(Refused, match="wrong secret"):
        asyncio.run(ann.session.identity.adopt_remote(address + "no", ann.session.sync.network()))
    asyncio.run(ann.session.identity.adopt_remote(address + "s3cret", ann.session.sync.network()))
    return bunker, ann


def test_posts_sign_in_and_private_lists_go_through_the_signer(remote, double):
    (_, ann), relay = remote, double(auth="all")
    ann.session.add_relay(relay.url, None)
    ann.join(f"{relay.url}'g", private=True).write("signed far away")
    ann.sync()
    assert (ann.session.me, relay.contents(), len(relay.contents(10009))) == (
        pk("ann"),
        ["signed far away"],
        1,
    )
    assert "s3cret" not in ann.session.home.key.read_text()


def test_an_absent_signer_blocks_nothing_and_loses_nothing(remote, double):
    (bunker, ann), relay = remote, double()
    bunker.present = False
    group = ann.follow(f"{relay.url}'g")
    sent = group.write("patient")
    ann.live()
    relay.put(chat("bob", "still reading", at=1))
    until(lambda: "does not answer" in ann.session.sync.problem and len(texts(group)) == 2)
    bunker.present = True
    until(lambda: ann.item(sent).state == "sent")
    assert sdk.verifies(group.visible(1)[0].event)


def test_a_signer_that_signs_something_else_is_caught(remote, double):
    (bunker, ann), relay = remote, double()
    bunker.tampers = True
    sent = ann.follow(f"{relay.url}'g").write("my words")
    ann.sync()
    assert (relay.contents(), "something other" in ann.item(sent).reason) == ([], True)


def test_r16_connect_asks_for_the_kinds_that_we_sign(remote):
    asked = set(remote[0].calls[0]["params"][2].split(","))
    assert {"nip44_encrypt", *(f"sign_event:{kind}" for kind in (9, 7, 77, 9021, 22242))} <= asked


def test_r16_an_approval_address_is_told_at_once_and_the_late_answer_counts(
    remote, double, monkeypatch
):
    (bunker, ann), relay, told = remote, double(), []
    bunker.wants_approval = True
    monkeypatch.setattr(waiting, "listeners", [told.append])
    ann.follow(f"{relay.url}'g").write("approved late")
    ann.live()
    until(lambda: any("approve" in words for words in told))
    assert ("https://signer.example/approve" in told[-1], relay.contents()) == (True, [])
    bunker.call(bunker.approve)
    until(lambda: relay.contents() == ["approved late"])


def test_r16_a_declined_item_fails_alone_and_is_asked_for_once(remote, double):
    (bunker, ann), relay = remote, double()
    bunker.declined_kinds = (7,)
    relay.put(post := chat("bob", "like me", at=1))
    group = ann.follow(f"{relay.url}'g")
    reaction = group.react(post, "🍕")
    group.write("after it")
    ann.sync().sync()
    assert (ann.item(reaction).state, relay.contents()) == ("failed", ["like me", "after it"])
    assert sum("🍕" in call["params"][0] for call in bunker.calls if call["params"]) == 1


def test_r16_a_signer_that_has_forgotten_us_is_named_with_the_remedy(remote, double):
    (bunker, ann), relay = remote, double()
    bunker.answer = lambda method, params: {"error": "unauthorized"}
    sent = ann.follow(f"{relay.url}'g").write("kept")
    ann.sync()
    assert (ann.item(sent).state, "new bunker://" in ann.session.sync.problem) == ("waiting", True)


def test_a_running_client_takes_up_a_new_address_for_its_signer(remote, double):
    (bunker, ann), relay, restarted = remote, double(), double(Bunker)
    bunker.answer = lambda method, params: {"error": "unauthorized"}
    ann.follow(f"{relay.url}'g").write("kept")
    ann.live()
    until(lambda: "new bunker://" in ann.session.sync.problem)
    address = f"bunker://{pk('bunker')}?relay={restarted.url}&secret=s3cret"
    elsewhere = Identity(ann.session.home.key)
    asyncio.run(elsewhere.adopt_remote(address, ann.session.sync.network()))
    until(lambda: relay.contents() == ["kept"])


def test_direct_messages_go_through_the_signer_and_junk_does_not_starve_it(remote, double):
    (bunker, ann), relay = remote, double()
    ann.session.add_relay(relay.url, None)
    ann.session.set_inbox(relay.url, True)
    junk = (sdk.wrapped("eve", "cat", str(n)) for n in range(60))
    relay.put(
        *(event("eve", 1059, wrap.content, [["p", pk("ann")]]) for wrap in junk),
        event("bob", 10050, "", [["relay", relay.url]]),
    )
    ann.live()
    until(lambda: any(call["method"] == "nip44_decrypt" for call in bunker.calls))
    talk = conversations.start(ann.directory, [pk("bob")])
    sent = talk.write("first things first")
    until(lambda: ann.item(sent).state == "sent")
    relay.put(sdk.wrapped("bob", "ann", "got it"))
    until(lambda: "got it" in texts(talk))
    assert sdk.unwrapped("bob", ann.item(sent).event)["content"] == "first things first"
    assert sum(call["method"] == "nip44_decrypt" for call in bunker.calls) < 60


def test_a_wrap_that_the_signer_will_not_open_is_kept_for_later(remote, double):
    (bunker, ann), relay = remote, double()
    ann.session.add_relay(relay.url, None)
    ann.session.set_inbox(relay.url, True)
    relay.put(sdk.wrapped("bob", "ann", "patient"))
    willing = bunker.answer
    bunker.answer = lambda method, params: (
        {"error": "permission denied"} if "decrypt" in method else willing(method, params)
    )
    assert "permission denied" in ann.sync().session.sync.problem
    bunker.answer = willing
    assert texts(conversations.with_people(ann.sync().directory, [pk("bob")])) == ["patient"]


@pytest.mark.parametrize(
    ("method", "answer"),
    [("nip44_decrypt", {"error": "denied"}), ("nip44_encrypt", {"result": None})],
)
def test_a_list_waits_whole_while_the_signer_fails_at_it(remote, double, user, method, answer):
    (bunker, ann), relay = remote, double()
    laptop = user("ann", relay.url, folder="laptop")
    ann.session.add_relay(relay.url, None)
    for word in ("one", "two"):
        ann.sync()
        laptop.session.people.set_muted(True, word=word)
        laptop.sync()
    willing, published = bunker.answer, relay.contents(10000)
    bunker.answer = lambda asked, params: answer if asked == method else willing(asked, params)
    ann.session.people.set_muted(True, word="three")
    assert "mute list" in ann.sync().session.sync.problem
    assert (relay.contents(10000), "one" in ann.session.people.mutes().words) == (published, True)
    bunker.answer = willing
    ann.sync()
    assert laptop.sync().session.people.mutes().words == {"one", "two", "three"}


async def test_a_nostrconnect_link_needs_its_secret_back_and_the_signer_may_move(double, user):
    meeting, later = double(Bunker), double(Bunker)
    meeting.new_relays = [later.url]
    session = user("ann", has_key=False).session
    offer = session.identity.offer(session.sync.network(), [meeting.url])
    link = urlsplit(offer.short_link)
    client, (secret,) = nostr_sdk.PublicKey.parse(link.netloc), parse_qs(link.query)["secret"]
    adopting = asyncio.create_task(session.identity.adopt_offer(offer))
    await eventually(lambda: any(client.subscriptions for client in list(meeting.clients)))
    for name, result in (("eve", "ack"), ("bunker", secret)):
        sealed = sdk.sdk_keys(name).nip44_encrypt(client, json.dumps({"id": "1", "result": result}))
        reply = sdk.signed(name, 24133, sealed, [["p", link.netloc]])
        meeting.put(reply)
    await asyncio.wait_for(adopting, PATIENCE)
    assert session.me == pk("ann")
    assert f'bunker://{pk("bunker")}?relay={later.url}"' in session.home.key.read_text()
    await session.identity.signer(session.sync.network()).encrypt(pk("bob"), "hi")
    assert [call["method"] for call in later.calls] == ["nip44_encrypt"]
