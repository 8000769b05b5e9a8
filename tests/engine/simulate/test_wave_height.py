import pytest
from tidewright.engine.simulate.sea_trial.seaway import Adv, Seaway
from tidewright.engine.simulate.sea_trial.wave_height import judge_wave_height


def test_a_moored_advs_wave_height_is_judged(blank, tmp_path):
    setup = Adv(moored=True).write(tmp_path / "a.vec", Seaway(2, angle=180, bursts=2))
    blank.import_files(tmp_path / "a.vec", "A", **setup)
    assert judge_wave_height(blank, "A", 2) == (pytest.approx(0, abs=0.1), "right")
    assert judge_wave_height(blank, "A", 3) == (pytest.approx(-1 / 3, abs=0.07), "flagged")
    assert judge_wave_height(blank, "A", 0)[1] == "silent"
