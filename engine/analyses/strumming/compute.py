"""The spectrum of acceleration in each burst, and its strongest peak."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ...core.findings import with_findings
from ...core.parallel import in_order
from ...core.progress import Progress
from ...records import bursts
from ...records.deployment import Deployment
from ...records.qc.review import Review
from ...records.selected import Selected
from ...science import spectra
from ...science.missing import known_mean, ratio
from ...science.series import detrended
from ..shared.cells import described
from .findings import on_sensor
from .settings import StrummingSettings, accelerometer_of

_WINDOW_SECONDS = 30.0
_MOST_BANDS = 128


def compute(
    selections: Sequence[Selected], settings: StrummingSettings, progress: Progress
) -> xr.Dataset:
    (selected,) = selections
    host, sensor = selected.deployment, accelerometer_of(selected.deployment)
    if selected.selection.by_flow and not host.instrument.measures_currents:
        raise TidewrightError(f"{selected.name} has no currents to select a stage or speed by.")
    plan = bursts.plan_bursts(sensor, _spans(selected, sensor), settings.burst_minutes)
    segment = spectra.segment_length(_WINDOW_SECONDS, plan.interval, plan.samples)
    if not segment:
        raise TidewrightError(
            f"A spectrum needs bursts of {spectra.FEWEST_FOR_SPECTRUM} samples, and those of "
            f"{sensor.name} have {plan.samples}. Raise burst_minutes, if its record allows."
        )
    bands = spectra.Bands.even(segment, plan.interval, _MOST_BANDS)

    def work(burst: bursts.Burst) -> tuple[np.datetime64, np.ndarray, float, float] | None:
        review = Review(sensor, burst.rows)
        acceleration, time = review.series("acceleration"), review.time
        assert acceleration is not None
        series = bursts.on_even_steps(acceleration.T.astype(float), time.view(np.int64), sensor)
        if not bursts.is_good(np.isfinite(series).all(axis=0), settings.good_percent):
            return None
        east, north = _mean_flow(selected, time[0], time[-1])
        if not bursts.in_selection(selected, east, north):
            return None
        series = detrended(series)
        middle, rms = time[0] + (time[-1] - time[0]) // 2, np.sqrt(known_mean(series**2).sum())
        return middle, bands.spectrum(series).astype(np.float32), rms, np.hypot(east, north)

    found = [row for row in in_order(work, plan.bursts, progress) if row]
    if not found:
        raise bursts.nothing_left(selected, settings.good_percent)
    time, spectrum, rms, speed = map(np.array, zip(*found, strict=True))
    total = spectrum.sum(axis=1)
    peak, prominence, variance = spectra.strongest_peak(bands.frequency, total, settings.peak_above)
    velocity = np.sqrt(variance) / (2 * np.pi * peak)
    variables = {
        "acceleration_rms": described("time", rms, "m s-2", "RMS acceleration"),
        "peak_frequency": described("time", peak, "Hz", "Frequency of the peak"),
        "peak_prominence": described("time", prominence, "1", "Peak over its surroundings"),
        "peak_velocity": described("time", velocity, "m s-1", "RMS velocity of the peak's motion"),
        "speed": described("time", speed, "m s-1", "Mean speed of the flow"),
        "spectrum": described(
            ("time", "axis", "frequency"), spectrum, "m2 s-4 Hz-1", "Acceleration spectrum"
        ),
    }
    coords = {
        "time": ("time", time, {"long_name": "Middle of the burst (UTC)"}),
        "axis": described("axis", list("xyz"), "1", "Axis of the accelerometer"),
        "frequency": described("frequency", bands.frequency, "Hz", "Frequency"),
    }
    return with_findings(xr.Dataset(variables, coords), [on_sensor(host, sensor)])


def _spans(selected: Selected, sensor: Deployment) -> list[slice]:
    """The sensor's rows in the chosen times."""
    host = selected.deployment
    if sensor is host:
        return selected.rows
    spans = []
    for rows in selected.rows:
        ends = [host.raw.clock(slice(row, row + 1)) for row in (rows.start, rows.stop - 1)]
        if (own := sensor.rows_between(*host.to_utc(np.concatenate(ends)))).stop > own.start:
            spans.append(own)
    if not spans:
        raise TidewrightError(
            f"{sensor.name} runs from {time_text(sensor.start)} to {time_text(sensor.end)} UTC, "
            f"and has no sample in the chosen time of {host.name}. Check their clocks."
        )
    return spans


def _mean_flow(selected: Selected, start: np.datetime64, end: np.datetime64) -> np.ndarray:
    """East and north over the chosen cells; missing if there is no current then."""
    deployment = selected.deployment
    if not deployment.instrument.measures_currents:
        return np.full(2, np.nan)
    reach = np.timedelta64(round(deployment.interval * 500), "ms")
    sums, counts = np.zeros((2, 2))
    for rows in deployment.blocks_of(deployment.rows_between(start - reach, end + reach)):
        velocity = Review(deployment, rows).velocity[:, :2, selected.cells]
        sums += np.nansum(velocity, axis=(0, 2), dtype=float)
        counts += np.isfinite(velocity).sum(axis=(0, 2))
    return ratio(sums, counts)
