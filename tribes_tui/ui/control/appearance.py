"""The theme, and which parts of the screen fit the terminal and the user's wishes."""

from typing import Any, Literal

from textual.app import App
from textual.geometry import Size
from textual.theme import Theme

from tribes_tui.client.session import Session
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.pictures import Pictures
from tribes_tui.ui.drawing.themes import COLOURLESS, THEMES
from tribes_tui.ui.widgets.panes import Panes
from tribes_tui.ui.widgets.row_list import RowList

Switch = Literal["compact", "show_sidebar", "show_details"]

_WIDE, _NARROW, _TALL = 110, 56, 30


class Appearance:
    def __init__(self, app: App[Any], session: Session, panes: Panes, pictures: Pictures) -> None:
        self._pictures = pictures
        self._app, self._session, self._panes = app, session, panes
        for theme in THEMES:
            app.register_theme(theme)
        self._start_in_theme(session.settings.theme)
        self._settings = session.settings
        self.look = Look(
            session, app.current_theme, compact=self._settings.compact, pictures=pictures
        )

    @property
    def is_wide(self) -> bool:
        return self._app.size.width >= _WIDE

    @property
    def has_colour(self) -> bool:
        return not self._app.no_color

    def themes(self) -> list[Theme]:
        """Ours first."""
        themes = (theme for theme in self._app.available_themes.values() if not theme.ansi)
        return sorted(themes, key=lambda theme: (theme not in THEMES, theme.name))

    def set_theme(self, name: str) -> None:
        self._app.theme = name
        self.redraw()
        self._session.settings_file.save(theme=name)

    def toggle(self, switch: Switch) -> None:
        self._session.settings_file.save(**{switch: not getattr(self._settings, switch)})
        self._settings = self._session.settings
        self.fit(self._app.size)
        self.redraw()

    def fit(self, size: Size) -> None:
        panes, settings, (width, height) = self._panes, self._settings, size
        is_roomy = height >= _TALL and not settings.compact
        panes.detail.display = settings.show_details and width >= _WIDE
        panes.sidebar.display = settings.show_sidebar and width >= _NARROW
        panes.sidebar.styles.width = 25 if width >= _WIDE else 21
        panes.centre.styles.padding = (int(is_roomy), 0, 0, 0)
        panes.centre.set_class(settings.compact, "compact")
        if self.look.roomy != is_roomy:
            self.redraw(roomy=is_roomy)

    def redraw(self, *, roomy: bool | None = None) -> None:
        """Draw every list afresh: the theme, the height or some names have changed."""
        app, roomy = self._app, self.look.roomy if roomy is None else roomy
        self.look = Look(
            self._session,
            app.current_theme,
            roomy=roomy,
            compact=self._settings.compact,
            pictures=self._pictures,
        )
        for rows in (rows for screen in app.screen_stack for rows in screen.query(RowList)):
            rows.redraw()

    def _start_in_theme(self, name: str) -> None:
        app = self._app
        theme = app.available_themes.get(name, THEMES[0])
        if app.no_color or theme.ansi or not theme.dark:
            app.theme = COLOURLESS if app.no_color else theme.name
        else:  # Only the colours differ from the default; assigning would parse all CSS twice.
            app.set_reactive(App.theme, theme.name)
            app.stylesheet.set_variables(app.get_css_variables())
