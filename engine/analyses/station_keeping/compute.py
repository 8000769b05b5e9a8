"""The stations, their fits, and gradients between neighbours (Guerra Paris 2018, 2.2.1)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ...records.selected import Selected
from ...science.frames.flow import bearing_of
from ...science.surveys.bins import HOLD_SECONDS, Bins, holding, neighbours, stations_held
from ..shared.cells import described
from ..shared.peaks.compute import bin_centres, fit_peaks, gather_passes, read_surveys, squeezed
from ..shared.peaks.fitting import pass_hours
from ..shared.peaks.settings import PeakSettings

_PER_METRES = 100


def compute(chosen: Sequence[Selected], settings: PeakSettings, progress: Progress) -> xr.Dataset:
    read, size = read_surveys(chosen, settings, progress), settings.bin_size
    tracks = [(s.place, holding(s.place, s.interval, size)) for s in read.surveys]
    centres = bin_centres(read, settings, (stations_held(*each, size) for each in tracks))
    if not len(centres):
        raise TidewrightError(
            f"The vessel never stays within {size / 2:g} m for {HOLD_SECONDS / 60:g} minutes, so "
            "no station was found. Raise bin_size, give the stations in bins, or run racetrack."
        )
    stations = Bins(centres, np.ones(len(centres), complex), size)
    owners = [_visits(stations.containing(track), held) for track, held in tracks]
    passes = gather_passes(read, stations, owners, progress)
    return refine(passes.assign_attrs(place="station"), settings)


def refine(result: xr.Dataset, settings: PeakSettings) -> xr.Dataset:
    data = fit_peaks(result, settings)
    return squeezed(data.assign(_gradients(data)))


def _visits(station: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Steaming through a station is not a visit, unless the vessel never holds it."""
    return np.where(held | ~np.isin(station, station[held]), station, -1)


def _gradients(data: xr.Dataset) -> dict[str, xr.Variable]:
    """Of the fitted peaks, and of the mean speed over the time that both stations cover."""
    places = data["x"].values + 1j * data["y"].values
    first, second = neighbours(places)
    step = places[second] - places[first]
    scale = _PER_METRES / np.abs(step)[:, None]
    amplitude, error = data["amplitude"].values, data["amplitude_error"].values
    peak = data["trial_peak_time"].where(data["accepted"]).values
    speed = np.abs(data["pass_speed"].values)
    hours = np.where(data["pass_used"].values, pass_hours(data), np.nan)
    mean = np.full(amplitude[:, first].shape, np.nan)
    for survey, pair, layer in np.ndindex(mean.shape):
        ends = (survey, [first[pair], second[pair]], layer)
        mean[survey, pair, layer] = _mean_difference(hours[ends], speed[ends])
    rise = (amplitude[:, second] - amplitude[:, first]) * scale
    rise_error = np.hypot(error[:, second], error[:, first]) * scale
    lag = (peak[:, second] - peak[:, first]) / np.timedelta64(1, "m")
    dims, units = ("survey", "pair", "layer"), "m s-1 hm-1"
    return {
        "from_bin": described("pair", first + 1, "1", "From station"),
        "to_bin": described("pair", second + 1, "1", "To station"),
        "separation": described("pair", np.abs(step), "m", "Distance between the stations"),
        "pair_bearing": described("pair", bearing_of(step), "degree", "Its bearing"),
        "amplitude_gradient": described(dims, rise, units, "Rise in peak speed over 100 m"),
        "amplitude_gradient_error": described(dims, rise_error, units, "Its 95% half-width"),
        "speed_gradient": described(dims, mean * scale, units, "Rise in mean speed over 100 m"),
        "pair_lag": described(
            dims, lag, "min", "Time of the sine's peak after the first station's"
        ),
    }


def _mean_difference(hours: np.ndarray, speed: np.ndarray) -> float:
    """Stations are visited in turn, so both are interpolated to the same times first."""
    used = np.isfinite(hours)
    if not used.any(axis=1).all():
        return np.nan
    start, end = np.nanmin(hours, axis=1).max(), np.nanmax(hours, axis=1).min()
    if end <= start:
        return np.nan
    at = np.linspace(start, end, 50)
    a, b = (np.interp(at, h[u], s[u]) for h, s, u in zip(hours, speed, used, strict=True))
    return float(np.mean(b - a))
