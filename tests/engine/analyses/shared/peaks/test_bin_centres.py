import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.analyses.shared.peaks.settings import centres_from_text, centres_text
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.science.frames.positions import NOWHERE


@given(st.floats(-80, 80), st.floats(-180, 180), st.complex_numbers(max_magnitude=5000))
def test_centres_survive_being_text(latitude, longitude, centre):
    origin, centres = (latitude, longitude), np.array([centre, 0])
    found = centres_from_text(centres_text(centres, origin), origin)
    assert np.abs(found - centres).max() < 0.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("48.15", "pairs"),
        (";", "pairs"),
        ("48.15, -122.69; north", "pairs"),
        ("48,15 -122,69", "pairs"),
        ("-122.69, 48.15", "latitude first"),
        ("48.15, 122.69", "nowhere near"),
        ("nan, nan", "nowhere near"),
        ("48.15, -122.69;" * 401, "more than 400"),
    ],
)
def test_bad_centres_are_refused(text, message):
    with pytest.raises(TidewrightError, match=message):
        centres_from_text(text, (48.15, -122.69))


def test_the_centres_of_a_survey_with_no_position_are_in_metres():
    text = centres_text(np.array([10 - 20j, 300j]), NOWHERE)
    assert text == "10.00 m, -20.00 m; 0.00 m, 300.00 m"
    assert centres_from_text(text, NOWHERE) == pytest.approx([10 - 20j, 300j], abs=0.01)
