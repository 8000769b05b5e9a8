"""Positions by bottom track, against simulated tracks and against real GPS that is hidden."""

import dataclasses

import numpy as np
import pytest
from tidewright.engine import TidewrightError
from tidewright.engine.core.figures import Figure
from tidewright.engine.outputs.export import export_result
from tidewright.engine.records.pings import Pings
from tidewright.engine.records.selected import Selected
from tidewright.engine.records.surveys import dead_reckoning
from tidewright.engine.records.surveys.samples import survey_blocks, survey_findings
from tidewright.engine.science.frames.positions import NOWHERE, place_of
from tidewright.engine.simulate.survey import Survey

SURVEY = Survey(hours=0.2, cells=8, lost_share=0.02)


def places(deployment, origin):
    (block,) = survey_blocks(Selected(deployment))
    return place_of(block.latitude, block.longitude, origin), block.reckoned


def hiding(deployment, hidden):
    """The deployment as if the fixes of some rows had never been recorded."""

    class Raw:
        def __getattr__(self, name):
            return getattr(deployment.raw, name)

        def read(self, name, rows):
            values = deployment.raw.read(name, rows)
            is_gps = name in ("latitude", "longitude", "gps_east", "gps_north")
            return np.where(hidden[rows], np.nan, values) if is_gps else values

    return dataclasses.replace(deployment, raw=Raw())


def levels(deployment):
    return {finding.code: finding.level for finding in survey_findings(deployment)}


@pytest.fixture
def add(blank, tmp_path):
    def run(name, keys=None, **changes):
        path = dataclasses.replace(SURVEY, **changes).write(tmp_path / f"{name}.000")
        return blank.import_files(path, name, draft=1.2, declination=0, **(keys or {}))[0]

    return run


def test_a_dropout_is_bridged_however_the_record_is_cut(add, monkeypatch):
    whole, origin = add("A"), (SURVEY.latitude, SURVEY.longitude)
    hidden = (np.arange(360) >= 100) & (np.arange(360) < 250)  # 300 s round a bend
    true, reckoned = places(whole, origin)
    assert not reckoned.any() and levels(whole) == {}
    found, reckoned = places(hiding(whole, hidden), origin)
    assert np.abs(found - true).max() < 4 and (reckoned == hidden).all()
    assert levels(hiding(whole, hidden)) == {"positions_reckoned": "info"}
    monkeypatch.setattr(dead_reckoning, "_ROWS_AT_ONCE", 50)
    np.testing.assert_allclose(places(hiding(whole, hidden), origin)[0], found, atol=1e-6)


def test_a_moving_bed_with_no_fix_to_close_on_is_a_caution(add):
    hidden = np.arange(360) >= 180
    assert levels(hiding(add("Still"), hidden)) == {"positions_reckoned": "info"}
    assert levels(hiding(add("Moving", bed_drag=0.2), hidden)) == {"positions_reckoned": "caution"}


def test_with_no_gps_a_typed_position_is_the_start(add):
    true, _ = places(add("A"), (SURVEY.latitude, SURVEY.longitude))
    placed = add("B", {"latitude": -33, "longitude": 151}, has_gps=False)
    assert np.abs(places(placed, (-33, 151))[0] - (true - true[0])).max() < 6
    assert levels(placed) == {"positions_reckoned": "info"}


@pytest.mark.parametrize("analysis", ["track", "racetrack", "section"])
def test_with_no_position_no_degrees_are_shown_or_exported(blank, add, tmp_path, analysis):
    add("A", has_gps=False)
    result = blank.run(analysis, "A")
    assert "positions_local" in [finding.code for finding in result.findings]
    for name in {"latitude", "longitude"} & set(result.data.variables):
        assert result.data[name].isnull().all()
    assert "origin_latitude" not in result.data.attrs
    figures = [item for page in result.pages() for item in page.items if isinstance(item, Figure)]
    assert not any(figure.origin for figure in figures)
    for handle in (handle for figure in figures for handle in figure.handles):
        moved = handle.moved(list(handle.points))
        assert all(moved[key].endswith(" m") for key in moved.keys() & {"line", "bins"})
    with pytest.raises(TidewrightError, match="no map"):
        export_result(result, tmp_path / "map.geojson")


def test_surveys_with_no_position_are_not_laid_over_each_other(blank, add):
    add("A", has_gps=False)
    add("B", has_gps=False, start="2025-05-10T10:00")
    with pytest.raises(TidewrightError, match="A, B cannot be placed"):
        blank.run("track", "A", "B")


def test_a_gaugings_widths_are_those_that_winriver_found(blank, data):
    (gauging,) = blank.import_files(data / "gaugings/04180500_236/04180500_236.mmt", "A")
    place, _ = places(gauging, NOWHERE)
    ends = np.array([place[gauging.rows_of(each)][[0, -1]] for each in gauging.transects[1:]])
    # The file's own summary has a Width of 59.897 m for the first, with edges of 8.230 and 1.829.
    assert abs(ends[0, 1] - ends[0, 0]) == pytest.approx(49.838, rel=0.01)
    np.testing.assert_allclose(ends[2:, 0], ends[:2, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("file", "declination", "usual", "worst"),
    [("tanana_002", 20.3, 3, 6), ("tanana_003", 20.3, 4, 9), ("RiverPro_test01", 15.6, 4, 6)],
)
def test_a_minute_of_hidden_gps_on_real_crossings(blank, data, file, declination, usual, worst):
    """The Tanana's bed moves at up to 1 m/s, and is lost in over a third of the pings."""
    (whole,) = blank.import_files(data / f"vessel/{file}.PD0", "A", declination=declination)
    pings, origin = Pings(whole, slice(0, whole.samples)), (whole.latitude, whole.longitude)
    true = place_of(*pings.position, origin)
    seconds, errors = (pings.time - pings.time[0]) / np.timedelta64(1, "s"), []
    for start in np.arange(5, seconds[-1] - 65, 20):
        hidden = (seconds > start) & (seconds < start + 60)
        found = hiding(whole, hidden).reckoning
        errors.append(
            np.abs(place_of(found.latitude, found.longitude, origin) - true[hidden]).max()
        )
    print(f"{file}: usually {np.median(errors):.1f} m, at worst {max(errors):.1f} m")
    assert np.median(errors) < usual and max(errors) < worst


def test_the_tanana_without_gps_is_carried_upstream_and_says_so(blank, data):
    (whole,) = blank.import_files(data / "vessel/tanana_002.PD0", "A", declination=20.3, draft=0.3)
    blind = hiding(whole, np.ones(whole.samples, bool))
    true, _ = places(whole, (whole.latitude, whole.longitude))
    miss = places(blind, NOWHERE)[0][-1] - (true[-1] - true[0])
    pings = Pings(whole, slice(0, whole.samples))
    upstream = -np.nanmean(pings.east + 1j * pings.north)
    print(f"carried {abs(miss):.0f} m")
    assert abs(miss) > 100 and abs(np.angle(miss / upstream, deg=True)) < 20
    assert levels(blind) == {"positions_local": "info", "reckoning_blind": "caution"}
