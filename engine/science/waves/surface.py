"""The spectrum of the sea's surface in one burst, from whichever sensors feel its waves.

Each sensor's spectrum, less its background, is divided by its response. In each band the
sensors are then weighted by their errors, so that pressure gives the swell and a tracked surface
or a high cell the short waves.
"""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ..frames.flow import bearing_of, unit_vector
from ..missing import ratio
from . import dispersion
from .direction import USUAL_SPREAD, Comparison, Directions, fit_directions
from .sensor_spectra import UNMISTAKABLE, Limits, SensorSpectra, in_limits
from .sensors import DIRECTIONS, SOURCES, Sensor, Source
from .spectra import WaveBands, cross, smoothed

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
    recorded = [SensorSpectra(sensor, bands, k, water.depth, limits) for sensor in sensors]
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
    # So must it be unmistakable, if another kind of sensor shows nothing.
    has_other_kind = any(each.sensor.source != "velocity" for each in chosen)
    if not any(not has_other_kind or each.is_unmistakable for each in feeling):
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


def _comparisons(recorded: Sequence[SensorSpectra]) -> Iterator[Comparison]:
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


def _in_step(surface: SensorSpectra, recorded: Sequence[SensorSpectra]) -> np.ndarray:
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
    recorded: Sequence[SensorSpectra], shares: np.ndarray, k_error: np.ndarray, lines: float
) -> tuple[np.ndarray, float, float]:
    """Each sensor's part (sensor, band) of the density, and the errors of its sum over the bands
    from the background and from the current."""
    gain = np.array([(shares * each.gains).sum(axis=1) for each in recorded])
    able = np.array([each.can_measure(shares) for each in recorded])
    seen = (able & [each.clear for each in recorded]).any(axis=0)
    # A sensor that finds nothing has its say too, against another's turbulence.
    gain[~(able & seen)] = np.nan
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
    recorded: Sequence[SensorSpectra], shares: np.ndarray, density: np.ndarray
) -> Iterator[tuple[Source, float]]:
    """In the bands where a sensor has a peak, or should have. Of a profiler's levels, the last
    that can tell stands for them all."""
    for each in (each for each in recorded if not each.sensor.sways):
        expected = density * (shares * each.gains).sum(axis=1)
        due = smoothed(np.maximum(expected, each.signal)) > UNMISTAKABLE * each.background
        due &= each.feels(shares) & (density > 0)
        if due.sum() > 2:
            seen = max(each.signal[due].sum(), 0)
            yield each.sensor.source, float(np.sqrt(seen / expected[due].sum()))
