"""One client of the fault run, as a program. It may be killed at any moment, and then goes on
from whatever it had committed.
"""

import sys
import time
from pathlib import Path

from tests.faults import script
from tests.support.events import CLUB, pk
from tests.support.users import User
from tribes_tui.client.files import outgoing
from tribes_tui.client.places import conversations
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Verb

MOST_WAITING = 50
# The suite's relay serves 50 at a time. No filter could reach more by one key in one second.
SHORT_RUNS_PAUSE = 0.06


class Machine:
    def __init__(self, folder, name, group_url, quota):
        self.name, self.quota, self.folder = name, quota, folder
        self.user = User(folder, script.PEOPLE[name], timing=script.TIMING).live()
        self.group = self.user.directory.find(f"{group_url}'g")
        self.club = self.user.directory.find(CLUB.key)
        self.talk = conversations.with_people(self.user.directory, [pk(script.WRITES_TO[name])])

    def run(self):
        written = [int(text.split()[1]) for text in self.latest_messages()]
        first = max(written, default=-1) + 1
        for number in range(first, self.quota):
            while self.user.session.outbox.tally().get("waiting", 0) > MOST_WAITING:
                time.sleep(0.05)
            self.do_the_rest(number, may_be_done=number == first)
            self.write(number)
            print(number, flush=True)  # From here on, the user believes that all of it is safe.
            time.sleep(SHORT_RUNS_PAUSE if self.quota <= 250 else 0.01)

    def latest_messages(self):
        items = self.user.store.outbox.recent(self.group.key, [9], 0)
        return {item.event.content.partition("\n")[0]: item.event for item in items}

    def write(self, number):
        files = []
        if data := script.file_of(self.name, number):
            (path := self.folder / "file.bin").write_bytes(data)
            files.append(outgoing.prepare(path))
        self.group.write(script.line(self.name, number), files=files)

    def do_the_rest(self, number, may_be_done):
        if number % script.STAMP_EVERY == 0:
            self.stamp(number)
        if script.is_edited(earlier := number - script.EDITS_BACK) and earlier >= 0:
            messages, text = self.latest_messages(), script.corrected(self.name, earlier)
            if text not in messages:
                self.group.edit(messages[script.line(self.name, earlier)], text)
        if script.is_also_private(number):
            text = script.line(self.name, number)
            if not may_be_done or text not in (post.text for post in self.talk.visible(10**9)):
                self.talk.write(text)
        if word := script.muted_word(self.name, number, self.quota):
            self.user.session.people.set_muted(True, word=word)

    def stamp(self, number):
        turn, founders = number // script.STAMP_EVERY, ("ann", "bob")
        target = founders[turn] if self.name == "lead" and turn < 2 else f"m{number % 175}"
        self.club.apply(Intent(Verb.REVOKE if number % 100 == 75 else Verb.GRANT, pk(target)))


if __name__ == "__main__":
    folder, name, group_url, quota = sys.argv[1:]
    Machine(Path(folder), name, group_url, int(quota)).run()
    sys.stdin.read()
