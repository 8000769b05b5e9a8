"""Sorts drifts by the tide at a mooring, and scales them to one current (Guerra 2018, 6.2.2)."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.lazy import lazy
from ...core.progress import Progress
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...records.tide_stage import flood_of
from ...science.frames.flow import along
from ...science.interpolation import interpolate
from ...science.missing import known_mean
from ...science.tides.fit import Fit, fit_harmonics
from ...science.tides.stage import FLOOD, tide_stage
from .drifts import Drift
from .grid import Frame
from .settings import WakeSettings

_MINUTES = 10.0
_LEAST_COVERAGE = 0.9
"""Of the fullest cell's. Cells that come and go with the surface would put steps in the mean."""
_LEAST_DAYS, _LEAST_EXPLAINED = 14.8, 0.5
_FITTED_POINTS = 10_000
"""A longer record is thinned for the fit, but to no less than one mean an hour."""
_HALF_STEP = np.timedelta64(15, "m")
_MOST_CHANGE = 0.25
"""The share by which the reference may change within one drift."""


class Reference:
    """The depth-mean current at a mooring: as measured where it was, else as predicted."""

    target = np.nan
    """The speed of that current to which `sort_and_scale` brought the drifts."""

    def __init__(
        self, deployment: Deployment, settings: WakeSettings, frame: Frame, progress: Progress
    ) -> None:
        self.deployment, self._settings, self._frame = deployment, settings, frame
        # The time windows and cells of a selection are meant for the drifts.
        means = Selected(deployment).averaged(_MINUTES, progress)
        both = np.stack([means["east"].values, means["north"].values], axis=1)
        coverage = np.isfinite(both[:, 0]).mean(axis=0)
        self._time = means["time"].values
        self._velocity = known_mean(both[..., coverage >= _LEAST_COVERAGE * coverage.max()])

    def sort_and_scale(self, drifts: Sequence[Drift]) -> None:
        """Give each drift its stage of the tide, and its scales or the reason to leave it out."""
        speeds, stages, reasons = self._judge(np.array([drift.middle for drift in drifts]))
        if np.isnan(speeds).all():
            raise TidewrightError(
                f"{self.deployment.name} was not measuring during any drift, and cannot predict "
                "them: that takes 15 days of a tidal current. Check its clock, or choose another "
                "reference."
            )
        times = np.array([(drift.start, drift.end) for drift in drifts]).ravel()
        ends = np.hypot(*self._at(times)).reshape(-1, 2)
        ends = np.where(np.isnan(ends), speeds[:, None], ends)
        changing = np.where(np.ptp(ends, axis=1) > _MOST_CHANGE * speeds, "tide changing fast", "")
        for index, drift in enumerate(drifts):
            drift.reference, drift.stage = float(speeds[index]), str(stages[index])
            drift.left_out = drift.left_out or str(reasons[index] or changing[index])
        if used := [index for index, drift in enumerate(drifts) if not drift.left_out]:
            self.target = self._settings.reference_speed or float(np.median(speeds[used]))
        for index in used:
            drifts[index].scales = tuple(self.target / ends[index])

    def scale_at(self, time: np.ndarray) -> np.ndarray:
        """What velocities are multiplied by; NaN at times when a drift would be left out."""
        speed, _, left_out = self._judge(time)
        return self.target / np.where(left_out == "", speed, np.nan)

    def was_measuring(self, time: np.ndarray) -> bool:
        return bool(np.isfinite(self._measured(time)).all())

    def _judge(self, time: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At each time: the speed, the stage, and why a drift would be left out, if it would."""
        settings, (east, north) = self._settings, self._at(time)
        speed = np.hypot(east, north)
        before, after = (np.hypot(*self._at(time + step)) for step in (-_HALF_STEP, _HALF_STEP))
        change = np.where(np.isnan(after), speed, after) - np.where(np.isnan(before), speed, before)
        stage = phase = np.where(change > 0, "quickening", "slackening")
        if (flood := flood_of(self.deployment)).source != "arbitrary":
            flooding = tide_stage(east, north, flood.bearing) == FLOOD
            stage = np.char.add(np.where(flooding, "flood, ", "ebb, "), phase)
        reasons = {
            "no reference": np.isnan(speed),
            "tide too slow": speed < settings.reference_from,
            "opposite tide": along(east, north, self._frame.axis) < 0,
            "tide too fast": speed > (settings.reference_to or np.inf),
            "other phase": (phase != settings.phase) & (settings.phase != "all"),
        }
        left_out = np.select(list(reasons.values()), list(reasons), "")
        return speed, np.where(np.isnan(speed), "", stage), left_out

    def _at(self, time: np.ndarray) -> np.ndarray:
        """(east north, time); NaN where it is neither measured nor predictable."""
        found = self._measured(time)
        missing = np.isnan(found[0])
        if missing.any() and self._fit:
            found[:, missing] = self._fit.predict(time[missing])[..., 0]
        return found

    def _measured(self, time: np.ndarray) -> np.ndarray:
        longest_step = max(3 * 60 * _MINUTES, self.deployment.raw.timeline.longest_step)
        return interpolate(time, self._time, self._velocity, longest_step).T

    @lazy
    def _fit(self) -> Fit | None:
        known = np.flatnonzero(np.isfinite(self._velocity[:, 0]))
        if not known.size or np.ptp(self._time[known]) / np.timedelta64(1, "D") < _LEAST_DAYS:
            return None
        rows = known[:: min(round(60 / _MINUTES), 1 + len(known) // _FITTED_POINTS)]
        east, north = self._velocity[rows].T
        fit = fit_harmonics(self._time[rows], east, north, latitude=self._frame.latitude)
        return fit if fit.variance_explained[0] >= _LEAST_EXPLAINED else None
