"""The spectrum of the sea's surface in one burst, from whichever sensors feel its waves.

Each sensor's spectrum, less its background, is divided by its response. In each band the
sensors are then weighted by their errors, so that pressure gives the swell and a tracked surface
or a high cell the short waves.
"""

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ..frames.flow import bearing_of, unit_vector
from ..missing import ratio
from . import dispersion
from .direction import USUAL_SPREAD, Comparison, Directions, fit_directions
from .sensors import DIRECTIONS, SOURCES, Sensor, Source
from .spectra import WaveBands, background, cross, smoothed

_PEAK = {"surface": 6.0, "pressure": 6.0, "velocity": 3.5}
"""Times the background, for a band to show that there are waves. Velocity has several channels
to average, and its phases to pass as well."""
_CLEAR = 3.0
"""Times the background, for a band to be used."""
_UNMISTAKABLE = 6.0
"""Times the background, for a band in which sensors are compared."""
_BACKGROUND_ERROR = 0.7
"""Of a background, which is known only to either side of the waves."""
_LEAST_RESPONSE_ERROR = 0.05
_TAIL_POWER, _TAIL_BANDS = -4, 2
"""The tail is f⁻⁴, as in the USGS's stglib, from the level of this many bands."""
_MOSTLY_BLOCKED = 0.1
"""A band is not measured if less than this share of its directions is free."""


@dataclasses.dataclass(frozen=True)
class Water:
    depth: float
    current: complex = 0j
    """East + i north, m/s."""
    current_error: float = 0.0
    """How far its part along the waves may be from that which they feel, m/s."""


@dataclasses.dataclass(frozen=True)
class Limits:
    lowest: float = 0.04
    highest: float = 0.5
    """Hz."""
    least_response: float = 0.05
    """Of cosh kz / cosh kh. A wave that is weaker than this at a sensor is not taken from it."""


@dataclasses.dataclass(frozen=True)
class SurfaceSpectrum:
    frequency: np.ndarray
    width: float
    density: np.ndarray
    """m²/Hz. Above `cutoff` it is the tail."""
    cutoff: float
    """The highest band that was measured, Hz."""
    noise_error: float
    current_error: float
    """This and `noise_error` are shares of the height, at about 95%."""
    directions: Directions | None
    k: np.ndarray
    shares: np.ndarray
    """With `k`, (band, direction): the waves that make up each band. Blocked ones have no share."""
    taken_from: dict[Source, float]
    """The measured variance that each source gave, m²."""
    agreement: dict[Source, float]
    """The height by each source over that by all, in the bands where it should feel waves."""


class _Recorded:
    """A sensor's spectra in the bands of waves."""

    def __init__(
        self, sensor: Sensor, bands: WaveBands, k: np.ndarray, depth: float, limits: Limits
    ) -> None:
        self.sensor, self.k, self.depth, self.limits = sensor, k, depth, limits
        self._all_bands, self._inside = bands.frequency, in_limits(bands.frequency, limits)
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
        floor, level = background(self._all_bands, power, self.limits.lowest), smoothed(power)
        least = _PEAK[self.sensor.source]
        # Turbulence falls with frequency, so a peak must also stand above some lower band.
        peaks = (level > least * floor) & (level > least / 2 * np.minimum.accumulate(level))
        inside, felt = self._inside, self.decay.max(axis=1) >= self.limits.least_response
        clear = (level > _CLEAR * floor)[inside] & felt
        return (power - floor)[inside], floor[inside], clear, peaks[inside] & felt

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


def in_limits(frequency: np.ndarray, limits: Limits) -> np.ndarray:
    return (frequency >= limits.lowest) & (frequency <= limits.highest)


