"""The mean shape of a section's velocity profiles, and the law that extrapolates it best.

Heights are shares of the depth, from 0 at the bed to 1 at the surface. The tests that choose a law,
and their limits, are those of the USGS's QRev.
"""

from typing import NamedTuple

import numpy as np

from ..missing import ratio
from .extrapolation import USUAL_EXPONENT, Law, Profiles, power_share

BANDS = 20
_LEAST_WEIGHT = 0.2
"""A band with under this share of the median band's data is left out of the fits."""
_LEAST_BANDS = 7
_EXPONENTS = np.arange(0.02, 1.0005, 0.001)
_GOOD_FIT, _FAIR_FIT = 0.8, 0.6
"""Of R²."""
_MISFIT = 0.1
"""Of the depth-mean speed: a power law this far from the data does not describe them."""
_TOP_BANDS, _NEAR_BED = 4, 0.1


class Shape(NamedTuple):
    """By band, from the bed up."""

    height: np.ndarray
    speed: np.ndarray
    """Over the depth-mean speed."""
    weight: np.ndarray

    def well_measured(self) -> "Shape":
        has_data = self.weight > 0
        least = _LEAST_WEIGHT * np.median(self.weight[has_data]) if has_data.any() else 0
        return Shape(*(values[self.weight > least] for values in self))


class PowerFit(NamedTuple):
    scale: float
    exponent: float
    exponent_error: float
    """95%."""
    r_squared: float

    def at(self, height: np.ndarray | float) -> np.ndarray:
        return self.scale * np.power(height, self.exponent)


class Choice(NamedTuple):
    law: Law
    whole_exponent: float = USUAL_EXPONENT
    low_exponent: float = USUAL_EXPONENT
    """The best fits to the whole profile, and to its lowest third."""


def shape_sums(
    velocity: np.ndarray, bounds: np.ndarray, bed: np.ndarray, profiles: Profiles, boat: np.ndarray
) -> np.ndarray:
    """(3, band) sums over ensembles for `shape_of`. Each cell counts by the flow that it sweeps,
    so that slack water and waiting at a bank, which are mostly noise, do not."""
    share = power_share(profiles.top, profiles.bottom, bed, USUAL_EXPONENT)
    mean = ratio(profiles.transport, share * bed)[:, None]
    height = 1 - ratio((bounds[:-1] + bounds[1:]) / 2, bed[:, None])
    swept = np.abs(boat)[:, None] * np.diff(bounds)
    forward = ratio((velocity * mean.conj()).real, np.abs(mean))
    used = np.isfinite(forward * swept) & (height > 0) & (height < 1)
    band, weight = (height[used] * BANDS).astype(int), swept * np.abs(mean)
    terms = weight * height, swept * forward, weight
    return np.array([np.bincount(band, term[used], BANDS) for term in terms])


def shape_of(sums: np.ndarray, added: float = 0.0) -> Shape:
    """`added` is a speed missing at every height, as over a moving bed, over the depth mean."""
    height, speed = ratio(sums[:2], sums[2])
    return Shape(height, (speed + added) / (1 + added), sums[2])


def choose_law(shape: Shape) -> Choice:
    """A power law throughout, unless the data leave it at the surface or the bed."""
    height, speed, _ = shape.well_measured()
    if len(height) < _LEAST_BANDS:
        return Choice(Law())
    third = max(3, len(height) // 3)
    whole, low = fit_power(height, speed), fit_power(height[:third], speed[:third])
    differs = abs(whole.exponent - USUAL_EXPONENT) > whole.exponent_error
    exponent = whole.exponent if whole.r_squared >= _GOOD_FIT and differs else USUAL_EXPONENT
    power = fit_power(height, speed, np.array([exponent]))

    surface = np.polyfit(height[-_TOP_BANDS:] - 1, speed[-_TOP_BANDS:], 1)[1]
    leaves_top = abs(power.at(1) - surface) > _MISFIT
    leaves_bed = abs(power.at(_NEAR_BED) - low.at(_NEAR_BED)) > _MISFIT
    residual, middle = speed - whole.at(height), len(height) // 2
    ends = residual[:2].sum(), residual[-2:].sum()
    is_bowed = abs(sum(ends)) > _MISFIT and all(
        end * residual[middle - 1 : middle + 1].sum() < 0 for end in ends
    )
    reverses = speed[0] * speed[-1] < 0
    law = Law("power", "power", exponent)
    if leaves_top or (leaves_bed and low.r_squared > _FAIR_FIT) or is_bowed or reverses:
        exponent = low.exponent if low.r_squared > _GOOD_FIT else USUAL_EXPONENT
        law = Law("constant", "no slip", exponent)
    return Choice(law, whole.exponent, low.exponent)


def fit_power(
    height: np.ndarray, speed: np.ndarray, exponents: np.ndarray = _EXPONENTS
) -> PowerFit:
    """The least squares of speed = scale × height^exponent, among `exponents`."""
    from scipy.special import stdtrit

    curves = height ** exponents[:, None]
    scales = curves @ speed / (curves**2).sum(axis=1)
    squares = ((speed - scales[:, None] * curves) ** 2).sum(axis=1)
    best, freedom = int(squares.argmin()), len(height) - 2
    slopes = np.array([curves[best], scales[best] * curves[best] * np.log(height)])
    variance = squares[best] / freedom * np.linalg.pinv(slopes @ slopes.T)[1, 1]
    return PowerFit(
        float(scales[best]),
        round(float(exponents[best]), 4),
        float(stdtrit(freedom, 0.975) * np.sqrt(variance)),
        float(1 - ratio(squares[best], len(speed) * speed.var())),
    )


def extrapolated(shape: Shape, law: Law) -> tuple[np.ndarray, np.ndarray]:
    """Heights and speeds that draw a law beyond the measured bands, with a NaN between its ends."""
    height, speed, _ = shape.well_measured()
    if not len(height):
        return np.empty(0), np.empty(0)
    low, high = height[0] * np.linspace(0, 1, 30) ** 2, np.linspace(height[-1], 1, 10)

    def matched(bands: np.ndarray | slice, at: np.ndarray) -> np.ndarray:
        return speed[bands].sum() / (height[bands] ** law.exponent).sum() * at**law.exponent

    lowest = height <= max(height[0], 2 * _NEAR_BED)
    below = matched(lowest if law.bottom == "no slip" else slice(None), low)
    above = matched(slice(None), high) if law.top == "power" else np.full(len(high), speed[-1])
    if law.top == "three point" and len(height) >= 3:
        above = np.polyval(np.polyfit(height[-3:], speed[-3:], 1), high)
    return np.r_[low, np.nan, high], np.r_[below, np.nan, above]
