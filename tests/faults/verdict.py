"""Whether every machine ends with exactly what the script says was written."""

import time
from collections import Counter
from contextlib import ExitStack, closing
from itertools import zip_longest

from tests.faults import script
from tests.support.events import CLUB, pk
from tests.support.users import User
from tribes_tui.client.files import fetching
from tribes_tui.client.places import conversations
from tribes_tui.nostr import attachments


def check(folder, group_url, quota):
    """The machines are still running, and are given time to deliver and catch up."""
    with ExitStack() as stack:
        homes = {
            machine: stack.enter_context(closing(User(folder / machine, name)))
            for machine, name in script.PEOPLE.items()
        }
        deadline = time.monotonic() + 60 + quota / 100
        while True:
            try:
                return compare(homes, group_url, quota)
            except AssertionError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.2 + quota / 2000)


def compare(homes, group_url, quota):
    for machine, home in homes.items():
        assert not (left := home.store.outbox.unfinished()), (machine, left[0])
    groups = {machine: home.directory.find(f"{group_url}'g") for machine, home in homes.items()}
    assert groups["lead"].state.managed
    timeline = groups["lead"].messages_before(None, 10**9)
    edits = check_timeline([event.content.partition("\n")[0] for event in timeline], quota)
    standings = homes["lead"].store.readings.tribe(CLUB).standings
    private = 0
    for machine, home in homes.items():
        theirs = groups[machine].messages_before(None, 10**9)
        assert theirs == timeline, (machine, [e.content for e in {*theirs} ^ {*timeline}][:9])
        assert home.store.readings.tribe(CLUB).standings == standings, machine
        private += check_conversations(home, script.PEOPLE[machine], quota)
    return {
        "messages": len(timeline),
        "edits": edits,
        "muted words": check_mutes(homes, quota),
        "direct messages read": private,
        "files": check_files(homes["bob"].session, timeline),
        "keys in the tribe": len(standings),
    }


def check_timeline(texts, quota):
    edited = {n for n in range(quota - script.EDITS_BACK) if script.is_edited(n)}
    for machine in script.PEOPLE:
        expected = [
            (script.corrected if n in edited else script.line)(machine, n) for n in range(quota)
        ]
        seen = [text for text in texts if text.startswith(machine)]
        assert seen == expected, [p for p in zip_longest(seen, expected) if p[0] != p[1]][:5]
    assert len(texts) == quota * len(script.PEOPLE)
    return len(edited) * len(script.PEOPLE)


def check_conversations(home, me, quota):
    read = 0
    for other in set(script.PEOPLE.values()) - {me}:
        expected = Counter(
            script.line(machine, n)
            for machine, author in script.PEOPLE.items()
            if {author, script.WRITES_TO[machine]} == {me, other}
            for n in filter(script.is_also_private, range(quota))
        )
        talk = conversations.with_people(home.directory, [pk(other)])
        seen = Counter(event.content for event in talk.messages_before(None, 10**9))
        assert seen == expected, (me, other, [*expected - seen][:9], [*seen - expected][:9])
        read += seen.total()
    return read


def check_mutes(homes, quota):
    hers = [machine for machine, name in script.PEOPLE.items() if name == "ann"]
    expected = {script.muted_word(m, n, quota) for m in hers for n in range(quota)} - {None}
    for machine in hers:
        words = set(homes[machine].session.people.mutes().words)
        assert words == expected, (machine, words ^ expected)
    return len(expected)


def check_files(session, timeline):
    count = 0
    for event in timeline:
        machine, number = event.content.split()[:2]
        expected = [data] if (data := script.file_of(machine, int(number))) else []
        assert [fetching.fetch(session, event, f) for f in attachments.of(event)] == expected
        count += len(expected)
    return count
