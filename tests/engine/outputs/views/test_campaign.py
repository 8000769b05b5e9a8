import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.app.cli import main
from tidewright.engine import TidewrightError
from tidewright.engine.outputs.views.campaign import campaign_of
from tidewright.engine.outputs.views.campaign_map import Site, areas_of, map_of
from tidewright.engine.readers.backgrounds import read_background
from tidewright.engine.science.frames.positions import to_degrees


@pytest.fixture
def add(blank, tmp_path):
    """Imports a current of 1.5 m/s, with a gap from 10:00 to 20:00."""
    hours = [*range(11), *range(20, 24)]
    rows = "".join(f"2024-01-01 {hour:02}:00,1.5,0\n" for hour in hours)
    (tmp_path / "t.csv").write_text(f"time (UTC),east (m/s),north (m/s)\n{rows}")
    return lambda name, **setup: blank.import_files(tmp_path / "t.csv", name, **setup)[0]


def column(campaign, label):
    return next(each.values for each in campaign.table.columns if each.label == label)


def site(name, *places):
    return Site(name, name, *np.transpose(places).astype(float))


def test_with_no_position_there_is_still_a_timeline_with_its_gap(blank, add, tmp_path):
    with pytest.raises(TidewrightError, match="no deployments"):
        campaign_of(blank)
    add("A")
    campaign = campaign_of(blank)
    assert campaign.map is None
    times = campaign.timeline.series[0].x
    assert [time.hour for time in np.unique(times[~np.isnat(times)]).astype("M8[h]").tolist()] == [
        0,
        10,
        20,
        23,
    ]
    with pytest.raises(TidewrightError, match="No deployment has a position"):
        blank.export_map(tmp_path / "m.kml")
    add("B", latitude=44.68, longitude=-65.76)
    assert "want of a position: A." in campaign_of(blank).map.caption


def test_the_table_quotes_only_current_results_and_with_their_verdict(blank, add):
    deployment = add("A")
    result = blank.run("metrics", "A", average_minutes=0)
    assert column(campaign_of(blank, checked=False), "Health") == ["Checking…"]
    campaign = campaign_of(blank)
    assert column(campaign, "Health") == [campaign.verdicts[deployment].capitalize()]
    assert result.verdict != "sound"
    speed = result.answer().headlines[0].text
    assert f"({result.verdict}): Mean speed {speed};" in column(campaign, "Headline numbers")[0]
    blank.set_qc("A", speed_max=9)
    assert column(campaign_of(blank), "Headline numbers") == ["Its results are out of date."]


def test_sites_an_ocean_apart_get_a_map_each_and_the_antimeridian_is_no_ocean():
    fiji = [site("W", (-16.8, 179.99)), site("E", (-16.8, -179.99))]
    fundy, orkney = site("F", (45, -65)), site("O", (59, -3))
    areas = areas_of([fiji[0], fundy, fiji[1], orkney])
    assert [[each.name for each in area] for area in areas] == [["W", "E"], ["F"], ["O"]]
    (dots,) = map_of(fiji, "").series
    assert dots.x == pytest.approx([-1066, 1066], abs=1)


@given(st.lists(st.tuples(st.floats(-89, 89), st.floats(-180, 180)), min_size=1, max_size=5))
def test_every_site_is_drawn_at_its_own_place_and_in_view(places):
    figure = map_of([site(str(n), place) for n, place in enumerate(places)], "", "", [])
    (dots,) = figure.series
    latitude, longitude = to_degrees(dots.x, dots.y, *figure.origin)
    assert latitude == pytest.approx([place[0] for place in places], abs=1e-6)
    assert (longitude - [place[1] for place in places] + 180) % 360 == pytest.approx(180, abs=1e-5)
    for axis, values in (figure.x, dots.x), (figure.y, dots.y):
        assert axis.limits[0] < values.min() and values.max() < axis.limits[1]


def test_a_click_finds_the_leg_of_a_track_and_not_only_its_fixes():
    track = site("T", (0, 10), (0, 10.02), (np.nan, np.nan), (0.01, 10))
    figure = map_of([track, site("M", (0.002, 10.01))], "", "", [])
    x, y = figure.series[0].x[:2].mean(), figure.series[0].y[0]
    assert figure.picked(x, y + 30) == {"deployment": "T", "metres": pytest.approx(30, abs=0.1)}


def test_a_real_track_and_a_mooring_are_exported_by_name(blank, add, data, tmp_path, capsys):
    blank.import_files(data / "vessel/tanana_002.PD0", "Tanana")
    add("A & <B>", latitude=44.68, longitude=-65.76)
    blank.export_map(tmp_path / "m.geojson")
    track, mooring = json.loads((tmp_path / "m.geojson").read_text())["features"]
    nenana = pytest.approx([-149.065, 64.561], abs=0.003)
    assert all(place == nenana for place in track["geometry"]["coordinates"])
    assert mooring["geometry"]["coordinates"] == [-65.76, 44.68]
    blank.close()
    assert main(["campaign", str(blank.path), "--out", str(tmp_path / "m.kml")]) == 0
    assert "Rio Grande" in capsys.readouterr().out
    assert read_background(tmp_path / "m.kml").layer.names == ("A & <B>",)


def test_the_timeline_keeps_the_part_in_which_long_names_differ(blank, add):
    for name in "Minas Passage 2024 north frame", "Minas Passage 2025 north frame":
        add(name)
    names = campaign_of(blank, checked=False).timeline.y.names
    assert names == ("…2024 north frame", "…2025 north frame")


def test_a_survey_with_no_gps_is_on_the_map_only_once_its_start_is_given(blank, data):
    blank.import_files(next(data.rglob("RDI_withBT.000")), "A")
    assert campaign_of(blank, checked=False).map is None
    blank.set_setup("A", latitude=48.15, longitude=-122.7)
    figure = campaign_of(blank, checked=False).map
    assert figure.series[0].label == "A" and len(figure.series[0].x) > 100
    assert figure.origin == pytest.approx((48.15, -122.7), abs=0.05)
