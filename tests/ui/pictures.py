"""Makes the pictures in screenshots/ from the running demo: `make screenshots`."""

import asyncio
import re
from pathlib import Path

from tests.support.screen import driving
from tests.ui.scenes import SCENES
from tribes_tui import demo
from tribes_tui.client.places.directory import Directory

FOLDER = Path(__file__).parents[2] / "screenshots"
FONTS = "'Fira Code', 'DejaVu Sans Mono', Menlo, Consolas, monospace"


async def take(session, name):
    async with driving(session, (132, 36)) as screen:
        await SCENES[name](screen)
        await screen.sees("● 1/1")
        await screen.settle()
        picture = screen.app.export_screenshot(title="tribes")
    picture = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)  # No fetching of fonts.
    picture = picture.replace("<svg ", '<svg xml:space="preserve" ', 1)
    (FOLDER / f"{name}.svg").write_text(picture.replace("Fira Code, monospace", FONTS))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in SCENES.keys() - {"thread", "form"}:
        with demo.running(chatter=False) as session:
            session.sync.once()
            for place in Directory(session).joined():
                place.fetch_profiles(place.people_in_view())
            session.sync.once([])
            asyncio.run(take(session, name))
