import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


def _script(name):
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name(name))))


@pytest.fixture(scope="session")
def reference():
    return _script("write_reference.py")


@pytest.fixture(scope="session")
def printed():
    """The manual's `PAGES`, and `commands_in` one of them."""
    return _script("commands.py")
