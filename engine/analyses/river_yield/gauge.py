"""A gauge's record of discharge, weighed by season."""

import dataclasses

import numpy as np

from ...core.errors import TidewrightError
from ...core.figures import duration_text
from ...core.findings import Finding, info
from ...core.progress import Progress
from ...records.health.data_return import DAY
from ...records.selected import Selected
from ...science.resource.seasons import LONGEST_STEP, Seasons, seasons_of, usual_step

_FEWEST_DAYS = 28


@dataclasses.dataclass(frozen=True)
class Gauge:
    name: str
    time: np.ndarray
    discharge: np.ndarray
    """The known values, at `time`."""
    seasons: Seasons
    latitude: float | None
    findings: list[Finding]

    def at(self, time: np.ndarray) -> np.ndarray:
        """The discharge at any times; NaN where the gauge has no value on that date."""
        # A date's only value is its mean, and so belongs at noon, whatever its stamp.
        date = self.time.astype("datetime64[D]")
        dates, which, counts = np.unique(date, return_inverse=True, return_counts=True)
        stamps = np.where(counts[which] == 1, date + np.timedelta64(12, "h"), self.time)
        days = ((each - dates[0]) / np.timedelta64(1, "D") for each in (time, stamps))
        discharge = np.interp(next(days), next(days), self.discharge)
        return np.where(np.isin(time.astype("datetime64[D]"), dates), discharge, np.nan)

    def daily(self) -> tuple[np.ndarray, np.ndarray]:
        """The dates that were measured, and the mean discharge of each."""
        seasons, measured = self.seasons, self.seasons.is_measured
        dates, which = np.unique(seasons.date[measured], return_inverse=True)
        return dates, np.bincount(which, (seasons.share * seasons.discharge)[measured])


def read_gauge(selected: Selected, progress: Progress) -> Gauge:
    if selected.selection.by_flow:
        raise TidewrightError(
            "A river's yield needs all of its flows. Set stage=all, and clear speed_from and "
            "speed_to."
        )
    data = selected.averaged(0, progress)
    time, discharge = data["time"].values, data["discharge"].values.astype(float)
    known, findings = np.isfinite(discharge), []
    if not (discharge > 0).any():
        raise TidewrightError(
            f"{selected.name} has no discharge above zero. Choose another time window, or import "
            "it with the downstream flow positive."
        )
    if (is_code := _is_code(discharge)).any():
        known &= ~is_code
        text = (
            f"{is_code.sum():,} values of {discharge[is_code][0]:.6g} m³/s were taken as a code "
            "for no reading, and left out."
        )
        findings.append(info("discharge_codes", text))
    time, discharge = time[known], discharge[known]
    days = np.ptp(time) / np.timedelta64(1, "D") + 1
    if days < _FEWEST_DAYS:
        raise TidewrightError(
            f"{selected.name} is too short for a river's yield: it spans {days:.0f} of the "
            f"{_FEWEST_DAYS} days that it takes. Import the gauge's whole record; ten years are "
            "usual."
        )
    if (step := usual_step(time)) > LONGEST_STEP:
        raise TidewrightError(
            f"{selected.name} is too sparse to follow the seasons: its values are "
            f"{duration_text(step * DAY)} apart. Import the gauge's daily record."
        )
    latitude = selected.deployment.latitude
    return Gauge(selected.name, time, discharge, seasons_of(time, discharge), latitude, findings)


def _is_code(discharge: np.ndarray) -> np.ndarray:
    """Where the only negative value of a record, such as -1 or -999, stands for no reading."""
    negative = discharge < 0
    return negative & (len(np.unique(discharge[negative])) == 1)
