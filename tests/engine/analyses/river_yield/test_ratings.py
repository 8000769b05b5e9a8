import contextlib
import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine import TidewrightError
from tidewright.engine.analyses.river_yield.fitting import fit_rating
from tidewright.engine.analyses.river_yield.pairs import read_pairs, typed_pairs
from tidewright.engine.science.frames.flow import unit_vector
from tidewright.engine.science.frames.positions import to_degrees
from tidewright.engine.science.resource.seasons import exceeded, persistence_factor
from tidewright.engine.simulate.river import River

CURVE = "0:0, 5:50"


@pytest.mark.parametrize(
    "text",
    [
        "D,V\n500,1.5\n1200,2.5\n",
        "500 1.5\n1200 2.5",
        "\ufeffRating at pier 3\nspeed (cm/s),date,discharge (m3/s)\n150,1 May,500\n250,2 May,1200",
        "Q;v\nm³/s;m/s\n500;1,5\n1.200;2,5\n",
        'Discharge (cfs),Velocity (ft/s)\n"17,657.3",4.92126\n"42,377.6",8.2021\n',
        "# downward\nflow\tflow speed\n1200\t2.5\n\n500\t1.5\n",
    ],
)
def test_a_file_of_pairs_reads_as_people_save_it(tmp_path, text):
    (path := tmp_path / "rating.csv").write_text(text, encoding="utf-8")
    pairs = read_pairs(path).checked()
    assert [*pairs.discharge, *pairs.speed] == pytest.approx([500, 1200, 1.5, 2.5], rel=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("V,P\n1,0.2\n2,1.4", "not clear which columns"),
        ("stage,speed\n1,0.2\n2,1.4", "not clear which columns"),
        ("Q (ML/d),V\n500,1\n900,2", "unit 'ML/d'"),
        ("Q,V\n500,1\n1,200,2.5", "not a discharge and a speed"),
        ("500,1\n1,200,2.5", "not a discharge and a speed"),
        ("Q,V\n500,1\n900,", "not a discharge and a speed"),
        ("", "holds no rating"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, text, words):
    (path := tmp_path / "rating.csv").write_text(text, encoding="utf-8")
    with pytest.raises(TidewrightError, match=words):
        read_pairs(path)


@given(st.text("0123456789.,;: -eQV\n", max_size=40))
def test_any_text_gives_pairs_or_a_plain_refusal(tmp_path, text):
    (path := tmp_path / "rating.csv").write_text(text)
    for read, source in (typed_pairs, text), (read_pairs, path):
        with contextlib.suppress(TidewrightError):
            assert np.isfinite(read(source).checked().speed).all()


@given(st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 400)), min_size=2, max_size=8))
def test_a_rating_that_is_accepted_rises_from_zero_at_any_discharge(pairs):
    with contextlib.suppress(TidewrightError):
        typed = typed_pairs(" ".join(f"{q}:{v / 100}" for q, v in pairs)).checked()
        speed = fit_rating(typed, None).speed_at(np.linspace(0, 10_000, 300))
        assert speed[0] == 0
        assert np.diff(speed).min() > -1e-6


def test_a_quadratic_that_turns_over_is_refused_or_gives_way_to_a_fit_that_rises():
    root = typed_pairs("1:0.1, 25:0.5, 100:1, 225:1.5, 400:2, 2500:5").checked()
    assert fit_rating(root, None).speed_at(np.array([900, 3600])) == pytest.approx([3, 6], rel=1e-3)
    overbank = typed_pairs("100:1, 500:1.8, 1000:2.2, 2000:2.3").checked()
    assert fit_rating(overbank, None).speed_at(np.array([1500])) == pytest.approx(2.25)
    with pytest.raises(TidewrightError, match=r"not monotonic.*rating_fit='straight lines'"):
        fit_rating(overbank, "quadratic")


def test_exceedance_is_weibulls_and_runs_of_years_widen_the_interval():
    percent = 100 * np.arange(1, 5) / 5
    assert exceeded(np.array([2.0, 9, 4, 1]), np.full(4, 0.3), percent) == pytest.approx(
        [9, 4, 2, 1]
    )
    assert persistence_factor(np.array([1.0, 3] * 5)) == 1
    assert persistence_factor(np.array([1.0, 1, 3, 3])) == pytest.approx(3**0.5)


