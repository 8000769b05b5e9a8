import dataclasses
import gc
import os
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from tidewright.engine import Project
from tidewright.engine.analyses.analysis import Control
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.core.answers import Answer
from tidewright.engine.core.figures import Page
from tidewright.engine.core.findings import Finding
from tidewright.engine.outputs.wording import DEPLOYMENT_FIELDS
from tidewright.engine.readers.registry import READERS
from tidewright.engine.records.selection import Selection
from tidewright.engine.simulate.pd0 import Pd0Setup, Pings, write_pd0

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_collection():
    gc.disable()


def pytest_collection_finish():
    """Spare the collector from going through every imported library again and again."""
    gc.freeze()
    gc.enable()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def data():
    """The folder of real instrument files."""
    if not DATA.is_dir():
        message = "the real instrument files are not in ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return DATA


@pytest.fixture(scope="session")
def cases(data):
    """The folder of small files in the layouts of real ones."""
    return data.parent / "cases"


@pytest.fixture
def blank(tmp_path):
    """An open, empty project."""
    with Project(tmp_path / "blank.tide", create=True) as project:
        yield project


@pytest.fixture
def import_pings(blank, tmp_path):
    """Write simulated RDI pings one second apart, import them as "A", and give the deployment."""

    def run(setup=None, keys=None, **values):
        count = len(values.get("velocity", values.get("beam_velocity")))
        values.setdefault("time", np.datetime64("2025-01-01", "ms") + np.arange(count) * 1000)
        values.setdefault("heading", 40.0)
        write_pd0(tmp_path / "a.000", setup or Pd0Setup(), Pings(**values))
        return blank.import_files(tmp_path / "a.000", "A", **({"preset": "none"} | (keys or {})))[0]

    return run


@pytest.fixture
def write_geotiff(tmp_path):
    """Writes an image with GeoTIFF tags: `keys` by number, a tie point and scale, or a matrix."""

    def write(pixels, keys, tie=None, scale=None, matrix=None, name="chart.tif", **options):
        from PIL import Image, TiffImagePlugin

        tags, entries, numbers = TiffImagePlugin.ImageFileDirectory_v2(), [], []
        for key, value in sorted(keys.items()):
            is_number = isinstance(value, float)
            entries += [key, 34736, 1, len(numbers)] if is_number else [key, 0, 1, value]
            numbers += [value] * is_number
        tags[34735], tags.tagtype[34735] = (1, 1, 0, len(keys), *entries), 3
        for tag, values in (33922, tie), (33550, scale), (34264, matrix), (34736, numbers):
            if values:
                tags[tag], tags.tagtype[tag] = tuple(map(float, values)), 12
        Image.fromarray(pixels).save(tmp_path / name, tiffinfo=tags, **options)
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def keys_in():
    """Finds what in a text is a setting's key, or a choice as it is typed in a script."""
    kinds = Selection, *(a.settings for a in ANALYSES.values()), *(r.options for r in READERS)
    keys = {*DEPLOYMENT_FIELDS, "gps", *(key for kind in kinds for key in kind.key_names())}
    # A name in straight quotes, or with a suffix, is the user's own.
    word = re.compile(r"(?<![\w'/.-])([a-z][a-z0-9_]*)(?![\w'/]|\.\w)(=?)")

    def find(text):
        found = [key for key, sign in word.findall(text) if key in keys and (sign or "_" in key)]
        return found + re.findall(r"^gps$|\b(?:by|to|else|reference) gps\b", text)

    return find


@pytest.fixture(scope="session")
def assert_worded(keys_in):
    """Checks every word in some pages, answers, findings or blocks of a report for keys."""

    def words(item):
        if isinstance(item, str):
            yield item
        elif isinstance(item, Finding):
            yield item.text
        elif isinstance(item, Control):
            yield from item.options
        elif isinstance(item, Answer):
            yield from words([item.headlines, item.place, item.caption, item.warning])
        elif isinstance(item, Page):
            yield from words([item.title, item.items])
        elif dataclasses.is_dataclass(item):
            yield from words(list(vars(item).values()))
        elif isinstance(item, Mapping):
            yield from words(list(item.items()))
        elif isinstance(item, list | tuple) or getattr(item, "dtype", np.dtype("f")).kind in "UO":
            for part in item:
                yield from words(part)

    def check(*items):
        texts = set(words(items))
        assert texts
        assert {text for text in texts if keys_in(text) or re.search(r"\bnan\b", text)} == set()

    return check
