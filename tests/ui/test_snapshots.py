"""After a deliberate change: pytest tests/ui/test_snapshots.py --snapshot-update"""

import pytest

from tests.support.screen import driving, still_demo
from tests.ui.scenes import SCENES

NOON_LONG_AGO = 1_718_452_800


@pytest.mark.parametrize("size", [(80, 24), (140, 40)], ids=["80x24", "140x40"])
@pytest.mark.parametrize("scene", SCENES)
async def test_screen(tmp_path, snapshot, scene, size):
    with still_demo(tmp_path, NOON_LONG_AGO) as session:
        async with driving(session, size, online=False) as screen:
            await SCENES[scene](screen)
            await screen.settle()
            assert screen.text == snapshot
