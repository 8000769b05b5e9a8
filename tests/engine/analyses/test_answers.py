"""Headlines against the simulated truth. The example's test asks every analysis for some."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.simulate.mooring import Mooring

HEIGHTS = [4, 8, 12, 16]


def sine(hours, height):
    return height / 5 * np.sin(2 * np.pi * hours / 12.4206)


def headlines(result, **view):
    return {each.label: each for each in result.answer(**view).headlines}


def test_metrics_are_the_hubs_until_another_cell_is_chosen(blank, add_site):
    add_site(sine, 12.4206 * 8 / 24, HEIGHTS, minutes=10)
    result = blank.run("metrics", "site", hub_height=9, density=1000)
    assert result.answer().place == "At hub height, 9 m above the seabed"
    assert result.answer(cell=3).place == "Cell 4, 16.0 m above the seabed"
    for view, peak in ({}, 1.8), ({"cell": 3}, 3.2):
        found = headlines(result, **view)
        assert found["Mean speed"].value == pytest.approx(2 / np.pi * peak, rel=0.01)
        power = 0.5 * 4 / (3 * np.pi) * peak**3
        assert found["Mean power density"].value == pytest.approx(power, rel=0.01)
        assert found["Principal axis"].text == "90°"
    assert found["Greatest sustained speed"].note == "the fastest single sample"
    assert result.answer().verdict == result.verdict != "sound"
    assert result.answer().faults == [f for f in result.findings if f.level != "info"]


def test_a_cell_with_gaps_is_doubted_though_the_verdict_is_of_the_hub(blank, add_site):
    def drying(hours, height):
        return np.where((height == 16) & (hours % 12.4206 > 5), np.nan, sine(hours, height))

    add_site(drying, 4, HEIGHTS)
    result = blank.run("metrics", "site")
    assert not headlines(result)["Mean speed"].doubt
    assert "gaps" in headlines(result, cell=3)["Mean speed"].doubt


def test_a_river_is_headed_by_the_way_that_it_flows(blank, add_site):
    add_site(lambda hours, _: -2 + 0.1 * np.sin(hours), 2, flood_direction=90)
    assert headlines(blank.run("metrics", "site"))["Flows toward"].text == "270°"


def test_the_distribution_follows_the_site(blank, add_site):
    for name, height in ("slow", 5), ("fast", 10):
        add_site(lambda hours, _, h=height: sine(hours, h), 12.4206 / 3, name=name, minutes=5)
    result = blank.run("distribution", "slow", "fast", average_minutes=0)
    tenth = headlines(result, site=1)["Speed exceeded 10% of the time"]
    assert tenth.value == pytest.approx(2 * np.sin(0.9 * np.pi / 2), rel=0.005)
    assert result.answer(site=1).pictures[0].title == "Current rose, fast"


def test_constituents_and_predictions(blank, add_tide):
    add_tide("A")
    m2, k1, s2, _, form = blank.run("harmonics", "A").answer().headlines
    for found, name, truth in (m2, "M2", 2.0), (k1, "K1", 0.6), (s2, "S2", 0.5):
        assert found.label == f"{name} semi-major axis"
        assert abs(found.value - truth) < min(found.uncertainty, 0.01)
    assert (form.text, form.note) == ("0.36", "mixed, mainly semidiurnal")

    result = blank.run("prediction", "A", days=1, time_zone="-4")
    peak = headlines(result)["Peak ebb"]
    assert peak.value == -result.data["speed"].min()
    local = result.data["speed"].idxmin().values - np.timedelta64(4, "h")
    assert peak.note.startswith(str(local)[:16].replace("T", " "))
    assert "not for navigation" in result.answer().warning
    none = headlines(blank.run("prediction", "A", days=1, work_speed=0.01))["Workable slacks"]
    assert none.text == "none"
    assert none.doubt


def test_a_short_record_gives_its_power_and_says_why_it_gives_no_year(blank, add_site):
    add_site(lambda hours, _: 2 + 0 * hours, 3)
    found = headlines(blank.run("yield", "site", curve="1:0, 2:100, 3:100"))
    assert found["Mean power"].text == "100 kW"
    assert found["Annual energy"].is_missing
    assert "springs and neaps" in found["Annual energy"].doubt


def test_a_depth_average_is_called_one(blank, tmp_path):
    Mooring(samples=1600, interval=900).write(tmp_path / "m.000")
    blank.import_files(tmp_path / "m.000", "M", mount_height=1)
    for name in "metrics", "distribution", "harmonics", "yield", "residual":
        answer = blank.run(name, "M", depth_average=True).answer()
        assert answer.place.lower().endswith("depth average"), name
        assert not answer.headlines[0].is_missing


def test_results_of_format_1_have_answers(tmp_path):
    saved = Path(__file__).parents[1] / "project" / "format_1.tide"
    with Project(shutil.copy(saved, tmp_path)) as project:
        for result in project.results.values():
            assert not result.answer().headlines[0].is_missing
            assert result.answer().pictures
