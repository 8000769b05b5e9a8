"""One burst's row of the result: its waves, and how far each number can be trusted."""

from typing import NamedTuple

import numpy as np

from ....science.frames.flow import along
from ....science.uncertainty import Z_95
from ....science.waves import dispersion
from ....science.waves import sea_state as measures
from ....science.waves.sensor_spectra import in_limits
from ....science.waves.sensors import SOURCES
from ....science.waves.spectra import WaveBands
from ....science.waves.surface import SurfaceSpectrum, Water, surface_spectrum
from .sensors import ASSUMED_MOUNT_HEIGHT, BurstRecord, Current
from .settings import WaveSettings

TRIAL_CURRENT = 1.0
"""m/s. Where the current is not known, the result says what this much would do."""
_FELT_HEIGHT, _SHEAR_POWER = 0.75, 1 / 7
"""Waves feel the current at about this share of the depth, which may follow this power law."""
_LEAST_CURRENT_ERROR = 0.1
"""Of the speed. It allows for errors in the waves' direction and spread."""
_LEAST_HEIGHT_ERROR, _LEAST_DIRECTION_ERROR = 0.05, 8.0
"""A share, for the taper and for linear theory; and degrees, for turbulence and a compass."""

VARIABLES = {
    "significant_height": ("m", "Significant wave height, Hm0"),
    "significant_height_interval": ("m", "95% uncertainty of the height during the burst"),
    "significant_height_scatter": ("m", "95% scatter of the height among bursts of one sea"),
    "peak_period": ("s", "Peak period"),
    "energy_period": ("s", "Energy period, Te"),
    "zero_crossing_period": ("s", "Mean zero-crossing period, Tm02"),
    "mean_direction": ("degree", "Mean direction toward which the waves travel"),
    "mean_direction_interval": ("degree", "95% uncertainty of the mean direction"),
    "orbital_speed": ("m s-1", "Significant horizontal orbital speed at hub height"),
    "vertical_orbital_speed": ("m s-1", "Significant vertical orbital speed at hub height"),
    "water_depth": ("m", "Water depth"),
    "current_east": ("m s-1", "Eastward current that the waves ride on"),
    "current_north": ("m s-1", "Northward current that the waves ride on"),
    "following_current": ("m s-1", "Current along the waves, negative where it opposes them"),
    "blocking_period": ("s", "Period under which the current blocks waves"),
    "cutoff_period": ("s", "Shortest period that was measured"),
    "reach_period": ("s", "Shortest period that the sensors could feel in still water"),
    "tail_share": ("1", "Share of the height that is owed to the tail"),
    "current_share": ("1", "Share by which doubt of the current may change the height"),
    **{f"{s}_share": ("1", f"Share of the measured variance taken from {s}") for s in SOURCES},
    "disagreement": ("1", "Greatest share by which one sensor's height differs from the rest"),
}


class Row(NamedTuple):
    time: np.datetime64
    numbers: dict[str, float]
    """By their names in `VARIABLES`. What is left out is missing."""
    spectrum: np.ndarray | None = None
    """None if the burst shows no waves."""
    direction: np.ndarray | None = None


def sea_state(record: BurstRecord, bands: WaveBands, settings: WaveSettings) -> Row:
    flow, only = record.current.velocity, None if settings.source == "auto" else settings.source
    numbers = {"water_depth": record.depth, "current_east": flow.real, "current_north": flow.imag}
    numbers["reach_period"] = _reach(record, bands, settings)
    water, toward = Water(record.depth, 0j if settings.still_water else TRIAL_CURRENT), None
    if np.isfinite(flow):
        water = Water(record.depth, flow, _current_error(record.current, record.depth))
        toward = settings.toward
    found = surface_spectrum(record.sensors, bands, water, settings.limits, toward, only)
    if found is None:
        return Row(record.time, numbers)
    variance = found.density * found.width
    lines = record.sensors[0].series.shape[-1] * bands.interval * bands.width
    numbers |= _heights(found, lines)
    numbers["peak_period"] = measures.peak_period(found.frequency, variance)
    numbers["energy_period"] = measures.mean_period(found.frequency, variance, -1)
    numbers["zero_crossing_period"] = measures.mean_period(found.frequency, variance, 2)
    numbers["orbital_speed"], numbers["vertical_orbital_speed"] = measures.orbital_speeds(
        variance[:, None] * found.shares, found.k, record.depth, settings.hub_height
    )
    direction = None
    if found.directions is not None:
        measured = variance * (found.frequency <= found.cutoff)
        direction = np.where(
            found.directions.measured & (measured > 0), found.directions.toward, np.nan
        )
        mean, scatter = measures.mean_direction(found.directions.toward, measured)
        # The mean of n independent waves, where Hm0 scatters by 1 / 2√n.
        chance = 2 * measures.height_scatter(measured, lines)
        chance *= Z_95 * np.hypot(scatter, found.directions.spread)
        numbers["mean_direction"] = mean
        numbers["mean_direction_interval"] = np.hypot(chance, _LEAST_DIRECTION_ERROR)
    if (toward := numbers.get("mean_direction", settings.toward)) is not None:
        following = numbers["following_current"] = float(along(flow.real, flow.imag, toward))
        if following < 0 and (highest := dispersion.blocking_frequency(record.depth, following)):
            numbers["blocking_period"] = float(1 / highest)
    return Row(record.time, numbers, found.density, direction)


def _current_error(current: Current, depth: float) -> float:
    shear = (_FELT_HEIGHT * depth / max(current.height, ASSUMED_MOUNT_HEIGHT)) ** _SHEAR_POWER
    return abs(current.velocity) * max(shear - 1, _LEAST_CURRENT_ERROR)


def _heights(found: SurfaceSpectrum, lines: float) -> dict[str, float]:
    variance = found.density * found.width
    total, tail = variance.sum(), variance[found.frequency > found.cutoff].sum()
    height = measures.significant_height(variance)
    by_tail = 1 - np.sqrt(1 - tail / total)
    error = np.linalg.norm([found.noise_error, found.current_error, by_tail, _LEAST_HEIGHT_ERROR])
    return {
        "significant_height": height,
        "significant_height_interval": height * float(error),
        "significant_height_scatter": height * Z_95 * measures.height_scatter(variance, lines),
        "cutoff_period": 1 / found.cutoff,
        "tail_share": by_tail,
        "current_share": found.current_error,
        "disagreement": max((abs(ratio - 1) for ratio in found.agreement.values()), default=0.0),
        **{f"{name}_share": part / (total - tail) for name, part in found.taken_from.items()},
    }


def _reach(record: BurstRecord, bands: WaveBands, settings: WaveSettings) -> float:
    """The shortest period that the highest sensor could feel; NaN if it could feel none."""
    frequency = bands.frequency[: bands.sampled]
    frequency = frequency[in_limits(frequency, settings.limits)]
    top = max(s.height for s in record.sensors if settings.source in ("auto", s.source))
    k = dispersion.wavenumber(frequency, record.depth)
    felt = dispersion.pressure_response(k, record.depth, top) >= settings.least_response
    return float(1 / frequency[felt][-1]) if felt.any() else np.nan
