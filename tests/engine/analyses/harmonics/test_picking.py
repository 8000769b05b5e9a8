import pytest
from tidewright.engine.core.errors import TidewrightError


def test_only_the_picked_are_fitted_and_the_unresolved_are_named(blank, add_tide, finding_levels):
    add_tide("A")
    result = blank.run("harmonics", "A", constituents="m2, s2 k1;O1, N2, K2, M10")
    found = result.data.squeeze()
    assert set(found["constituent"].values) == {"M2", "S2", "K1", "O1", "N2", "M10"}
    assert found["major"].sel(constituent=["M2", "O1"]).values == pytest.approx([2, 0.3], abs=0.01)
    (fault,) = result.answer().faults
    assert fault.code == "picked_unresolved"
    assert "K2 (needs 182.6 days)" in fault.text
    inferred = blank.run("harmonics", "A", constituents="M2 S2 K1 O1 N2 K2", infer=True)
    assert "picked_unresolved" not in finding_levels(inferred)


def test_what_is_left_out_is_not_blamed_on_the_record(blank, add_tide, finding_levels):
    add_tide("A", days=20)
    result = blank.run("harmonics", "A", constituents="M2")
    levels = finding_levels(result)
    assert levels["principal_not_picked"] == "caution"
    assert "s2_unresolved" not in levels
    m2 = result.answer().headlines[0]
    assert abs(m2.value - 2) < m2.uncertainty, "S2 leaks into M2, and the interval must hold that"


def test_a_prediction_from_too_few_gives_no_windows(blank, add_tide):
    add_tide("A")
    result = blank.run("prediction", "A", constituents="M2, S2", days=1)
    assert result.verdict == "unreliable"
    assert not result.data["event_workable"].any()
    whole = blank.run("prediction", "A", constituents="M2, S2, K1, O1, N2", days=1)
    assert whole.data["event_workable"].any()


@pytest.mark.parametrize(
    ("analysis", "names", "words"),
    [
        ("harmonics", "M2, X9", "no constituent 'X9'"),
        ("harmonics", "K1", "includes M2"),
        ("prediction", "M2, K1", "includes S2"),
    ],
)
def test_a_pick_that_cannot_serve_is_refused(blank, add_tide, analysis, names, words):
    add_tide("A")
    with pytest.raises(TidewrightError, match=words):
        blank.run(analysis, "A", constituents=names)
