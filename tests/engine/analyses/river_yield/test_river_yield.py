"""A speed of 1 m/s for each 100 m³/s, and 10 kW for each m/s, can be worked out by hand."""

import numpy as np
import pytest
import xarray as xr
from tidewright.app import cli
from tidewright.engine import TidewrightError
from tidewright.engine.simulate.gauged_river import write_gauge

PLAIN = {"rating": "50:0.5, 400:4", "curve": "0:0, 5:50"}
MWH = 8.76 / 10
"""In a year, for each m³/s."""


def month(dates):
    return dates.astype("M8[M]").astype(int) % 12 + 1


def year(dates):
    return dates.astype("M8[Y]").astype(int) + 1970


def seasonal(dates):
    """300 m³/s in the 92 days from June to August, and else 100."""
    return np.where(np.isin(month(dates), (6, 7, 8)), 300.0, 100.0)


SEASONAL = MWH * (300 * 92 + 100 * 273) / 365


def findings(result):
    return {finding.code: finding for finding in result.findings}


def test_the_tanana_gives_its_known_answer_from_the_files_as_saved(data, tmp_path, capsys):
    project, out, river = str(tmp_path / "t.tide"), tmp_path / "t.nc", data / "river"
    assert cli.main(["import", project, str(*river.glob("usgs*")), "--name", "G"]) == 0
    keys = [f"rating={river / 'tanana_DV_curve.csv'}", f"curve={river / 'tanana_VP_curve.csv'}"]
    run = ["run", project, "river_yield", "G", "--out", str(out), *(f"--set={k}" for k in keys)]
    for more in [], ["--set=curve_fit=quadratic", "--set=rating_fit=quadratic"]:
        assert cli.main(run + more) == 0
        result = xr.load_dataset(out)
        assert float(result["annual_energy"]) == pytest.approx(5.21, abs=0.005)
        assert round(float(result["below_rating"])) == round(float(result["outside_rating"])) == 53
        assert result.attrs["verdict"] == "caution"
    said = capsys.readouterr().out
    assert "Over half of the days (53%) lie outside the rating" in said
    assert "5.20 to 5.43 MWh" in said
    assert "under ice" in said


def test_months_years_and_duration_curves(blank, add_gauge, run_site, assert_worded):
    add_gauge(lambda dates: seasonal(dates) * np.where(year(dates) % 2, 0.9, 1.1))
    data = run_site("river_yield", "G", **PLAIN)
    assert data.attrs["verdict"] == "sound"
    assert data["annual_energy"] == pytest.approx(SEASONAL, rel=1e-4)
    assert data["yearly_energy"].sel(year=2013) == pytest.approx(0.9 * SEASONAL)
    leap_day = 110 * MWH / 365
    assert data["yearly_energy"].sel(year=2012) == pytest.approx(1.1 * SEASONAL + leap_day)
    deviation = 0.1 * SEASONAL * np.sqrt(10 / 9)
    assert data["annual_energy_deviation"] == pytest.approx(deviation, rel=0.01)
    assert data["annual_energy_interval"] == pytest.approx(2.262 * deviation / 10**0.5, rel=0.01)
    july = data.sel(month=7)
    assert july["monthly_energy"] == pytest.approx(30 * 24 * 31 / 1000)
    assert july["energy"].sel(year=2011) == pytest.approx(27 * 24 * 31 / 1000)
    means = [july[f"monthly_{name}"] for name in ("discharge", "speed", "power", "years")]
    assert means == pytest.approx([300, 3, 30, 10])
    for name, scale in ("discharge", 1), ("speed", 0.01), ("power", 0.1):
        curve = data[f"{name}_exceeded"].sel(exceedance=[10, 20, 50, 90]).values
        assert curve == pytest.approx(scale * np.array([330, 270, 110, 90]))
        own = july[f"monthly_{name}_exceeded"].sel(exceedance=[25, 75]).values
        assert own == pytest.approx(scale * np.array([330, 270]))
    mean = SEASONAL / MWH
    totals = ["mean_discharge", "mean_speed", "mean_power", "capacity_factor", "operating_time"]
    expected = [mean, mean / 100, mean / 10, mean / 5, 100]
    assert [data[name] for name in totals] == pytest.approx(expected, rel=1e-4)
    (result,) = blank.results.values()
    assert_worded(result.pages(month=7), result.answer())


