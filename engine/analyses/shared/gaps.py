"""The times at which a station should have data, and its currents with the gaps filled."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.findings import Finding, Level, caution
from ...records.health.check import check_whole_record
from ...records.health.data_return import SOME_LOSS, absent_samples, lost_title
from ...records.selected import Selected
from ...science.averaging import MOST_VALUES, window_of
from ...science.resource.gap_filling import fill_gaps, mean_bias
from ...science.resource.schedule import schedule_of
from ...science.resource.statistics import sampling_bias
from .coverage import LARGE_BIAS

_SLIGHT_BIAS, _WIDE_DOUBT, _GROSS = 1.0, 5.0, 10.0
"""Per cent of a headline number."""
_MUCH_FILLED = 0.2
"""Of the means. The fill takes the tide to be the same in the gaps as where it was measured."""
_MOST_ABSENT = 50
"""Times as many as are present. Past that, a stray date is likelier than a gap."""


@dataclasses.dataclass(frozen=True)
class Filled:
    """Velocities are east + i north (time, series). The rest is per cent, for each series."""

    time: np.ndarray
    measured: np.ndarray
    velocity: np.ndarray
    """With the gaps filled, where the data allow."""
    coverage: np.ndarray
    speed_doubt: np.ndarray
    power_doubt: np.ndarray
    """At 95%, from the gaps; NaN where nothing was filled."""
    bias: np.ndarray
    """Of the measured mean power density; NaN where nothing shows it."""

    def on_loss(self, series: int, place: str, *, corrected: bool = True) -> Iterator[Finding]:
        """Of a series that gives headline numbers: means of power if they are `corrected`, and
        otherwise plain means of speed. `place` follows 'of the data are lost'."""
        lost, bias = 1 - self.coverage[series] / 100, float(self.bias[series])
        doubt, empty = self.power_doubt[series], np.isnan(self.measured[:, series]).mean()
        if lost <= SOME_LOSS and not abs(bias) > _SLIGHT_BIAS:
            return
        level: Level
        if not empty:
            level, detail = "info", "Enough are left for every mean."
        elif np.isfinite(doubt) and corrected:
            level = _level(doubt, _WIDE_DOUBT)
            detail = (
                f"Left out, they would change the mean power by {bias:+z.0f}%, so they are filled "
                f"from the tide. That leaves it uncertain by {doubt:.2g}%, and the mean speed by "
                f"{self.speed_doubt[series]:.2g}%."
            )
            if empty > _MUCH_FILLED:
                level = "caution" if level == "info" else level
                detail += " A flow that changed with the weeks would be further out."
            if bias < -_GROSS:
                level = "caution" if level == "info" else level
                detail += " Peak speeds are measured ones, and so may be too low."
        elif np.isfinite(doubt):
            bias = float(mean_bias(self.measured[:, series], self.velocity[:, series], 1))
            level = _level(abs(bias), LARGE_BIAS)
            detail = f"That changes the mean speed by about {bias:+z.0f}%."
        elif np.isfinite(bias):
            level = _level(abs(bias), LARGE_BIAS)
            level = "caution" if level == "info" and lost > 0.5 else level
            detail = f"The same gaps would change the fullest cell's mean power by {bias:+z.0f}%."
        else:
            level = "unreliable" if empty > 0.5 else "caution"
            detail = "Too few are left to fill them, so the means may be biased either way."
        title = lost_title(lost, place)
        yield Finding(level, "data_lost", f"{title}. {detail}", title=title)


def _level(error: float, notable: float) -> Level:
    return "unreliable" if error > _GROSS else "caution" if error > notable else "info"


@dataclasses.dataclass(frozen=True)
class Timetable:
    time: np.ndarray
    """Every time that should have a mean, be its samples good, empty, rejected or absent."""
    rows: np.ndarray
    """Where the times with any valid cell lie among them."""
    coverage: np.ndarray
    """Per cent of the samples that were due, for each cell."""
    can_fill: bool

    def fill(self, velocity: np.ndarray, coverage: np.ndarray) -> Filled:
        """From series (time, series) at the times with any valid cell, and the `coverage` of the
        cells behind each."""
        measured = velocity
        if len(self.rows) < len(self.time):
            measured = np.full((len(self.time), velocity.shape[1]), np.nan, velocity.dtype)
            measured[self.rows] = velocity
        share = np.isfinite(measured).mean(axis=0)
        filled, doubts = measured, np.full((2, len(share)), np.nan)
        if self.can_fill:
            hours = (self.time - self.time[0]) / np.timedelta64(1, "h")
            filled, *found = fill_gaps(hours, measured)
            doubts = np.where(share < 1, found, np.nan)
        bias = np.zeros(len(share))
        if (share < 1).any():
            bias = np.where(
                np.isfinite(doubts[1]),
                mean_bias(measured, filled, 3),
                sampling_bias(np.abs(filled)) if np.isfinite(filled).all(axis=0).any() else np.nan,
            )
        coverage = np.fmin(coverage, 100 * share)
        return Filled(self.time, measured, filled, coverage, doubts[0], doubts[1], bias)


def timetable_of(
    selected: Selected, data: xr.Dataset, measured: np.ndarray, minutes: float
) -> Timetable:
    """`data` are `counted` means over `minutes`, and `measured` says which have a valid cell."""
    deployment, time = selected.deployment, data["time"].values
    if deployment.situation.moving or selected.selection.by_flow:
        # Such gaps are the user's own, and what lies in them is not wanted.
        coverage = 100 * np.isfinite(data["east"].values[measured]).mean(axis=0)
        return Timetable(time[measured], np.arange(measured.sum()), coverage, False)
    due = measured | (data["in_water"].values > 0.5)
    time, measured = time[due], measured[due]
    half = np.timedelta64(round(30e9 * minutes), "ns")
    wet = deployment.rows_between(time[0] - half, time[-1] + half)
    spans = [slice(max(r.start, wet.start), min(r.stop, wet.stop)) for r in selected.rows]
    absent = absent_samples(deployment, spans)
    coverage = 100 * data["valid_samples"].values / (data.attrs["samples_in_water"] + absent)
    rows, can_fill = np.arange(len(time)), True
    if absent:
        # A window may hold nothing but time on deck, or lie between the user's own windows.
        dry = np.diff(np.flatnonzero(due)) > 1
        clocks = [deployment.raw.clock(slice(r.start, r.start + 1)) for r in selected.rows]
        firsts = deployment.to_utc(np.concatenate(clocks))
        is_break = dry | (np.diff(np.searchsorted(firsts, time, side="right")) > 0)
        counts = np.where(is_break, 0, _absent_means(time, minutes, deployment.interval))
        room = min(_MOST_ABSENT * len(time), MOST_VALUES // (data.sizes["cell"] + 1) - len(time))
        if can_fill := bool(counts.sum() <= room):
            rows = rows + np.r_[0, np.cumsum(counts)]
            since = np.interp(np.arange(rows[-1] + 1), rows, (time - time[0]).astype(float))
            whole = time[0] + since.astype("timedelta64[ns]")
            whole[rows], time = time, whole
    return Timetable(time, rows[measured], coverage.clip(0, 100), can_fill)


def _absent_means(time: np.ndarray, minutes: float, interval: float) -> np.ndarray:
    """How many means are absent after each but the last."""
    steps = np.diff(time) / np.timedelta64(1, "s")
    if 60 * minutes >= interval:  # The mean of a window that is part empty lies off its middle.
        steps = np.diff(window_of(time, minutes)) * 60.0 * minutes
    return schedule_of(steps).absent(steps)


def on_drying(data: xr.Dataset, height: float, what: str) -> Iterator[Finding]:
    """Filling gaps at a `height` above the seabed supposes that there is water there."""
    if "water_depth" in data and (dry := np.mean(data["water_depth"].values < height)) > 0.01:
        yield caution(
            "level_dries",
            f"{what} is out of the water for {dry:.0%} of the time. The means take the flow to "
            "go on there, and so are too high for anything that is fixed at that height.",
        )


def on_loss_in_selected_flow(selected: Selected) -> Iterator[Finding]:
    """Lost samples have no stage or speed, so such a selection cannot count or fill them."""
    if selected.selection.by_flow:
        for finding in check_whole_record(selected.deployment).findings:
            if finding.code == "data_lost":
                text = (
                    f"{finding.title}. A selection by flow cannot fill them, so its means are "
                    "biased if the loss follows the tide; the whole record's are corrected."
                )
                yield dataclasses.replace(finding, level="caution", text=text)
