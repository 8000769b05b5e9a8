import itertools

import numpy as np
import pytest
from tidewright.engine.outputs.views.picture import Picture, histogram
from tidewright.engine.records import kept
from tidewright.engine.records import overview as overviews
from tidewright.engine.records.qc.checks import CHECK_BY_KEY, checks_for
from tidewright.engine.records.qc.review import Review
from tidewright.engine.records.quantities import quantities_of
from tidewright.engine.simulate.pd0 import Pd0Setup

SAMPLES = 40_000


@pytest.fixture
def record(import_pings):
    """A steady 1 m/s toward north, with one spike and a gap of 10 minutes."""
    flow = np.random.default_rng(0).normal(0, 0.02, (SAMPLES, 4, 3)) + np.array([0, 1, 0])
    flow[12_345, 2, 1] = 5
    seconds = np.arange(SAMPLES) + 600 * (np.arange(SAMPLES) >= 30_000)
    return import_pings(velocity=flow, time=np.datetime64("2025-01-01", "ms") + seconds * 1000)


def whole(deployment, key="speed"):
    summary = overviews.overview(deployment, quantities_of(deployment)[key])
    step = deployment.raw.timeline.longest_step
    return summary, Picture(summary, summary.start, summary.end, 600, step)


def test_one_spike_and_one_gap_stay_visible_at_full_zoom_out(record):
    _, picture = whole(record)
    line = picture.trace("raw", 2)
    assert np.nanmax(line.high) == pytest.approx(5, abs=0.01)
    assert np.isnan(line.mean).sum() == 1
    assert np.count_nonzero(picture.values("raw", peaks=True) > 4) == 1
    gap = np.flatnonzero(np.isnan(picture.values("raw")[:, 0]))
    assert gap[[0, -1]] == pytest.approx(
        [30_000 / 40_600 * 600, 30_600 / 40_600 * 600 - 1], abs=1.5
    )


def test_a_rejected_spike_shows_in_the_flags(blank, record):
    _, picture = whole(blank.set_qc("A", spike_max=8))
    assert np.nanmax(picture.values("clean", peaks=True)) < 1.2
    assert np.count_nonzero(picture.flags) == 1


def test_directions_either_side_of_north_average_to_north(record):
    _, picture = whole(record, "direction")
    values = picture.values("clean")
    assert np.nanmax(np.minimum(values, 360 - values)) < 2


def test_a_preview_estimates_the_share_that_the_threshold_removes(blank, record):
    summary, _ = whole(record)
    preview, exact = (
        summary.with_thresholds({"speed_max": 1.02}),
        whole(blank.set_qc("A", speed_max=1.02))[0].tally,
    )
    assert preview.estimated
    assert exact.rejected / exact.total == pytest.approx(0.16, abs=0.01)
    assert preview.tally.rejected / preview.tally.total == pytest.approx(0.16, abs=0.015)
    assert histogram(summary, CHECK_BY_KEY["speed_max"], 1.02)[1].sum() == preview.tally.total


def test_a_stored_overview_is_used_until_the_recipe_changes(blank, record, monkeypatch):
    monkeypatch.setattr(kept, "QUICK_VALUES", 1000)
    first, _ = whole(record)
    with monkeypatch.context() as patch:
        patch.delattr(overviews, "summarise")
        again, _ = whole(record)
    np.testing.assert_array_equal(again.arrays["clean.max"], first.arrays["clean.max"])
    assert whole(blank.set_qc("A", speed_max=3))[0].tally.rejected == 1


def test_measures_taken_on_an_excerpt_are_those_of_the_whole(import_pings):
    random = np.random.default_rng(0)
    time = np.datetime64("2025-01-01", "ms") + 1000 * (np.arange(200) + 50 * (np.arange(200) > 89))
    record = import_pings(
        Pd0Setup(frame="beam"),
        {"ambiguity_velocity": 9},
        time=time,
        velocity=random.normal(0, 1, (200, 8, 3)),
        echo=random.integers(40, 200, (200, 8, 4)),
        pitch=random.uniform(10, 18, 200),
    )
    checks = [check for check in checks_for(record) if check.reach is not None]
    assert len(checks) >= 5
    for check, rows in itertools.product(checks, ([30, 31, 90, 150], [0, 199])):
        found = Review(record, slice(0, 200)).measure_at(check, np.array(rows))
        np.testing.assert_array_equal(found, Review(record, slice(0, 200)).measure(check)[rows])
