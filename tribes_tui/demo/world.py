"""The sample world: properly signed events, sent through the relay's ordinary checks."""

import random
from hashlib import sha256
from itertools import islice

import msgspec

from tribes_tui.communities import posts
from tribes_tui.communities.definition import Community, CommunityRef
from tribes_tui.conversations import rumors
from tribes_tui.conversations.ref import ConversationRef
from tribes_tui.demo import pictures, script
from tribes_tui.demo.small_talk import CHOICE, SmallTalk
from tribes_tui.groups import build
from tribes_tui.groups.metadata import Metadata
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import content, edits, giftwrap, kinds, nip19, nip44, polls, social
from tribes_tui.nostr.event import Event, Template, now
from tribes_tui.nostr.keys import Keys
from tribes_tui.places import Link
from tribes_tui.relay.core import Relay
from tribes_tui.tribes import stamps
from tribes_tui.tribes.definition import Definition, TribeRef
from tribes_tui.tribes.stamps import Verb

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_LEVEL_SIZES = (24, 70, 100)  # Below the elders.


class World:
    def __init__(self, relay: Relay, url: str, present: int) -> None:
        self.url = url
        self.places: list[Link] = []
        self.rumors: list[Event] = []
        self.unread_since = present - 40 * _MINUTE
        self._relay = relay
        self._relay_key = self.keys_of("the relay").pubkey
        self._present = self._time = present
        self._random = random.Random(29)
        self._talk = SmallTalk()
        self._replies = iter(script.REPLIES)
        self._keys: dict[str, Keys] = {}
        crowd = list(script.CROWD)
        self._random.shuffle(crowd)
        self._members, self._strangers = crowd[: sum(_LEVEL_SIZES)], crowd[sum(_LEVEL_SIZES) :]
        relay.clock = lambda: self._time
        with relay.store.db.transaction():
            self._ago(90 * _DAY)
            self.you = self._person("you")
            self._groups()
            self._community("sourdough", "Slow bread, shared notes.", script.SOURDOUGH)
            self._community("toppings", "What goes on top, and why.", script.TOPPINGS)
            self._tribe()
            self._private_messages()
        relay.clock = now

    @staticmethod
    def keys_of(name: str) -> Keys:
        return Keys(sha256(f"tribes demo: {name}".encode()).digest())

    def chatter(self) -> None:
        name = self._random.choice([*script.ELDERS[:4], *self._members[:8]])
        room = self._random.choice(("kitchen", "kitchen", "ovens"))
        if not (words := self._small_talk()):
            return
        template = build.chat(words, self.url)
        if self._random.random() < 0.3:
            room, template = "kitchen", self._ballot(self._poll, self._random.randrange(3))
        self._relay.accept(self._keys[name].sign(template.tagged(["h", room])))

    def _small_talk(self) -> str:
        return self._talk.line(self._random.randrange(CHOICE))

    def _ago(self, seconds: int) -> None:
        self._time = self._present - seconds

    def _person(self, name: str) -> Keys:
        if name not in self._keys:
            self._keys[name] = self.keys_of(name)
            profile = {"name": name, "about": "A sample character in the tribes demo."}
            self._say(name, Template(kinds.PROFILE, [], msgspec.json.encode(profile).decode()))
        return self._keys[name]

    def _key(self, name: str) -> str:
        return self._person(name).pubkey

    def _say(self, name: str, template: Template, room: str = "", pause: int = 1) -> Event:
        keys = self._person(name)
        self._time += pause
        event = keys.sign(template.tagged(*([["h", room]] if room else [])).dated(self._time))
        accepted, reason = self._relay.accept(event)
        if not accepted and "pending" not in reason:
            raise RuntimeError(f"the demo's relay refused a sample event: {reason}")
        return event

    def _groups(self) -> None:
        kitchen = Metadata("kitchen", "Where the club talks dough.", restricted=True)
        ovens = Metadata("ovens", "Fire, steel and stone.", parent="kitchen", restricted=True)
        organisers = Metadata("organisers", "Planning.", private=True, closed=True, restricted=True)
        market = Metadata("market", "Swap and sell. You have not joined this one.")
        for metadata in (kitchen, ovens, organisers, market):
            room, founder = metadata.name, "olive" if metadata is market else "you"
            self._say(founder, Template(kinds.CREATE_GROUP, []), room)
            self._say(founder, Template(kinds.EDIT_GROUP, metadata.tags()), room)
            self._say(founder, build.put_user(self._key("basil"), ["moderator"]), room)
            if metadata is not market:
                self.places.append(Link(GroupRef(self.url, room)))
                for name in (*script.ELDERS[1:], *([] if metadata.closed else self._members[:12])):
                    self._say("you", build.put_user(self._key(name)), room)
        self._ago(6 * _DAY)
        for _ in range(240):
            speaker = self._random.choice(self._members[:12])
            line = build.chat(self._small_talk(), self.url)
            last = self._say(speaker, line, "kitchen", self._random.randrange(5, 60) * _MINUTE)
        self._say("fennel", social.report(last.pubkey, last.id, "other", "Off topic?"), "kitchen")
        answers = iter(script.THREAD_ANSWERS)
        for name, title, text in script.THREADS:
            root = self._say(name, build.thread(title, text), "kitchen", _HOUR)
            self._say("saffron", social.comment(root, next(answers), self.url), "kitchen", _MINUTE)
        for room, lines in (
            ("kitchen", script.KITCHEN),
            ("ovens", script.OVENS),
            ("organisers", script.ORGANISERS),
        ):
            self._ago((len(lines) + 1) * 9 * _MINUTE)
            self._conversation(room, lines)
        self._ago(4 * _MINUTE)
        for name, subject, text in script.PHOTOS:
            line = pictures.attach(build.chat(text, self.url), subject, self._relay, self.url)
            self._say(name, line, "ovens", _MINUTE)
        self._ago(47 * _MINUTE)
        self._poll = self._say("olive", polls.create(*script.POLL, [self.url]), "kitchen")
        self._say("olive", polls.announcement(self._poll, self.url), "kitchen")
        for number, name in enumerate((*script.ELDERS, *self._members[:4])):
            self._say(name, self._ballot(self._poll, number % 4 % 3), "kitchen")
        self._ago(20 * _MINUTE)
        for name in self._members[12:17]:
            self._say(name, build.join(), "ovens")
        self._say(self._members[11], build.leave(), "ovens")
        self._ago(5 * _HOUR)
        for name, plea in zip(self._strangers, script.PLEAS, strict=False):
            self._say(name, build.join(plea), "organisers", 47 * _MINUTE)

    def _conversation(self, room: str, lines: tuple[tuple[str, str], ...]) -> None:
        previous = None
        for name, text in lines:
            market = nip19.naddr(kinds.GROUP_METADATA, self._relay_key, "market", [self.url])
            text = text.format(you=f"nostr:{nip19.npub(self.you.pubkey)}", market=f"nostr:{market}")
            parent, text = previous if text[0] == ">" else None, text.removeprefix(">")
            line = build.chat(script.EDITS.get(text, text), "", parent)
            previous = self._say(name, line.tagged(*content.mention_tags(text)), room, 9 * _MINUTE)
            if text in script.EDITS:
                previous = self._edit(name, previous, text, room)
            if "```\nflour" in text:
                self._say("you", build.set_pins([["e", previous.id]]), room)
                for fan, symbol in (("basil", "+"), ("fennel", "+"), ("saffron", "🍕")):
                    self._say(fan, social.reaction(previous, symbol), room)

    def _private_messages(self) -> None:
        self._ago(_DAY)
        for name in ("you", *script.ELDERS, *script.PRIVATE):
            self._say(name, Template(kinds.INBOX_LIST, [["relay", self.url]]))
        self._time = now()  # A wrap's date is drawn from the real present.
        for other, lines in script.PRIVATE.items():
            ref = ConversationRef.of([self.you.pubkey, self._key(other)])
            for number, (name, text) in enumerate(lines):
                keys, date = self._person(name), self._present - (50 - 10 * number) * _MINUTE
                self.rumors.append(
                    rumors.message(ref, keys.pubkey, text).dated(date).by(keys.pubkey)
                )
                key = nip44.conversation_key(keys, self.you.pubkey)
                inside = nip44.encrypt(giftwrap.rumor_json(self.rumors[-1]), key)
                seal = keys.sign(giftwrap.seal(inside, keys.pubkey))
                self._relay.accept(giftwrap.wrap(seal, self.you.pubkey))

    def _edit(self, name: str, message: Event, text: str, room: str) -> Event:
        """The user edits as we do, and the others as Buzz does."""
        if name != "you":
            self._say(name, edits.overlay(message, text), room, 0)
            return message
        new = self._say(name, edits.replacement(message, text), room, 0)
        self._say(name, edits.sweep_up([message]), room, 0)
        return new

    def _ballot(self, poll: Event, option: int) -> Template:
        return polls.vote(poll, [poll.values("option")[option]], self.url)

    def _community(self, name: str, description: str, entries: tuple[tuple[str, str], ...]) -> None:
        ref = CommunityRef(self.you.pubkey, name)
        moderators = (self.you.pubkey, self._key("olive"))
        rules = "Your own baking only. No advertising."
        self._ago(60 * _DAY)
        self._say(
            "you",
            Community(ref, name, description, "", rules, moderators, ((self.url, ""),)).template(),
        )
        self.places.append(Link(ref, (self.url,)))
        for index, (title, text) in enumerate(entries):
            approved = index < 4
            self._ago(
                30 * _MINUTE + (index * 19 if approved else index - 3) * _HOUR + len(name) * 7
            )
            author = self._random.choice(
                self._members[:40] if approved or index % 2 else self._strangers[5:]
            )
            entry = posts.post(ref, "", text, title)
            if subject := script.ILLUSTRATED.get(title):
                entry = pictures.attach(entry, subject, self._relay, self.url)
            post = self._say(script.SPAMMERS[0] if "!!!" in text else author, entry)
            if approved:
                self._say("olive", posts.approval([ref], post, ""), pause=_MINUTE)
                parent = post
                for words in islice(self._replies, 4 - index):
                    reply = posts.reply(ref, "", self._random.choice((post, parent)), words)
                    parent = self._say(
                        self._random.choice(script.ELDERS[:4]), reply, pause=3 * _MINUTE
                    )
                for fan in self._members[: self._random.randrange(2, 12)]:
                    self._say(fan, social.reaction(post, "+"))

    def _tribe(self) -> None:
        ref = TribeRef(self.you.pubkey, f"{kinds.TRIBE}:{self.you.pubkey}:pizza-club")
        about = "People who take dough seriously, vouched for one by one."
        self._ago(80 * _DAY)
        curated = (kinds.NOTE, kinds.POLL)
        definition = Definition("Pizza Club", about, relays=(self.url,), post_kinds=curated)
        self._say("you", definition.template("pizza-club"))
        self.places.append(Link(ref, (self.url,)))

        def stamp(
            by: str, name: str, verb: Verb = Verb.GRANT, reason: str = "", transitive: bool = True
        ) -> None:
            template = stamps.key_stamp(
                ref.context, self._key(name), verb, reason, transitive=transitive
            )
            self._say(by, template, pause=8 * _HOUR)

        for elder, reason in zip(script.ELDERS, script.REASONS, strict=False):
            stamp("you", elder, reason=reason)
        parents, waiting = [*script.ELDERS], iter(self._members)
        branch = dict(zip(parents, parents, strict=True))
        for size in _LEVEL_SIZES:
            level = []
            for index in range(size):
                name, parent = next(waiting), self._random.choice(parents)
                transitive = index % 9 != 8
                stamp(
                    parent, name, reason=self._random.choice(script.REASONS), transitive=transitive
                )
                branch[name] = branch[parent]
                level += [name] if transitive else []
            parents = level
        under_anchovy = [name for name in self._members if branch[name] == "anchovy"]
        friend = next(name for name in self._members if branch[name] == "basil")
        stamp(friend, under_anchovy[0], reason="also bakes with me")
        for spammer in script.SPAMMERS[:2]:
            stamp("anchovy", spammer)
        stamp("anchovy", script.SPAMMERS[2], Verb.REVOKE, "scam")
        self._ago(3 * _DAY)
        for bot in script.BOTS:
            stamp(script.SPAMMERS[0], bot)
        self._tribe_feed(ref, under_anchovy)
        self._tribe_poll()

    def _tribe_poll(self) -> None:
        """Strangers stuff the ballot, and the tribe does not count them."""
        self._ago(7 * _HOUR)
        poll = self._say("olive", polls.create(*script.TRIBE_POLL, [self.url]))
        for number, name in enumerate(self._members[:11]):
            self._say(name, self._ballot(poll, number % 3 % 2))
        for name in self._strangers[7:]:
            self._say(name, self._ballot(poll, 2))

    def _tribe_feed(self, ref: TribeRef, under_anchovy: list[str]) -> None:
        self._ago(3 * _DAY)
        authors = [*self._random.sample(self._members, 30), *under_anchovy[1:4], "anchovy"]
        self._random.shuffle(authors)
        for author in authors:
            text = self._talk.line()
            self._say(author, Template(kinds.NOTE, [], text), pause=110 * _MINUTE)
        guest = self._say(
            self._strangers[6],
            Template(kinds.NOTE, [], "Visiting on Sunday. May I bring a focaccia?"),
            pause=_HOUR,
        )
        self._say("basil", stamps.event_stamp(ref.context, [guest.id], Verb.GRANT, "a friend"))
        for index, text in enumerate(script.SPAM):
            spam = self._say(
                script.SPAMMERS[index % 2], Template(kinds.NOTE, [], text), pause=_HOUR
            )
            if index == 0:
                self._say(
                    "olive", stamps.event_stamp(ref.context, [spam.id], Verb.REVOKE, "advertising")
                )
            else:
                report = social.report(spam.pubkey, spam.id, "spam", script.COMPLAINTS[index - 1])
                self._say("fennel", report.tagged(["c", ref.context]), pause=_MINUTE)
        report = social.report(self._key("anchovy"), None, "other", "Keeps stamping bots.")
        self._say("olive", report.tagged(["c", ref.context]), pause=_HOUR)
