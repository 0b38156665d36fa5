"""NIP-46, against a signer whose signing and encryption are nostr-sdk's."""

import asyncio
import json

import msgspec
import nostr_sdk
import pytest

from tests.support import sdk
from tests.support.double import Double
from tests.support.events import chat, pk
from tests.support.users import QUICK, texts
from tests.support.waiting import until
from tribes_tui.errors import Refused


class Bunker(Double):
    """A relay with a signer for ann's key attached."""

    present = True
    tampers = False

    def accepted(self, request):
        if request["kind"] != 24133 or not self.present:
            return
        signer, client = sdk.sdk_keys("bunker"), nostr_sdk.PublicKey.parse(request["pubkey"])
        call = json.loads(signer.nip44_decrypt(client, request["content"]))
        reply = signer.nip44_encrypt(
            client, json.dumps({"id": call["id"], **self.answer(call["method"], call["params"])})
        )
        self.store(
            json.loads(sdk.signed("bunker", 24133, reply, [["p", request["pubkey"]]]).json())
        )

    def answer(self, method, params):
        ann = sdk.sdk_keys("ann")
        if method == "connect":
            return {"result": "ack"} if params[1] == "s3cret" else {"error": "wrong secret"}
        if method == "sign_event":
            asked = json.loads(params[0])
            content = asked["content"] + "!" * self.tampers
            return {
                "result": sdk.signed(
                    "ann", asked["kind"], content, asked["tags"], asked["created_at"]
                ).json()
            }
        return {
            "result": pk("ann")
            if method == "get_public_key"
            else getattr(ann, method)(ann.public_key(), params[1])
        }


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
    ann.follow(f"{relay.url}'g").write("my words")
    ann.sync()
    assert (relay.contents(), "something other" in ann.session.sync.problem) == ([], True)
