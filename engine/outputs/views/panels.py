"""The smaller views of a deployment, as plain figures: sensors, one ADV burst, and the track."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.figures import Axis, Figure, Image, Series
from ...records.corrections.heading import heading_sources
from ...records.deployment import Deployment
from ...records.qc import flags
from ...records.qc.review import Review
from ...records.quantities import Quantity, sensors_of
from ...records.sensors import Sensors
from ...records.situation import sample_rows
from ...records.summary import Summary
from ...science.frames.flow import turn
from ...science.frames.positions import to_metres
from .colours import chosen_colours
from .picking import level_axis, plot_levels
from .picture import Picture, colour_limits

_TIME = Axis("Time")
_METRES = (Axis("East", "m"), Axis("North", "m"))
_LONGEST_BURST, _USUAL_BURST = 1 << 15, 2048
_MOST_PANELS = 5
_PAPER_PIXELS = 1000
_SENSOR_PANELS = {
    "Heading": ("heading",),
    "Tilt": ("pitch", "roll"),
    "Pressure": ("pressure",),
    "Temperature": ("temperature",),
    "Salinity": ("salinity",),
    "Density": ("density",),
    "Acceleration": ("acceleration_x", "acceleration_y", "acceleration_z"),
    "Air pressure": ("air_pressure",),
    "Battery": ("battery",),
}


def has_sensor_panels(deployment: Deployment) -> bool:
    return any(sensors_of(deployment).keys() & keys for keys in _SENSOR_PANELS.values())


def sensor_panels(
    deployment: Deployment, summary: Summary, start: float, end: float, pixels: int
) -> list[Figure]:
    """Each sensor's least and greatest value in each pixel."""
    sensors, panels = sensors_of(deployment), []
    picture = Picture(summary, start, end, pixels, deployment.raw.timeline.longest_step)
    for title, keys in _SENSOR_PANELS.items():
        present = [
            sensors[key] for key in keys if f"{key}.min" in summary.arrays and key in sensors
        ]
        series = []
        for sensor in present:
            line = picture.trace(sensor.key)
            time = np.repeat(line.time, 2).astype("datetime64[ns]")
            values = np.column_stack([line.low, line.high]).ravel()
            series.append(Series(time, values, sensor.label if len(present) > 1 else ""))
        if present:
            panels.append(Figure(title, _TIME, Axis(title, present[0].unit), series))
    return panels[:_MOST_PANELS]


def headings_figure(deployment: Deployment) -> Figure | None:
    """Each other source of heading against the one in use; None unless there are two."""
    used = deployment.situation.heading
    others = [source for source in heading_sources(deployment).values() if source != used]
    if used is None or not others:
        return None
    runs = [Sensors(deployment, rows) for rows in sample_rows(deployment)]
    ours, *theirs = (np.concatenate([s.read(run) for run in runs]) for s in (used, *others))
    reach = max(10.0, 1.2 * np.nan_to_num(np.abs(turn(np.array(theirs), ours))).max())
    return Figure(
        "Headings against each other",
        Axis(f"{used.label}, in use", "°", limits=(0, 360)),
        Axis("Difference", "°", limits=(-reach, reach)),
        [
            Series(ours, turn(h, ours), s.label, "points")
            for s, h in zip(others, theirs, strict=True)
        ],
        caption="Each with its own corrections, so a compass lacks any declination that is not "
        "set. A steady difference is one of alignment; a wave is a compass disturbed by iron.",
    )


def record_figures(
    deployment: Deployment,
    quantity: Quantity,
    whole: Summary,
    view: Mapping[str, Any] | None = None,
) -> list[Figure]:
    """The whole of a clean record on paper, as a series, or as an image in the screen's colours.

    `view` is as for `chosen_colours`.
    """
    longest_step = deployment.raw.timeline.longest_step
    picture = Picture(whole, whole.start, whole.end + 1, _PAPER_PIXELS, longest_step)
    levels, title = plot_levels(deployment), f"{quantity.label}, after QC"
    if deployment.cells > 1 and np.ptp(np.diff(levels)) < 0.02 * abs(levels[1] - levels[0]):
        times = np.linspace(whole.start, whole.end, 2 * _PAPER_PIXELS + 1)[1::2].astype(
            "datetime64[ns]"
        )
        order = np.argsort(levels)
        choice = chosen_colours(view or {}, quantity)
        limits = choice.limits or colour_limits(whole, quantity, "clean")
        scale = dataclasses.replace(quantity.axis, limits=limits)
        values = picture.values("clean")[:, order]
        image = Image(times, levels[order], values, scale, choice.colours)
        figures = [Figure(title, _TIME, level_axis(deployment), image=image)]
    else:
        line = picture.trace("clean", deployment.middle_cell)
        values = np.column_stack([line.low, line.high]).ravel()
        series = Series(np.repeat(line.time, 2).astype("datetime64[ns]"), values)
        figures = [Figure(title, _TIME, quantity.axis, [series])]
    return figures if whole.tally.rejected < whole.tally.total else []


