"""The whole discharge of one vessel's crossings: measured, top, bottom, gaps, edges and bed."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.transects import Edge, Transect
from ...records.selected import Selected
from ...records.surveys.crossings import Files
from ...science.missing import known_mean, ratio
from ...science.surveys.bed_tests import BedTest, mobility
from ...science.surveys.discharge import Passage
from ...science.surveys.edges import COEFFICIENTS, ends_of
from ...science.surveys.extrapolation import USUAL_EXPONENT, Law
from ...science.surveys.profile_shape import Choice, Shape, choose_law, shape_of
from .reading import REFERENCES, Reading
from .settings import SectionSettings

BANKS = ("left", "right")
_WHOLE_CROSSING = 0.8
"""A crossing with no recorded edges is partial if it has less than this share of a wide one."""


@dataclasses.dataclass(frozen=True)
class Gauging:
    """Arrays run along the vessel's crossings."""

    selected: Selected
    readings: Mapping[str, Reading]
    """By 'own' and each of `REFERENCES`."""
    tests: Sequence[tuple[Transect, BedTest]]
    settings: SectionSettings
    first_number: int
    """That of its first crossing, among those of all the vessels."""

    @functools.cached_property
    def passages(self) -> list[Passage]:
        return [passage for passage in self.readings["own"].passages if passage]

    @property
    def numbers(self) -> np.ndarray:
        return self.first_number + np.arange(len(self.passages))

    @functools.cached_property
    def seconds(self) -> np.ndarray:
        """(crossing, 2): its first and last ensembles."""
        return np.array([passage.ensembles.seconds[[0, -1]] for passage in self.passages])

    @functools.cached_property
    def transects(self) -> list[Transect]:
        files = Files.of(self.selected.deployment)
        return [files.at(second) for second in self.seconds[:, 0]]

    @functools.cached_property
    def is_partial(self) -> np.ndarray:
        widths = np.array([passage.width for passage in self.passages])
        has_edges = np.array([bool(each.left and each.right) for each in self.transects])
        return ~has_edges & (widths < _WHOLE_CROSSING * np.quantile(widths, 0.75, method="higher"))

    @functools.cached_property
    def is_sounded(self) -> np.ndarray:
        return np.array([np.isfinite(passage.bed).all() for passage in self.passages])

    @functools.cached_property
    def used(self) -> np.ndarray:
        """Which make the mean."""
        if (numbers := self.settings.crossing_numbers()) is not None:
            if not (used := np.isin(self.numbers, list(numbers))).any():
                raise TidewrightError(
                    f"crossings must include one of {self.selected.name}, whose crossings are "
                    f"numbered {self.numbers[0]} to {self.numbers[-1]}."
                )
            return used
        used, ticked = ~self.is_partial, np.array([each.ticked for each in self.transects])
        for wanted in ticked, self.is_sounded:
            used = used & wanted if (used & wanted).any() else used
        return used

    @functools.cached_property
    def corrected(self) -> list[Passage]:
        """`passages` over a still bed, where the tests call for that and the user allows it."""
        share = mobility([test for _, test in self.tests]) * self.settings.correct_moving_bed
        if not share or "bottom track" not in self.selected.deployment.situation.reference:
            return self.passages
        return [each.of(each.ensembles.over_still_bed(share)) for each in self.passages]

    def shape(self, rows: np.ndarray) -> Shape:
        """The mean profile of some crossings."""
        before, after = (
            sum(abs(passages[row].parts(Law()).measured) for row in rows)
            for passages in (self.passages, self.corrected)
        )
        added = after / before - 1 if before else 0.0
        return shape_of(self.readings["own"].shapes[rows].sum(axis=0), added)

    @functools.cached_property
    def choice(self) -> Choice:
        return choose_law(self.shape(np.flatnonzero(self.used)))

    @functools.cached_property
    def law(self) -> Law:
        """The data's choice, as far as the settings leave it open."""
        settings, auto = self.settings, self.choice.law
        bottom = auto.bottom if settings.bottom == "auto" else settings.bottom
        exponent = auto.exponent if bottom == auto.bottom else USUAL_EXPONENT
        top = auto.top if settings.top == "auto" else settings.top
        return Law(top, bottom, settings.exponent or exponent)

    @functools.cached_property
    def alternatives(self) -> list[Law]:
        """The six whose spread QRev takes as the extrapolation's uncertainty."""
        laws = Law("power", "power"), Law("constant", "no slip"), Law("three point", "no slip")
        fitted = self.choice.whole_exponent, self.choice.low_exponent, self.choice.low_exponent
        pairs = zip(laws, fitted, strict=True)
        return [each for law, best in pairs for each in (law, law._replace(exponent=best))]

    @functools.cached_property
    def alternative_totals(self) -> np.ndarray:
        """(crossing, alternative)."""
        edges = np.nansum([self.totals[f"{bank}_discharge"] for bank in BANKS], axis=0)
        between = [[sum(each.parts(law)) for law in self.alternatives] for each in self.corrected]
        return edges[:, None] + between

    @functools.cached_property
    def totals(self) -> dict[str, np.ndarray]:
        """Each crossing's figures, by the names of their variables."""
        each = [self._totals(row) for row in range(len(self.passages))]
        return {name: np.array([totals[name] for totals in each]) for name in each[0]}

    def _totals(self, row: int) -> dict[str, float]:
        passage, corrected = self.passages[row], self.corrected[row]
        parts, edges = passage.parts(self.law), self._edges(row, corrected)
        between, area = sum(corrected.parts(self.law)), passage.measured_area.sum()
        by_gps = self.readings["gps"].passages[row]
        return {
            "total_discharge": between + _both_edges(edges),
            "discharge": parts.measured,
            "top_discharge": parts.top,
            "bottom_discharge": parts.bottom,
            "gap_discharge": parts.gaps,
            **edges,
            "moving_bed_discharge": between - sum(parts),
            "interpolated_discharge": corrected.interpolated(self.law),
            "total_discharge_gps": (
                sum(by_gps.parts(self.law)) + _both_edges(self._edges(row, by_gps))
                if by_gps
                else np.nan
            ),
            "area": area,
            "area_share": float(100 * ratio(area, passage.across @ passage.bed)),
            "width": passage.across[~passage.in_gap].sum(),
            **self._paired(row),
            "bed_speed": self.readings["own"].gridded.slip[row],
            "bottom_tracked": 100 * self.readings["own"].gridded.tracked[row],
        }

    def _paired(self, row: int) -> dict[str, float]:
        """The measured discharge by each reference, in the ensembles that have both."""
        names = [f"discharge_{name}" for name in REFERENCES]
        pair = [each for name in REFERENCES if (each := self.readings[name].passages[row])]
        if len(pair) < 2:
            return dict.fromkeys(names, np.nan)
        both = np.intersect1d(*(each.ensembles.seconds[each.good] for each in pair))
        shared = (p.of(p.ensembles.only(np.isin(p.ensembles.seconds, both))) for p in pair)
        found = (passage.parts(self.law).measured for passage in shared)
        return dict(zip(names, found if len(both) else [np.nan] * 2, strict=True))

    def _edges(self, row: int, passage: Passage) -> dict[str, float]:
        """NaN for an edge that nothing gives; its likely size is then `unknown_edges`."""
        transect, found = self.transects[row], {"unknown_edges": 0.0}
        ends, cuts = ends_of(passage, transect.edge_ensembles), self.readings["own"].is_cut[row]
        recorded, sign = _recorded_edges(transect, passage)
        for bank, end, edge, is_cut in zip(BANKS, ends, recorded, cuts, strict=True):
            distance, shape = (getattr(self.settings, f"{bank}_{key}") for key in ("edge", "shape"))
            usual = edge.coefficient if edge else COEFFICIENTS["triangular"]
            typed_discharge = None
            if distance is None and is_cut:
                distance = 0.0
            elif distance is None and edge:
                distance, typed_discharge = edge.distance, edge.discharge
            elif distance is None:
                distance = np.nan
                found["unknown_edges"] += end.likely_discharge
            discharge = end.discharge(distance, COEFFICIENTS.get(shape, usual))
            found[f"{bank}_discharge"] = (
                discharge if typed_discharge is None else sign * typed_discharge
            )
            found[f"{bank}_distance"] = distance
        return found

    def mean(self, name: str) -> float:
        """Of one of `totals`, over the crossings in use."""
        return float(known_mean(self.totals[name][self.used]))

    def share(self, *names: str) -> float:
        """Of some of `totals` in the whole discharge. Flood and ebb do not cancel in it."""
        part = sum(self.totals[name] for name in names) + 0 * self.totals["total_discharge"]
        whole = self.totals["total_discharge"] + 0 * part
        return float(ratio(*(known_mean(np.abs(each[self.used])) for each in (part, whole))))

    @property
    def slip(self) -> float:
        return self.readings["own"].slip


def _both_edges(edges: Mapping[str, float]) -> float:
    return float(np.nansum([edges[f"{bank}_discharge"] for bank in BANKS]))


def _recorded_edges(transect: Transect, passage: Passage) -> tuple[list[Edge | None], int]:
    """The crew's edges at the line's left and right; and -1 if their downstream is our upstream."""
    if transect.purpose != "crossing":
        return [None, None], 1
    if transect.start_bank:
        sign = passage.way if transect.start_bank == "left" else -passage.way
    else:
        sign = 1 if passage.parts(Law()).measured >= 0 else -1
    return [transect.left, transect.right][::sign], sign
