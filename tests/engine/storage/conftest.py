import sys
from pathlib import Path

import pytest
from tidewright.engine.storage import holds

# The trials of kills and of damage are those of their benchmarks.
sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    """A hold is tried as often as ever, but with no pause between the tries."""
    monkeypatch.setattr(holds, "sleep", lambda _seconds: None)
