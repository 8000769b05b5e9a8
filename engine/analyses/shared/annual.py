"""A turbine's mean power in a predicted year, and how far to trust it.

Velocities are east + i north, as `turbine.rotor_velocity` gives them.
"""

import dataclasses
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ...core.figures import duration_text
from ...records.health.data_return import SPRING_NEAP
from ...science.missing import known_mean, ratio
from ...science.resource.turbine import Turbine
from ...science.tides.constituents import DOUBTS
from ...science.tides.fit import USUAL_INFERENCES, Constants, Fit, fit_harmonics
from ...science.uncertainty import Z_95
from .coverage import covered_seconds
from .tides.record import ASSUMED_LATITUDE

_LEAST_COVERED = 0.75 * SPRING_NEAP
_LEAST_EXPLAINED = 0.7
_LARGEST_LOSS = 0.35

INFERENCES = tuple(USUAL_INFERENCES.values())

_STEP = np.timedelta64(53, "m")  # No low harmonic of the tide is in step with it.
_DRAWS = 120
_DRAWN_SAMPLES = 3000
_RESIDUAL_BLOCK = np.timedelta64(25, "h")


@dataclasses.dataclass(frozen=True)
class RotorTide:
    """The tide at one or more rotor positions. Arrays have a value for each."""

    fit: Fit
    measured_power: np.ndarray
    fitted_power: np.ndarray
    """The mean power of the fit, at the measured times only."""

    @property
    def gain(self) -> np.ndarray:
        """What a prediction's power is multiplied by, to put back what the fit loses."""
        return ratio(self.measured_power, self.fitted_power)

    def doubt(self, place: int) -> str:
        """Why the tide at one position is no basis for a year; empty if it is."""
        explained, gain = self.fit.variance_explained[place], self.gain[place]
        if failure := self.fit.failures[place]:
            return f"the record has {failure}"
        if not explained >= _LEAST_EXPLAINED:
            share = f"only {100 * explained:.0f}%" if explained > 0 else "none"
            return f"the tide explains {share} of the variance of this flow"
        if not self.measured_power[place] > 0:
            return "the turbine never runs in this record"
        if not abs(self.fitted_power[place] / self.measured_power[place] - 1) <= _LARGEST_LOSS:
            share = np.nan_to_num(100 / gain)
            return f"the harmonic fit gives {share:.0f}% of the measured record's power"
        return ""


def year_times(year: int) -> np.ndarray:
    return np.arange(np.datetime64(f"{year}-01-01T00:00"), np.datetime64(f"{year + 1}"), _STEP)


def spans_spring_neap(time: np.ndarray) -> bool:
    span = (time[-1] - time[0]) / np.timedelta64(1, "s")
    return bool(span >= SPRING_NEAP and covered_seconds(time) >= _LEAST_COVERED)


def require_spring_neap(time: np.ndarray) -> None:
    if not spans_spring_neap(time):
        raise TidewrightError(
            f"The valid data cover {duration_text(covered_seconds(time))}, and it takes a "
            "spring-neap cycle (14.8 days)."
        )


def fit_usual(
    time: np.ndarray, east: np.ndarray, north: np.ndarray, latitude: float | None, **options: Any
) -> Fit:
    """Ellipses without intervals, with the usual inferences where the record needs them."""
    options["latitude"] = ASSUMED_LATITUDE if latitude is None else latitude
    return fit_harmonics(time, east, north, inferences=INFERENCES, intervals="none", **options)


def fit_rotor_tide(
    time: np.ndarray, velocity: np.ndarray, turbine: Turbine, latitude: float | None
) -> RotorTide:
    """From rotor velocities (time, position), with NaN in gaps."""
    require_spring_neap(time)
    fit = fit_usual(time, velocity.real, velocity.imag, latitude)
    fitted = np.where(np.isfinite(velocity), predicted_speed(fit, time), np.nan)
    return RotorTide(
        fit, *(known_mean(turbine.power(s), axis=0) for s in (np.abs(velocity), fitted))
    )


def predicted_speed(constants: Constants, time: np.ndarray) -> np.ndarray:
    east, north = constants.predict(time)
    return np.sqrt(east**2 + north**2)  # Several times quicker than hypot.


def one_position(fit: Constants, place: int) -> Constants:
    return Constants(fit.names, fit.latitude, fit.coefficients[:, [place]], fit.mean[[place]])


def range_factor(
    time: np.ndarray,
    velocity: np.ndarray,
    tide: RotorTide,
    place: int,
    turbine: Turbine,
    year: int,
    speed_error: float,
) -> float:
    """The factor either side of a year's energy that gives its 95% range.

    Tides that the record could not tell from the fitted one are each measured again, with the
    real residual under random signs, and put through the same estimate. `velocity` (time,) is
    that at `place`, and `speed_error` is the instrument's, as a share, at 95%.
    """
    random = np.random.default_rng(0)
    rows = np.flatnonzero(np.isfinite(velocity))
    rows = np.sort(random.choice(rows, min(len(rows), _DRAWN_SAMPLES), replace=False))
    time, fitted = time[rows], one_position(tide.fit, place)
    residual = np.array([velocity[rows].real, velocity[rows].imag])[..., None]
    residual -= fitted.predict(time)
    block = (time - time[0]) // _RESIDUAL_BLOCK
    free = [name for name in fitted.names if name not in tide.fit.inferred]

    truths = _possible_tides(fitted, free, random)
    flow = truths.predict(time)
    measured = flow + residual * random.choice([-1, 1], (block[-1] + 1, _DRAWS))[block]
    refit = fit_usual(time, measured[0], measured[1], fitted.latitude, names=free)

    def mean_power(speed: np.ndarray) -> np.ndarray:
        return turbine.power(speed).mean(axis=0)

    seen, times = mean_power(np.hypot(*measured)), year_times(year)
    calibration = 1 + speed_error / Z_95 * random.standard_normal(_DRAWS)
    with np.errstate(invalid="ignore", divide="ignore"):
        estimate = mean_power(predicted_speed(refit, times))
        estimate *= seen / mean_power(predicted_speed(refit, time))
        true = mean_power(calibration * predicted_speed(truths, times))
        true *= seen.mean() / mean_power(np.hypot(*flow)).mean()
        return float(np.exp(Z_95 * np.sqrt(np.mean(np.log(estimate / true) ** 2))))


def _possible_tides(fitted: Constants, free: list[str], random: np.random.Generator) -> Constants:
    """Draws of the tide, one to a cell."""
    phasors = {
        name: np.repeat(waves[..., 0] + 1j * waves[..., 1], _DRAWS, axis=0)
        for name, waves in zip(fitted.names, fitted.coefficients, strict=True)
    }
    for reference, doubts in DOUBTS.items():
        for name, share in doubts.items():
            if name not in free and reference in phasors:
                real, imaginary = random.normal(0, share / np.sqrt(2), (2, _DRAWS, 1))
                change = (real + 1j * imaginary) * phasors[reference]
                phasors[name] = phasors.get(name, 0) + change
    stacked = np.array(list(phasors.values()))
    coefficients = np.stack([stacked.real, stacked.imag], axis=-1)
    mean = np.repeat(fitted.mean, _DRAWS, axis=0)
    return Constants(tuple(phasors), fitted.latitude, coefficients, mean)
