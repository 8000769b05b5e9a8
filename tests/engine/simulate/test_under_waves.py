"""A quick part of the sea trial under waves. `dev.py bench sea_trial` runs it all."""

import pytest
from tidewright.engine.simulate.sea_trial.seaway import Adv, Profiler, Seaway
from tidewright.engine.simulate.sea_trial.under_waves import wave_trial


@pytest.mark.parametrize("adv", [Adv(has_pressure=False), Adv(moored=True)])
def test_an_adv_is_right_under_any_sea(adv):
    seaways = [Seaway(height, angle=angle, bursts=4) for height, angle in [(3, 0), (2, 180)]]
    outcomes = wave_trial(adv, seaways)
    assert len(outcomes) == 12
    assert {outcome.outcome for outcome in outcomes} == {"right"}


@pytest.mark.parametrize(("profiler", "angle"), [(Profiler(5), 0), (Profiler(4, 2, 0.03), 90)])
def test_a_profiler_is_right_or_flagged_in_every_cell(profiler, angle):
    outcomes = wave_trial(profiler, [Seaway(1.5, angle=angle, depth=16)])
    assert [outcome for outcome in outcomes if outcome.outcome == "silent"] == []
    wavy = [o for o in outcomes if o.seaway.height and o.variable != "epsilon_spectral"]
    assert {outcome.outcome for outcome in wavy} == {"right"}
