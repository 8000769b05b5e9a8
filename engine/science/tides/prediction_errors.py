"""The standard error of a predicted tide, at any time.

It has three parts. The record scatters about its fit, by an amount that depends on the stage of
the tide. That scatter has also moved the fitted constants. And constituents that the record cannot
separate are mixed into their neighbours: this costs little within the record, but grows as the two
drift apart on other dates. The scatter grows too, as the season moves on from the record's.
"""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.times import days_since_1970
from .constituents import DOUBTS
from .fit import USUAL_INFERENCES, Constants, Fit, Inference, fit_harmonics

_UNFITTED = {"S2": ("M2", 0.3), "O1": ("K1", 0.7)}
"""The usual share of its neighbour that each has, for records under a fortnight."""
_YEAR_DAYS = 365
_SEASON_DAYS = 91
"""The variance of the scatter grows by its own size in this time, for up to a year. The rate is
that seen in 17 months of currents at Southampton Shoal, in an estuary."""
_STAGES = 11
_LEAST_IN_STAGE = 30
_DRAWS = 48
_MOST_SAMPLES = 10_000
_RESIDUAL_BLOCK = np.timedelta64(50, "h")  # Four tides, and about as long as a spell of weather.
_TIMES_AT_ONCE = 16_384


@dataclasses.dataclass(frozen=True)
class PredictionErrors:
    tide: Constants
    """The fit, as a scalar."""
    departures: Constants
    """Independent errors of the fitted tide, one to a cell, each of one standard deviation."""
    stages: np.ndarray
    """Values of the fitted tide, rising."""
    scatter: np.ndarray
    """The RMS residual at each of `stages`."""
    days: np.ndarray
    """The dates that have data, rising."""

    def seasons_away(self, time: np.ndarray) -> np.ndarray:
        """How far each time is from the data, 0 to 4; less as the record covers more of a year."""
        noons = days_since_1970(self.days) + 0.5
        wanted = days_since_1970(time)
        nearest = noons[np.searchsorted((noons[1:] + noons[:-1]) / 2, wanted)]
        unseen = max(1 - len(noons) / _YEAR_DAYS, 0)
        return unseen * np.clip(np.abs(wanted - nearest) - 0.5, 0, _YEAR_DAYS) / _SEASON_DAYS

    def at(self, time: np.ndarray) -> np.ndarray:
        scatter = np.interp(self.tide.predict(time)[0, :, 0], self.stages, self.scatter)
        blocks = np.array_split(time, len(time) // _TIMES_AT_ONCE + 1)
        of_fit = [np.sum(self.departures.predict(block)[0] ** 2, axis=1) for block in blocks]
        return np.sqrt(scatter**2 * (1 + self.seasons_away(time)) + np.concatenate(of_fit))


def prediction_errors(
    time: np.ndarray,
    measured: np.ndarray,
    fit: Fit,
    inferences: Sequence[Inference],
    axis: float = 0.0,
) -> PredictionErrors:
    """From a series (time,) and the fit of its one cell. For a fit of ellipses, the series is the
    velocity toward the bearing `axis`."""
    tide = _scalar(fit, axis)
    time, measured = time[np.isfinite(measured)], measured[np.isfinite(measured)]
    fitted = tide.predict(time)[0, :, 0]
    residual = measured - fitted
    groups = np.array_split(np.argsort(fitted), np.clip(len(time) // _LEAST_IN_STAGE, 1, _STAGES))
    return PredictionErrors(
        tide,
        _departures(time, residual, tide, fit.inferred, inferences),
        np.array([fitted[rows].mean() for rows in groups]),
        np.array([np.sqrt(np.mean(residual[rows] ** 2)) for rows in groups]),
        np.unique(time.astype("datetime64[D]")),
    )


def _scalar(fit: Fit, axis: float) -> Constants:
    is_scalar = fit.mean.shape[1] == 1
    toward = np.array(
        [[1.0] if is_scalar else [np.sin(np.radians(axis)), np.cos(np.radians(axis))]]
    )
    return Constants(fit.names, fit.latitude, toward @ fit.coefficients, fit.mean @ toward.T)


def _departures(
    time: np.ndarray,
    residual: np.ndarray,
    tide: Constants,
    inferred: Sequence[str],
    inferences: Sequence[Inference],
) -> Constants:
    """Each doubtful constituent, and the residual under random signs, is put through the same fit.

    The fit is linear, so what comes out, less what went in, is the error that each would leave.
    """
    random = np.random.default_rng(0)
    rows = np.sort(random.choice(len(time), min(len(time), _MOST_SAMPLES), replace=False))
    time, residual = time[rows], residual[rows]
    free = [name for name in tide.names if name not in inferred]
    doubts = dict(_doubts(tide, free))
    names = tuple(dict.fromkeys([*tide.names, *doubts]))
    cells = 2 * len(doubts) + _DRAWS
    waves = np.zeros((len(names), cells, 1, 2))
    for number, (name, amplitude) in enumerate(doubts.items()):
        waves[names.index(name), 2 * number : 2 * number + 2, 0] = (
            amplitude * np.eye(2) / np.sqrt(2)
        )
    seen = Constants(names, tide.latitude, waves, np.zeros((cells, 1))).predict(time)[0]
    block = (time - time[0]) // _RESIDUAL_BLOCK
    signs = random.choice([-1, 1], (block[-1] + 1, _DRAWS))[block]
    # The fit has taken up some of the noise, so the residual is smaller than that.
    freedom = 1 - (2 * len(free) + 1) / len(time)
    seen[:, -_DRAWS:] = residual[:, None] * signs / np.sqrt(_DRAWS * freedom)
    refit = fit_harmonics(
        time, seen, latitude=tide.latitude, names=free, inferences=inferences, intervals="none"
    )
    waves[[names.index(name) for name in refit.names]] -= refit.coefficients
    return Constants(names, tide.latitude, waves, -refit.mean)


def _doubts(tide: Constants, free: Sequence[str]) -> Iterator[tuple[str, float]]:
    """Each constituent that was not fitted freely, and the RMS amplitude of its error."""
    amplitudes = dict(
        zip(tide.names, np.linalg.norm(tide.coefficients[:, 0, 0], axis=1), strict=True)
    )
    for name, (reference, share) in _UNFITTED.items():
        if name not in amplitudes and reference in amplitudes:
            yield name, float(share * amplitudes[reference])
    for reference, shares in DOUBTS.items():
        for name, share in shares.items():
            if name not in free and reference in amplitudes:
                is_left_out = name in USUAL_INFERENCES and name not in tide.names
                whole = USUAL_INFERENCES[name].ratio if is_left_out else 0
                yield name, float(np.hypot(share, whole) * amplitudes[reference])
