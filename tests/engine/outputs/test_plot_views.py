import numpy as np
import pytest
from tidewright.engine.outputs.views import stack
from tidewright.engine.outputs.views.colours import ColourChoice, chosen_colours
from tidewright.engine.outputs.views.picture import Picture
from tidewright.engine.outputs.views.shading import shading_of
from tidewright.engine.outputs.views.sticks import sticks_of
from tidewright.engine.records import deployment as deployments
from tidewright.engine.records.extras import AVERAGED, with_extras
from tidewright.engine.records.overview import overview
from tidewright.engine.records.quantities import quantities_of
from tidewright.engine.records.selected import Selected
from tidewright.engine.records.selection import Selection
from tidewright.engine.simulate.pd0 import Pd0Setup

SAMPLES = 6000
MINUTES = np.arange(SAMPLES) + 500 * (np.arange(SAMPLES) >= 3000)
TIME = np.datetime64("2025-01-01", "ms") + MINUTES * 60_000
TIDE = 2 * np.cos(2 * np.pi * MINUTES / 745.2)


@pytest.fixture
def record(import_pings, monkeypatch):
    """A 1/7 profile whose mean over 30 m is `TIDE`, toward 37°, with a gap, in many blocks."""
    monkeypatch.setattr(deployments, "_VALUES_PER_BLOCK", 1 << 14)
    profile = 8 / 7 * ((3.0 + np.arange(23)) / 30) ** (1 / 7)
    velocity = (TIDE[:, None] * profile)[..., None] * [0.6, 0.8, 0]
    setup = {"mount_height": 1, "water_depth": 30, "declination": 0, "flood_direction": 37}
    found = import_pings(Pd0Setup(frame="earth"), setup, time=TIME, velocity=velocity)
    assert len(list(found.blocks_of(slice(0, SAMPLES)))) > 3
    return found


def whole(record, key, *extras):
    return with_extras(overview(record, quantities_of(record)[key]), record, set(extras))


def test_an_extra_is_the_same_as_a_summary_of_its_own_even_in_a_preview(record):
    both = whole(record, "speed", "direction", "north")
    for key in "direction", "north":
        alone = whole(record, key)
        previews = [each.with_thresholds({"speed_max": 1}) for each in (both, alone)]
        assert previews[1].tally.rejected > alone.tally.rejected
        for extra, own in (both.of(key), alone), (previews[0].of(key), previews[1]):
            np.testing.assert_equal(extra.arrays, own.arrays)
    assert both.of("echo") is None


def test_the_plotted_depth_average_is_the_mean_of_the_profile(record):
    summary = whole(record, "speed", AVERAGED["speed"])

    def line(key):
        picture = Picture(summary.of(AVERAGED[key]), summary.start, summary.end, 2048, 90)
        return picture.trace("clean", 0)

    minutes = (line("speed").time - summary.start) / 60e9
    tide = 2 * np.cos(2 * np.pi * minutes / 745.2)
    strong = np.isfinite(line("speed").mean) & (np.abs(tide) > 0.2)
    assert strong.sum() > 1500
    truths = {"speed": np.abs(tide), "signed_speed": tide, "east": 0.6 * tide, "north": 0.8 * tide}
    for key, truth in truths.items():
        assert line(key).mean[strong] == pytest.approx(truth[strong], rel=0.005, abs=0.002)
    bearing = np.where(tide > 0, 36.87, 216.87)
    assert line("direction").mean[strong] == pytest.approx(bearing[strong], abs=0.3)


def test_sticks_are_vector_means_that_stay_put_in_a_pan(record):
    key = AVERAGED["direction"]
    summary = whole(record, "speed", key).of(key)
    length, minute = summary.end - summary.start, 60e9
    sticks = sticks_of(summary, 0, summary.start, summary.end, 600)
    minutes = (sticks.time - summary.start) / minute
    assert sticks.seconds == 3600 and not ((minutes > 3000) & (minutes < 3500)).any()
    truth = 2 * np.cos(2 * np.pi * minutes / 745.2) * np.sinc(60 / 745.2) * (0.6 + 0.8j)
    assert sticks.velocity == pytest.approx(truth, abs=0.03)
    start = summary.start + 100 * minute
    moved = sticks_of(summary, 0, start, start + length, 600)
    np.testing.assert_array_equal(moved.velocity, sticks.velocity[1:])
    in_gap = sticks_of(summary, 0, start + 3000 * minute, start + 3200 * minute, 600)
    assert not in_gap.time.size


@pytest.mark.parametrize(
    "keys",
    [
        {"stage": "flood"},
        {"speed_to": 9},
        {"stage": "ebb", "cells_to": 3, "speed_from": 1.2, "start": "2025-01-01 06:02"},
        {"stage": "slack", "more_windows": "2025-01-01 03:07/2025-01-02; 2025-01-04/2025-01-05"},
    ],
)
def test_shading_covers_the_selected_samples_and_nothing_else(blank, record, keys):
    shading = shading_of(Selected(record, Selection().changed(keys)))
    used = blank.read("A", **keys)["time"].values.astype(np.int64)
    minutes = record.start.astype(np.int64) + np.arange(-5, MINUTES[-1] + 5) * 60 * 10**9
    inside = np.searchsorted(shading.spans.ravel(), minutes) % 2 == 1
    np.testing.assert_array_equal(minutes[inside], used)
    assert np.diff(shading.spans).sum() == len(used) * 60 * 10**9
    assert len(shading.spans) == 1 + np.count_nonzero(np.diff(used) > 61e9)
    assert shading.share == len(used) / SAMPLES


def test_choices_that_no_longer_apply_are_passed_over(record):
    direction = quantities_of(record)["direction"]
    for kept in {"map": "inferno"}, {"limits": [3, 1]}, {"limits": ["a", 1]}, {"limits": None}:
        assert chosen_colours({"colours": {"direction": kept}}, direction) == ColourChoice("cyclic")
    panels = [{"kind": "image", "key": key, "depth_averaged": False} for key in ("gone", "east")]
    found = stack.added_panels({"panels": panels * 2}, stack.panel_choices(record))
    assert found == [stack.Panel("image", "east")]
