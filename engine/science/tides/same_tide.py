"""Whether two records, from different dates, have the same tide."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ...core.errors import TidewrightError
from ..frames.flow import along, principal_axis
from ..uncertainty import Z_95
from . import constituents
from .fit import USUAL_INFERENCES, fit_harmonics
from .prediction_errors import prediction_errors

_LEAST_HOURS = 12
_SEASONAL_SHARE = 0.03
"""The RMS change in a tide over one season, as at Southampton Shoal."""


class Difference(NamedTuple):
    """How a record departs from the tide that another predicts for it, leaving out their means."""

    share: float
    """The RMS of the departure that keeps step with the tide, over that of the tide."""
    allowance: float
    """The `share` that the errors of the prediction and the record's scatter could explain."""
    excess: float
    """The part of `share` that they cannot explain."""
    strength: float
    turn: float
    """Degrees between their axes; 0 for sea level."""
    minutes_late: float


def difference_from(
    time: np.ndarray,
    values: np.ndarray,
    other_time: np.ndarray,
    other: np.ndarray,
    latitude: float,
) -> Difference:
    """Values are (time, component). The first record is fitted, and the other may be short."""
    inferences = list(USUAL_INFERENCES.values())
    fit = fit_harmonics(time, *values.T, latitude=latitude, inferences=inferences, intervals="none")
    valid = np.isfinite(other).all(axis=1)
    when, other = other_time[valid], other[valid]
    hours = len(np.unique(when.astype("datetime64[h]")))
    if hours < _LEAST_HOURS or not fit.variance_explained[0] > 0:
        raise TidewrightError("There is too little tide to compare.")
    is_current = values.shape[1] == 2
    axis = principal_axis(values[:, 0], values[:, 1])[0] if is_current else 0.0
    series = along(values[:, 0], values[:, 1], axis) if is_current else values[:, 0]
    errors = prediction_errors(time, series, fit, inferences, axis)

    # Whatever differs only in strength, bearing or phase is a sum of the tide and its quadrature.
    later = dataclasses.replace(
        errors.tide, coefficients=errors.tide.coefficients @ [[0, 1], [-1, 0]]
    )
    waves = [each.predict(when, with_mean=False)[0, :, 0] for each in (errors.tide, later)]
    design = np.column_stack([*waves, np.ones(len(when))])
    inverse = np.linalg.pinv(design)
    seen = inverse @ other
    expected = (inverse @ fit.predict(when)[..., 0].T)[:2]
    size = np.linalg.norm(expected)
    # Samples within an hour share their eddies.
    scatter = np.mean((other - design @ seen) ** 2) * other.shape[1] / waves[0].var() / hours
    doubt = np.sum((inverse[:2] @ errors.departures.predict(when)[0]) ** 2)
    doubt += _SEASONAL_SHARE**2 * errors.seasons_away(when).mean()
    departure = (seen[:2] - expected) / size
    share, allowance = np.linalg.norm(departure), Z_95 * np.sqrt(doubt + 2 * scatter) / size
    excess = share - allowance

    turn, (in_phase, lagging) = 0.0, seen[:2, 0]
    if is_current:
        # Doubt about the constituents cannot explain flow across a channel that had none.
        across, minor = (
            np.linalg.norm(along(v[:, 0], v[:, 1], axis + 90)) for v in (departure, expected)
        )
        excess = max(excess, across - Z_95 * np.sqrt(minor**2 * doubt + scatter) / size)
        other_axis = principal_axis(*(design[:, :2] @ seen[:2]).T)[0]
        turn = (other_axis - axis + 90) % 180 - 90
        in_phase, lagging = along(seen[:2, 0], seen[:2, 1], axis + turn)
    largest = fit.names[np.linalg.norm(errors.tide.coefficients[:, 0, 0], axis=1).argmax()]
    cycles = np.arctan2(lagging, in_phase) / (2 * np.pi)
    return Difference(
        share=float(share),
        allowance=float(allowance),
        excess=float(excess),
        strength=float(np.linalg.norm(seen[:2]) / size),
        turn=float(turn),
        minutes_late=float(60 * cycles / constituents.table()[largest].frequency),
    )
