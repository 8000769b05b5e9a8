"""The gridded fields of one case."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ...core.progress import Progress
from ...science.gridding import Visits
from ...science.missing import ratio
from ...science.track_statistics import Estimate, TrackMeans
from ...science.turbulence.resolution import with_shape_error
from .drifts import Drift
from .eddies import Eddies, Rates, common_source
from .grid import Grid, columns_of, placed
from .quantities import as_intensity
from .settings import WakeSettings


@dataclasses.dataclass
class CaseMap:
    cells: dict[str, np.ndarray]
    """(x, y, z), by the names of the result's variables."""
    bed: np.ndarray
    """(x, y) metres of water."""
    fewest_drifts: int
    outside: float
    """The share of its pings that lie off the grid."""
    rates: Rates | None = None
    """Its ε is zero, where `cells` has NaN, if the structure function falls."""
    noise: float = math.nan


def map_case(
    drifts: Sequence[Drift], grid: Grid, settings: WakeSettings, progress: Progress
) -> CaseMap:
    """It also gives each drift its `upstream`."""
    flow, bed = TrackMeans(grid.plan, 3, len(grid.z)), TrackMeans(grid.plan, 1, 1)
    columns, has_vertical = [], True
    for done, drift in enumerate(drifts):
        progress(0.3 * done / len(drifts))
        columns.append(columns_of(drift, grid))
        if columns[-1].max() >= 0:
            on_grid = placed(drift, columns[-1])
            visits = Visits(on_grid.column)
            east, _, up = np.isfinite(on_grid.pings["velocity"]).any(axis=(0, 2))
            has_vertical &= bool(up or not east)
            bed.add(visits, on_grid.pings["bed"][:, None, None])
            u, v, _ = flow.add(visits, on_grid.velocity(grid)).swapaxes(0, 1)
            i, j = np.unravel_index(visits.slots, grid.plan)
            tested = (grid.x[i] >= settings.upstream_from) & (grid.x[i] <= settings.upstream_to)
            drift.upstream = (i[tested], j[tested]), np.hypot(u, v)[tested]

    pings, crossings = grid.shaped(flow.samples), grid.shaped(flow.tracks)
    # A cell needs two drifts, unless that would throw away most of the pings.
    fewest = settings.min_drifts or (2 if pings[crossings > 1].sum() >= pings.sum() / 2 else 1)
    enough = (pings >= settings.min_pings) & (crossings >= fewest)
    mean, error = (np.moveaxis(grid.shaped(part), 2, 0) for part in (flow.mean, flow.error))
    if not has_vertical:
        mean[2] = error[2] = np.nan
    speed = np.hypot(mean[0], mean[1])
    cells = {"speed": speed, "speed_error": ratio(np.hypot(*(mean * error)[:2]), speed)}
    for index, name in enumerate("uvw"):
        cells |= {name: mean[index], f"{name}_error": error[index]}
    outside = float(np.mean(np.concatenate(columns) < 0))
    found = CaseMap({}, bed.mean.reshape(grid.plan), fewest, outside)

    source = common_source(drifts)
    if source is not None and len(drifts) > 1:
        eddies = Eddies(grid, source, flow.mean, settings)
        for done, (drift, its_columns) in enumerate(zip(drifts, columns, strict=True)):
            progress(0.3 + 0.6 * done / len(drifts))
            if drift.source.beams and its_columns.max() >= 0:
                eddies.add(placed(drift, its_columns))
        rates = eddies.dissipation()
        if settings.noise is not None:
            rates = rates._replace(noise=settings.noise, excess_variance=settings.noise**2)
        rate = Estimate(*(np.where(enough, part, np.nan) for part in rates.dissipation))
        found.rates, found.noise = rates._replace(dissipation=rate), rates.noise
        cells |= _turbulence(eddies, rates, speed)
    found.cells = {name: np.where(enough, v, np.nan).astype("f4") for name, v in cells.items()}
    found.cells |= {"pings": pings, "drifts": crossings}
    return found


def _turbulence(eddies: Eddies, rates: Rates, speed: np.ndarray) -> dict[str, np.ndarray]:
    rate = rates.dissipation
    rising = rate.value > 0
    error = with_shape_error(rate.error, rate.value, rates.correction)
    cells = {
        "dissipation": np.where(rising, rate.value, np.nan),
        "dissipation_error": np.where(rising, error, np.nan),
    }
    if math.isfinite(rates.excess_variance):
        stresses = eddies.stresses(rates.excess_variance)
        beams = stresses.pop("beam_variance")
        pseudo = as_intensity(beams.value, beams.error, speed)
        cells["pseudo_intensity"], cells["pseudo_intensity_error"] = pseudo
        for name, stress in stresses.items():
            cells |= {name: stress.value, f"{name}_error": stress.error}
    return cells
