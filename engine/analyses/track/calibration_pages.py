"""The summary of a track, and the pages of its calibration against GPS."""

import numpy as np
import xarray as xr

from ...core.choices import choice_text
from ...core.digits import level_format
from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ...core.findings import findings_of
from ...science.frames.flow import turn
from ...science.running import finite_median
from ...science.surveys.references import UNDER_WAY
from ..shared.surveys.figures import vessel_speeds

_SHOWN = {
    "misalignment": ("°", ".2f"),
    "scale": ("", ".3f"),
    "bed_speed": ("m/s", ".3f"),
    "gps_lag": ("s", ".1f"),
}
_READING = Axis("Heading, as read", "°", limits=(0, 360))


def summary(result: xr.Dataset) -> Table:
    speed = np.hypot(result["east"].values, result["north"].values)
    depth = finite_median(result["bed_depth"].values)
    rows = [
        ("Velocity reference", choice_text(result.attrs["reference"]), "", ""),
        ("Median current", _number(finite_median(speed), ".2f"), "", "m/s"),
        ("Median water depth", _number(depth, level_format([depth or 0.0])), "", "m"),
    ]
    for name, (unit, digits) in _SHOWN.items():
        value, error = (_greatest(result, each, digits) for each in (name, f"{name}_error"))
        if value != "–":
            rows.append((result[name].long_name, value, error, unit))
    key = "fixed_heading" if "fixed_heading" in result else "heading_offset"
    # With a curve, the offset to set is its constant, which the Compass page gives.
    has_curve = any(finding.code == "compass_deviation" for finding in findings_of(result))
    if np.isfinite(result[key]) and not has_curve:
        value, error = (_greatest(result, name, ".2f") for name in (key, "misalignment_error"))
        rows.append((f"{key.replace('_', ' ').capitalize()} to set", value, error, "°"))
    if "heading_uncertainty" in result:
        rows += [
            ("Heading, as it stands", "", _greatest(result, "heading_uncertainty", ".1f"), "°"),
            ("Speed, from the heading", "", _rms(result["speed_heading_error"].values), "m/s"),
        ]
    labels = ("Quantity", "Value", "± 95%", "Unit")
    columns = [Column(label, [row[index] for row in rows]) for index, label in enumerate(labels)]
    caption = "The findings offer each correction that is larger than its interval."
    if not np.isfinite(result["misalignment"]):
        caption = "The heading could not be checked, and any error in it is in the bed's speed."
    elif "bed_speed_doubt" in result:
        caption += " On crossings, the bed's interval allows for a compass that deviates."
    return Table("Track", columns, caption)


def calibration_pages(result: xr.Dataset) -> list[Page]:
    pages = []
    if result.sizes["segment"] and "bottom_track_east" in result:
        pages.append(Page("Bottom track and GPS", _references(result)))
    if "deviation" in result:
        pages.append(Page("Compass", [_deviation(result), _terms(result)]))
    return pages


def _number(value: float | None, digits: str) -> str:
    return Column("", [np.nan if value is None else value], format=digits).text(0)


def _greatest(result: xr.Dataset, name: str, digits: str) -> str:
    """In size, among the deployments."""
    values = result[name].values.ravel() if name in result else np.array([np.nan])
    return _number(float(values[np.abs(values).argmax()]), digits)


def _rms(values: np.ndarray) -> str:
    known = values[np.isfinite(values)]
    return _number(float(np.sqrt(np.mean(known**2))) if known.size else None, ".2f")


def _velocity(result: xr.Dataset, name: str) -> np.ndarray:
    return result[f"{name}_east"].values + 1j * result[f"{name}_north"].values


def _course_differences(result: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The heading under way, and the course by GPS less that by bottom track."""
    bottom, gps = _velocity(result, "bottom_track"), _velocity(result, "gps")
    moving = np.minimum(np.abs(bottom), np.abs(gps)) > UNDER_WAY
    return result["heading"].values[moving], np.angle(bottom[moving] / gps[moving], deg=True)


def _references(result: xr.Dataset) -> list[Figure]:
    bottom, gps = _velocity(result, "bottom_track"), _velocity(result, "gps")
    time = result["segment_time"].values
    return [
        vessel_speeds(np.abs(gps), np.abs(bottom)),
        Figure(
            "Course by GPS minus by bottom track",
            _READING,
            Axis("Difference", "°"),
            [Series(*_course_differences(result), style="points")],
            caption="Level: misalignment. A wave: compass error or moving bed.",
        ),
        Figure(
            "Velocity by GPS minus by bottom track",
            Axis("Time (UTC)"),
            Axis("Difference", "m/s"),
            [
                Series(time, (gps - bottom).real, "East", "points"),
                Series(time, (gps - bottom).imag, "North", "points"),
            ],
            caption="With a sound heading, this is the bed's own velocity.",
        ),
    ]


def _deviation(result: xr.Dataset) -> Figure:
    reading, sailed = result["reading"].values, result["sailed"].values
    degrees, error = (np.where(sailed, result[n], np.nan) for n in ("deviation", "deviation_error"))
    series = [Series(reading, degrees, "Fitted, 95%", colour=1, y_error=error)]
    if "bottom_track_east" in result:
        heading, apart = _course_differences(result)
        middle = float(result["misalignment"])
        series.insert(0, Series(heading, middle + turn(apart, middle), "Segments", "points", -1))
    caption = f"By {result.attrs['calibrated_by']}, beyond what the setup adds already."
    if not sailed.all():
        caption += (
            f" Only {sailed[:-1].mean():.0%} of the headings were sailed: it holds for those."
        )
    axis = Axis("To add", "°")
    return Figure("Correction to the heading", _READING, axis, series, caption=caption)


def _terms(result: xr.Dataset) -> Table:
    return Table(
        "The whole curve, with what is set already",
        [
            Column("Term", result["term"].values),
            Column("Value", result["deviation_term"].values, "°", ".2f"),
            Column("± 95%", result["deviation_term_error"].values, "°", ".2f"),
        ],
        "The constant is the heading offset, and the rest the compass deviation. Where few "
        "headings were sailed, the terms are less sure than their sum.",
    )