def surface_spectrum(
    sensors: Sequence[Sensor],
    bands: WaveBands,
    water: Water,
    limits: Limits,
    toward: float | None = None,
    only: Source | None = None,
) -> SurfaceSpectrum | None:
    """None if no sensor shows waves.

    `toward` stands in where the sensors give no direction. With neither, the current is left out,
    and the most that it could do is an error. `only` takes the height from one source,
    though the others still give the direction.
    """
    frequency = bands.frequency[in_limits(bands.frequency, limits)]
    following = (water.current / unit_vector(DIRECTIONS)).real
    k = dispersion.wavenumber(frequency[:, None], water.depth, following)
    recorded = [_Recorded(sensor, bands, k, water.depth, limits) for sensor in sensors]
    if not any(each.peaks.any() for each in recorded):
        return None
    lines = sensors[0].series.shape[-1] * bands.interval * bands.width
    measured = fit_directions(_comparisons(recorded), lines)
    if measured is None and toward is None and water.current:
        return _for_any_direction(sensors, bands, water, limits, only)
    shares = (measured or Directions(np.full(len(k), toward or 0.0), USUAL_SPREAD)).shares
    shares = shares * np.isfinite(k)
    free = shares.sum(axis=1)
    shares = np.nan_to_num(ratio(shares, free[:, None]))
    # A peak in velocity alone may be a mooring's sway, so it must also have the phases of a wave.
    chosen = [each for each in recorded if only in (None, each.sensor.source)]
    feeling = [
        each
        for each in [each for each in chosen if not each.sensor.sways] or chosen
        if (each.peaks & each.feels(shares)).any()
        and (measured or each.sensor.source != "velocity")
    ]
    if not feeling:
        return None
    headway = dispersion.group_speed(k, water.depth) + following
    k_error = np.nan_to_num(ratio(k * water.current_error, headway))
    parts, noise_error, current_error = _combined(
        feeling, shares * (free >= _MOSTLY_BLOCKED)[:, None], k_error, lines
    )
    density = parts.sum(axis=0)
    if not density.any():
        return None
    last = np.flatnonzero(density)[-1]
    taken_from = dict.fromkeys(SOURCES, 0.0)
    for each, part in zip(feeling, parts, strict=True):
        taken_from[each.sensor.source] += float(part.sum()) * bands.width
    return SurfaceSpectrum(
        frequency,
        bands.width,
        density + _tail(frequency, density, last, free),
        float(frequency[last]),
        # Height is the root of variance, and the tail goes with the bands that it continues.
        noise_error / density.sum() / 2,
        current_error / density.sum() / 2,
        measured,
        k,
        shares,
        taken_from,
        dict(_agreement(recorded, shares, density)),
    )


def _for_any_direction(
    sensors: Sequence[Sensor], bands: WaveBands, water: Water, limits: Limits, only: Source | None
) -> SurfaceSpectrum | None:
    still = surface_spectrum(sensors, bands, Water(water.depth), limits, None, only)
    if still is None:
        return None
    downstream, error = float(bearing_of(water.current)), 0.0
    for toward in downstream, downstream + 180:
        if other := surface_spectrum(sensors, bands, water, limits, toward, only):
            change = abs(np.sqrt(other.density.sum() / still.density.sum()) - 1)
            error = max(error, np.hypot(change, other.current_error))
    return dataclasses.replace(still, current_error=error, directions=None)


def _comparisons(recorded: Sequence[_Recorded]) -> Iterator[Comparison]:
    meters = [each for each in recorded if each.sensor.source == "velocity"]
    if not meters:
        return
    horizontal = np.concatenate([meter.transform[:2] for meter in meters])
    response = np.concatenate([meter.response[..., :2] for meter in meters], axis=-1)
    for each in recorded:
        channel = 2 if each.sensor.source == "velocity" else 0
        signal, _, clear, peaks = each.judged(slice(channel, channel + 1))
        signal = np.maximum(signal, 0) * clear * peaks.any()
        reference = each.transform[channel]
        if each.sensor.source == "surface":
            reference = _in_step(each, recorded)
        yield Comparison(reference, each.response[..., channel], signal, horizontal, response)


