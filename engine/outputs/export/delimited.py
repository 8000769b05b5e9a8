"""CSV files: one header line, then one row for each value, which ends with the verdict."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

from ...core.figures import Table
from ...core.findings import Verdict
from ...records.deployment import Deployment
from .text import TimeUnit, cell, cell_bytes, cells, finest_unit

_ROWS_AT_ONCE = 1 << 15
_UNITS = {"m s-1": "m/s", "kg m-3": "kg/m3", "S m-1": "S/m", "degree_Celsius": "degC", "1": ""}
_UNITS |= dict.fromkeys(("degree", "degrees_north", "degrees_east"), "deg")
# A profile repeats each sensor in every cell's row, so it takes only those of the water.
_SENSORS_OF_PROFILE = (
    *("latitude", "longitude", "sea_level", "water_depth", "pressure", "temperature", "density"),
)


def write_samples(
    path: Path,
    blocks: Iterator[xr.Dataset],
    deployment: Deployment,
    verdict: Verdict,
    is_averaged: bool,
) -> None:
    time_unit = None if is_averaged else _time_unit(deployment)
    with _open(path) as file:
        for index, block in enumerate(blocks):
            names = _sample_columns(block, deployment.vertical)
            if not index:
                _write_header(file, _titles(block, names))
            _write_rows(file, block, names, block["qc_flag"].dims, time_unit, verdict)


def write_result(path: Path, data: xr.Dataset, verdict: Verdict) -> None:
    """The variables on the first variable's dimensions, or on some of them."""
    dims = next(iter(data.data_vars.values())).dims
    data = data.assign_coords(
        {dim: np.arange(1, data.sizes[dim] + 1) for dim in dims if dim not in data.variables}
    )
    fitting = [n for n in (*dims, *data.coords, *data.data_vars) if set(data[n].dims) <= set(dims)]
    names = [str(name) for name in dict.fromkeys(fitting)]
    with _open(path) as file:
        _write_header(file, _titles(data, names))
        _write_rows(file, data, names, dims, None, verdict)


def write_table(path: Path, table: Table) -> None:
    columns = [
        cells(column.values)
        if isinstance(column.values, np.ndarray)
        else [cell(value) for value in column.values]
        for column in table.columns
    ]
    # The mark tells Excel that headings such as ° and m² are UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        _write_header(file, [column.title for column in table.columns])
        file.writelines((",".join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def _open(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="")


def _sample_columns(block: xr.Dataset, vertical: str) -> list[str]:
    if "cell" in block.dims:
        first = ["time", "cell", vertical, *(str(n) for n, v in block.items() if "cell" in v.dims)]
        return [name for name in (*first, *_SENSORS_OF_PROFILE) if name in block.variables]
    names = ["time", *map(str, block.data_vars), "latitude", "longitude"]
    return [name for name in names if name in block.variables]


def _time_unit(deployment: Deployment) -> TimeUnit:
    """One precision for the whole file, since parsers take the format from its first row."""
    blocks = deployment.blocks_of(slice(0, deployment.samples))
    found = {finest_unit(deployment.to_utc(deployment.raw.clock(rows))) for rows in blocks}
    return "us" if "us" in found else "ms" if "ms" in found else "s"


def _titles(data: xr.Dataset, names: list[str]) -> list[str]:
    return [*(_title(name, data[name].variable) for name in names), "verdict"]


def _title(name: str, variable: xr.Variable) -> str:
    units = "UTC" if variable.dtype.kind == "M" else variable.attrs.get("units", "")
    units = _UNITS.get(units, units)
    return f"{name} ({units})" if units else name


def _write_header(file: TextIO, titles: Iterable[str]) -> None:
    file.write(",".join(map(cell, titles)) + "\n")


def _write_rows(
    file: TextIO,
    data: xr.Dataset,
    names: list[str],
    dims: tuple,
    time_unit: TimeUnit | None,
    verdict: Verdict,
) -> None:
    shape = tuple(data.sizes[dim] for dim in dims) or (1,)
    if not math.prod(shape):
        return
    arrays = [np.atleast_1d(data[n].variable.set_dims(dims).values) for n in names]
    units = [time_unit or (finest_unit(a) if a.dtype.kind == "M" else None) for a in arrays]
    step = max(1, _ROWS_AT_ONCE // math.prod(shape[1:]))
    for start in range(0, shape[0], step):
        part_shape = (min(step, shape[0] - start), *shape[1:])
        pieces = []
        for values, unit in zip(arrays, units, strict=True):
            # A value that repeats along a dimension is formatted once.
            part = values[start : start + step] if len(values) > 1 else values
            pieces += [cell_bytes(part, unit), np.frombuffer(b",", np.uint8)]
        pieces += [np.frombuffer(f"{verdict}\n".encode(), np.uint8)]
        rows = np.concatenate([np.broadcast_to(p, (*part_shape, p.shape[-1])) for p in pieces], -1)
        file.write(rows.tobytes().translate(None, b"\0").decode())
