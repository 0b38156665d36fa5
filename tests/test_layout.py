"""What import-linter cannot see: reaching a lower layer through an attribute."""

import ast
from pathlib import Path

import pytest

import tribes_tui

PRIVATE_TO_CLIENT = {"store", "routes"}
ALLOWED = {"core.store"}  # The embedded relay's own database, which its command closes.


@pytest.mark.parametrize("package", ["cli", "ui"])
def test_the_store_is_reached_through_the_client_only(package):
    reaches = [
        f"{path.name}:{node.lineno}: {ast.unparse(node)}"
        for path in (Path(tribes_tui.__file__).parent / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute)
        and node.attr in PRIVATE_TO_CLIENT
        and ast.unparse(node) not in ALLOWED
    ]
    assert reaches == []
