"""How `make` finds a Python, on a PATH that holds only what each test puts there."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# This Python under another version number. Its venv has no pip to install, which takes seconds.
PRETENDER = """#!{python}
import os, sys
sys.version_info = {version}
if {lacks_venv}:
    sys.modules["ensurepip"] = None
if sys.argv[1] == "-c":
    exec(sys.argv[2])
elif sys.argv[1:3] == ["-m", "venv"]:
    os.makedirs(".venv/bin")
    for name in ("python", "pip"):
        os.symlink(os.path.realpath(sys.argv[0]), ".venv/bin/" + name)
    open(".venv/pyvenv.cfg", "w").close()
else:
    print("Python %d.%d" % sys.version_info)
"""


class Machine:
    def __init__(self, folder):
        self.bin, self.project = folder / "bin", folder / "project"
        self.bin.mkdir()
        shutil.copytree(ROOT / ".ci", self.project / ".ci")
        for name in ("Makefile", "pyproject.toml"):
            shutil.copy(ROOT / name, self.project)
        for tool in ("make", "sh", "rm", "cat", "touch"):
            (self.bin / tool).symlink_to(shutil.which(tool))

    def install(self, name, minor, lacks_venv=False):
        script = PRETENDER.format(python=sys.executable, version=(3, minor), lacks_venv=lacks_venv)
        (self.bin / name).write_text(script)
        (self.bin / name).chmod(0o755)

    def make(self):
        return subprocess.run(
            ["make", ".venv/installed"],
            cwd=self.project,
            env={"PATH": str(self.bin)},
            capture_output=True,
            text=True,
        )

    @property
    def chosen(self):
        return (self.project / ".venv/bin/python").resolve().name


@pytest.fixture
def machine(tmp_path):
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    return Machine(tmp_path)


@pytest.mark.parametrize(
    ("default", "chosen"),
    [(10, "python3.12"), (11, "python3"), (14, "python3"), (15, "python3.12")],
)
def test_the_default_python_is_used_if_supported_and_else_another(machine, default, chosen):
    machine.install("python3", default)
    machine.install("python3.12", 12)
    assert (machine.make().returncode, machine.chosen) == (0, chosen)


def test_a_venv_is_kept_until_it_is_stale(machine):
    machine.install("python3", 14)
    machine.install("python3.13", 13)
    assert ["pip install" in machine.make().stdout for _ in range(2)] == [True, False]
    machine.install("python3", 15)
    assert ("pip install" in machine.make().stdout, machine.chosen) == (True, "python3.13")


@pytest.mark.parametrize(
    ("minor", "lacks_venv", "advice"),
    [(9, False, "needs Python {range}, and python3 is Python 3.9"), (13, True, "python3.13-venv")],
)
def test_it_says_what_to_install(machine, minor, lacks_venv, advice):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    oldest, beyond = (int(bound.rpartition(".")[2]) for bound in declared.split(","))
    machine.install("python3", minor, lacks_venv)
    result = machine.make()
    assert result.returncode != 0
    assert advice.format(range=f"3.{oldest} to 3.{beyond - 1}") in result.stderr
    assert not (machine.project / ".venv").exists()
