"""The 95% uncertainty of a whole discharge, term by term. The shares are those of QRev."""

import dataclasses
import functools

import numpy as np

from ...science.missing import known_mean
from ...science.surveys.bed_tests import deciding
from ...science.surveys.scatter import Scatter, scatter_of
from ..shared.surveys.heading_error import HeadingUncertainty
from .gauging import BANKS, Gauging
from .reading import REFERENCES_DIFFER

TERMS = (
    "Random",
    "Interpolated data",
    "Edges",
    "Unknown edges",
    "Extrapolation",
    "Moving bed",
    "Heading",
    "Systematic",
)
_INTERPOLATED, _EDGES, _SYSTEMATIC = 0.2, 0.3, 0.03
_STILL_BED, _CORRECTED_BED, _UNKNOWN_BED = 0.01, 0.015, 0.03
_OF_CORRECTION = 1 / 3
"""Not QRev's: a bed's speed is not in proportion to the flow's, as the correction takes it."""


@dataclasses.dataclass(frozen=True)
class Budget:
    gauging: Gauging
    heading: HeadingUncertainty | None
    """None unless GPS is a reference."""

    @functools.cached_property
    def scatter(self) -> Scatter:
        gauging, used = self.gauging, self.gauging.used
        noise = np.array([passage.noise(gauging.law) for passage in gauging.corrected])
        total = gauging.totals["total_discharge"]
        return scatter_of(gauging.seconds[used], total[used], noise[used])

    @functools.cached_property
    def of_crossings(self) -> np.ndarray:
        """(crossing, term), in m³/s."""
        gauging, totals = self.gauging, self.gauging.totals
        total = totals["total_discharge"]
        apart = np.sort(np.abs(gauging.alternative_totals - total[:, None]), axis=1)
        terms = [
            np.full(len(total), self.scatter.of_one),
            _INTERPOLATED * totals["interpolated_discharge"],
            _EDGES * np.nansum([abs(totals[f"{bank}_discharge"]) for bank in BANKS], axis=0),
            totals["unknown_edges"],
            apart[:, 1:-1].mean(axis=1),
            self._moving_bed(),
            self._heading(),
            _SYSTEMATIC * total,
        ]
        return np.abs(np.column_stack(terms))

    @property
    def of_mean(self) -> np.ndarray:
        """(term,). Only the random term shrinks as crossings are added."""
        terms = known_mean(self.of_crossings[self.gauging.used], axis=0)
        return np.r_[self.scatter.of_mean, terms[1:]]

    def _moving_bed(self) -> np.ndarray:
        gauging, totals = self.gauging, self.gauging.totals
        total, correction = abs(totals["total_discharge"]), abs(totals["moving_bed_discharge"])
        if "bottom track" not in gauging.selected.deployment.situation.reference:
            return 0 * total
        tests, slip = deciding([test for _, test in gauging.tests]), gauging.slip
        if gauging.corrected is not gauging.passages:
            term = np.maximum(_CORRECTED_BED * total, _OF_CORRECTION * correction)
        elif moving := [test for test in tests if test.outcome == "moving"]:
            share = max(test.bed_speed / (test.flow_speed - test.bed_speed) for test in moving)
            term = max(share, _UNKNOWN_BED) * total
        else:
            term = (_STILL_BED if tests or np.isfinite(slip) else _UNKNOWN_BED) * total
        if abs(slip) > REFERENCES_DIFFER:
            term = np.fmax(term, abs(totals["total_discharge_gps"] - totals["total_discharge"]))
        return term

    def _heading(self) -> np.ndarray:
        """A compass errs differently on each heading, so crossings both ways need not cancel it."""
        gauging = self.gauging
        if self.heading is None:
            return np.zeros(len(gauging.passages))
        turns = self.heading.degrees, -self.heading.degrees
        changes = [[each.turned(gauging.law, turn) for turn in turns] for each in gauging.passages]
        return np.abs(changes).max(axis=1)
