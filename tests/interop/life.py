"""A group's whole life, through the command line. What one home does, another must see."""

import time
from typing import ClassVar

from tests.interop.homes import Fails, Home, NotOffered, expect, last_words
from tests.support.relays import Wire
from tribes_tui.nostr.event import Template
from tribes_tui.nostr.wire import is_rate_limit

WORKS, NOT_OFFERED, FAILS = "works", "not offered by this relay", "fails"
_AWAY_FOR = 1200
_TRIES = 10


class Life:
    STEPS: ClassVar = {
        "create public": "create_public",
        "create private": "create_private",
        "join": "join",
        "invite": "invite",
        "keep outsiders out": "keep_out",
        "ask": "ask",
        "admit": "admit",
        "chat": "chat",
        "reply": "reply",
        "react": "react",
        "edit a message": "edit_message",
        "vote": "vote",
        "thread": "thread",
        "edit": "edit",
        "pin": "pin",
        "promote": "promote",
        "delete one's own": "delete_own",
        "delete another's": "delete_other",
        "remove": "remove",
        "1,200 while away": "away",
        "leave": "leave",
        "delete the group": "delete_group",
    }

    def __init__(self, launcher, folder, relay, *, secret="", signer="", watch=None):
        self.relay = relay
        self.owner = Home(launcher, folder / "owner", secret=secret, signer=signer, watch=watch)
        self.guest = Home(launcher, folder / "guest", watch=watch)
        self.asker = Home(launcher, folder / "asker", watch=watch)
        self.public = self.private = self.request = ""

    def steps(self):
        """Gives each step's name, its verdict, and the words that explain it."""
        for name, method in self.STEPS.items():
            try:
                getattr(self, method)()
            except NotOffered as words:
                yield name, NOT_OFFERED, str(words)
            except Fails as words:
                yield name, FAILS, str(words)
            except LookupError:
                yield name, FAILS, "a command printed nothing"
            else:
                yield name, WORKS, ""

    @property
    def group(self):
        """The one that life goes on in."""
        expect(self.private or self.public, "there is no group")
        return self.private or self.public

    def create_public(self):
        self.public = self._create("Open kitchen")
        expect("private" not in self.owner.info(self.public)["flags"], "it is private")

    def create_private(self):
        self.private = self._create("Back room", "--private", "--closed")
        expect({"private", "closed"} <= {*self.owner.info(self.private)["flags"]}, "it is open")
        self.secret = self.owner.send(self.private, "for members only")

    def join(self):
        expect(self.public, "there is no public group")
        try:
            joined = self.guest.do("join", self.public).lines[0]
        except NotOffered:  # The relay is for its members, and an invite makes them such.
            link = self.owner.must("group", "invite", self.public).lines[0]["link"]
            self.guest.must("join", link)
            self.asker.must("join", link)
            raise
        expect(joined["name"] == "Open kitchen", f"it is called {joined['name']}")
        expect(self._lists(self.public, self.guest), "the owner does not see the newcomer")

    def invite(self):
        try:
            link = self.owner.do("group", "invite", self.group).lines[0]["link"]
        except NotOffered:
            if self.private:
                self.owner.must("admit", self.private, self.guest.pubkey)
                self.guest.must("join", self.private)
            raise
        if self.guest.run("join", link).status:  # Then it is for the owner's client to honour.
            self.owner.sync()
            self.guest.sync()
        expect(self.guest.info(self.group)["state"] == "member", "the link admits nobody")
        expect(self._lists(self.group, self.guest), "the owner does not see the guest")

    def keep_out(self):
        self._need_private()
        self.asked = self.asker.run("join", self.private, "--reason", "let me in")
        expect(self.asked.status == 1, "`join` claims that an outsider is in")
        expect(self.secret not in self.asker.posts(self.private), "an outsider reads it")
        expect(self.secret in self.guest.sync().posts(self.private), "a member cannot read it")

    def ask(self):
        self._need_private()
        waiting = [
            i for i in self.owner.sync().run("inbox").lines if i["pubkey"] == self.asker.pubkey
        ]
        if self.asked.lines[0]["state"] == "refused" and not waiting:
            raise NotOffered(last_words(self.asked))
        expect(waiting, f"the owner gets no request; the asker was told: {last_words(self.asked)}")
        self.request = waiting[0]["id"]

    def admit(self):
        how = (
            ("approve", self.request) if self.request else ("admit", self.group, self.asker.pubkey)
        )
        self.owner.do(*how)
        expect(self.secret in self.asker.sync().posts(self.group), "they cannot read")
        expect(self.asker.info(self.group)["state"] == "member", "they are not told")

    def chat(self):
        self.hello = self.owner.send(self.group, "hello")
        expect(self.hello in self.guest.sync().posts(self.group), "the guest does not get it")
        answer = self.guest.send(self.group, "hello to you")
        expect(answer in self.owner.sync().posts(self.group), "the owner does not get it")

    def reply(self):
        sent = self.guest.send(self.group, "about that", "--reply", self._hello())
        tags = self.owner.sync().posts(self.group).get(sent, {}).get("tags", [])
        expect(["q", self.hello] in [tag[:2] for tag in tags], "the owner does not get it")

    def react(self):
        def shows(_):
            return any(e["content"] == "🍕" for e in self.owner.sync().events(self.group))

        self.guest.do("react", self._hello(), "🍕", effect=shows)

    def edit_message(self):
        old = self.owner.send(self.group, "see you on Fryday")
        expect(old in self.guest.sync().posts(self.group), "it never arrived")

        def has_only_the_new_text(_):
            texts = [post["text"] for post in self.guest.sync().posts(self.group).values()]
            return [text for text in texts if "see you" in text] == ["see you on Friday"]

        self.owner.do("edit", old, "see you on Friday", effect=has_only_the_new_text)
        expect(self.guest.run("search", "Fryday").status == 1, "the old text is still found")

    def vote(self):
        poll = self.owner.do("poll", self.group, "Which day?", "Friday", "Sunday").lines[0]["id"]

        def is_counted(_):
            options = self.owner.sync().posts(self.group)[poll]["poll"]["options"]
            return [option["votes"] for option in options] == [0, 1]

        self.guest.sync().do("vote", poll, "Friday")
        self.guest.do("vote", poll, "2", effect=is_counted)

    def thread(self):
        root = self.owner.do("send", self.group, "body", "--title", "A thread").lines[0]["id"]
        self.guest.sync().do("send", self.group, "in the thread", "--reply", root)
        texts = [event["content"] for event in self.owner.sync().posts(self.group).values()]
        expect("in the thread" in texts, "the owner does not get the reply")

    def edit(self):
        before = self.owner.info(self.group)
        self.owner.do(
            *("group", "edit", self.group, "--about", "Fridays"),
            effect=lambda _: self.guest.sync().info(self.group)["about"] == "Fridays",
        )
        after = self.guest.info(self.group)
        expect((after["name"], after["flags"]) == (before["name"], before["flags"]), f"now {after}")

    def pin(self):
        self.owner.do("pin", self._hello())

    def promote(self):
        role = next(iter(self.owner.info(self.group)["roles"]), "admin")
        self.owner.do(
            *("admit", self.group, self.guest.pubkey, "--role", role),
            effect=lambda _: (
                role in self.guest.sync().members(self.group).get(self.guest.pubkey, [])
            ),
        )

    def delete_own(self):
        self._delete(self.guest, self.guest, seen_by=self.owner)

    def delete_other(self):
        self._delete(self.guest, self.owner, seen_by=self.guest)

    def remove(self):
        self.owner.do("group", "remove", self.group, self.asker.pubkey)
        expect(self.asker.pubkey not in self.guest.sync().members(self.group), "still listed")
        later = self.owner.send(self.group, "after the removal")
        told = self.asker.run("sync")
        expect("removed" in told.err, f"they are told: {last_words(told)}")
        expect(later not in self.asker.posts(self.group), "they read on")

    def away(self):
        """Sent over a bare socket, 30 a second around now: relays refuse other dates."""
        expect(self.public, "there is no public group")
        tags, start = [["h", self.public.rpartition("'")[2]]], int(time.time()) - 15
        sent = [
            self.guest.keys.sign(Template(9, tags, f"message {n}", start + n // 30))
            for n in range(_AWAY_FOR)
        ]
        with Wire(self.relay) as wire:
            for event in sent:
                for _ in range(_TRIES):
                    accepted, reason = wire.publish_signed_in(event, self.guest.keys)
                    if accepted or not is_rate_limit(reason):
                        break
                    time.sleep(0.2)  # The relay has asked us to.
                if not accepted:
                    raise NotOffered(f"It takes no such flood: {reason}")
        result = self.owner.run("sync")
        missing = {event.id for event in sent} - self.owner.posts(self.public).keys()
        expect(not missing, f"{len(missing)} are missing; `sync` said: {last_words(result)}")

    def leave(self):
        self.guest.do("leave", self.public)
        expect(self.guest.pubkey not in self.owner.sync().members(self.public), "still listed")
        expect(self.public not in self.guest.run("list").out, "still followed")

    def delete_group(self):
        self.owner.do("group", "delete", self.group, "--yes")
        if self.private:
            self.owner.run("group", "delete", self.public, "--yes")
        expect(self.owner.info(self.group)["deleted"], "it still shows")

    def _create(self, name, *flags):
        result = self.owner.do("group", "create", self.relay, name, *flags)
        group = result.lines[0]["address"]
        info = self.owner.info(group)
        expect(info["name"] == name and info["flags"] is not None, f"it loads as {info}")
        expect(not info["managed"] or self.owner.pubkey in self.owner.members(group), "no founder")
        return group

    def _need_private(self):
        if not self.private:
            raise NotOffered("There is no private group.")

    def _hello(self):
        expect(getattr(self, "hello", ""), "there is no message")
        return self.hello

    def _lists(self, group, home):
        return home.pubkey in self.owner.sync().members(group)

    def _delete(self, author, deleter, seen_by):
        post = author.send(self.group, f"to be deleted by {deleter.pubkey[:8]}")
        expect(post in self.owner.sync().posts(self.group), "it never arrived")

        def is_gone(result):
            has_it = post in seen_by.sync().posts(self.group)
            if has_it and result.status == 0 and "This relay" in result.err:
                expect(post not in self.asker.sync().posts(self.group), "a latecomer gets it")
                raise NotOffered(last_words(result))
            return not has_it

        deleter.do("delete", post, "--yes", effect=is_gone)
