"""From the sums that were kept of a model's mesh to a value for each element."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ...core.findings import with_findings
from ...core.progress import Progress
from ...records.model_run import read_mesh
from ...records.selected import Selected
from ...records.tide_stage import flood_findings, flood_of
from ...science.mesh import Mesh, m2_of_level, rasterised, stage_peaks
from ...science.resource.statistics import power_density
from ...science.tides import constituents
from ..shared.cells import described
from .findings import on_run
from .settings import MapSettings

_PIXELS = 700


def compute(
    selections: Sequence[Selected], settings: MapSettings, progress: Progress
) -> xr.Dataset:
    (selected,) = selections
    deployment = selected.deployment
    sums = read_mesh(deployment)
    mesh = Mesh.of(sums)
    steps = deployment.to_utc(np.sort(sums["step_time"].values).view(np.int64))
    origin = deployment.instrument.latitude, deployment.instrument.longitude
    assert origin[0] is not None and origin[1] is not None
    triangles = mesh.triangles(origin[0], origin[1])
    progress(0.5)
    reach = np.inf if settings.radius_km is None else 1000 * settings.radius_km
    distance = np.abs(triangles.mean(axis=1))
    kept = np.flatnonzero(distance <= reach)
    hours = np.ptp(steps) / np.timedelta64(1, "h")
    peak = sums["peak_speed"].values.max(axis=0).astype(float)
    mean = power_density(np.cbrt(sums["cubed_speed"].values / len(steps)), settings.density)
    if not np.isfinite(mean[kept]).any():
        raise TidewrightError(
            f"Velocities are missing from the mesh of {selected.name} at some steps, so it cannot "
            "be mapped. Import only the files that the model finished writing."
        )
    (latitude, longitude), peak_power = mesh.centres(), power_density(peak, settings.density)
    fields = {
        "mean_power_density": (mean, "kW m-2", "Mean power density of the depth-mean flow"),
        "peak_power_density": (peak_power, "kW m-2", "Peak power density"),
        "peak_speed": (peak, "m s-1", "Peak depth-mean speed"),
        "depth": (mesh.depth[mesh.corners].mean(axis=1), "m", "Depth below the model's datum"),
        "latitude": (latitude, "degree_north", "Latitude"),
        "longitude": (longitude, "degree_east", "Longitude"),
    }
    if (m2 := m2_of_level(sums, hours)) is not None:
        fields["m2_amplitude"] = (np.abs(m2[mesh.corners].mean(axis=1)), "m", "M2 of sea level")
    found = list(on_run(selected, steps, hours, m2 is not None))
    if hours >= constituents.table()["M2"].hours_needed:
        flood_on_grid = flood_of(deployment).bearing - deployment.setup.heading_offset
        peaks = stage_peaks(sums, int(distance.argmin()), flood_on_grid)
        for stage, speed in zip(("flood", "ebb"), peaks, strict=True):
            if np.isfinite(speed[kept]).any():
                fields[f"peak_{stage}_speed"] = speed, "m s-1", f"Peak depth-mean {stage} speed"
        found += flood_findings(deployment)
    x, y = _grid(triangles[kept])
    under = rasterised(triangles[kept], x, y) + 1
    variables = {name: described("element", v[kept], *rest) for name, (v, *rest) in fields.items()}
    variables["shown"] = described(("x", "y"), under, "1", "Place along element, from 1; 0 if none")
    coords = {
        "element": described("element", kept + 1, "1", "Element"),
        "x": described("x", x, "m", "East of the station"),
        "y": described("y", y, "m", "North of the station"),
    }
    period = f"{len(steps):,} steps, {time_text(steps[0])} to {time_text(steps[-1])} UTC"
    attrs = {"latitude": origin[0], "longitude": origin[1], "least_depth": settings.least_depth}
    return with_findings(xr.Dataset(variables, coords, attrs | {"period": period}), found)


def _grid(triangles: np.ndarray) -> list[np.ndarray]:
    parts = triangles.real, triangles.imag
    step = max(np.ptp(part) for part in parts) / _PIXELS
    return [np.arange(part.min() + step / 2, part.max() + step, step) for part in parts]
