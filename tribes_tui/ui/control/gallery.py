"""The pictures on the screen: fetched when that is allowed, and painted on another thread."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec

from tribes_tui.client import text as safe
from tribes_tui.client.files import fetching
from tribes_tui.client.session import Session
from tribes_tui.errors import TribesError
from tribes_tui.ui.control.daemons import Daemons
from tribes_tui.ui.drawing import picture_lines
from tribes_tui.ui.drawing.pictures import Exhibit, Sight
from tribes_tui.ui.internals import QuietApp
from tribes_tui.ui.widgets.scroller import Scroller

if TYPE_CHECKING:
    from tribes_tui.ui.control.painter import Hung, Painter, Painting

_KEPT = 80  # Pictures. Each may hang in two sizes.
_SPARE = 20
_SIZES = 2

Box = tuple[int, int]


class _Picture(msgspec.Struct):
    exhibit: Exhibit
    rows: set[str] = set()
    hung: dict[Box, "Hung"] = {}
    current: set[Box] = set()  # The sizes that are painted as it now is, or are about to be.
    sight: Sight = Sight()
    data: bytes | None = None  # From its arrival until it is painted; the disk may be full.


class Gallery:
    def __init__(self, app: QuietApp, session: Session, main_list: Scroller) -> None:
        self.on_loaded: Callable[[], None] = lambda: None
        self._main_list = main_list
        self.fetchers = Daemons(4, "fetcher")
        self._app, self._session = app, session
        self._method = session.settings.pictures
        self._painting = Daemons(1, "painter")
        self._pictures: dict[tuple[str, str], _Picture] = {}  # The last seen comes last.
        self._tasks: set[asyncio.Task[None]] = set()
        self._started = asyncio.Event()

    @property
    def are_shown(self) -> bool:
        return self._method != "none" and not self._app.no_color

    @property
    def idle(self) -> bool:
        return not self._tasks

    def start(self) -> None:
        """After the first frame, which must not wait for Pillow."""
        self._started.set()

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        for picture in self._pictures.values():
            self._take_down(picture)
        self._painting.close()
        self.fetchers.close()

    def sight(self, row: str, exhibit: Exhibit, box: Box) -> Sight:
        picture = self._picture(exhibit)
        picture.rows.add(row)
        if box not in picture.current:
            picture.current.add(box)
            self._begin(self._paint(picture, box))
        return picture.sight._replace(runs=hung.runs if (hung := picture.hung.get(box)) else ())

    def state_of(self, exhibit: Exhibit) -> Sight:
        picture = self._pictures.get((exhibit.event.id, exhibit.file.url))
        return picture.sight if picture else Sight()

    def load(self, exhibit: Exhibit) -> None:
        picture = self._picture(exhibit)
        if not picture.sight.progress:
            self._update(picture, progress="loading…", problem="")
            self._begin(self._fetch(picture))

    def reconsider(self) -> None:
        """The method or a place's rule has changed."""
        self._method = self._session.settings.pictures
        for picture in self._pictures.values():
            picture.current.clear()

    def look_ahead(self, rows: Scroller) -> None:
        """So that a picture is painted by the time that it scrolls into sight."""
        if self._pictures:
            rows.draw_ahead()

    @cached_property
    def _painter(self) -> "Painter":
        from tribes_tui.ui.control.painter import Painter

        true_colour = self._app.console.color_system == "truecolor"
        return Painter(self._app.write_escape, self._session.file_cache, true_colour=true_colour)

    def _picture(self, exhibit: Exhibit) -> _Picture:
        key = exhibit.event.id, exhibit.file.url
        picture = self._pictures[key] = self._pictures.pop(key, _Picture(exhibit))
        picture.exhibit = exhibit
        if len(self._pictures) > _KEPT + _SPARE:
            self._begin(self._drop_oldest())  # Not in the middle of drawing.
        return picture

    async def _drop_oldest(self) -> None:
        in_sight = {key for rows in self._lists() for key in rows.keys_in_sight()}
        for key, picture in list(self._pictures.items()):
            is_needed = picture.sight.progress or picture.rows & in_sight
            if len(self._pictures) > _KEPT and not is_needed:
                self._take_down(self._pictures.pop(key))
                self._update(picture)

    def _take_down(self, picture: _Picture) -> None:
        picture.current.clear()
        while picture.hung:
            self._painter.take_down(picture.hung.popitem()[1])

    async def _paint(self, picture: _Picture, box: Box) -> None:
        await self._started.wait()
        painter, session = self._painter, self._session
        file, event, place, may_load = picture.exhibit
        method = self._method if picture_lines.has_driver(self._app.is_headless) else "blocks"

        def paint() -> "tuple[Painting | None, str, bool]":
            """Also gives the problem, and whether to fetch it."""
            if box not in picture.current:
                return None, "", False
            data, picture.data, problem = picture.data, None, ""
            try:
                if painting := painter.paint(file, data, box, method):
                    return painting, "", False
                is_due = may_load and fetching.loads_unasked(session, place, event.pubkey)
            except TribesError as error:
                problem, is_due = str(error), False
            return painter.blur(file.blurhash, box), problem, is_due

        painting, problem, is_due = await self._painting.run(paint)
        if painting is None or box not in picture.current:
            return
        if old := picture.hung.pop(box, None):
            painter.take_down(old)
        elif len(picture.hung) >= _SIZES:
            picture.current.discard(oldest := next(iter(picture.hung)))
            painter.take_down(picture.hung.pop(oldest))
        picture.hung[box] = painter.hang(painting)
        is_loaded = not painting.is_blur
        problem = "" if is_loaded else problem or picture.sight.problem
        self._update(picture, is_loaded=is_loaded, problem=problem)
        if is_due and not problem:
            self.load(picture.exhibit)

    async def _fetch(self, picture: _Picture) -> None:
        loop, (file, event, _, _), told = asyncio.get_running_loop(), picture.exhibit, 0

        def progress(done: int, total: int) -> None:
            nonlocal told
            if done - told > 256 * 1024:
                told, words = done, safe.bar(done, total)
                with suppress(RuntimeError):  # The app has closed.
                    loop.call_soon_threadsafe(lambda: self._update(picture, progress=words))

        try:
            picture.data = await self.fetchers.run(
                lambda: fetching.fetch(self._session, event, file, fetching.TO_SHOW, progress)
            )
        except TribesError as error:
            self._update(picture, progress="", problem=str(error))
        else:
            picture.current.clear()
            self._update(picture, progress="", is_loaded=True)

    def _update(self, picture: _Picture, **changes: Any) -> None:
        before, picture.sight = picture.sight, picture.sight._replace(**changes)
        selected = self._main_list.spot.selected
        if picture.sight.is_loaded != before.is_loaded and selected in picture.rows:
            self.on_loaded()
        for rows in self._lists():
            rows.redraw_rows(picture.rows)

    def _lists(self) -> Iterator[Scroller]:
        yield self._main_list
        for dialog in self._app.screen_stack[1:]:
            yield from dialog.walk_children(Scroller)

    def _begin(self, work: Coroutine[None, None, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
