"""The engine's decisions in words. `name` turns a key into what the reader should see.

`out` is the word for someone revoked. Its default is part of the released interface.
"""

from collections.abc import Callable

from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.engine import Tribe, Verdict
from tribes_tui.tribes.stamps import Stamp, Verb

Namer = Callable[[str], str]

REVOKED = "revoked"


def standing(tribe: Tribe, key: str, name: Namer, out: str = "banned") -> str:
    found = tribe.standings.get(key)
    if found is None:
        return "not a member"
    if found.parent is None:
        return "lead"
    if not found.member:
        return f"{out} by {name(found.parent)}"
    return f"level {found.level}" + ("" if found.transitive else ", can't stamp")


def verdict(found: Verdict, name: Namer, out: str = "banned") -> str:
    stampers = ", ".join(name(stamp.stamper) for stamp in found.stamps)
    return {
        "approved": f"approved by {stampers}",
        "hidden": f"hidden by {stampers}",
        "member": f"its author is a member, stamped by {stampers}"
        if stampers
        else "its author is the lead",
        "banned": f"its author was {out} by {stampers}",
        "stranger": "its author is not a member, and no member approved it",
    }[found.basis]


def action(stamp: Stamp) -> str:
    """What the stamper did, to be followed by the target."""
    if stamp.verb is Verb.WITHDRAW:
        return "withdrew the stamp on"
    if stamp.on_event:
        return "approved" if stamp.verb is Verb.GRANT else "hid"
    return "stamped" if stamp.verb is Verb.GRANT else "revoked"


def obstacle(tribe: Tribe, me: str, intent: Intent, name: Namer, out: str = "banned") -> str | None:
    """Why a stamp of ours would not do what it says; None if it would."""
    mine = tribe.standings.get(me)
    if mine is None or not mine.member:
        return "You are not a member, so your stamps count for nothing."
    rivals = tribe.stamps_on(intent.target, on_event=intent.on_event)
    own = rivals.get(me)
    if intent.verb is Verb.WITHDRAW:
        return None if own and own.verb is not Verb.WITHDRAW else "You have no stamp to withdraw."
    if not intent.on_event and not mine.transitive:
        return "Your stamp is nontransitive: you can approve and hide posts, but not stamp people."
    subject = intent.author if intent.on_event else intent.target
    if subject == me and not intent.on_event:
        return "A stamp on yourself counts for nothing."
    if not tribe.outranks(me, subject):
        if tribe.is_member(subject):
            return f"{name(subject)} is not below you, and only those above can decide."
        return f"{name(subject)} was {standing(tribe, subject, name, out)}, who stands above you."
    for rival in rivals.values():
        theirs = tribe.standings.get(rival.stamper)
        if rival is own or theirs is None or rival.verb in (Verb.WITHDRAW, intent.verb):
            continue
        counts = theirs.member if intent.on_event else theirs.transitive
        if counts and theirs.level < mine.level:
            return f"{name(rival.stamper)}, who stands above you, has decided otherwise."
        if counts and theirs.level == mine.level and rival.verb is Verb.GRANT:
            return f"{name(rival.stamper)} granted this on your level, and a grant wins a dispute."
    if own and (own.verb, own.transitive) == (intent.verb, intent.transitive):
        return "Your current stamp already says this."
    return None