def test_part_years_and_gaps_do_not_bias_the_seasons(blank, add_gauge):
    def flow(dates):
        return np.where((year(dates) == 2012) & (month(dates) < 5), np.nan, seasonal(dates))

    add_gauge(flow, "2011-06-01", "2014-09-01")
    result = blank.run("river_yield", "G", **PLAIN)
    assert result.data["annual_energy"] == pytest.approx(SEASONAL)
    assert result.data["yearly_energy"].values == pytest.approx(SEASONAL, rel=0.003)
    assert result.data["yearly_coverage"].sel(year=2014) == pytest.approx(100 * 42.7 / 54.9)
    assert "too high" in findings(result)["seasons_weighed"].text
    assert findings(result)["short_record"].level == "caution"


def test_a_file_of_daily_values_and_one_of_15_minutes_count_by_time(blank, tmp_path):
    dates = np.arange("2011", "2013-06", dtype="M8[D]")
    fine = np.arange("2013-06-01", "2013-07-01", 15, dtype="M8[m]")
    pulses = np.where(np.arange(len(fine)) % 96 // 24 == 1, 390.0, 270.0)  # their mean is 300
    daily = write_gauge(tmp_path / "daily.csv", dates, seasonal(dates))
    in_feet = write_gauge(tmp_path / "fine.csv", fine, pulses / 0.3048**3, "ft3/s")
    blank.import_files([daily, in_feet], "G")
    result = blank.run("river_yield", "G", **PLAIN)
    assert result.data["annual_energy"] == pytest.approx(SEASONAL, rel=1e-5)
    assert [f.code for f in result.findings if f.level != "info"] == ["short_record"]
    # Only the pulses, which a day's mean would hide, start this turbine.
    pulsed = blank.run("river_yield", "G", rating=PLAIN["rating"], curve="3.5:0, 3.6:10, 5:10")
    assert pulsed.data["annual_energy"] == pytest.approx(10 * 6 * 30 / 3 / 1000)


def test_a_season_that_no_year_has_is_unreliable_until_it_is_called_idle(blank, add_gauge):
    add_gauge(lambda dates: np.where(np.isin(month(dates), (12, 1, 2)), np.nan, 200))
    unknown = blank.run("river_yield", "G", **PLAIN)
    assert unknown.verdict == "unreliable"
    assert "December to February" in findings(unknown)["season_not_measured"].text
    assert "275 days" in unknown.answer().headlines[0].doubt
    for months, days in ("Dec-Feb", 275), ("11, 12; jan to March", 214):
        idle = blank.run("river_yield", "G", idle_months=months, **PLAIN)
        assert idle.verdict == "sound"
        assert idle.data["annual_energy"] == pytest.approx(200 * MWH * days / 365)


def test_winters_of_estimated_flow_are_taken_for_ice(blank, add_gauge):
    def flow(dates):
        days = dates.astype(int)
        return np.where(month(dates) < 4, 100 + days // 10 % 9, 200 + days % 7)

    add_gauge(flow)
    assert findings(blank.run("river_yield", "G", **PLAIN))["may_be_ice"].level == "caution"
    assert blank.run("river_yield", "G", idle_months="1-3", **PLAIN).verdict == "sound"


def test_winters_that_only_some_years_lack_may_have_been_frozen(blank, add_gauge):
    add_gauge(lambda dates: np.where((month(dates) == 1) & (year(dates) > 2014), np.nan, 200))
    assert (
        "5.1% too high" in findings(blank.run("river_yield", "G", **PLAIN))["winters_missing"].text
    )
    blank.set_setup("G", latitude=-40)
    assert blank.run("river_yield", "G", **PLAIN).verdict == "sound"


def test_no_flow_and_reversed_flow_make_nothing(blank, add_gauge):
    def flow(dates):
        reversed_flow = -50.0 - dates.astype(int) % 3
        return np.select([month(dates) == 4, month(dates) == 6], [0, reversed_flow], 200)

    add_gauge(flow)
    # This rating's line, carried on, would give 1.5 m/s with no flow at all.
    result = blank.run("river_yield", "G", rating="100:1.75, 200:2", curve=PLAIN["curve"])
    assert result.data["annual_energy"] == pytest.approx(200 * MWH * 305 / 365)
    assert {findings(result)[code].level for code in ("flow_reverses", "sudden_zeros")} == {
        "caution"
    }


def test_flow_above_the_rating_says_what_it_may_do(blank, add_gauge):
    add_gauge(seasonal)
    result = blank.run("river_yield", "G", rating="50:0.5, 150:1.5", curve=PLAIN["curve"])
    data, least = result.data, SEASONAL - MWH * (300 - 150 * 2**0.1) * 92 / 365
    assert data["above_rating"] == pytest.approx(100 * 92 / 365)
    assert data["outside_rating_energy"] == pytest.approx(100 * 300 * 92 / 365 * MWH / SEASONAL)
    assert data["outside_rating_low"] == pytest.approx(least)
    assert data["annual_energy"] - data["annual_energy_interval"] <= least
    assert findings(result)["outside_rating"].level == "unreliable"


def test_the_pairs_scatter_gives_the_interval_of_a_regression(blank, add_gauge):
    add_gauge(lambda _: 200)
    pairs = "100:1.02, 100:0.98, 200:2.04, 200:1.96, 300:3.06, 300:2.94"
    data = blank.run("river_yield", "G", rating=pairs, curve=PLAIN["curve"]).data
    scatter = 0.02 * np.sqrt(6 / 3)
    assert data["rating_scatter"] == pytest.approx(100 * scatter)
    assert data["interval_term"][1] == pytest.approx(3.182 * scatter / 2**0.5 * 200 * MWH, rel=1e-3)


def test_with_no_curve_the_turbine_is_a_small_one_in_fresh_water(blank, add_gauge):
    add_gauge(lambda _: 200, end="2012-01-01")
    result = blank.run("river_yield", "G", rating=PLAIN["rating"])
    assert result.data["mean_power"] == pytest.approx(0.3 * 0.5 * np.pi * 2**3)
    assert "turbine_assumed" in findings(result)
    assert findings(result)["short_record"].level == "unreliable"
    assert np.isnan(result.data["annual_energy_interval"])
    still = blank.run("river_yield", "G", rating=PLAIN["rating"], cut_in=2.5)
    assert "never_generates" in findings(still)
    assert still.answer().headlines[0].value == 0


def test_bad_input_is_refused_with_its_cause(blank, add_gauge, add_site):
    add_gauge(seasonal, end="2012-01-01")
    add_site(lambda hours, _: 1 + 0 * hours, 1)
    for names, keys, words in [
        (["G"], {}, "Set rating to"),
        (["site"], PLAIN, "needs a gauge's record"),
        (["G", "site"], PLAIN, "more than one rating"),
        (["G"], {"rating": "1.0:500, 2.0:1500"}, "order and the units"),
        (["G"], {"rating": "1,200:1.8, 2,900:2.9"}, "no thousands"),
        (["G"], {"rating": "500:1"}, "two discharges"),
        (["G"], {"rating": "500:1, 1000:2, 1500:1.5"}, "not monotonic"),
        (["G"], {"rating": "absent.csv"}, "no file"),
        (["G"], PLAIN | {"idle_months": "winter"}, "such as Nov-Apr"),
        (["G"], PLAIN | {"idle_months": "Jan-Dec"}, "whole year"),
        (["G"], PLAIN | {"end": "2011-01-10"}, "too short"),
    ]:
        with pytest.raises(TidewrightError, match=words):
            blank.run("river_yield", *names, **keys)
