"""A quick part of the sea trial under waves. `dev.py bench sea_trial` runs it all."""

import pytest
from tidewright.engine.simulate.sea_trial.seaway import Adv, Profiler, Seaway
from tidewright.engine.simulate.sea_trial.under_waves import wave_trial


@pytest.mark.parametrize(("adv", "angle"), [(Adv(has_pressure=False), 0), (Adv(moored=True), 180)])
def test_an_adv_is_right_under_a_high_sea(adv, angle):
    outcomes = wave_trial(adv, [Seaway(3, angle=angle, bursts=2)])
    assert [outcome.outcome for outcome in outcomes] == ["right"] * 8


def test_a_profiler_is_right_or_flagged_in_every_cell():
    outcomes = wave_trial(Profiler(5, 2, 0.02), [Seaway(1, angle=90, depth=14)])
    assert [outcome for outcome in outcomes if outcome.outcome == "silent"] == []
    wavy = [o for o in outcomes if o.seaway.height and o.variable != "epsilon_spectral"]
    assert len(wavy) > 20
    assert {outcome.outcome for outcome in wavy} == {"right"}
