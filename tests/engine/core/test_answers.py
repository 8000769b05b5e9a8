import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.core.answers import Headline


@pytest.mark.parametrize(
    ("headline", "text"),
    [
        (Headline("", 1.23456, "m/s"), "1.23 m/s"),
        (Headline("", 0.9996, "m/s"), "1.00 m/s"),
        (Headline("", 0.4912, "m/s", 0.204), "0.49 ± 0.20 m/s"),
        (Headline("", 1.25, "m/s", 0.0004), "1.25 ± 0.01 m/s"),
        (Headline("", -60402.0, "m³/s", 3109, figures=4), "-60,400 ± 3,100 m³/s"),
        (Headline("", 1047.0, "MWh", bounds=(912, 1204)), "1,050 MWh (910 to 1,200)"),
        (Headline("", 2.26e-4, "m²/s³", figures=2), "2.3×10⁻⁴ m²/s³"),
        (Headline("", 104.6, "°", 9.7, decimals=0), "105 ± 10°"),
        (Headline("", -0.0001, "m/s", decimals=2), "0.00 m/s"),
        (Headline("", 1.0, "m", math.inf), "1.00 ± ∞ m"),
        (Headline("", "3 of 4"), "3 of 4"),
        (Headline("", math.nan, "m/s", 0.1), "–"),
        (Headline("", math.inf, "m/s"), "–"),
    ],
)
def test_text(headline, text):
    assert headline.text == text


def test_text_in_two():
    assert Headline("", 1.96, "m/s", 0.06).text_in_two() == ("1.96", "± 0.06 m/s")
    assert Headline("", 12.0, "%", figures=2).text_in_two() == ("12%", "")
    assert Headline("", 105, "°", 10, decimals=0).text_in_two() == ("105°", "± 10°")
    assert Headline("", math.nan, "m/s").text_in_two() == ("–", "no value")


def read(text):
    return float(
        text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", ",± ")).replace("×10", "e")
    )


@given(st.floats(1e-12, 1e12), st.floats(1e-6, 100), st.sampled_from([-1, 1]))
def test_rounding_costs_less_than_the_uncertainty_shown(size, share, sign):
    headline = Headline("", sign * size, uncertainty=share * size)
    shown = read(headline.interval)
    assert shown >= headline.uncertainty / 1.5 > 0
    assert abs(read(headline.number) - headline.value) <= 0.51 * shown
