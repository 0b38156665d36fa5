import gc
import ipaddress
import socket
import time
from contextlib import ExitStack, closing

import pytest
from hypothesis import HealthCheck, settings

from tests.support import relays
from tests.support.cli import Cli
from tests.support.double import Double
from tests.support.launcher import Launcher
from tests.support.users import User
from tribes_tui.cli import tune_collector
from tribes_tui.store import Store

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Else each full collection of garbage walks all that the tests have imported."""
    gc.freeze()
    tune_collector()


@pytest.fixture(autouse=True)
def sealed_off(monkeypatch, tmp_path):
    """No test can reach past loopback, or the home of whoever runs it."""
    resolve = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        try:
            allowed = ipaddress.ip_address(host).is_loopback
        except ValueError:
            allowed = host == "localhost"
        if not allowed:
            raise socket.gaierror("tests talk to loopback only")
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("TRIBES_HOME", str(tmp_path / "default-home"))
    monkeypatch.setenv("TZ", "UTC")
    for name in ("TRIBES_PASSPHRASE", "TRIBES_PROFILE", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    time.tzset()


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "store.db")) as store:
        yield store


@pytest.fixture
def user(tmp_path, stack):
    """Makes a home with the key of that name."""

    def make(name, *own_relays, **options):
        folder = tmp_path / options.pop("folder", name)
        return stack.enter_context(closing(User(folder, name, *own_relays, **options)))

    return make


@pytest.fixture(scope="session")
def launcher():
    with Launcher() as running:
        yield running


@pytest.fixture
def cli(tmp_path, launcher):
    return lambda name="home": Cli(tmp_path / name, launcher)


@pytest.fixture
def embedded(tmp_path, stack):
    def start(folder="relay", **options):
        return stack.enter_context(relays.Embedded(tmp_path / folder, **options))

    return start


@pytest.fixture
def double(stack):
    return lambda sort=Double, **quirks: stack.enter_context(sort(**quirks))


@pytest.fixture
def sdk_relay(stack):
    return lambda **options: stack.enter_context(relays.sdk_relay(**options))
