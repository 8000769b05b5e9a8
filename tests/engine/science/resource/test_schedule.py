import numpy as np
from tidewright.engine.science.resource.schedule import schedule_of


def absent_from(*runs):
    steps = np.diff(np.concatenate([start + np.arange(count) for start, count in runs]) * 1.0)
    return schedule_of(steps).absent(steps).sum()


def test_three_bursts_are_a_schedule_and_two_chance_gaps_are_not():
    assert absent_from((0, 300), (3600, 300), (7200, 120)) == 0
    assert absent_from((0, 500), (3800, 300), (7400, 300)) == 2 * 3300
