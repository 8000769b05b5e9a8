"""The currents of a fixed station, as the resource analyses take them."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import duration_text
from ...core.findings import Finding, by_deployment, caution, findings_of, info, with_findings
from ...core.progress import Progress, part_of
from ...core.settings import setting
from ...records.deployment import Deployment, cell_places
from ...records.selected import Selected
from ...science.missing import known_mean
from ...science.resource import statistics
from ...science.resource.schedule import LONGEST_STEP
from ..analysis import Control
from .cells import described
from .coverage import covered_seconds
from .gaps import Filled, Timetable, timetable_of

MOST_SITES = 32
USUAL_HUB_HEIGHT = 10.0
_LIGHTEST_WATER, _DENSEST_WATER = 990.0, 1050.0


def averaging_setting(default: float, more: str = "", least: float = 0, most: float = 60) -> Any:
    text = f"Velocities are averaged over this time first{more}."
    return setting(default, "Averaging", text, unit="min", minimum=least, maximum=most)


def height_setting(default: float | None, label: str, **details: Any) -> Any:
    text = "Above the seabed."
    return setting(default, label, text, unit="m", minimum=0, maximum=11_000, **details)


def has_cells(deployment: Deployment) -> bool:
    return deployment.cells > 1


def density_setting(**details: Any) -> Any:
    return setting(
        None,
        "Water density",
        "If not set, the mean of the record's own density, or else 1024. Fresh water is 1000.",
        unit="kg/m³",
        minimum=_LIGHTEST_WATER,
        maximum=_DENSEST_WATER,
        unset="automatic",
        **details,
    )


@dataclasses.dataclass(frozen=True)
class Station:
    """Times at which no cell is valid are left out."""

    name: str
    data: xr.Dataset
    height: np.ndarray | None
    """Of each cell above the seabed, if that is known."""
    water_depth: float | None
    findings: list[Finding]
    timetable: Timetable

    @property
    def time(self) -> np.ndarray:
        return self.data["time"].values

    @property
    def velocity(self) -> np.ndarray:
        """East + i north, (time, cell)."""
        return self.data["east"].values + 1j * self.data["north"].values.astype(float)

    def filled(self, series: np.ndarray, coverage: float) -> Filled:
        """`series` (time, series) made from cells with that `coverage`. The fullest cell is put
        before them, since their gaps are filled from it."""
        cells = self.timetable.coverage
        fullest = self.velocity[:, cells.argmax()]
        coverages = np.r_[cells.max(), np.full(series.shape[1], coverage)]
        return self.timetable.fill(np.column_stack([fullest, series]), coverages)


def measured_times(data: xr.Dataset, name: str) -> np.ndarray:
    """Whether any cell is valid at each time. A record with no such time is refused."""
    measured = (data["east"].notnull() & data["north"].notnull()).any("cell").values
    if not measured.any():
        raise TidewrightError(
            f"{name} has no valid velocities. Choose another time window, or loosen the QC."
        )
    return measured


def read_station(selected: Selected, minutes: float, progress: Progress) -> Station:
    deployment = selected.deployment
    data = selected.counted(minutes, progress)
    measured = measured_times(data, selected.name)
    water_depth, height, findings = deployment.usual_water_depth, None, []
    if "height" in data.coords:
        height = data["height"].values
    elif "depth" in data.coords and water_depth is not None:
        height = cell_places(deployment, "height")[selected.cells]
        text = (
            f"Heights are the usual water depth, {water_depth:.1f} m, less each cell's depth, "
            "so they are out by as much as the water rises and falls."
        )
        findings.append(info("heights_from_depth", text))
    if deployment.situation.moving:
        text = "The platform has a track; if it left its station, this mixes places."
        findings.append(caution("may_mix_places", text))
    timetable = timetable_of(selected, data, measured, minutes)
    return Station(
        selected.name, data.isel(time=measured), height, water_depth, findings, timetable
    )


def require_whole_tides(selected: Selected, what: str) -> None:
    if selected.selection.by_flow:
        raise TidewrightError(
            f"{what} needs whole tides, but the selection of {selected.name} keeps only one tide "
            "stage or speed class. Set stage=all, and clear speed_from and speed_to."
        )


def require_length(name: str, time: np.ndarray, hours: float, what: str) -> None:
    """Refuse valid `time`s that cover under `hours`, or lie too far apart to follow a tide."""
    steps = np.diff(time) / np.timedelta64(1, "s")
    if len(steps) and np.median(steps) > LONGEST_STEP:
        raise TidewrightError(
            f"{name} is too sparse for {what}: its valid values are "
            f"{duration_text(np.median(steps))} apart, and following the tide takes one every "
            "3 h. Choose a denser record, or loosen the QC."
        )
    if (covered := covered_seconds(time)) < 3600 * hours:
        amount = f"cover {duration_text(covered)}" if covered else "give a single value"
        raise TidewrightError(
            f"{name} is too short for {what}: its valid data {amount}, and it takes "
            f"{hours:g} h. Choose a longer record or time window."
        )


def water_density(data: xr.Dataset, given: float | None) -> tuple[float, Finding | None]:
    """The density to use, and a finding if seawater is assumed of what looks like a river."""
    if given is not None:
        return given, None
    if "density" in data:
        mean = float(known_mean(data["density"].values, axis=0))
        if _LIGHTEST_WATER <= mean <= _DENSEST_WATER:
            return mean, None
    usual = statistics.SEAWATER_DENSITY
    if not statistics.flows_one_way(data["east"].values, data["north"].values):
        return usual, None
    text = (
        f"The flow runs one way, but seawater of {usual:.0f} kg/m³ is assumed. In a river that "
        "makes the power 2.4% too high."
    )
    return usual, info("density_assumed", text, asks="density").advising("set density.")


def needs_currents(deployment: Deployment) -> str | None:
    if deployment.instrument.measures_currents:
        return None
    return f"This analysis needs currents, and {deployment.name} has none."


def each_site(
    selections: Sequence[Selected], progress: Progress
) -> Iterator[tuple[Selected, Progress]]:
    for index, selected in enumerate(selections):
        yield selected, part_of(progress, index / len(selections), (index + 1) / len(selections))


def stack_sites(selections: Sequence[Selected], parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """One result along `site`. Coordinates are united, and NaN fills what a site lacks.

    A finding that only some sites have starts with their names.
    """
    names = [selected.name for selected in selections]
    findings = by_deployment(dict(zip(names, map(findings_of, parts), strict=True)))
    result = xr.concat(parts, "site", data_vars="all", join="outer", combine_attrs="override")
    result = result.assign_coords(site=described("site", np.array(names), "1", "Deployment"))
    return with_findings(result.drop_attrs(deep=False), findings)


def counted(dimension: str, count: int) -> dict[str, xr.Variable]:
    """A coordinate from 1, so that sites with different counts can be stacked."""
    return {dimension: described(dimension, np.arange(1, count + 1), "1", dimension.capitalize())}


def site_controls(result: xr.Dataset) -> list[Control]:
    return [Control("site", [str(name) for name in result["site"].values])]
