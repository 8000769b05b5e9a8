"""Real gaugings against their owners' answers, which are from the USGS's QRev 3.43."""

import re

import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.analyses.section import ANALYSIS
from tidewright.engine.analyses.section.variables import OF_CASES, TOTALS
from tidewright.engine.core.errors import TidewrightError

QREV_236 = {"top": "constant", "bottom": "no slip", "exponent": 0.363}


@pytest.fixture(scope="module")
def usgs(data, tmp_path_factory):
    with Project(tmp_path_factory.mktemp("usgs") / "usgs.tide", create=True) as project:
        for name in "236", "404":
            project.import_files(next(data.glob(f"gaugings/*_{name}/*.mmt")), name)
        yield project


@pytest.mark.parametrize(
    ("name", "total", "error", "crossings", "bed"),
    [
        ("236", 183.7, 0.040, [183.0, 181.4, 186.6, 183.6], 0.0037),
        ("404", 0.1447, 0.076, [0.137, 0.151, 0.147, 0.154, 0.133, 0.146], -0.0012),
    ],
)
def test_a_gauging_with_no_keys_is_qrevs(
    usgs, assert_presentable, name, total, error, crossings, bed
):
    result = usgs.run("section", name)
    found, mean = result.data, result.data.isel(case=0)
    assert float(mean.total_discharge) == pytest.approx(total, rel=0.01)
    assert float(mean.total_discharge_error) / total == pytest.approx(error, abs=0.005)
    assert found.total_discharge.values[1:] == pytest.approx(crossings, rel=0.02)
    assert (mean.top_law.item(), mean.bottom_law.item()) == ("constant", "no slip")
    assert found.test_bed_speed.values == pytest.approx([bed], abs=0.001)
    assert result.verdict == "sound"
    assert_presentable(result)


def test_the_difference_from_winrivers_own_law_is_given(usgs):
    (found,) = (f for f in usgs.run("section", "236").findings if f.code == "crews_law_not_used")
    said = float(re.search(r"([\d.]+)% more", found.text)[1])
    assert said == pytest.approx(100 * (191.1 / 183.7 - 1), abs=0.5)


def test_each_part_of_236_with_qrevs_settings(usgs):
    found = usgs.run("section", "236", **QREV_236).data
    mean = found.isel(case=0)
    assert found.total_discharge.values == pytest.approx(
        [183.7, 183.0, 181.4, 186.6, 183.6], rel=0.01
    )
    assert float(mean.top_discharge) == pytest.approx(10.5, rel=0.01)
    assert float(mean.discharge) == pytest.approx(156.1, rel=0.02)
    # QRev's cells go a little nearer the bed, which moves flow from one of these to the other.
    assert float(mean.discharge + mean.bottom_discharge) == pytest.approx(170.4, rel=0.005)
    assert float(mean.right_discharge) == pytest.approx(0.188, abs=0.01)
    # The left edges are WinRiver II's: QRev has a mean of 2.6 for their 3.0.
    assert found.crossing_left_discharge.values == pytest.approx([2.27, 3.51, 2.57, 3.70], rel=0.03)
    terms = 100 * mean.discharge_error_term / mean.total_discharge
    by_qrev = {"Random": 1.88, "Interpolated data": 0.5, "Edges": 0.45, "Extrapolation": 1.45}
    by_qrev |= {"Moving bed": 1, "Systematic": 3}
    assert terms.sel(term=list(by_qrev)).values == pytest.approx(list(by_qrev.values()), abs=0.25)
    assert float(mean.alternative_discharge[0]) == pytest.approx(190.2, rel=0.01)
    usgs.set_qc("236", side_lobe_min=0.5)
    deeper = usgs.run("section", "236", **QREV_236).data.isel(case=0)
    usgs.set_qc("236", side_lobe_min=1)
    assert [deeper.discharge.item(), deeper.bottom_discharge.item()] == pytest.approx(
        [156.1, 14.3], rel=0.01
    )


def test_the_fast_crossing_of_404_loses_nothing_and_prints_its_figures(usgs):
    result = usgs.run("section", "404", cell_width=0.1)
    assert float(result.data.crossing_discharge[5]) == pytest.approx(0.0848, rel=0.03)
    assert float(result.data.discharge[0]) == pytest.approx(0.0881, rel=0.01)
    whole = result.pages()[0].items[0].columns[1]
    assert whole.text(0).startswith("0.14") and len(whole.text(0)) == len("0.1447")


