"""If one of these fails after an upgrade, mend tribes_tui/ui/internals.py."""

import ast
import inspect
import re
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
from textual.app import App
from textual.drivers.linux_driver import LinuxDriver

import tribes_tui

UI = Path(tribes_tui.__file__).parent / "ui"


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("rich._emoji_codes", "EMOJI"),
        ("textual._xterm_parser", "XTermParser"),
        ("textual.keys", "_character_to_key"),
    ],
)
def test_a_private_name_is_still_there(module, name):
    assert hasattr(import_module(module), name), f"{module}.{name} has moved"


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        *((App, n) for n in ("_driver", "_exception", "_exception_event", "_return_code")),
        (App, "_handle_exception"),
        (LinuxDriver, "_file"),
        (LinuxDriver, "run_input_thread"),
    ],
)
def test_a_private_attribute_is_still_used(owner, name):
    source = Path(inspect.getfile(owner)).read_text()
    assert f"self.{name}" in source, f"Textual's {owner.__name__} no longer uses {name}"


def test_no_other_module_uses_or_overrides_a_private_name():
    found = []
    for path in set(UI.rglob("*.py")) - {UI / "internals.py"}:
        tree = ast.parse(path.read_text())
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith(("textual", "rich")):
                names = [f"{node.module}.{alias.name}" for alias in node.names]
                found += [name for name in names if "._" in name]
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
                found += [ast.unparse(node)] * is_private(node.attr)
        module = ".".join(path.relative_to(UI.parents[1]).with_suffix("").parts)
        for node in (node for node in tree.body if isinstance(node, ast.ClassDef)):
            ours = getattr(import_module(module), node.name)
            theirs = [base for base in ours.__mro__ if base.__module__.startswith("textual")]
            found += [
                f"{node.name}.{name}"
                for name in names_in(node) & set().union(*map(private_names_of, theirs))
            ]
    assert found == []


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name != "_replace"


def names_in(node):
    """Its methods, and the attributes that it reads or sets."""
    return {
        part.name if hasattr(part, "name") else part.attr
        for part in ast.walk(node)
        if isinstance(part, ast.FunctionDef | ast.AsyncFunctionDef | ast.Attribute)
    }


@cache
def private_names_of(base):
    source = Path(inspect.getfile(base)).read_text()
    return set(re.findall(r"(?:self\.|\n    (?:async )?def )(_[a-z]\w*)", source))


def test_textual_loads_without_its_palette_and_leaves_no_stand_in():
    code = (
        "import sys; from tribes_tui.ui.loading import load_textual; load_textual();"
        "import tribes_tui.ui.app; assert 'textual.widgets._select' not in sys.modules;"
        "from textual.command import CommandPalette; assert CommandPalette.is_open"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
