import numpy as np
import pytest
from tidewright.engine.analyses.shared import single_samples
from tidewright.engine.core.errors import TidewrightError


def m2(hours):
    return 2 * np.cos(2 * np.pi * hours / 12.4206012)


def noisy(flow, deviation):
    def at(hours, _height=None):
        east, north = np.random.default_rng(0).normal(0, deviation, (2, len(hours)))
        return flow(hours) + east + 1j * north

    return at


def hours_of(time):
    return ((time - np.datetime64("2021-03-01")) / np.timedelta64(1, "h")).values


def test_means_of_steady_flow_narrow_as_the_root_of_their_count(
    add_site, run_site, blank, levels_in
):
    add_site(noisy(lambda t: 2, 0.1), 1, minutes=0.2)
    found = run_site("averaging", average_minutes=5)
    assert found.speed.std() == pytest.approx(0.1, rel=0.03)
    assert found["mean"].std() == pytest.approx(0.1 / 5, rel=0.1)
    assert found.departure.std() == pytest.approx(0.1, rel=0.05)
    assert found.noise == pytest.approx(0.1, rel=0.05)
    assert levels_in(found) == {"no_harmonic_fit": "info"}
    (result,) = blank.results.values()
    for histogram in result.pages()[1].items:
        assert histogram.series[0].y.sum() == pytest.approx(100)


def test_samples_means_and_fit_of_the_chosen_window(add_site, run_site, blank, monkeypatch):
    add_site(noisy(m2, 0.05), 16, minutes=10, flood_direction=270)
    found = run_site("averaging", show_from="2021-03-05", show_hours=12, average_minutes=30)
    assert hours_of(found.time)[[0, -1]].tolist() == [96, 108]
    assert (found.speed + m2(hours_of(found.time))).std() == pytest.approx(0.05, rel=0.3)
    np.testing.assert_allclose(found["mean"], -m2(hours_of(found.mean_time)), atol=0.12)
    np.testing.assert_allclose(found.fitted, -m2(hours_of(found.time)), atol=0.04)
    monkeypatch.setattr(single_samples, "MOST_SAMPLES", 31)
    (finding,) = blank.run("averaging", "site", average_minutes=30).findings
    assert (finding.code, finding.level) == ("view_cut_short", "info")
    assert "Only 5 h is shown" in finding.text
    with pytest.raises(TidewrightError, match="holds no sample"):
        blank.run("averaging", "site", show_from="2022-01-01")


def test_means_of_single_samples_are_said_not_to_smooth(add_site, run_site, levels_in):
    add_site(noisy(m2, 0.05), 2)
    found = run_site("averaging")
    assert found.departure.isnull().all()
    assert levels_in(found)["means_too_short"] == "info"


def test_the_tip_of_the_vector_traces_one_tidal_ellipse(add_site, run_site, blank):
    add_site(noisy(lambda t: m2(t) + 0.25j * m2(t - 3.105), 0.01), 16, minutes=10)
    run_site("averaging", average_minutes=20)
    (result,) = blank.results.values()
    means, _hours, fit = result.pages()[-1].items[0].series
    assert len(means.x) == 38
    for path in means, fit:
        assert np.hypot(path.x / 2, path.y / 0.5) == pytest.approx(1, abs=0.05)
