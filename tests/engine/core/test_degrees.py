import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.core.degrees import degrees_of
from tidewright.engine.records.surveys.places import parse_places


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 59),
    st.sampled_from("EWew"),
    st.sampled_from(
        ["{d}°{m}'{s}\"{h}", "{h} {d} {m} {s}", "{d}d {m}m {s}s {h}", "{d}:{m}:{s}{h}"]
    ),
)
def test_degrees_minutes_and_seconds(d, m, s, h, form):
    expected = (d + m / 60 + s / 3600) * (-1 if h in "Ww" else 1)
    assert degrees_of(form.format(d=d, m=m, s=s, h=h), "EW") == pytest.approx(expected)


@pytest.mark.parametrize("text", ["70.78W", "-42.5 N", "42 61.0 N", "N 42 S", "42.5 30 N", ""])
def test_what_is_no_latitude_is_refused(text):
    with pytest.raises(ValueError):
        degrees_of(text, "NS")


def test_the_ends_of_a_line_can_be_written_with_hemispheres():
    latitude, longitude = parse_places("42 22.5 N 70 45.0 W; 0.5S, 3.25E")
    assert (latitude.tolist(), longitude.tolist()) == ([42.375, -0.5], [-70.75, 3.25])
