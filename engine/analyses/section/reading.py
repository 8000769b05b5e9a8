"""One pass through a vessel's record for each velocity reference, and through its bed tests."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.findings import Finding
from ...core.progress import Progress, part_of
from ...core.times import to_seconds
from ...core.transects import Transect
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...records.selection import Selection
from ...records.surveys.crossings import BED_TESTS, TURN_SHARE, Files, crossing_at
from ...records.surveys.layers import read_layers
from ...records.surveys.samples import SurveyBlock, survey_blocks
from ...science.frames.positions import place_of
from ...science.missing import known_mean
from ...science.surveys.bed_tests import BedTest, loop_test, stationary_test
from ...science.surveys.discharge import Ensembles, Passage
from ...science.surveys.extrapolation import Law, summarise
from ...science.surveys.layers import cell_bounds
from ...science.surveys.profile_shape import BANDS, shape_sums
from ...science.surveys.wild_cells import wild_cells
from ..shared.surveys.heading_error import HeadingUncertainty, heading_uncertainty
from ..shared.surveys.section_grid import Grid, GridSettings
from .crossings import Crossings, Gridder

REFERENCES = {"bottom_track": "bottom track", "gps": "gps"}
REFERENCES_DIFFER = 0.03
"""Metres a second past which bottom track and GPS are said to disagree."""
_OVERRUN = 0.02
"""A track that runs this share of the line beyond its end is cut short by it."""


@dataclasses.dataclass(frozen=True)
class Reading:
    """A vessel's crossings by one velocity reference. Everything runs along `crossing`."""

    gridded: Crossings
    passages: Sequence[Passage | None]
    shapes: np.ndarray
    """`shape_sums`."""
    is_cut: np.ndarray
    """(crossing, 2): whether the line stops short of the track, on the left and on the right."""

    @functools.cached_property
    def slip(self) -> float:
        """The m/s by which bottom track reads less than GPS, the way each crossing's flow goes."""
        flows = [passage.parts(Law()).measured if passage else np.nan for passage in self.passages]
        return float(known_mean(self.gridded.slip * np.sign(flows)))

    def take(self, rows: np.ndarray) -> "Reading":
        passages = [self.passages[row] for row in rows]
        return Reading(self.gridded.take(rows), passages, self.shapes[rows], self.is_cut[rows])


def by_each_reference(
    selected: Selected, grid: Grid, starts: np.ndarray, settings: GridSettings, progress: Progress
) -> dict[str, Reading]:
    """QC runs again for each reference, since GPS can serve pings that lose bottom track."""
    deployment = selected.deployment
    own = _read(selected, grid, starts, settings, part_of(progress, 0, 0.5))
    rows = _real_crossings(own)
    if not len(rows):
        raise TidewrightError(
            f"{selected.name} has no valid velocity within {grid.length / 2:g} m of the line. "
            "Move the line, raise cell_length, or loosen the QC."
        )
    found = {"own": own}
    for name, reference in REFERENCES.items():
        if reference == deployment.situation.reference:
            found[name] = own
        elif np.isfinite(own.gridded.slip).any() and deployment.situation.reference != "fixed":
            other = Selected(_referred(deployment, reference), selected.selection)
            found[name] = _read(other, grid, starts, settings, part_of(progress, 0.5, 1))
        else:
            empty = dataclasses.replace(own.gridded, layers=own.gridded.layers * np.nan)
            found[name] = dataclasses.replace(own, gridded=empty, passages=[None] * len(starts))
    return {name: reading.take(rows) for name, reading in found.items()}


def bed_tests(deployment: Deployment, grid: Grid) -> list[tuple[Transect, BedTest]]:
    """All that the deployment holds, whatever time is chosen for the section."""
    tests, by_bed = [], _referred(deployment, "bottom track")
    for transect in deployment.transects:
        if transect.purpose not in BED_TESTS:
            continue
        is_loop = transect.purpose == "loop test"
        start, end = deployment.span_of(transect)
        margin = np.timedelta64(1, "ms")  # a selection's times are rounded to this
        try:
            blocks = list(survey_blocks(Selected(by_bed, Selection(start, end + margin))))
        except TidewrightError:  # it has no bottom track, and so perhaps no positions
            seconds = float((end - start) / np.timedelta64(1, "s"))
            tests.append((transect, BedTest(is_loop, "bed lost", seconds)))
            continue
        ensembles = Ensembles.joined([_Block(block, by_bed, grid).ensembles for block in blocks])
        tests.append((transect, (loop_test if is_loop else stationary_test)(ensembles)))
    return tests


