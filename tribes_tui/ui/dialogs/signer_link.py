"""The QR code for a phone's signer. It closes by itself once the signer has agreed."""

from collections.abc import Iterable

from rich.style import Style
from rich.text import Text
from textual import events
from textual.widget import Widget

from tribes_tui.client import qr
from tribes_tui.client.session import Session
from tribes_tui.errors import TribesError
from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.drawing.lines import literal, wrap
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Drawn
from tribes_tui.ui.widgets.row_list import RowList

_INK = Style(color="#ffffff", bgcolor="#000000")
_CHROME = 8  # Lines around the code.


class SignerLink(Dialog[bool]):
    def __init__(self, session: Session, relays: Iterable[str]) -> None:
        super().__init__("Scan this with your signer")
        self._session = session
        self._offer = session.identity.offer(session.sync.network(), relays)
        self._code = qr.lines(self._offer.short_link)
        self.list = RowList(classes="flexible")

    def body(self) -> Iterable[Widget]:
        return self.list, self.problem, self.buttons("y: copy the link · Esc: cancel", "Copy")

    def on_mount(self) -> None:
        self.on_resize()
        if self._offer.is_local:
            self.say("That relay works on this machine only, so a phone cannot reach it.")
        self.host.work.start(self._wait(), self)

    def on_resize(self) -> None:
        self.list.show([Drawn(f"code {self.app.size}", self._draw)])
        self.refit()

    def press(self, event: events.Key) -> bool:
        if event.key in ("y", "enter"):
            self.accept()
            return True
        return self.steer(self.list, event) or super().press(event)

    def accept(self) -> None:
        self.app.copy_to_clipboard(self._offer.link)
        self.say("Copied, if your terminal allows it. Paste it into the signer.")

    def _draw(self, look: Look, width: int) -> list[Text]:
        tall, wide = len(self._code) + _CHROME, len(self._code[0])
        if self.app.size.height >= tall and width >= wide:
            return [Text.assemble(" " * ((width - wide) // 2), (line, _INK)) for line in self._code]
        words = f"The QR code needs a window of {tall} lines. Enlarge it, or give the signer this:"
        return [
            *wrap(literal(words), width),
            Text(),
            *wrap(literal(self._offer.short_link, look.primary), width),
        ]

    async def _wait(self) -> None:
        try:
            await self.host.work.waiting_for(self._session.identity.adopt_offer(self._offer))
        except TribesError as error:
            self.say(f"✕ {error}")
        else:
            self.close(True)
