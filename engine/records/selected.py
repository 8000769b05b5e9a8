"""The clean data of a selection, as samples or as means."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from ..core.errors import TidewrightError
from ..core.figures import time_text
from ..core.findings import Finding
from ..core.lazy import lazy
from ..core.parallel import in_order
from ..core.progress import Progress, no_progress, part_of
from ..science import averaging
from ..science.tides.stage import EBB, FLOOD, tide_stage
from . import kept_means
from .clean import COMPONENTS, SERIES, CleanReader
from .deployment import VERTICAL_LABELS, Deployment, cell_places
from .depth_average import DepthAverage
from .health.check import check_whole_record
from .selection import Selection
from .tide_stage import flood_findings, flood_of

_CLASS_MINUTES = 5.0


class Selected:
    """The clean data of one selection. Datasets hold `east`, `north` and `up` (time, cell) if the
    deployment measures currents, and whichever of sea level, water depth, pressure, temperature
    and density it has."""

    def __init__(self, deployment: Deployment, selection: Selection | None = None) -> None:
        self.deployment = deployment
        self.selection = selection or Selection()
        self.name = deployment.name

    def findings(self, progress: Progress = no_progress) -> list[Finding]:
        """The deployment's findings that can bear on a result from these data."""
        found = check_whole_record(self.deployment, progress).findings
        found = [finding for finding in found if finding.affects and self._covers(finding)]
        if self.selection.stage in ("ebb", "flood"):
            found += flood_findings(self.deployment)
        return [*found, self.depth_average.finding] if self.depth_average else found

    @lazy
    def depth_average(self) -> DepthAverage | None:
        """If there is one, datasets have it as their only cell, which has no level."""
        is_wanted = self.selection.depth_average and self.deployment.instrument.measures_currents
        return DepthAverage(self.deployment, self.cells) if is_wanted else None

    @property
    def has_several_cells(self) -> bool:
        """Whether a cell needs its number to be known by."""
        return self.deployment.cells > 1 and not self.depth_average

    def _covers(self, finding: Finding) -> bool:
        """Whether chosen samples lie on both sides of its moment, if it has one.

        A clock stays wrong after its step, so any samples from then on count.
        """
        if not finding.time:
            return True
        row = self.deployment.rows_between(np.datetime64(finding.time), None).start
        starts_before = self.rows[0].start < row or finding.affects == ("time",)
        return starts_before and row < self.rows[-1].stop

    @lazy
    def cells(self) -> np.ndarray:
        """Positions, from 0, of the chosen cells among the deployment's."""
        selection = self.selection
        if selection.cells_from is None and selection.cells_to is None:
            return np.arange(self.deployment.cells)
        place = cell_places(self.deployment, selection.cells_by)
        low = -math.inf if selection.cells_from is None else selection.cells_from - 1e-6
        high = math.inf if selection.cells_to is None else selection.cells_to + 1e-6
        chosen = np.flatnonzero((place >= low) & (place <= high))
        if not chosen.size:
            raise TidewrightError(
                f"No cell of {self.name} is selected: by {selection.cells_by}, its cells run from "
                f"{place.min():.3g} to {place.max():.3g}. Change cells_from or cells_to."
            )
        return chosen

    @property
    def focus(self) -> int | None:
        """Where the cell that the user picked lies along `cell`."""
        cell = None if self.depth_average else self.selection.cell
        if cell is not None and cell > self.deployment.cells:
            raise TidewrightError(
                f"{self.name} has no cell {cell}: choose from 1 to {self.deployment.cells}."
            )
        return None if cell is None else int(np.abs(self.cells + 1 - cell).argmin())

    @lazy
    def rows(self) -> list[slice]:
        """The samples within the time windows, in order and without overlap."""
        deployment = self.deployment
        merged: list[slice] = []
        spans = (deployment.rows_between(*window) for window in self.selection.windows())
        for rows in sorted(spans, key=lambda rows: rows.start):
            if merged and rows.start <= merged[-1].stop:
                merged[-1] = slice(merged[-1].start, max(merged[-1].stop, rows.stop))
            elif rows.stop > rows.start:
                merged.append(rows)
        if not merged:
            raise TidewrightError(
                f"The time window holds no sample of {self.name}, which runs from "
                f"{time_text(deployment.start, 's')} to {time_text(deployment.end, 's')} UTC."
            )
        return merged

    def blocks(self, progress: Progress = no_progress) -> Iterator[xr.Dataset]:
        """Every sample, a block at a time."""
        for time, arrays in self._samples(progress):
            yield self._dataset(time, arrays)

    def averaged(self, minutes: float, progress: Progress = no_progress) -> xr.Dataset:
        """Vector means over windows of the clock, in memory. 0 minutes gives every sample."""
        self.require_room(minutes)
        if not minutes:
            return self._dataset(*averaging.average(self._samples(progress), 0))
        return self._dataset(*averaging.window_means(self._sums(minutes, progress), minutes))

    def counted(self, minutes: float, progress: Progress = no_progress) -> xr.Dataset:
        """`averaged` currents, with the share of each window that is `in_water`, each cell's
        `valid_samples`, and the attribute `samples_in_water`."""
        self.require_room(minutes)
        if minutes:
            sums = self._sums(minutes, progress)
            time, means = averaging.window_means(sums, minutes)
            in_water, valid = sums["in_water.sum"], sums["east.count"]
        else:
            time, means = averaging.average(self._samples(progress), 0)
            in_water, valid = means["in_water"], np.isfinite(means["east"])
        data = self._dataset(time, means).assign_attrs(
            samples_in_water=int(in_water.sum(dtype=int))
        )
        return data.assign(
            in_water=("time", means["in_water"]), valid_samples=("cell", valid.sum(0))
        )

    def require_room(self, minutes: float) -> None:
        deployment = self.deployment
        samples = sum(rows.stop - rows.start for rows in self.rows)
        seconds = (deployment.end - deployment.start) / np.timedelta64(1, "s")
        windows = min(samples, seconds / 60 / minutes + 2) if minutes else samples
        cells = 1 if self.depth_average else len(self.cells)
        if windows * (cells + 1) > averaging.MOST_VALUES:
            raise TidewrightError(
                f"{self.name} would give {int(windows):,} times by {cells} cells, past "
                f"the limit of {averaging.MOST_VALUES:,} values. Raise average_minutes, or select "
                "fewer cells or a shorter time."
            )

    def plan(
        self, progress: Progress
    ) -> tuple[list[slice], Callable[[np.ndarray], np.ndarray], Progress]:
        """The blocks of rows to read, a test of which times fit the tide stage and speed class,
        and the part of `progress` that is left for the reading."""
        blocks = [block for rows in self.rows for block in self.deployment.blocks_of(rows)]
        if not self.selection.by_flow:
            return blocks, lambda time: np.ones(len(time), bool), progress
        windows = self._flow_windows(part_of(progress, 0, 0.5))
        return (
            blocks,
            lambda time: np.isin(averaging.window_of(time, _CLASS_MINUTES), windows),
            part_of(progress, 0.5, 1),
        )

    def _samples(self, progress: Progress) -> Iterator[averaging.Block]:
        reader = CleanReader(self.deployment, self.depth_average, progress)
        blocks, wanted, progress = self.plan(progress)
        for time, arrays in in_order(reader.read, blocks, progress):
            if (keep := wanted(time)).all():
                yield time, self._of_chosen_cells(arrays)
            elif keep.any():
                yield time[keep], averaging.rows_of(self._of_chosen_cells(arrays), keep)

    def _sums(self, minutes: float, progress: Progress) -> averaging.Sums:
        if (length := kept_means.kept_minutes(self.deployment, minutes)) is None:
            blocks = self._samples(progress)
            return averaging.merged([averaging.window_sums(block, minutes) for block in blocks])
        reader = CleanReader(self.deployment, self.depth_average, progress)
        _, wanted, progress = self.plan(progress)
        sums = self._of_chosen_cells(kept_means.sums_of(reader, self.rows, length, progress))
        if self.selection.by_flow:  # A kept window lies wholly within one that was classed.
            starts = sums["window"] * averaging.window_nanoseconds(length)
            sums = averaging.rows_of(sums, wanted(starts.view("datetime64[ns]")))
        return (
            sums if minutes == length else averaging.lengthened(sums, length, int(minutes / length))
        )

    def _of_chosen_cells(self, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        if self.depth_average or not self.deployment.instrument.measures_currents:
            return arrays
        cells = slice(self.cells[0], self.cells[-1] + 1)
        return {name: a[:, cells] if a.ndim > 1 else a for name, a in arrays.items()}

    def _flow_windows(self, progress: Progress) -> np.ndarray:
        """Classing means, not single pings, keeps noise from choosing its own class."""
        selection = self.selection
        if not self.deployment.instrument.measures_currents:
            raise TidewrightError(f"{self.name} has no currents to select a stage or speed by.")
        plain = selection.changed({"stage": "all", "speed_from": None, "speed_to": None})
        means = Selected(self.deployment, plain).averaged(_CLASS_MINUTES, progress)
        east, north = (means[name].mean("cell").values for name in ("east", "north"))
        speed = np.hypot(east, north)
        keep = speed >= (selection.speed_from or 0)
        keep &= speed < (math.inf if selection.speed_to is None else selection.speed_to)
        if selection.stage == "slack":
            keep &= speed < selection.slack_speed
        elif selection.stage != "all":
            flood = flood_of(self.deployment)
            if flood.source == "arbitrary":
                raise TidewrightError(
                    f"Ebb cannot be told from flood in {self.name}. Set its flood_direction."
                )
            stage = tide_stage(east, north, flood.bearing, selection.slack_speed)
            keep &= stage == (FLOOD if selection.stage == "flood" else EBB)
        if not keep.any():
            is_all_slack = selection.stage in ("flood", "ebb") and not any(
                speed >= selection.slack_speed
            )
            raise TidewrightError(
                f"No sample of {self.name} fits the selection ({selection.describe()}). "
                + (
                    "All of its flow counts as slack: lower slack_speed."
                    if is_all_slack
                    else "Widen it."
                )
            )
        return averaging.window_of(means["time"].values[keep], _CLASS_MINUTES)

    def _dataset(self, time: np.ndarray, arrays: dict[str, np.ndarray]) -> xr.Dataset:
        variables = {}
        for name in (name for name in (*SERIES, *COMPONENTS) if name in arrays):
            units, label = SERIES.get(name) or ("m s-1", f"{COMPONENTS[name]} velocity")
            dims, values = ("time", "cell")[: arrays[name].ndim], arrays[name]
            variables[name] = (dims, values, {"units": units, "long_name": label})
        coords: dict[str, Any] = {"time": ("time", time, {"long_name": "Time (UTC)"})}
        if self.depth_average:
            coords["cell"] = ("cell", np.ones(1, int), {"units": "1", "long_name": "Depth average"})
            return xr.Dataset(variables, coords, {"vertical": ""})
        coords |= cell_coordinates(self.deployment, self.cells)
        return xr.Dataset(variables, coords, {"vertical": self.deployment.vertical})


def cell_coordinates(deployment: Deployment, cells: np.ndarray) -> dict[str, Any]:
    coords = {"cell": ("cell", cells + 1, {"units": "1", "long_name": "Cell number"})}
    for name, level in deployment.levels.items():
        coords[name] = ("cell", level[cells], {"units": "m", "long_name": VERTICAL_LABELS[name]})
    return coords
