"""A deployment's export, narrowed to a selection and averaged as the user chose."""

from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.parallel import in_order
from ...core.progress import Progress
from ...records.corrections.knock_down import corrected_knock_down, placed
from ...records.selected import Selected
from ...science import averaging
from ...science.frames.flow import bearing_of, turn, unit_vector
from .choices import ExportSettings
from .samples import COMPONENTS, FLAG_ATTRS, attrs_of, sample_block

_ANGLES = ("heading", "longitude")
_PASS, _MISSING = np.int8(1), np.int8(9)


def export_blocks(
    selected: Selected, settings: ExportSettings, qc: bool, progress: Progress
) -> tuple[Iterator[xr.Dataset], int]:
    """Datasets that follow one another in time, and how many times they hold in all."""
    deployment, depth_average = selected.deployment, selected.depth_average
    if depth_average and (settings.echo or settings.correlation or not qc):
        raise TidewrightError(
            "A depth average is of clean currents alone. Export the cells to get echo, "
            "correlation or rejected samples."
        )
    knock_down = corrected_knock_down(deployment, lambda _share: progress(0.0)) if qc else None
    spans, wanted, progress = selected.plan(progress)

    def read(rows: slice) -> xr.Dataset:
        review = placed(deployment, rows, knock_down)
        block = sample_block(review, qc, settings)
        if depth_average:
            block = _as_one_series(block, depth_average.of(review))
        elif "cell" in block.dims:
            block = block.isel(cell=slice(selected.cells[0], selected.cells[-1] + 1))
        return block if (keep := wanted(review.time)).all() else block.isel(time=keep)

    blocks: Iterator[xr.Dataset] = (b for b in in_order(read, spans, progress) if b.sizes["time"])
    if settings.average_minutes:
        selected.require_room(settings.average_minutes)
        means = _averaged(blocks, settings.average_minutes)
        blocks, times = iter([means]), means.sizes["time"]
    else:
        times = sum(int(wanted(deployment.to_utc(deployment.raw.clock(r))).sum()) for r in spans)
    if settings.speed_and_direction and deployment.instrument.measures_currents:
        blocks = map(_with_speed, blocks)
    return blocks, times


def _as_one_series(block: xr.Dataset, velocity: np.ndarray) -> xr.Dataset:
    means = {
        name: ("time", velocity[:, axis], block[name].attrs | {"comment": "Averaged over depth"})
        for axis, name in enumerate(COMPONENTS)
    }
    rest = block.drop_dims("cell", errors="ignore").drop_vars(means, errors="ignore")
    return _with_plain_flags(xr.Dataset(means).merge(rest))


def _averaged(blocks: Iterable[xr.Dataset], minutes: float) -> xr.Dataset:
    layout: list[xr.Dataset] = []

    def arrays(block: xr.Dataset) -> averaging.Block:
        layout[:] = [block]
        found = {}
        for name, variable in block.variables.items():
            if "time" in variable.dims and variable.dtype.kind == "f":
                found[str(name)] = (
                    unit_vector(variable.values) if name in _ANGLES else variable.values
                )
        return block["time"].values, found

    time, means = averaging.average(map(arrays, blocks), minutes)
    (last,) = layout
    for name in means.keys() & _ANGLES:
        bearing = bearing_of(means[name])
        means[name] = turn(bearing, 0) if name == "longitude" else bearing
    variables = {
        name: (last[name].dims, values, last[name].attrs) for name, values in means.items()
    }
    data = last.drop_dims("time").assign(variables)
    data = data.assign_coords(time=("time", time, last["time"].attrs))
    return _with_plain_flags(data.set_coords([name for name in means if name in last.coords]))


def _with_plain_flags(data: xr.Dataset) -> xr.Dataset:
    """A mean has no reasons of its own: it is there, or it is missing."""
    data = data.drop_vars("qc_reasons", errors="ignore").copy()
    for variable in data.variables.values():
        if "ancillary_variables" in variable.attrs:
            variable.attrs = variable.attrs | {"ancillary_variables": "qc_flag"}
    first = next(iter(data.data_vars.values()))
    return data.assign(qc_flag=(first.dims, np.where(first.notnull(), _PASS, _MISSING), FLAG_ATTRS))


def _with_speed(data: xr.Dataset) -> xr.Dataset:
    dims, velocity = data["east"].dims, data["east"].values + 1j * data["north"].values
    direction = attrs_of("degree", "Direction toward", "sea_water_velocity_to_direction")
    return data.assign(
        speed=(dims, np.abs(velocity), attrs_of("m s-1", "Speed", "sea_water_speed")),
        direction=(dims, bearing_of(velocity), direction),
    )
