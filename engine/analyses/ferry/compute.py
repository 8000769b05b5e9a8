"""From vessels, a sea level record and moorings to the result."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import caution, findings_of, with_findings
from ...core.progress import Progress, part_of
from ...records.deployment import Deployment
from ...records.pings import Pings
from ...records.selected import Selected
from ...records.surveys.samples import survey_blocks
from ...records.tide_stage import flood_of
from ...science.frames.positions import to_degrees
from ..shared.cells import described
from ..shared.stations import each_site
from ..shared.surveys.figures import column_places
from ..shared.surveys.section_grid import lay_out
from ..shared.tides.doubts import on_sense
from ..shared.tides.record import whole_record
from . import checks
from .findings import on_fit, on_flood
from .fitting import Model, best_cell, choose_model, fit_section
from .gridding import Gridder
from .moorings import Mooring, beside, read_mooring
from .sea_level import SeaLevel, even_times, read_sea_level, surface_only
from .settings import FerrySettings, has_sea_level, is_vessel


def compute(
    selections: Sequence[Selected], settings: FerrySettings, progress: Progress
) -> xr.Dataset:
    vessels = [selections[0], *(s for s in selections[1:] if is_vessel(s.deployment))]
    fixed = [whole_record(s) for s in selections if s not in vessels]
    _refuse_unfit(vessels)
    latitude = next((s.deployment.latitude for s in vessels if s.deployment.latitude), 0.0)
    sea = _sea_level(vessels, fixed, latitude, settings, part_of(progress, 0, 0.03))
    moored = [s for s in fixed if s.deployment.instrument.measures_currents]
    flood = _flood([s.deployment for s in vessels], [s.deployment for s in moored])
    levels = float(np.nanmin(sea.level)), float(np.nanmax(sea.level))
    layout = lay_out(vessels, settings, flood or 0.0, part_of(progress, 0.03, 0.1), levels)
    model = Model(layout.grid.line.start[0], settings.inferences, settings.names)
    moorings = [
        read_mooring(selected, layout.grid, settings.band, model, part_of(progress, 0.1, 0.1))
        for selected in moored
    ]
    with tempfile.TemporaryDirectory(prefix="tidewright-") as folder:
        gridder = Gridder(layout.grid, sea, settings.band, settings.min_speed, Path(folder))
        findings, shares = list(layout.findings), each_site(vessels, part_of(progress, 0.1, 0.5))
        for (selected, share), starts in zip(shares, layout.starts, strict=True):
            before, size = gridder.used, selected.deployment.cell_size or layout.grid.height
            gridder.add_vessel(survey_blocks(selected, share), starts, size)
            if gridder.used == before:
                text = f"{selected.name} has no valid ping under way in the section."
                findings.append(caution("vessel_not_used", text))
        charted: dict[str, xr.Variable] = {}
        if settings.depth_grid and gridder.used:
            charted, how = checks.charted(gridder, Path(settings.depth_grid), settings.grid_system)
            findings.append(how)
        result = analyse(gridder, model, moorings, part_of(progress, 0.5, 1)).assign(charted)
    if flood is None and settings.line is None:
        findings.append(on_flood(layout.grid.line.downstream, vessels[0].name))
    return with_findings(result, [*findings, *findings_of(result)])


def analyse(
    gridder: Gridder, open_model: Model, moorings: Sequence[Mooring], progress: Progress
) -> xr.Dataset:
    """The result, from crossings that are already gridded."""
    grid, best = gridder.grid, _best_column(gridder.visits)
    series = gridder.column(best)
    if series is None or np.isnan(series.east).all():
        raise TidewrightError(
            f"No valid ping under way fills a cell within {grid.length / 2:g} m of the line. Move "
            "the line, raise cell_length, lower min_speed or cell_height, or loosen the QC."
        )
    model, fit = choose_model(series, open_model)
    variables = fit_section(gridder, model, fit.names, part_of(progress, 0, 0.95))
    times = variables["series_time"].values
    tide = moorings[0].fit if moorings else fit
    leading = fit.names[fit.parameters()[0, :, 0].argmax()]
    variables |= checks.sampling_bias(times, gridder.sea, tide, grid.line.downstream)
    variables |= checks.aliases(series.time, fit.names)
    variables |= checks.convergence(series, model, leading)
    variables |= checks.references(gridder.sample)
    variables |= beside(moorings, fit.names, grid.distance, times)
    datum = gridder.sea.datum
    coords = {
        "constituent": described("constituent", np.array(fit.names), "1", "Constituent"),
        "distance": described("distance", grid.distance, "m", "Distance along the line"),
        "depth": described("depth", grid.depth, "m", f"Depth below {datum}"),
    }
    attrs = grid.attributes() | {
        "datum": datum,
        "best_column": best,
        "leading": leading,
        "band": "{:.0%} to {:.0%}".format(*gridder.band),
        "pings": gridder.pings,
        "pings_used": gridder.used,
        "bias_tide": moorings[0].name if moorings else "the ferry's own fit",
    }
    result = xr.Dataset(variables, coords, attrs)
    place = column_places(result)
    latitude, longitude = to_degrees(place.real, place.imag, *grid.line.start)
    result = result.assign_coords(
        latitude=described("distance", latitude, "degree_north", "Latitude"),
        longitude=described("distance", longitude, "degree_east", "Longitude"),
    )
    wet = np.flatnonzero(result["crossings"].values.any(axis=0))
    if len(wet):
        result = result.isel(depth=slice(wet[0], wet[-1] + 1))
    of_moorings = (finding for mooring in moorings for finding in mooring.findings)
    measured = np.array([series.east, series.north])[..., best_cell(series)]
    of_fit = [*on_fit(result, fit), *on_sense(measured, fit, 0, "m/s")]
    return with_findings(result, [gridder.sea.finding, *of_fit, *of_moorings])


def _best_column(visits: np.ndarray) -> int:
    """The middle one of the well sampled, since the ends are shallow."""
    good = np.flatnonzero(visits >= 0.9 * visits.max())
    return int(good[len(good) // 2])


def _refuse_unfit(vessels: Sequence[Selected]) -> None:
    seen: dict[str, str] = {}
    for selected in vessels:
        if selected.selection.by_flow:
            raise TidewrightError(
                "Harmonics need whole tides. Set stage=all, and clear speed_from and speed_to."
            )
        for source in selected.deployment.sources[:1]:
            if (other := seen.setdefault(source.sha256, selected.name)) != selected.name:
                raise TidewrightError(
                    f"{other} and {selected.name} both hold {source.name}, so its crossings would "
                    "count twice. Leave one out."
                )


def _sea_level(
    vessels: Sequence[Selected],
    fixed: Sequence[Selected],
    latitude: float,
    settings: FerrySettings,
    progress: Progress,
) -> SeaLevel:
    rows = [(s.deployment, row) for s in vessels for row in (s.rows[0].start, s.rows[-1].stop - 1)]
    ends = np.concatenate([Pings(vessel, slice(row, row + 1)).time for vessel, row in rows])
    time = even_times(ends.min(), ends.max())
    gauges = [selected for selected in fixed if has_sea_level(selected.deployment)]
    if not gauges:
        return surface_only(time)
    gauge = min(gauges, key=lambda selected: selected.deployment.instrument.measures_currents)
    return read_sea_level(gauge, time, latitude, settings.inferences, progress)


def _flood(vessels: Sequence[Deployment], moorings: Sequence[Deployment]) -> float | None:
    stated = [d.setup.flood_direction for d in vessels if d.setup.flood_direction is not None]
    found = (flood.bearing for flood in map(flood_of, moorings) if flood.source != "arbitrary")
    return stated[0] if stated else next(found, None)
