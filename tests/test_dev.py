import ast
import importlib.util
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def dev(tmp_path, monkeypatch):
    """dev.py in a checkout of its own. It records its commands, and those in `failing` fail."""
    (tmp_path / "packaging").mkdir()
    for name in "dev.py", "pyproject.toml", "packaging/constraints.txt":
        shutil.copy(ROOT / name, tmp_path / name)
    spec = importlib.util.spec_from_file_location("dev", tmp_path / "dev.py")
    dev = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(dev)
    for folder in dev.SOURCE_FOLDERS:
        (tmp_path / folder).mkdir()
    dev.commands, dev.failing = [], set()

    def call(command, **options):
        words = [Path(command[0]).stem, *map(str, command[1:])]
        dev.commands.append(line := " ".join(words))
        if "venv" in words or "pip" in words:
            made = dev.program("python" if "venv" in words else "tidewright")
            made.parent.mkdir(parents=True, exist_ok=True)
            made.touch()
        return int(any(part in line for part in dev.failing))

    monkeypatch.setattr(dev, "call", call)
    monkeypatch.setattr(dev, "QT_LIBRARIES", {})
    return dev


@pytest.fixture
def ready(dev, monkeypatch):
    monkeypatch.setattr(dev, "missing_system_packages", list)
    dev.main(["setup"])
    monkeypatch.setattr(dev, "venv_works", lambda: True)
    dev.commands.clear()
    return dev


def test_a_broken_venv_is_made_again(dev):
    dev.program("python").parent.mkdir(parents=True)
    dev.program("python").touch()
    dev.install_python_packages()
    make, install = dev.commands
    assert "-m venv --clear" in make
    assert "--constraint packaging/constraints.txt -e .[dev]" in install


def test_setup_installs_again_only_when_the_pins_change(ready):
    assert (ready.main(["setup"]), ready.commands) == (0, [])
    (ready.ROOT / "packaging/constraints.txt").write_text("numpy==2.0.0")
    ready.main(["setup"])
    (install,) = ready.commands
    assert "pip install" in install


def test_an_unfinished_install_is_done_over(ready):
    ready.program("tidewright").unlink()
    ready.failing = {"pip install"}
    with pytest.raises(SystemExit, match="Installing failed"):
        ready.main(["setup"])
    ready.failing = set()
    assert ready.main(["setup"]) == 0
    assert ready.commands[-1].endswith("--ignore-installed")


def test_a_missing_venv_module_is_named(dev, monkeypatch):
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    with pytest.raises(SystemExit, match=r"apt-get install python3\.\d+-venv"):
        dev.main(["setup"])


def test_an_old_python_gets_a_message():
    ast.parse((ROOT / "dev.py").read_text(encoding="utf-8"), feature_version=(3, 6))
    pretend = "import runpy, sys; sys.version_info = (3, 9); runpy.run_path(sys.argv[1])"
    command = [sys.executable, "-c", pretend, ROOT / "dev.py"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stderr.startswith("Tidewright needs Python 3.11 or later")


@pytest.mark.parametrize("user", [0, 1000])
def test_system_packages_are_installed_by_root_and_else_named(dev, monkeypatch, capsys, user):
    monkeypatch.setattr(dev, "QT_LIBRARIES", {"libabsent.so.1": "libabsent1"})
    monkeypatch.setattr(dev, "FONT_FOLDERS", ())
    monkeypatch.setattr(dev.os, "geteuid", lambda: user, raising=False)
    monkeypatch.setattr(dev.shutil, "which", lambda name: name)
    dev.install_system_packages()
    wanted = "libabsent1 fonts-dejavu-core"
    assert any(command.endswith(wanted) for command in dev.commands) == (user == 0)
    assert f"sudo apt-get install {wanted}\n" in capsys.readouterr().err


def test_run_passes_on_arguments_and_the_exit_status(ready):
    ready.failing = {"info"}
    assert ready.main(["run", "info", "a.tide", "--help"]) == 1
    assert ready.commands == ["tidewright info a.tide --help"]


def test_run_without_a_display_prints_the_example(ready, monkeypatch, capsys):
    monkeypatch.setattr(ready, "has_display", lambda: False)
    assert ready.main(["run"]) == 0
    assert ready.commands[0].startswith("tidewright demo ")
    assert "no display" in capsys.readouterr().err


@pytest.mark.parametrize(
    "failing", ["", "ruff check", "ruff format", "-m mypy", "importlinter", "-m pytest"]
)
def test_every_check_runs_and_any_can_fail_the_whole(ready, failing):
    ready.failing = {failing} - {""}
    assert ready.main(["test", "-k", "tides"]) == int(bool(failing))
    assert len(ready.commands) == 5
    assert any(c.endswith("pytest -n auto --dist worksteal -k tides") for c in ready.commands)


def test_what_mypy_finds_beside_the_tests_is_shown(ready, monkeypatch, capsys):
    monkeypatch.setattr(ready, "check_types", lambda log: log.write("a.py:1: error\n"))
    assert ready.main(["test"]) == 1
    shown = capsys.readouterr()
    assert shown.out == "a.py:1: error\n"
    assert shown.err.endswith("Failed: mypy.\n")


def test_tests_write_to_memory_only_where_it_has_room(ready, monkeypatch, tmp_path):
    monkeypatch.setattr(ready, "MEMORY_FOLDER", tmp_path)
    monkeypatch.setattr(ready, "TEST_BYTES", 1)
    assert ready.folder_in_memory() == tmp_path
    monkeypatch.setattr(ready, "TEST_BYTES", 1 << 60)
    assert ready.folder_in_memory() is None
    monkeypatch.setattr(ready, "MEMORY_FOLDER", tmp_path / "absent")
    assert ready.folder_in_memory() is None


def test_every_dependency_is_pinned_without_a_url():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "packaging/constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = [line for line in lines if line and not line.startswith("#")]
    assert all(re.fullmatch(r"[a-z0-9-]+==[\w.]+(; [^/@]+)?", pin) for pin in pins)
    needed = project["dependencies"] + project["optional-dependencies"]["dev"]
    names = {re.match(r"[\w-]+", each)[0].lower().replace("_", "-") for each in needed}
    assert names <= {pin.partition("==")[0] for pin in pins}
