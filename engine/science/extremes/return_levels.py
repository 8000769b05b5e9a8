"""Speeds by return period, from how often each tide, residual and gust comes with the others."""

from typing import NamedTuple

import numpy as np

from .gusts import Gusts, chance_of_gust
from .residuals import PeakModel
from .tidal_peaks import CLASS_RATES, TIDES_A_YEAR

_STEPS = np.linspace(0, 1, 40)
_RAREST = 1e-7
"""The chance of the largest residual that is counted."""
_LARGEST_GUST = 7.0
"""Standard deviations."""
_MOST_IN_A_ROW = 2.0
"""One storm may take this many spring tides past a rare speed, and that is one event."""
_TIDE_ERROR = 0.012
"""The standard error of the strongest tides that remains, as a share: the fit's own, and that of
nodal corrections which friction weakens. From simulations."""
_UNSEEN_SEASONS = 0.5
"""The standard deviation of the logarithm of the tail's scale, between one season and the year."""
_GUST_ERROR = 0.1
"""A share of the gust, for fluctuations that are not quite normal nor in step with the speed."""


class Levels(NamedTuple):
    """Each is (draw, return period), in m/s."""

    tide: np.ndarray
    mean: np.ndarray
    """Of the tide and the residual together."""
    gust: np.ndarray
    """Of those and the gusts. With no gusts it is `mean`."""
    residual: np.ndarray
    """Of the residual alone, at whichever tide it comes."""
    highest_tide: np.ndarray
    """(draw,)."""


def return_levels(
    model: PeakModel,
    classes: np.ndarray,
    years: np.ndarray,
    unseen: float,
    gusts: Gusts | None,
    random: np.random.Generator,
) -> Levels:
    """The speeds that are passed once in so many `years`, on average over the nodal cycle.

    `classes` (draw, class) are the predicted peaks that come at `CLASS_RATES`, and `unseen` is the
    share of the year's seasons that the record lacks.
    """
    from scipy.special import ndtri

    draws = len(classes)

    def normal() -> np.ndarray:
        return random.permutation(ndtri((np.arange(draws) + 0.5) / draws))[:, None]

    model = model.stormier(np.exp(_UNSEEN_SEASONS * unseen * normal()))
    tide = np.maximum.accumulate(model.tide(classes)[:, ::-1], axis=1)[:, ::-1]
    tide = tide * (1 + _TIDE_ERROR * normal())
    spread = model.spread(classes)
    wanted = random.uniform(1, _MOST_IN_A_ROW, (draws, 1)) / years

    # Trial speeds run from a weak tide with the median residual to the highest with the rarest.
    places = np.rint((1 - 1.5 * _STEPS).clip(0) * (len(CLASS_RATES) - 1)).astype(int)
    chances = 0.5 * (2 * _RAREST) ** _STEPS**2
    speeds = np.sort(tide[:, places] + spread[:, places] * model.residual_at(chances), axis=1)
    needed = (speeds[..., None] - tide[:, None]) / spread[:, None]
    rates = model.chance_above(needed.reshape(draws, -1)).reshape(needed.shape) @ CLASS_RATES
    mean = _speeds_at(wanted, speeds, rates)

    gust = mean
    if gusts is not None:
        intensity = gusts.intensity * np.exp(np.hypot(gusts.doubt, _GUST_ERROR) * normal())
        peaks = np.column_stack([(speeds[:, 1:] + speeds[:, :-1]) / 2, speeds[:, -1]]).clip(1e-6)
        each = -np.diff(rates, axis=1, append=0)
        lowest, highest = mean[:, :1], mean[:, -1:] * (1 + _LARGEST_GUST * intensity)
        trials = lowest + (highest - lowest) * _STEPS
        deviations = (trials[..., None] / peaks[:, None] - 1) / intensity[..., None]
        gusty = np.einsum("dtp,dp->dt", chance_of_gust(deviations, gusts.frequency), each)
        gust = np.maximum(_speeds_at(wanted, trials, gusty), mean)

    tide_rates = np.broadcast_to(np.cumsum(CLASS_RATES) - CLASS_RATES / 2, tide.shape)
    alone = _speeds_at(wanted, tide[:, ::-1], tide_rates[:, ::-1])
    return Levels(alone, mean, gust, model.residual_at(wanted / TIDES_A_YEAR), tide[:, 0])


def _speeds_at(wanted: np.ndarray, speeds: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Where `rates` (draw, trial), which fall as `speeds` rise, pass each that is `wanted`."""
    rarity, target = -np.log(rates.clip(1e-12)), -np.log(wanted)
    after = (rarity[:, None] < target[..., None]).sum(axis=-1).clip(1, rates.shape[1] - 1)
    rows = np.arange(len(speeds))[:, None]
    low, high = rarity[rows, after - 1], rarity[rows, after]
    share = ((target - low) / (high - low).clip(1e-12)).clip(0, 1)
    return speeds[rows, after - 1] * (1 - share) + speeds[rows, after] * share
