"""Chooses the form of a rating."""

import numpy as np

from ...core.errors import TidewrightError
from ...science.resource.rating import Form, Rating
from .pairs import Pairs

_CLEARLY_WORSE = 2.0
"""The ratio of two fits' scatters past which the pairs tell them apart."""
_CLOSE, _POOR, _USELESS = 0.02, 0.05, 0.1
"""Scatters, as shares of the speed. A good gauging of one place is within about the first."""


def fit_rating(pairs: Pairs, form: Form | None) -> Rating:
    """In that form, or else the automatic one. A rating that does not rise is refused."""
    rating = Rating(pairs.discharge, pairs.speed, form) if form else _automatic(pairs)
    if rating.rises:
        return rating
    others = [each.form for each in _fits(pairs) if each.rises]
    remedy = f", or set rating_fit='{others[-1]}'" if others else ""
    raise TidewrightError(
        f"The rating {pairs.source} is not monotonic: in its fit ({rating.form}), the speed does "
        f"not keep rising with the discharge. Check the pairs{remedy}."
    )


def rival_of(rating: Rating, pairs: Pairs) -> Rating | None:
    """Another smooth fit that the pairs would allow as well."""
    quadratic, power_law, _ = _fits(pairs)
    rival = quadratic if rating.form == "power law" else power_law
    allowed = max(_CLOSE, _CLEARLY_WORSE * rating.scatter) if rating.freedom else _CLOSE
    return rival if rival.rises and not rival.scatter > allowed else None


def _fits(pairs: Pairs) -> list[Rating]:
    forms: tuple[Form, ...] = ("quadratic", "power law", "straight lines")
    return [Rating(pairs.discharge, pairs.speed, form) for form in forms]


def _automatic(pairs: Pairs) -> Rating:
    """A scatter that is NaN fails every comparison: such a fit passes through the pairs."""
    quadratic, power_law, lines = _fits(pairs)
    if quadratic.rises:
        prefers_power_law = _CLEARLY_WORSE * power_law.scatter < quadratic.scatter
    else:  # Scatter alone can turn a quadratic over, but so can pairs that truly fall.
        allowed = max(_POOR, min(_USELESS, _CLEARLY_WORSE * np.nan_to_num(quadratic.scatter)))
        prefers_power_law = power_law.scatter <= allowed
    best = power_law if prefers_power_law and power_law.rises else quadratic
    return lines if lines.rises and (not best.rises or best.scatter > _POOR) else best
