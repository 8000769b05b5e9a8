"""A site's extremes, its inflow by speed class and its waves, as one result."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.digits import level_text
from ...core.errors import TidewrightError
from ...core.findings import with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...records.tide_stage import flood_findings, flood_of
from ..shared import stations
from ..shared.cells import cell_coordinates, described, first_shown
from ..shared.coverage import FULL_COVERAGE, on_speeds
from . import findings
from .eddies import fastest_samples, measure_eddies
from .extremes import extreme_speeds, without_extremes
from .inflow import STAGES, by_speed_class
from .settings import DesignSettings
from .waves import orbital_speeds


def compute(
    selections: Sequence[Selected], settings: DesignSettings, progress: Progress
) -> xr.Dataset:
    (selected,) = selections
    stations.require_whole_tides(selected, "An extreme speed")
    station = stations.read_station(selected, settings.average_minutes, part_of(progress, 0, 0.1))
    hub, flood = _hub_cell(selected, station, settings.hub_height), flood_of(selected.deployment)
    eddies, said = measure_eddies(selected, settings, part_of(progress, 0.1, 0.6))
    gusts = eddies.gusts(settings.gust_seconds) if eddies else {}
    if not any(cell == hub for _, cell in gusts):
        gusts = {}
    try:
        share = part_of(progress, 0.6, 0.8)
        result, found = extreme_speeds(selected, station, hub, gusts, settings, share)
    except TidewrightError as error:
        if eddies is None:
            raise
        result, found = without_extremes(station, flood.bearing, error)

    fastest = fastest_samples(selected, settings, part_of(progress, 0.8, 0.9))
    if fastest is not None:
        label = "Fastest gust in the samples, with their noise and waves"
        result["fastest_sample"] = described(("stage", "cell"), fastest, "m s-1", label)
    inflow = by_speed_class(station, eddies, hub, flood.bearing, settings)
    result = result.merge(inflow, combine_attrs="no_conflicts")
    if station.height is not None:
        heights = described("cell", station.height, "m", "Height of the cell above the seabed")
        result["cell_height"] = heights
        if eddies and eddies.has_waves:
            share = part_of(progress, 0.9, 1)
            waves, on_waves = orbital_speeds(selected, station.height[hub], settings, share)
            result, said = result.merge(waves, combine_attrs="override"), said + on_waves
    stages = described("stage", np.array(STAGES), "1", "Tide stage")
    result = result.assign_coords(cell_coordinates(station.data) | {"stage": stages})
    result = result.assign_attrs(
        name=selected.name,
        vertical=station.data.attrs["vertical"],
        cell=hub,
        hub_cell=int(station.data["cell"][hub]),
        flood_bearing=flood.bearing,
        return_years=settings.return_years,
        mean_averaging=findings.means_text(selected, eddies, settings),
        gust_seconds=settings.gust_seconds if gusts else 0.0,
        grid_size=settings.grid_size or 0.0,
    )
    result.attrs["averaging"] = (
        f"{settings.gust_seconds:g} s gusts" if gusts else result.attrs["mean_averaging"]
    )
    speed = np.abs(station.velocity[:, hub])
    found += on_speeds(float(np.nanmean(speed)), float(np.nanmax(speed)))
    found += findings.on_gusts(result, eddies)
    return with_findings(
        result, [*found, *said, *station.findings, *flood_findings(selected.deployment)]
    )


def _hub_cell(selected: Selected, station: stations.Station, wanted: float | None) -> int:
    """The well-sampled cell nearest to the hub."""
    samples = np.isfinite(station.velocity).sum(axis=0)
    # Unless it is asked for, a cell that the tide wets and dries will not do.
    least = FULL_COVERAGE / 100 if wanted is None and selected.focus is None else 0.5
    usable, height = samples >= least * samples.max(), station.height
    if selected.depth_average or selected.deployment.cells == 1:
        return 0
    if height is None:
        if wanted is not None:
            raise TidewrightError(
                f"The heights of the cells of {selected.name} are not known. Set its "
                "mount_height, or clear hub_height."
            )
        return first_shown(selected.focus, usable)
    hub = stations.USUAL_HUB_HEIGHT if wanted is None else wanted
    nearest = int(np.where(usable, np.abs(height - hub), np.inf).argmin())
    is_covered = abs(height[nearest] - hub) <= (selected.deployment.cell_size or 1.0)
    if wanted is not None and not is_covered:
        low, high = (level_text(end(height[usable]), height) for end in (np.min, np.max))
        raise TidewrightError(
            f"{selected.name} has too few data at a height of {wanted:g} m: its good cells run "
            f"from {low} to {high} m. Set hub_height within them."
        )
    if wanted is None and (selected.focus is not None or not is_covered):
        return first_shown(None, usable, selected.focus)
    return nearest
