"""The helpers of the engine's tests, for trials that also run as benchmarks."""

import runpy
from pathlib import Path

_found = runpy.run_path(str(Path(__file__).parents[1] / "engine" / "conftest.py"))
Survey, contents_of, run_in_child = (_found[n] for n in ("Survey", "contents_of", "run_in_child"))
