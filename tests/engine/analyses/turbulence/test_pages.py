"""What the pages draw is what the result holds."""

import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.analyses.turbulence.pages import controls, present
from tidewright.engine.simulate.sea_trial.seaway import Profiler, Seaway
from tidewright.engine.simulate.turbulence import Channel

CHANNEL = Channel(bursts=7, burst_seconds=180, burst_interval=5000, cells=12, adv_height=7.9)
SETUP = {"flood_direction": 130, "declination": 0}


@pytest.fixture(scope="module")
def tide(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tide")
    CHANNEL.write_profiler(folder / "p.ad2cp")
    CHANNEL.write_adv(folder / "v.vec")
    with Project(folder / "tide.tide", create=True) as project:
        project.import_files(folder / "p.ad2cp", "P", mount_height=0.9, **SETUP)
        project.import_files(folder / "v.vec", "V", mount_height=7.9, **SETUP)
        yield project.run("turbulence", "P", "V", head_offset="0, 0, 0.36")


def items(result, title, **view):
    return next(page for page in result.pages(**view) if page.title == title).items


def labelled(figure):
    return {series.label: series for series in figure.series}


def test_spectra_by_speed_have_the_adv_behind_and_their_profiles_beneath(tide):
    data = tide.data
    _, flood, _, profiles = items(tide, "Classes", cell=5)
    speed = data.speed.values[:, 5]
    chosen = (data.stage.values == 1) & (speed >= 1.5) & (speed < 2)
    line = labelled(flood)["1.5–2 m/s"]
    spectra = data.spectrum.sel(component="w").values[chosen, 5, 1:]
    np.testing.assert_allclose(line.y, spectra.mean(axis=0), rtol=1e-5)
    assert flood.series[0].style == "area"
    assert "V" in labelled(flood)
    (profile,) = [series for series in profiles.series if series.colour == line.colour]
    np.testing.assert_allclose(profile.x, data.speed.values[chosen].mean(axis=0), rtol=1e-5)
    assert profiles.series[-1].y.tolist() == [data.height[5]] * 2


def test_spectra_by_level_and_structure_functions_by_speed(tide):
    ebb, _, profile, _ = items(tide, "Classes", grouping=1)
    assert [line.label for line in ebb.series[:5:4]] == ["2.9 m", "13.9 m"]
    assert [line.colour for line in ebb.series[:5]] == [dot.colour for dot in profile.series[1:]]
    structure = items(tide, "Classes", grouping=2, cell=5)[0]
    assert structure.x.label == "Separation"
    assert structure.series[-1].label == "2/3"


def test_sections_show_each_set_under_the_speed_with_slack_in_grey(tide):
    speed, *images = items(tide, "Sections", set=1)
    assert [figure.image.scale.label[-4:] for figure in images] == ["u′u′", "v′v′", "w′w′"]
    slack = tide.data.time.values[tide.data.stage.values == 0]
    boxes = speed.series[0].x.reshape(-1, 5)
    assert len(boxes) == len(slack) > 0
    assert ((boxes[:, 0] < slack) & (slack < boxes[:, 1])).all()
    assert [f.image.scale.label for f in items(tide, "Sections")[1:]] == [
        "TKE",
        "ε, spectra",
        "Production",
    ]


def test_a_profilers_stress_is_set_against_the_advs_with_their_correlation(tide):
    figure = items(tide, "Profiles")[1]
    x, y = tide.data.uw_2.values[:, 0], tide.data.uw.values[:, 5]
    both = np.isfinite(x + y)
    np.testing.assert_array_equal([figure.series[0].x, figure.series[0].y], [x[both], y[both]])
    assert f"{np.corrcoef(x[both], y[both])[0, 1]:.2f} for P" in figure.caption


def test_directions_are_given_at_a_level_and_five_metres_either_side(tide):
    histogram, *roses = items(tide, "Directions", cell=5)
    assert list(labelled(histogram)) == ["2.9 m", "7.9 m", "12.9 m"]
    line = histogram.series[1]
    assert line.y.sum() / 2 == pytest.approx(100)
    assert set(line.x[line.y > 0]) <= {125, 130, 135, 305, 310, 315}
    points = roses[2].series[1]
    np.testing.assert_allclose(np.hypot(points.x, points.y), tide.data.speed[:, 10], rtol=1e-5)
    assert points.x[0] > 0 > points.y[0], "the first burst floods toward the south-east"


def test_a_result_saved_without_the_later_variables_has_the_same_pages(tide):
    later = ["eddy_size", "averaging_width", "structure_correction", "noise_correlation"]
    old = tide.data.drop_vars([*later, "intensity_beams_error", "intensity_beams_assumed"])
    pages = present(old, {control.key: control.default for control in controls(old)})
    assert [page.title for page in pages] == [page.title for page in tide.pages()]


def test_waves_are_shaded_and_totals_stand_beside_the_wave_free_values(blank, tmp_path):
    keys = Profiler().write(tmp_path / "sea.ad2cp", Seaway(bursts=2, burst_seconds=300, depth=16))
    blank.import_files(tmp_path / "sea.ad2cp", "A", **keys)
    result = blank.run("turbulence", "A")
    cell = result.data.isel(cell=4)
    names, free, total = items(result, "Summary", cell=4)[0].columns
    assert (names.values[1], total.label) == ("Mean intensity (%)", "With waves")
    mean, half = map(float, free.values[1].split(" ± "))
    assert mean == pytest.approx(cell.intensity_beams.mean().item(), abs=0.051)
    assert half >= 2 * cell.intensity_beams_assumed.mean() - 0.05
    assert half >= 2**0.5 * cell.intensity_beams_error.min() - 0.05
    assert float(total.values[1]) == pytest.approx(
        cell.intensity_beams_total.mean().item(), abs=0.051
    )
    intensity = labelled(items(result, "Bursts", cell=4)[2])
    np.testing.assert_array_equal(intensity["Without waves"].y, cell.intensity_beams)
    np.testing.assert_array_equal(intensity["With waves"].y, cell.intensity_beams_total)
    band = labelled(items(result, "Spectrum", cell=4, burst=0)[1])["Waves"]
    assert band.x[:2].tolist() == [cell.wave_from[0], cell.wave_to[0]]
    assert band.x[0] < 1 / 9 < band.x[1]


def test_the_stress_with_no_correction_for_tilt_is_dashed_beside_the_true_one(tide):
    flood = next(line for line in items(tide, "Profiles")[0].series if line.style == "dashed")
    untilted = tide.data.uw_untilted.isel(time=tide.data.stage.values == 1).mean("time")
    np.testing.assert_allclose(flood.x, untilted, rtol=1e-4)
