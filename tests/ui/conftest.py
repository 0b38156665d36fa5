import shutil
from contextlib import closing

import pytest

from tests.support.events import event
from tests.support.screen import NOON_LONG_AGO, RELAY, driving, still_demo
from tribes_tui.client.home import Home
from tribes_tui.client.session import Session


@pytest.fixture
def ann(user):
    """In two groups, with no relay to reach."""
    ann = user("ann")
    ann.group, ann.other = (ann.follow(f"{RELAY}'{name}") for name in ("g", "other"))
    ann.hears = lambda *events: ann.store.intake.save(events, RELAY)
    ann.hears(event("bob", 0, '{"name": "Bob Baker"}'))
    ann.app = lambda size=(80, 24): driving(ann.session, size, online=False)
    return ann


@pytest.fixture(scope="session")
def _demo_home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with still_demo(folder, NOON_LONG_AGO):
        pass
    return folder / "home"


@pytest.fixture
def club(_demo_home, tmp_path, stack):
    """Opens the app, offline, in a copy of the demo's world: an admin, moderator and lead."""
    home = Home.find(shutil.copytree(_demo_home, tmp_path / "club"))
    session = stack.enter_context(closing(Session(home)))
    return lambda size=(80, 24): driving(session, size, online=False)
