"""Applies a deployment's recipe to a span of its samples."""

from __future__ import annotations

import collections
import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ...core.lazy import lazy
from ...science.running import highest
from ...science.turbulence import despike
from ..pings import Pings
from . import flags
from .checks import CHECK_BY_KEY, Check
from .excerpt import Excerpt

if TYPE_CHECKING:
    from ..deployment import Deployment

_NEIGHBOURS = 20
"""The farthest that any test looks to either side."""
_SLIGHT_SHIFT = 0.1
"""Of a cell."""


def margin_of(deployment: Deployment) -> int:
    """The most rows between a sample and an edit or another sample that bears on its flags."""
    return _NEIGHBOURS + deployment.recipe.options.fill_samples


class Review:
    """The flags and clean data of `rows`, which are the same however a record is cut up."""

    def __init__(self, deployment: Deployment, rows: slice) -> None:
        self.deployment = deployment
        margin = margin_of(deployment)
        start, stop = rows.start - margin, rows.stop + margin
        if CHECK_BY_KEY["phase_space_max"].applies(deployment):
            start, stop = start - start % despike.WINDOW, stop + -stop % despike.WINDOW
        self.pings = Pings(deployment, slice(max(0, start), min(deployment.samples, stop)))
        self.own = slice(rows.start - self.pings.rows.start, rows.stop - self.pings.rows.start)
        """The part of `pings` that was asked for; the rest is there for tests to look at."""
        self._measures: dict[str, np.ndarray] = {}

    @property
    def time(self) -> np.ndarray:
        return self.pings.time[self.own]

    @property
    def flags(self) -> np.ndarray:
        """(time, cell), one bit for each reason and mark."""
        return self._flags[self.own]

    @lazy
    def rejected(self) -> np.ndarray:
        return flags.is_rejected(self.flags)

    @lazy
    def velocity(self) -> np.ndarray:
        """(time, east north up, cell), with NaN where rejected."""
        velocity = self.pings.velocity
        if self.deployment.recipe.options.fill_samples:
            velocity = velocity.copy()
            row, cell = np.nonzero(self._flags & flags.FILLED)
            before, after = (rows[row, cell] for rows in _good_neighbours(self._unfilled_flags))
            clock = self.pings.clock
            share = ((clock[row] - clock[before]) / (clock[after] - clock[before]))[:, None]
            low, high = velocity[before, :, cell], velocity[after, :, cell]
            velocity[row, :, cell] = low + share * (high - low)
        return np.where(self.rejected[:, None, :], np.nan, velocity[self.own])

    def series(self, name: str) -> np.ndarray | None:
        """A sensor, missing while the instrument is out of the water or rejected by hand."""
        values = self.pings.series(name)
        if values is None:
            return None
        values = np.array(values[self.own])
        values[self.unusable] = np.nan
        return values

    def measure(self, check: Check) -> np.ndarray:
        """What a test judges, as (time, cell)."""
        shape = (len(self.pings), self.deployment.cells)
        return np.broadcast_to(self._measure(check), shape)[self.own]

    def measure_at(self, check: Check, rows: np.ndarray) -> np.ndarray:
        """The same at some of the rows. A test that is off is then measured only around them."""
        if check.reach is not None and check.key not in self.deployment.recipe.thresholds:
            runs = (self.own.start + rows)[:, None] + np.arange(-check.reach, check.reach + 1)
            if 2 * runs.size < len(self.pings) and 0 <= runs.min() <= runs.max() < len(self.pings):
                return check.measure(Excerpt(self.pings, runs.ravel()))[check.reach :: len(runs.T)]
        return self.measure(check)[rows]

    def _measure(self, check: Check) -> np.ndarray:
        if check.key not in self._measures:
            self._measures[check.key] = check.measure(self.pings)
        return self._measures[check.key]

    @lazy
    def unusable(self) -> np.ndarray:
        """For each time, whether it is out of the water or wholly rejected by hand."""
        found = self._judge(only=flags.OUT_OF_WATER)[self.own]
        return ((found != 0) & ((found & flags.RESTORED) == 0)).all(axis=1)

    def _judge(self, only: np.uint32) -> np.ndarray:
        """The flags that tests and edits set."""
        deployment = self.deployment
        found = np.zeros((len(self.pings), deployment.cells), np.uint32)
        for key, threshold in deployment.recipe.thresholds.items():
            check = CHECK_BY_KEY[key]
            if check.mask & only and check.applies(deployment):
                fails = check.fails(self._measure(check), threshold)
                if fails.any():
                    found |= fails * check.mask
        for edit in deployment.recipe.edits:
            if (inside := edit.covers(self.pings.clock, deployment.cells)) is not None:
                mark = flags.MANUAL if edit.action == "reject" else flags.RESTORED
                found[inside] = found[inside] & ~(flags.MANUAL | flags.RESTORED) | mark
        return found

    @lazy
    def _unfilled_flags(self) -> np.ndarray:
        pings, found = self.pings, self._judge(only=flags.REJECTING)
        if not self.deployment.instrument.measures_currents:
            return found
        lost = np.isnan(pings.speed)
        if lost.any():
            unmeasured = np.isnan(pings.measured_velocity[:, 0] + pings.measured_velocity[:, 1])
            reason = np.where(unmeasured, flags.MISSING, flags.NO_REFERENCE)
            found = np.where(lost, found & ~flags.RESTORED | reason, found)
        if self.deployment.instrument.frame == "beam" and pings.solved_beams[1] is not None:
            found |= pings.solved_beams[1] * flags.THREE_BEAM
        if pings.cell_map is not None:
            shift = pings.cell_map.place - np.arange(self.deployment.cells, dtype="f4")[:, None]
            found |= (highest(np.abs(shift)) > _SLIGHT_SHIFT) * flags.TILT_MAPPED
        if pings.unwrapped is not None:
            found |= pings.unwrapped * flags.UNWRAPPED
        return found

    @lazy
    def _flags(self) -> np.ndarray:
        found, longest = self._unfilled_flags, self.deployment.recipe.options.fill_samples
        if not longest or not self.deployment.instrument.measures_currents:
            return found
        before, after = _good_neighbours(found)
        run = np.concatenate([[0], np.cumsum(self.pings.after_gap), [-1]])
        fillable = flags.is_rejected(found) & (after - before <= longest + 1)
        fillable &= (before >= 0) & (run[before] == run[after])
        # There is no water to interpolate beyond the surface, or on deck.
        fillable &= (found & (flags.OUT_OF_WATER | CHECK_BY_KEY["side_lobe_min"].mask)) == 0
        return found | fillable * flags.FILLED


