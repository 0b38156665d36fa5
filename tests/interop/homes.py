"""A home as a script sees it: commands, their output and their statuses. Nothing else."""

import re

from tribes_tui.nostr.keys import Keys

# How the client says that the cause is the relay's.
_DECLINED = re.compile(r"refused|accepted it, but|This relay|unmanaged|relay says", re.I)


class Fails(Exception):
    pass


class NotOffered(Exception):
    pass


def expect(condition, words):
    if not condition:
        raise Fails(words)


class Home:
    def __init__(self, launcher, folder, *, secret="", signer="", watch=None):
        self._launcher, self._folder, self._watch = launcher, folder, watch
        self.keys = None if signer else Keys(bytes.fromhex(secret)) if secret else Keys.generate()
        self.must("key", "import", stdin=signer or self.keys.secret.hex())
        self.pubkey = self.must("key", "show").lines[0]["pubkey"]

    def run(self, *arguments, stdin=""):
        result = self._launcher.run(["--home", str(self._folder), "--json", *arguments], stdin)
        if self._watch:
            self._watch(self._folder.name, arguments, result)
        expect(
            result.status in (0, 1), f"`{arguments[0]}` ended with {result.status}: {result.err}"
        )
        expect(
            result.seconds < 4 or result.err or "key" in arguments, f"`{arguments[0]}` was silent"
        )
        return result

    def must(self, *arguments, stdin=""):
        result = self.run(*arguments, stdin=stdin)
        expect(result.status == 0, f"`{arguments[0]}`: {last_words(result)}")
        return result

    def do(self, *arguments, effect=None):
        """Either it has its effect and says so, or it has none and names the relay as the cause."""
        result = self.run(*arguments)
        has_effect = effect(result) if effect else result.status == 0
        if result.status == 0:
            expect(has_effect, f"`{arguments[0]}` claimed an effect that nobody else sees")
            return result
        expect(not has_effect, f"`{arguments[0]}` had its effect, yet said: {last_words(result)}")
        expect(_DECLINED.search(result.err), f"`{arguments[0]}`: {last_words(result)}")
        raise NotOffered(last_words(result))

    def sync(self):
        self.run("sync")
        return self

    def info(self, group):
        return self.run("group", "info", group).lines[0]

    def members(self, group):
        return {row["pubkey"]: row["roles"] for row in self.run("group", "members", group).lines}

    def posts(self, group):
        return {event["id"]: event for event in self.run("read", group).lines}

    def events(self, group):
        return self.run("export", group).lines

    def send(self, group, text, *options):
        return self.must("send", group, text, *options).lines[0]["id"]


def last_words(result):
    lines = [line for line in result.err.splitlines() if not line.startswith("Waiting")]
    return " ".join(lines) or f"status {result.status}, and no word why"