def heading_error(selected: Selected, progress: Progress) -> HeadingUncertainty | None:
    """None by bottom track, where the heading cancels from the discharge."""
    if "gps" not in selected.deployment.situation.reference:
        return None
    one_layer = np.ones((len(selected.cells), 1), bool)
    return heading_uncertainty(read_layers(selected, one_layer, [], progress))


def unset_declination(deployment: Deployment) -> Finding | None:
    return next((f for f in deployment.quick_findings if f.code == "declination_not_set"), None)


def _referred(deployment: Deployment, reference: str) -> Deployment:
    if deployment.situation.reference == reference:
        return deployment
    setup = deployment.setup.changed({"velocity_reference": reference})
    return dataclasses.replace(deployment, setup=setup)


def _real_crossings(reading: Reading) -> np.ndarray:
    """Those with data in the grid, less any scrap of track, such as a wait at the bank."""
    has_data = np.isfinite(reading.gridded.layers[:, :, 0, 0]).any(axis=1)
    widths = np.array([np.ptp(each.along) if each else np.nan for each in reading.passages])
    widths[~has_data] = np.nan
    return np.flatnonzero(widths >= TURN_SHARE * np.nanmax(widths, initial=0))


class _Block:
    """A block's profiles as the discharge needs them."""

    def __init__(
        self,
        block: SurveyBlock,
        deployment: Deployment,
        grid: Grid,
        lost: np.ndarray | bool = False,
    ) -> None:
        self._bounds = cell_bounds(block.depth, deployment.cell_size or grid.height).clip(min=0)
        in_water = ~(block.depth >= block.bed_depth[:, None]) & ~np.reshape(lost, (-1, 1))
        self._velocity = np.where(
            in_water, block.velocity[:, 0] + 1j * block.velocity[:, 1], np.nan
        )
        self._velocity[wild_cells(self._velocity)] = np.nan
        reference, error = deployment.situation.reference, block.bottom_error
        boat = block.bottom_track if "bottom track" in reference else block.gps
        if "gps" in reference:
            boat = np.where(np.isnan(boat), block.gps, boat)
        self.ensembles = Ensembles(
            seconds=to_seconds(block.time),
            place=place_of(block.latitude, block.longitude, grid.line.start),
            boat=boat,
            bottom_track=block.bottom_track,
            gps=block.gps,
            bottom_error=np.full(len(boat), np.nan if error is None else error),
            bed=block.bed_depth.astype(float),
            profiles=summarise(self._velocity, self._bounds, block.bed_depth),
        )

    def shape_sums(self, rows: np.ndarray) -> np.ndarray:
        own = self.ensembles.take(rows)
        return shape_sums(self._velocity[rows], self._bounds, own.bed, own.profiles, own.boat)


def _read(
    selected: Selected, grid: Grid, starts: np.ndarray, settings: GridSettings, progress: Progress
) -> Reading:
    deployment, count, length = selected.deployment, len(starts), grid.line.length
    gridder = Gridder(grid, count, deployment.cell_size or grid.height)
    pieces: list[list[Ensembles]] = [[] for _ in starts]
    shapes, is_cut = np.zeros((count, 3, BANDS)), np.zeros((count, 2), bool)
    files = Files.of(deployment)
    for block in survey_blocks(selected, progress):
        seconds = to_seconds(block.time)
        crossing = np.where(files.in_test(seconds), -1, crossing_at(seconds, starts))
        gridder.add(block, crossing)
        column, place = grid.place(block)
        # Any path from bank to bank has the same discharge, so only the user's own box limits it.
        is_boxed = bool(settings.line or settings.cell_length)
        profiles = _Block(block, deployment, grid, lost=(column < 0) & is_boxed)
        counted = grid.spans(place)
        if not settings.line:
            counted |= files.purpose_at(seconds) == "crossing"
        for number in np.unique(crossing[crossing >= 0]):
            if settings.line:
                along = place.real[crossing == number] / length
                is_cut[number] |= [along.min() < -_OVERRUN, along.max() > 1 + _OVERRUN]
            if len(rows := np.flatnonzero(counted & (crossing == number))):
                pieces[number].append(profiles.ensembles.take(rows))
                shapes[number] += profiles.shape_sums(rows)
    whole = (Ensembles.joined(parts).without_false_tracks() if parts else None for parts in pieces)
    axis = grid.line.vector / length
    passages = [Passage(each, axis) if each and each.has_profile.any() else None for each in whole]
    reading = Reading(gridder.crossings(), passages, shapes, is_cut)
    if reading.slip > REFERENCES_DIFFER and not unset_declination(deployment):
        # A bed seldom moves just the way of the flow, so it bends the course by bottom track too.
        passages = [each and Passage(each.ensembles, axis, steps_by_gps=True) for each in passages]
    return dataclasses.replace(reading, passages=passages)
