"""After a deliberate change: pytest tests/ui/test_snapshots.py --snapshot-update"""

from itertools import groupby
from string import ascii_letters

import pytest

from tests.ui.scenes import SCENES

NAMES = [prefix + letter for prefix in ("", "_") for letter in ascii_letters]


def style_of(segment):
    """A picture's colours depend on the version of the JPEG library."""
    return "picture" if segment.text == "▀" else str(segment.style)


def picture(screen):
    """Each line, and after them the styles of each: runs of a letter of the legend and a width."""
    legend, painted = {}, []
    for strip in screen.strips:
        runs = groupby((s for s in strip if s.text), key=style_of)
        painted.append(
            " ".join(
                f"{legend.setdefault(style, NAMES[len(legend)])}"
                f"{sum(segment.cell_length for segment in run)}"
                for style, run in runs
            )
        )
    return "\n".join([screen.text, "", *painted, "", *(f"{k} {s}" for s, k in legend.items())])


@pytest.mark.parametrize("scene", SCENES)
async def test_screen(club, snapshot, scene):
    async with club((140, 40)) as screen:
        await SCENES[scene](screen)
        for size in ((140, 40), (80, 24)):
            if size != screen.app.size:
                await screen.resize(*size)
            await screen.settle()
            assert picture(screen) == snapshot(name="{}x{}".format(*size))


async def test_the_light_theme(club, snapshot):
    async with club() as screen:
        screen.ui.appearance.set_theme("tribes-light")
        await screen.press("shift+tab")
        await screen.settle()
        assert picture(screen) == snapshot


async def test_without_colour(club, snapshot, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with club() as screen:
        await screen.press("shift+tab")
        await screen.settle()
        assert picture(screen) == snapshot
