"""Clocks and stops, on a tide with no eddies."""

import numpy as np
import pytest
from tidewright.engine.science.performance import operation
from tidewright.engine.science.performance.clock_match import match_clocks
from tidewright.engine.science.performance.trace import Trace

TIME = np.arange(0, 6 * 86_400, 600.0)


def matched(diurnal, ahead):
    def cube(time):
        return (2 * np.sin(time / 7116.5) + diurnal * np.sin(time / 13_713)) ** 3

    power = abs(cube(TIME - ahead)) * np.random.default_rng(0).normal(1, 0.03, len(TIME))
    power[power < 0.5] = np.nan
    return match_clocks(Trace(TIME, 600, cube(TIME)), Trace(TIME, 600, power))


def test_a_drift_is_followed():
    ahead = 45_000 + 900 * TIME / TIME[-1]
    match = matched(0.4, ahead)
    assert match.at(TIME - ahead)[80:] == pytest.approx(ahead[80:], abs=60)
    assert not match.rivals


def test_equal_tides_leave_rivals_and_a_time_zone_is_preferred():
    match = matched(0, 5 * 3600)
    assert match.at(TIME[400]) == pytest.approx(5 * 3600, abs=60)
    assert min(match.rivals, key=abs) == pytest.approx(-1.21 * 3600, abs=120)


def test_a_trace_has_a_mean_over_any_span_but_a_gap():
    trace = Trace(np.array([5.0, 15, 95]), 10, np.array([1.0, 3, 7]))
    means = trace.mean(np.array([2.0, 30, 85]), np.array([12.0, 80, 100]))
    assert means == pytest.approx([1.4, np.nan, 7], nan_ok=True)


def test_a_stop_in_a_river_is_downtime_and_a_repeated_cut_out_is_not():
    speed, idle = np.linspace(1.4, 1.7, 100), np.arange(100) // 10 == 6
    assert (operation.stopped(speed, idle * 1.0) == idle).all()
    speed = abs(3.3 * np.sin(TIME / 7116.5))
    assert not operation.stopped(speed, ((speed < 0.8) | (speed > 3)) * 1.0).any()
