import numpy as np
import pandas as pd
from tidewright.engine.simulate.gauged_river import GaugedRiver
from tidewright.engine.simulate.sea_trial.river import river_trial, simulated_error


def test_no_fault_of_a_real_gauge_is_silent(data):
    river = data / "river"
    table = pd.read_csv(*river.glob("usgs*"), index_col=0, parse_dates=True).iloc[:, 0]
    record = table.index.values.astype("M8[D]"), table.values * 0.3048**3
    keys = {"rating_file": "tanana_DV_curve.csv", "curve_file": "tanana_VP_curve.csv"}
    outcomes = list(river_trial(record, **{key: str(river / name) for key, name in keys.items()}))
    assert {each.outcome for each in outcomes} == {"right", "flagged"}
    mended = [each for each in outcomes if abs(each.plain_error) > 0.15]
    assert len(mended) == 5
    assert max(abs(each.error) for each in mended) < 0.04


def test_a_long_record_and_a_close_rating_give_a_simulated_rivers_truth():
    river = GaugedRiver(wet_years=0.02, weather=0.05)
    error, interval = simulated_error(river, 100, 1100, 200)
    assert np.abs(error) < min(interval, 0.015)
    assert interval < 0.04
