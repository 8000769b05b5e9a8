"""A compass's deviation: the part of its error that changes with the heading.

δ(H) is a sum of sines and cosines, in degrees to add to the reading H. A hull's permanent magnetism
gives those of H, the field that the earth induces in it those of 2H, and the two together a little
of 3H.
"""

import re

import numpy as np

from ...core.errors import TidewrightError

TERMS = ("sin H", "cos H", "sin 2H", "cos 2H", "sin 3H", "cos 3H")
_STEEPEST = 0.9
"""Degrees of deviation for each degree of heading. At 1, two headings would read the same."""
_READINGS = np.arange(360.0)


def deviation_terms(reading: np.ndarray) -> np.ndarray:
    """(..., term), at readings in degrees."""
    angle = np.radians(reading)
    return np.stack([wave(n * angle) for n in (1, 2, 3) for wave in (np.sin, np.cos)], axis=-1)


def deviation_at(reading: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    return deviation_terms(reading) @ coefficients


def reading_of(corrected: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The reading that becomes `corrected` once its deviation is added."""
    degrees = deviation_at(_READINGS, coefficients)
    return (corrected - np.interp(corrected, _READINGS + degrees, degrees, period=360)) % 360


def is_usable(coefficients: np.ndarray) -> bool:
    """Whether each heading has a reading of its own."""
    return bool(
        np.abs(np.diff(deviation_at(np.append(_READINGS, 360), coefficients))).max() < _STEEPEST
    )


def deviation_from_text(text: str | None) -> np.ndarray:
    """From the first two, four or six of `TERMS`. No text is no deviation."""
    if text is None:
        return np.zeros(len(TERMS))
    words = re.split(r"[,;\s]+", text.replace("−", "-").replace("°", "").strip())
    try:
        given = np.array(words, float)
    except ValueError:
        given = np.empty(0)
    # "4,5; 2,0" is two numbers with decimal commas, and must not be read as four.
    has_decimal_commas = re.search(r"\d,\d", text) and re.search(r"[;\s]", text.strip())
    if len(given) not in (2, 4, len(TERMS)) or has_decimal_commas or not np.isfinite(given).all():
        raise TidewrightError(
            f"compass_deviation must be the degrees of {', '.join(TERMS)}, or of the first two "
            f"or four, with decimal points, such as 4.5, -2, 0.8, 0; not '{text}'."
        )
    coefficients = np.pad(given, (0, len(TERMS) - len(given)))
    if not is_usable(coefficients):
        raise TidewrightError(
            f"A compass_deviation of '{text}' is too great: two headings would read the same."
        )
    return coefficients


def deviation_text(coefficients: np.ndarray) -> str:
    return ", ".join(f"{degrees:z.2f}" for degrees in coefficients)
