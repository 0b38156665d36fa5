"""The form for joining, which says what its link leads to."""

from collections.abc import Callable, Sequence

from tribes_tui import places
from tribes_tui.client import place_names
from tribes_tui.client.session import Session
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.widgets.label import Label


class JoinForm(Form):
    def __init__(
        self,
        session: Session,
        title: str,
        fields: Sequence[Field],
        work: Callable[[Values], object],
    ) -> None:
        """One of the fields is named `address`."""
        self._session = session
        address = next(str(field.value) for field in fields if field.name == "address")
        super().__init__(title, fields, work, intro=what_is_joined(session, address), accept="Join")

    def on_input_changed(self) -> None:
        self.refresh_names()

    def refresh_names(self) -> None:
        self.query_one(".intro", Label).set(what_is_joined(self._session, self.values["address"]))
        self.refit()


def what_is_joined(session: Session, address: str) -> str:
    if (ref := place_names.ref_written(address)) is None:
        return "Paste the link that you were given."
    sign = place_names.sign_of(session, ref)
    words = f"The {places.noun(ref)} “{sign.name}”, {sign.whereabouts}."
    more = sign.about[:200] if sign.is_known else "More will be known once you join."
    return f"{words}\n{more}".strip()