def burst_rows(deployment: Deployment, row: int) -> slice:
    """The burst that holds a sample; in a continuous record, a stretch of the usual length."""
    row = min(max(row, 0), deployment.samples - 1)
    low, high = max(0, row - _LONGEST_BURST), min(deployment.samples, row + _LONGEST_BURST)
    steps = np.diff(deployment.raw.clock(slice(low, high)))
    edges = low + 1 + np.flatnonzero(steps > deployment.raw.timeline.longest_step * 1e9)
    start, stop = (
        int(edges[edges <= row].max(initial=0)),
        int(edges[edges > row].min(initial=deployment.samples)),
    )
    if stop - start > (_LONGEST_BURST if deployment.instrument.samples_per_burst else _USUAL_BURST):
        start = max(start, row - row % _USUAL_BURST)
        stop = min(stop, row - row % _USUAL_BURST + _USUAL_BURST)
    return slice(start, stop)


def burst_panels(deployment: Deployment, rows: slice) -> list[Figure]:
    """Correlation, signal, raw and clean velocity, after Richmond et al. (2011), figure 3.1."""
    review = Review(deployment, rows)
    pings, time = review.pings, review.time

    def beams(title: str, unit: str, values: np.ndarray, key: str) -> Figure:
        series = [Series(time, v, f"Beam {n + 1}") for n, v in enumerate(values[review.own, 0].T)]
        if (limit := deployment.recipe.thresholds.get(key)) is not None:
            series.append(Series(time[[0, -1]], np.full(2, limit), "Threshold", "dashed", -1))
        return Figure(title, _TIME, Axis(title, unit), series)

    def velocities(title: str, values: np.ndarray, marked: np.ndarray, mark: str) -> Figure:
        names = ("East", "North", "Up")
        series = [Series(time, values[:, axis], name) for axis, name in enumerate(names)]
        dots = Series(np.repeat(time[marked], 3), values[marked].ravel(), mark, "points", 3)
        return Figure(title, _TIME, Axis(title, "m/s"), [*series, dots] if marked.any() else series)

    panels = []
    if (correlation := pings.get("correlation")) is not None:
        panels.append(beams("Correlation", "%", correlation, "correlation_min"))
    if (echo := pings.get("echo")) is not None:
        noise = pings.get("echo_noise")
        panels.append(
            beams("Echo", "dB", echo, "echo_min")
            if noise is None
            else beams("SNR", "dB", echo - noise[:, None], "snr_min")
        )
    filled = (review.flags[:, 0] & flags.FILLED) != 0
    raw = pings.velocity[review.own, :, 0]
    panels.append(velocities("Raw", raw, review.rejected[:, 0] | filled, "Rejected"))
    panels.append(velocities("Clean", review.velocity[:, :, 0], filled, "Filled"))
    return panels


def track_of(summary: Summary) -> tuple[np.ndarray, np.ndarray] | None:
    """The latitude and longitude of each column; None if the record holds no valid position."""
    arrays = summary.arrays
    if "latitude.min" not in arrays or not np.isfinite(arrays["latitude.min"]).any():
        return None
    latitude = (arrays["latitude.min"] + arrays["latitude.max"]) / 2
    west, east = arrays["longitude.min"], arrays["longitude.max"]
    return latitude, np.where(east - west > 180, west, (west + east) / 2)  # across the date line


def track_figure(summary: Summary, start: float, end: float) -> Figure:
    """The whole track, with the part from `start` to `end` picked out."""
    if (track := track_of(summary)) is None:
        return Figure("Track", *_METRES, caption="The record holds no valid position.")
    arrays, (latitude, longitude) = summary.arrays, track
    known = np.flatnonzero(np.isfinite(latitude + longitude))
    origin = float(latitude[known[0]]), float(longitude[known[0]])
    x, y = to_metres(latitude, longitude, *origin)
    shown = (arrays["time.max"] >= start) & (arrays["time.min"] <= end)
    series = [
        Series(x, y, "Whole track", colour=-1),
        Series(x[shown], y[shown], "In view", colour=0),
        Series(x[known[:1]], y[known[:1]], "Start", "points", 1),
    ]
    caption = "Metres from the first fix."
    return Figure("Track", *_METRES, series, caption=caption, origin=origin)
