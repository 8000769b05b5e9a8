"""What limits a prediction."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.figures import duration_text
from ...core.findings import Finding, info, unreliable
from ...science.tides import constituents
from ...science.tides.fit import Fit
from ..shared.tides.findings import on_latitude, on_resolution
from ..shared.tides.record import Record
from .settings import PredictionSettings

BASIS = "astronomical tide alone"
"""For the rows of a CSV file, which holds no findings."""

_MOST_OVER_MEASURED = 1.5
"""In a mixed tide, the greatest of a year can be 1.4 times that of a weak month."""
_MEASURED_PEAK = 99.9  # A percentile, so that one spike cannot vouch for a prediction.


def findings(
    record: Record, fit: Fit, settings: PredictionSettings, time: np.ndarray, tide: np.ndarray
) -> Iterator[Finding]:
    yield _on_scope(record, time)
    yield from _on_size(record, tide)
    infer = settings.infer or settings.ratios_from != "settings"
    for finding in on_resolution(fit, settings, infer):
        is_partial = finding.code == "principal_not_picked"
        yield dataclasses.replace(finding, level="unreliable") if is_partial else finding
    if fit.hours < constituents.table()["S2"].hours_needed:
        text = (
            "The record is shorter than the 14.8 days from springs to springs. A low Rayleigh "
            "constant lets S2 be fitted, but it is not separated from M2, so springs and neaps "
            "on other dates may be far out."
        )
        yield unreliable("s2_unresolved", text)
    yield from record.findings
    yield from on_latitude(record, fit)


def on_windows(result: xr.Dataset, work_speed: float) -> Iterator[Finding]:
    """`work_speed` is 0 where the windows are withheld."""
    least = float(result["fastest"].min())
    if not work_speed:
        yield info("no_workable_window", "No window is given, since the prediction is unreliable.")
    elif least >= work_speed:
        yield info(
            "no_workable_window",
            f"There is no workable window: at no time is the current 95% sure to be under "
            f"{work_speed:g} m/s. The lowest speed that it is sure to be under is "
            f"{np.ceil(100 * least) / 100:.2f} m/s. A longer record may narrow the margin.",
            asks="work_speed",
        )


def _on_scope(record: Record, time: np.ndarray) -> Finding:
    measured = record.valid_time
    reach = max(time[-1] - measured[-1], measured[0] - time[0]) / np.timedelta64(1, "s")
    beyond = f", up to {duration_text(reach)} from the record" if reach > 0 else ""
    text = (
        f"This is the astronomical tide alone{beyond}, and is not for navigation. Its 95% "
        "intervals allow for weather and river flow like the record's, but not for a storm, a "
        "river in spate or a change to the seabed."
    )
    if record.currents:
        text += (
            " Speeds are means at one place and level: gusts, waves and other depths can be "
            "faster, so check the current on site before work begins."
        )
    return info("astronomical_tide_only", text)


def _on_size(record: Record, tide: np.ndarray) -> Iterator[Finding]:
    centre = 0 if record.currents else np.nanmean(record.series)
    measured = np.nanpercentile(np.abs(record.speed_of(record.measured) - centre), _MEASURED_PEAK)
    predicted = np.abs(record.speed_of(tide) - centre).max()
    if predicted > _MOST_OVER_MEASURED * measured:
        unit = "m/s" if record.currents else "m from the mean level"
        yield unreliable(
            "beyond_measured",
            f"The prediction reaches {predicted:.2f} {unit}, {predicted / measured:.1f} times the "
            f"{measured:.2f} that was measured. Either the record missed the strongest tides, or "
            "the fit has gone wrong: look for long gaps, a clock error or records of two sites.",
        )