def _in_step(surface: _Recorded, recorded: Sequence[_Recorded]) -> np.ndarray:
    """The surface's transform, moved in time to match the pressure's if there is one.

    An altimeter pings up to half a second before or after the time of its record.
    """
    gauge = next((each for each in recorded if each.sensor.source == "pressure"), None)
    if gauge is None or not (both := gauge.peaks & surface.clear).any():
        return surface.transform[0]
    shared = cross(surface.transform[0], gauge.transform[0])[both]
    angular = 2 * np.pi * surface.frequency
    lead = np.angle(shared.sum()) / np.average(angular[both], weights=np.abs(shared))
    return surface.transform[0] * np.exp(-1j * angular * lead)[:, None]


def _combined(
    recorded: Sequence[_Recorded], shares: np.ndarray, k_error: np.ndarray, lines: float
) -> tuple[np.ndarray, float, float]:
    """Each sensor's part (sensor, band) of the density, and the errors of its sum over the bands
    from the background and from the current."""
    gain = np.array([(shares * each.gains).sum(axis=1) for each in recorded])
    gain[~np.array([each.clear & each.feels(shares) for each in recorded])] = np.nan
    estimate = ratio(np.array([np.maximum(each.signal, 0) for each in recorded]), gain)
    noise = ratio(np.array([each.background for each in recorded]), gain)
    slopes = np.array([(shares * each.gain_slope() * k_error).sum(axis=1) for each in recorded])
    by_current = ratio(slopes, gain)
    # A sensor's own estimate must not set its weight, or the lowest would win.
    rough = np.nansum(_weights(noise) * estimate, axis=0)
    # By chance, waves beat with the noise, and come from the directions that are felt more or less.
    uneven = ratio(np.array([(shares * each.gains**2).sum(axis=1) for each in recorded]), gain**2)
    by_chance = np.sqrt((2 * rough * noise + rough**2 * np.maximum(uneven - 1, 0)) / lines)
    by_response = rough * np.hypot(by_current, _LEAST_RESPONSE_ERROR)
    weights = _weights(np.sqrt((_BACKGROUND_ERROR * noise) ** 2 + by_chance**2 + by_response**2))
    noise_error = np.hypot(
        _BACKGROUND_ERROR * np.nansum(weights * noise),
        2 * np.sqrt(np.nansum((weights * by_chance) ** 2)),
    )
    parts = np.nan_to_num(weights * estimate)
    return parts, float(noise_error), float(np.nansum(parts * by_current))


def _weights(error: np.ndarray) -> np.ndarray:
    precision = 1 / np.maximum(error, 1e-15) ** 2
    return ratio(precision, np.nansum(precision, axis=0))


def _tail(frequency: np.ndarray, density: np.ndarray, last: int, free: np.ndarray) -> np.ndarray:
    """Above the band `last`, for the share of each band's directions that is `free` to pass."""
    shape, ends = frequency**_TAIL_POWER * free, slice(max(last + 1 - _TAIL_BANDS, 0), last + 1)
    return shape * density[ends].sum() / shape[ends].sum() * (frequency > frequency[last])


def _agreement(
    recorded: Sequence[_Recorded], shares: np.ndarray, density: np.ndarray
) -> Iterator[tuple[Source, float]]:
    """In the bands where a sensor has a peak, or should have. Of a profiler's levels, the last
    that can tell stands for them all."""
    for each in (each for each in recorded if not each.sensor.sways):
        expected = density * (shares * each.gains).sum(axis=1)
        due = smoothed(np.maximum(expected, each.signal)) > _UNMISTAKABLE * each.background
        due &= each.feels(shares) & (density > 0)
        if due.sum() > 2:
            seen = max(each.signal[due].sum(), 0)
            yield each.sensor.source, float(np.sqrt(seen / expected[due].sum()))
