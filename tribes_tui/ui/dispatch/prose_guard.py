"""Telling a sentence from a sequence of commands, where letters are actions.

Commands are some steps and then an act: `j j r`, `* a`, `D y`. A key that does nothing here, or
that cannot follow the one before, shows that it is prose. Letters then do nothing until a pause or
a key that is not text. Times are those of arrival, so a busy machine changes no verdict.
"""

from collections.abc import Sequence
from enum import Enum, auto
from itertools import islice, pairwise
from statistics import median

from textual import events
from textual.message import Message

from tribes_tui.ui.actions.table import ACTIONS
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.input.keymap import MOTIONS, typed
from tribes_tui.ui.views.base import View

_PAUSE = 1.0  # Seconds that end a sentence.
_HOLD = 0.4  # The letters of a word come closer together than this.
_BURST = 0.02  # Fingers are slower than this.
_LOOK_AHEAD = 5
_LAST_LOOKS = 4  # A key that came in time may still be on its way from the reading thread.

# Any key may follow these.
_STEPS = {*MOTIONS, "next-tab", "previous-tab", "mark", "mark-all", "me"}
_STEPS |= {"inbox", "outbox", "relays"}
# These change something at once, so they wait to see whether a word follows.
HELD = {"like", "mute", "pin", "approve", "unapprove", "pass", "accept", "dismiss", "undo"}
HELD |= {"endorse", "withdraw", "retry", "resend", "ignore-request", "invite"}
HELD |= {"inbox-relay", "remove-relay", "seen"}
_ASKING = {"delete", "decline", "revoke", "discard"}
# A script sends text right after these.
_TAKING_TEXT = {"write", "reply", "answer", "stamp"}


class Verdict(Enum):
    UNDECIDED = auto()
    MEANT = auto()
    PROSE = auto()


class ProseGuard:
    def __init__(self, ui: Ui) -> None:
        self._ui = ui
        self.is_prose = False
        self._last_at = float("-inf")
        self._last_act, self._acted_at = "", 0.0
        self._knew_the_mode = False  # At that act: the user had chosen it, or had moved in it.
        self._is_wordlike = True  # Whether the run so far could begin a word.
        self._steered_in: View | None = None
        self._opening: list[events.Key] = []  # The last command's key, and the text since.
        self._judged: tuple[events.Event | None, Verdict] = None, Verdict.MEANT
        self._looks = 0

    def see(self, event: events.Event) -> None:
        """Every key and click, before it is handled."""
        is_typing = bool(typed(event)) or _key(event) == "backspace"
        if not is_typing:
            self._opening = []
        elif self._opening and isinstance(event, events.Key):
            self._opening.append(event)
        if not is_typing or event.time - self._last_at > _PAUSE:
            self.is_prose, self._is_wordlike = False, True
        self._last_at = event.time
        if not is_typing:
            self._last_act = ""

    def mark_prose(self) -> None:
        self.is_prose, self._steered_in, self._opening = True, None, []

    def allows(self, event: events.Key, id: str) -> bool:
        """Whether a letter may run its action."""
        last = self._last_act if event.time - self._acted_at <= _HOLD else ""
        may_follow = last in ("", id) or last in _STEPS or last in HELD or last in _ASKING
        is_stray = typed(event).islower() and not (may_follow or id in _STEPS)
        return not (is_stray or self.is_called_off(event))

    def is_called_off(self, event: events.Event) -> bool:
        return self._judged[0] is event and self._judged[1] is Verdict.PROSE

    def ran(self, event: events.Key, id: str, view: View) -> None:
        """`view` is where the key was pressed."""
        self._knew_the_mode = view.starts_writing or view is self._steered_in
        if id == "down" or not typed(event).isalpha():  # Few words begin so.
            self._is_wordlike, self._steered_in = False, self._ui.view
        self._last_act, self._acted_at = id, event.time
        is_plain = id in _STEPS or (view.starts_writing and id in _TAKING_TEXT)
        self._opening = [event] if self._is_wordlike and not is_plain else []

    def has_decided(self, waiting: Sequence[events.Event], *, is_yes: bool = False) -> bool:
        """About the first key, which is held: what follows it closely can call it off."""
        if self._judged[0] is not waiting[0]:
            self._judged, self._looks = (waiting[0], Verdict.UNDECIDED), 0
        if self._judged[1] is Verdict.UNDECIDED:
            self._judged = waiting[0], self._judge([*islice(waiting, _LOOK_AHEAD + 1)], is_yes)
        return self._judged[1] is not Verdict.UNDECIDED

    def ends_prose(self, event: events.Event) -> bool:
        """Whether it is the Enter of a sentence that went nowhere."""
        return self.is_prose and _key(event) == "enter" and event.time - self._last_at <= _PAUSE

    def lost_letter(self, event: events.Event) -> str:
        """At an Enter: the key that opened the field, if it seems part of the first word."""
        if _key(event) != "enter" or len(self._opening) < 2:
            return ""
        opener, first = map(typed, self._opening[:2])
        gap, *gaps = (b.time - a.time for a, b in pairwise(self._opening))
        rhythm = median(gaps or [gap])
        if gap > min(_HOLD, max(_BURST, 2.5 * rhythm)):
            return ""
        is_in_word = first.islower() or first in ("'", "’")
        if rhythm > _BURST:
            return opener if is_in_word or not first.isalnum() else ""
        if self._knew_the_mode:
            return ""
        if self._last_act in _TAKING_TEXT:
            return opener if first in (" ", "'", "’") else ""
        return opener if is_in_word or (first == " " and opener.isupper()) else ""

    def _judge(self, keys: Sequence[events.Event], is_yes: bool) -> Verdict:
        letters = typed(keys[0])
        for at, (before, event) in enumerate(pairwise(keys), 1):
            if event.time - before.time > _HOLD:
                return Verdict.MEANT
            if not (letter := typed(event)):
                ends_word = _key(event) in ("enter", "backspace") and len(set(letters)) > 1
                return Verdict.PROSE if ends_word else Verdict.MEANT
            keymap = self._ui.keymap
            ids = {*keymap.ids_for((_key(event),))}
            if not ids and keymap.after(_key(event)) and (is_yes or self._ui.view.starts_writing):
                if not keys[at + 1 :]:
                    break
                is_chord = keymap.ids_for((_key(event), _key(keys[at + 1])))
                return Verdict.MEANT if is_chord else Verdict.PROSE
            if letter == " " or not ids:
                return Verdict.PROSE
            if not letters.isalpha():
                return Verdict.MEANT
            if ids & _STEPS:
                if len(set(letters)) == 1 and ("down" in ids or not letter.isalpha()):
                    return Verdict.MEANT
            elif not self._may_come_next(letters, letter, ids):
                return Verdict.PROSE
            letters += letter
        if len(keys) <= _LOOK_AHEAD:
            self._looks = self._looks + 1 if Message().time - keys[-1].time > _HOLD else 0
            if self._looks < _LAST_LOOKS:
                return Verdict.UNDECIDED
        return Verdict.MEANT

    def _may_come_next(self, letters: str, letter: str, ids: set[str]) -> bool:
        """One decision may follow another, and a yes may follow either."""
        if letter in ("y", letters[-1]):
            return True
        if letters[-1].isupper() and letter.islower():
            return False
        return "undo" in ids or any(ACTIONS[id].when(self._ui) for id in ids & (HELD | _ASKING))


def _key(event: events.Event) -> str:
    return event.key if isinstance(event, events.Key) else ""