def test_a_mooring_gives_the_rating_at_the_hub(blank, add_gauge, add_site):
    def discharge(days):
        return 200 + 100 * np.sin(days / 4)

    def flow(hours, height):
        day = np.datetime64("2020-06-01").astype(int) + hours // 24
        return -0.1 * np.sqrt(discharge(day)) * (height / 2.5) ** (1 / 6)

    add_gauge(lambda dates: discharge(dates.astype(int)))
    add_site(flow, 30, [1, 2, 3, 4], start="2020-06-01", minutes=120, water_depth=6)
    truth = 8.76 * np.sqrt(discharge(np.linspace(0, 8 * np.pi, 999, endpoint=False))).mean()
    for level, shear in ({"hub_height": 2.5}, 1), ({"hub_depth": 2}, 1.6 ** (1 / 6)):
        result = blank.run("river_yield", "G", "site", curve=CURVE, **level)
        assert result.data["annual_energy"] == pytest.approx(truth * shear, rel=0.005)
        assert result.data.sizes["pair"] == 15
    for keys, words in [
        ({}, "needs the hub's level"),
        ({"hub_height": 5.5}, r"measured 1\.0 to 4\.0 m above the bed"),
        ({"hub_height": 2, "end": "2020-06-03 23:00"}, "there are 3: site runs from 2020-06-01"),
    ]:
        with pytest.raises(TidewrightError, match=words):
            blank.run("river_yield", "G", "site", **keys)
    blank.set_setup("site", velocity_scale=1.1)
    assert blank.out_of_date(result) == ["the setup of site changed"]


def test_sections_give_the_speed_at_the_turbine_and_not_their_mean(blank, add_gauge, tmp_path):
    base = River(has_gps=True, boat_speed=1.5, turbulence=0.01, noise=0.02)
    rivers = [dataclasses.replace(base, fastest=speed) for speed in (1.0, 1.6, 2.2)]
    for number, river in enumerate(rivers):
        files = [
            river.write(tmp_path / f"{number}_{n}.PD0", river.crossing(not n), start)
            for n, start in enumerate(number * 864_000 + np.array([0.0, 200]))
        ]
        blank.import_files(files, f"S{number}", draft=river.draft, declination=0)
        blank.run("section", f"S{number}", left_edge=8, right_edge=10)

    def flow(dates):
        """Twice the section's, as where the gauge is above an island."""
        steps = (dates - np.datetime64("2025-04-26")).astype(int) // 10 % 3
        return 2 * np.array([river.discharge for river in rivers])[steps]

    add_gauge(flow, "2025-01-01", "2026-01-01")
    across, height = 45.0, 1 - 1.5 / base.depth(np.array(45.0))
    shape = np.log(height / base.roughness) / (base.roughness - np.log(base.roughness) - 1)
    place = across * -1j * unit_vector(base.toward)
    latitude, longitude = map(float, to_degrees(place.real, place.imag, 47.0, -122.0))
    keys = {"sections": "all", "hub_depth": 1.5, "curve": CURVE}
    with pytest.raises(TidewrightError, match=r"needs its place.*47\.000"):
        blank.run("river_yield", "G", **keys)
    for where in {"distance": across - base.left_edge}, {"latitude": latitude}:
        result = blank.run("river_yield", "G", longitude=longitude, **keys, **where)
        truth = [river.speed(np.array(across)) * shape for river in rivers]
        assert result.data["pair_speed"].values == pytest.approx(truth, rel=0.02)
    gauged = [2 * river.discharge for river in rivers]
    assert result.data["pair_discharge"].values == pytest.approx(gauged, rel=1e-4)
    assert "sections_differ_from_gauge" in {finding.code for finding in result.findings}

    ungauged = blank.run("river_yield", "G", distance=37, end="2025-04-01", **keys)
    assert 2 * ungauged.data["pair_discharge"].values == pytest.approx(gauged, rel=0.03)
    assert "sections_not_gauged" in {finding.code for finding in ungauged.findings}
    assert not blank.out_of_date(result)
    blank.set_setup("S1", velocity_scale=1.1)
    assert "Section of S1" in blank.out_of_date(result)[0]
    again = blank.recompute(result).data["pair_speed"] / result.data["pair_speed"]
    assert again.values == pytest.approx([1, 1.1, 1], rel=0.01)