def test_crossings_are_chosen_by_key_and_edges_typed_over_the_crews(usgs):
    every = usgs.run("section", "236", **QREV_236).data
    keys = {"crossings": "1, 3-4", "left_edge": 4.1148, "right_shape": "rectangular"}
    some = usgs.run("section", "236", **QREV_236, **keys).data
    assert some.crossing_used.values.tolist() == [True, False, True, True]
    totals = some.crossing_total_discharge.values[[0, 2, 3]]
    assert float(some.total_discharge[0]) == pytest.approx(totals.mean())
    assert float(some.discharge_scatter[0]) == pytest.approx(totals.std(ddof=1))
    assert some.normal[0].max() != every.normal[0].max()
    for bank, factor in ("left", 0.5), ("right", 0.91 / 0.3535):
        name = f"crossing_{bank}_discharge"
        assert some[name].values == pytest.approx(factor * every[name].values)
    with pytest.raises(TidewrightError, match="number 9, but the last is number 4"):
        usgs.run("section", "236", crossings="1, 9")


def test_the_edges_stay_on_their_banks_when_the_sign_is_reversed(usgs):
    usual = usgs.run("section", "404").data.isel(case=0)
    usgs.set_setup("404", flood_direction=340)
    reversed_ = usgs.run("section", "404").data.isel(case=0)
    usgs.set_setup("404", flood_direction=None)
    assert float(reversed_.total_discharge) == pytest.approx(-float(usual.total_discharge))
    assert float(reversed_.right_discharge) == pytest.approx(-float(usual.left_discharge))


def test_three_crossings_and_a_wait_in_one_file_are_three(blank, data, tmp_path):
    files = sorted(data.glob("gaugings/*_236/*.PD0"))[:4]
    (tmp_path / "all.PD0").write_bytes(b"".join(path.read_bytes() for path in files))
    blank.import_files(tmp_path / "all.PD0", "A", draft=0.06)
    found = blank.run("section", "A").data
    assert found.crossing_width.values == pytest.approx([49.5, 49.5, 50.2], rel=0.05)


def test_the_tanana_is_near_its_gauge_by_gps_and_says_what_stands_in_the_way(blank, data):
    blank.import_files([data / f"vessel/tanana_00{n}.PD0" for n in (2, 3)], "T")

    def run(**setup):
        blank.set_setup("T", **setup)
        result = blank.run("section", "T")
        return result.data.total_discharge.values, {f.code: f for f in result.findings}

    magnetic, found = run(velocity_reference="gps")
    unset = found["declination_not_set"]
    assert (unset.level, "discharge" in unset.text) == ("unreliable", True)
    true, found = run(**unset.remedy)
    foretold = float(re.search(r"up to (\d+)%", unset.text)[1])
    assert foretold == pytest.approx(100 * np.abs(true - magnetic).max() / magnetic[0], abs=1)
    assert "by 1.8% for each 0.1 m" in found["discharge_needs_draft"].text
    # The files do not give the draft. This is a usual one for a Rio Grande on a boat.
    drafted, _ = run(draft=0.25)
    assert drafted[0] / true[0] == pytest.approx(1 + 2.5 * 0.018, abs=0.003)
    assert drafted == pytest.approx(1790, rel=0.1)
    by_bed, found = run(velocity_reference="auto")
    assert by_bed[0] < 0.8 * 1790
    assert found["moving_bed"].level == "unreliable"
    assert found["moving_bed"].remedy == {"velocity_reference": "gps"}


def test_a_riverpros_surface_layer_is_measured_and_qc_keeps_its_cells(blank, data):
    blank.import_files(data / "vessel/RiverPro_test01.PD0", "R")
    found = blank.run("section", "R").data.isel(case=0)
    assert found.top_discharge / found.total_discharge < 0.03  # 0.11 without it
    blank.set_qc("R", preset="none", side_lobe_min=1)
    unscreened = blank.run("section", "R").data.discharge.values
    assert unscreened == pytest.approx(float(found.discharge), rel=0.002)


def test_a_result_saved_with_the_measured_discharge_only_still_shows(usgs):
    kept = {"discharge", "area", "area_share", "width", "bed_speed", "bottom_tracked"}
    later = set(TOTALS) - kept - {"discharge_bottom_track", "discharge_gps"}
    later |= {*OF_CASES, "secondary", "up", "used", "from", "file", "duration"}
    found = usgs.run("section", "404").data.drop_dims(["test", "term"])
    saved = found.drop_vars([*later, *(f"crossing_{name}" for name in later)], errors="ignore")
    pages = ANALYSIS.present(saved, {"case": 0, "against": 1})
    assert [page.title for page in pages] == [
        "Summary",
        "Map",
        "Section",
        "Difference",
        "Crossings",
    ]