def _good_neighbours(found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nearest kept row at or before each sample (else -1), and at or after it (else len)."""
    bad, rows = flags.is_rejected(found), np.arange(len(found), dtype=np.int32)[:, None]
    before = np.maximum.accumulate(np.where(bad, -1, rows), axis=0)
    after = np.minimum.accumulate(np.where(bad, len(found), rows)[::-1], axis=0)[::-1]
    return before, after


@dataclasses.dataclass
class Tally:
    """How many values there are, how many are rejected, and how many carry each flag."""

    total: int = 0
    rejected: int = 0
    by_reason: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)
    """A value may fail several tests. Those never recorded count only as missing."""
    by_first_reason: collections.Counter[str] = dataclasses.field(
        default_factory=collections.Counter
    )
    """Each rejected value once, so that they add up to `rejected`."""

    @classmethod
    def of(cls, found: np.ndarray) -> Tally:
        raised = found[found != 0]
        recorded = raised[(raised & flags.MISSING) == 0]
        present = int(np.bitwise_or.reduce(recorded, initial=0))
        counts = collections.Counter(missing=len(raised) - len(recorded))
        for mask, (key, _) in (flags.REASONS | flags.MARKS).items():
            if present & mask:
                counts[key] = int(np.count_nonzero(recorded & np.uint32(mask)))
        if filled := np.count_nonzero(raised & flags.FILLED):
            counts["filled"] = int(filled)
        first = flags.count_by_first_reason(raised)
        return cls(found.size, first.total(), counts, first)

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.total + other.total,
            self.rejected + other.rejected,
            self.by_reason + other.by_reason,
            self.by_first_reason + other.by_first_reason,
        )

    def __sub__(self, part: Tally) -> Tally:
        return Tally(
            self.total - part.total,
            self.rejected - part.rejected,
            self.by_reason - part.by_reason,
            self.by_first_reason - part.by_first_reason,
        )
