"""One sensor's spectra in a burst, and the bands in which they show waves."""

import dataclasses
import functools

import numpy as np

from ..missing import ratio
from . import dispersion
from .sensors import Sensor
from .spectra import WaveBands, background, cross, smoothed

_PEAK = {"surface": 6.0, "pressure": 6.0, "velocity": 3.5}
"""Times the background, for a band to show that there are waves. Velocity has several channels
to average, and its phases to pass as well."""
_CLEAR = 3.0
"""Times the background, for a band to be used."""
UNMISTAKABLE = 6.0
"""Times the background, for a band in which sensors are compared."""
_STEEPEST, _AMPLIFIED = 0.03, 0.5
"""α of S = α g² (2π)⁻⁴ f⁻⁵, which is 0.0081 in a fully grown sea; and the response under which a
band is held to that."""


@dataclasses.dataclass(frozen=True)
class Limits:
    lowest: float = 1 / 30
    highest: float = 1.0
    """Hz."""
    least_response: float = 0.05
    """Of cosh kz / cosh kh. A wave that is weaker than this at a sensor is not taken from it."""


class SensorSpectra:
    """A sensor's spectra in the bands of waves."""

    def __init__(
        self, sensor: Sensor, bands: WaveBands, k: np.ndarray, depth: float, limits: Limits
    ) -> None:
        self.sensor, self.k, self.depth, self.limits = sensor, k, depth, limits
        self._bands, self._inside = bands, in_limits(bands.frequency, limits)
        self.frequency, transform = bands.frequency[self._inside], bands.transform(sensor.series)
        self._powers = cross(transform, transform).real
        self.transform = transform[:, self._inside]
        self.response = sensor.response(self.frequency, k, depth)
        self.decay = np.nan_to_num(dispersion.pressure_response(k, depth, sensor.height))
        self.signal, self.background, self.clear, self.peaks = self.judged(slice(None))

    def judged(self, channels: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The density above the background, the background, where the first stands clear of the
        second, and where it does so as a peak."""
        power = self._powers[channels].sum(axis=0)
        sampled, floor = slice(self._bands.sampled), np.full(len(power), np.inf)
        floor[sampled] = background(
            self._bands.frequency[sampled], power[sampled], self.limits.lowest
        )
        level = smoothed(power)
        least = _PEAK[self.sensor.source]
        # Turbulence falls with frequency, so a peak must also stand above some lower band.
        peaks = (level > least * floor) & (level > least / 2 * np.minimum.accumulate(level))
        inside, felt = self._inside, self.decay.max(axis=1) >= self.limits.least_response
        clear = (level > _CLEAR * floor)[inside] & felt
        clear = _without_chance_runs(clear, ratio(level, floor)[inside])
        return (power - floor)[inside], floor[inside], clear, peaks[inside] & clear

    @property
    def is_unmistakable(self) -> bool:
        """Whether its peak stands though another kind of sensor shows none."""
        is_strong = smoothed(self.signal) > (UNMISTAKABLE - 1) * self.background
        return self.sensor.source != "velocity" or bool((is_strong & self.peaks).any())

    @functools.cached_property
    def gains(self) -> np.ndarray:
        """(band, direction): the sensor's density over the surface's."""
        return (np.abs(self.response) ** 2).sum(axis=-1)

    def gain_slope(self) -> np.ndarray:
        """The size of the change in `gains` with k, per rad/m."""
        step = 0.01 * self.k
        shorter = self.sensor.response(self.frequency, self.k + step, self.depth)
        return np.nan_to_num(np.abs((np.abs(shorter) ** 2).sum(axis=-1) - self.gains) / step)

    def feels(self, shares: np.ndarray) -> np.ndarray:
        """The bands whose waves are strong enough at its height."""
        return (shares * self.decay**2).sum(axis=1) >= self.limits.least_response**2

    def can_measure(self, shares: np.ndarray) -> np.ndarray:
        """The bands that it feels, short of any that would be steeper than a sea can be.

        Harmonics and eddies are not weakened by depth as free waves of their frequency are, so
        the correction for depth would make them enormous.
        """
        felt = self.feels(shares) & np.isfinite(self.background)
        gain = np.where(felt & self.clear, (shares * self.gains).sum(axis=1), np.nan)
        intrinsic = dispersion.intrinsic_frequency(np.nan_to_num(self.k), self.depth)
        angular = np.minimum(2 * np.pi * self.frequency, (shares * intrinsic).sum(axis=1))
        steepness = ratio(self.signal, gain) * angular**4 * self.frequency / dispersion.GRAVITY**2
        amplified = (shares * self.decay).sum(axis=1) < _AMPLIFIED
        too_steep = amplified & (smoothed(np.nan_to_num(steepness)) > _STEEPEST)
        return felt & ~np.maximum.accumulate(too_steep)


def _without_chance_runs(clear: np.ndarray, prominence: np.ndarray) -> np.ndarray:
    """Of the unbroken runs of clear bands, the most prominent and any that are unmistakable."""
    run = np.cumsum(~clear)
    least = min(UNMISTAKABLE, prominence[clear].max(initial=0))
    return clear & np.isin(run, run[clear & (prominence >= least)])


def in_limits(frequency: np.ndarray, limits: Limits) -> np.ndarray:
    return (frequency >= limits.lowest) & (frequency <= limits.highest)
