"""The view of a home with no places yet."""

from tribes_tui.client.session import Session
from tribes_tui.ui.views.base import Page, View


class Welcome(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "welcome")

    def load(self) -> Page:
        return Page(
            "Welcome to tribes",
            empty="You have not joined anything yet.\n\n"
            "  J    join by a link or address\n"
            "  g b  browse a relay's groups\n"
            "  g d  discover communities and tribes\n"
            "  n l  found a club: a chat, a feed and one link\n"
            "  N    start a group, community or tribe\n"
            "  ?    all the keys",
        )
