"""Calibration without the bed: the current must not change when the vessel turns or stops.

The vessel's velocity through the water is fitted to that by GPS, as bottom track is, once the
slow changes of both are taken out (after Pollard and Read 1989). The current goes with those.
"""

from collections.abc import Sequence

import numpy as np

from ..frames.flow import bearing_of
from .jackknife import Estimate
from .references import (
    ReferenceFit,
    Segments,
    accelerations,
    as_reference_fit,
    heading_varies,
    joined,
)
from .turn_fit import fit_turn

_REACH = 4
"""Segments on each side of the running mean that is taken out."""
_SHARP = 0.2
"""m/s RMS about that mean. The gentle curve of an oval lap stays under it."""
_LEAST_SEGMENTS = 24
"""About three manoeuvres."""
_LIKELY_SHEAR = 0.005
"""The share by which the current changes over a metre."""


def fit_water_track(surveys: Sequence[Segments], *, may_deviate: bool = True) -> ReferenceFit:
    """As `fit_references`, from segments whose `bottom_track` is the way through the water."""
    surveys = [survey for survey in surveys if len(survey.seconds) > 2 * _REACH]
    if not surveys:
        return ReferenceFit("few turns")
    _, through_water, gps, water, bow = joined(surveys)
    unbroken = np.concatenate([_unbroken(survey.seconds) for survey in surveys])
    sharp = _running_mean(np.abs(gps - _running_mean(gps)) ** 2 * unbroken) > _SHARP**2
    rows = np.flatnonzero(unbroken & sharp)
    if len(rows) < _LEAST_SEGMENTS:
        return ReferenceFit("few turns")

    def quick(columns: np.ndarray) -> np.ndarray:
        return (columns - _running_mean(columns))[rows]

    # A turn also takes the vessel into other water. Its current, relative to that at the turn,
    # is fitted as a plane.
    place = np.concatenate([np.cumsum(s.gps * np.gradient(s.seconds)) for s in surveys])
    flow, moved = _running_mean(water)[rows], quick(place)
    shear = np.column_stack([flow * part for part in (moved.real, moved.imag)])
    shear = np.column_stack([shear, 1j * shear])

    def with_shear(columns: np.ndarray) -> np.ndarray:
        found = quick(columns)
        found[:, -1 - shear.shape[1] : -1] = shear
        return found

    def fitted(reading: np.ndarray | None) -> ReferenceFit:
        terms = through_water, gps, accelerations(surveys), np.zeros((len(gps), shear.shape[1]))
        fit = fit_turn(*terms, reading, likely=_LIKELY_SHEAR, filtered=with_shear)
        return as_reference_fit(fit)._replace(bed_speed=Estimate())

    if not heading_varies(bow):
        return fitted(None)
    fit = fitted(bearing_of(bow))
    return fit if may_deviate or fit.has_deviation else fitted(None)


def _running_mean(values: np.ndarray) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(values, 2 * _REACH + 1, axis=0, mode="nearest")


def _unbroken(seconds: np.ndarray) -> np.ndarray:
    """Whether a segment's running mean spans no gap, and neither end of the survey."""
    spans = seconds[2 * _REACH :] - seconds[: -2 * _REACH]
    return np.pad(spans < (2 * _REACH + 1.5) * np.median(np.diff(seconds)), _REACH)
