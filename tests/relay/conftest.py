import pytest

from tests.support.relays import Wire


@pytest.fixture
def wire(stack):
    return lambda relay, name=None: stack.enter_context(Wire(relay.url, name))
