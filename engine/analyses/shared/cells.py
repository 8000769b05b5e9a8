"""How results carry, name and plot the cells of a profile."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from ...core.digits import level_format, level_text
from ...core.figures import Axis, Column

_VERTICALS = {"height": "above the seabed", "depth": "below the surface", "range": "in range"}
SHOWN_UNITS = {"m s-1": "m/s", "kW m-2": "kW/m²", "s-1": "1/s", "degree": "°", "percent": "%"}
SHOWN_UNITS |= {"1": "", "d": "days", "MW h": "MWh", "kg m-3": "kg/m³", "m": "m"}
SHOWN_UNITS |= {"m2 s-2": "m²/s²", "m2 s-3": "m²/s³"}


def described(dims: Any, values: Any, units: str, long_name: str) -> xr.Variable:
    """A variable of a result."""
    return xr.Variable(dims, values, {"units": units, "long_name": long_name})


def cell_coordinates(data: xr.Dataset) -> dict[str, xr.Variable]:
    """The cell numbers, and whichever vertical coordinates are known."""
    known = {name: data[name].variable for name in _VERTICALS if name in data.coords}
    return {"cell": described("cell", data["cell"].values, "1", "Cell"), **known}


def first_shown(focus: int | None, usable: np.ndarray, preferred: int | None = None) -> int:
    """The cell that the user picked; else the usable one nearest `preferred`, or mid-column."""
    if focus is not None:
        return int(focus)
    positions = np.flatnonzero(usable)
    if preferred is None:
        return int(positions[len(positions) // 2])
    return int(positions[np.abs(positions - preferred).argmin()])


def cells_text(numbers: Iterable[int]) -> str:
    """'cell 4', or 'cells 1, 7 to 9'."""
    listed = np.array(list(numbers))
    runs = np.split(listed, np.flatnonzero(np.diff(listed) != 1) + 1)
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return f"cell{'s' if len(listed) > 1 else ''} {', '.join(parts)}"


def place_text(result: xr.Dataset, cell: int, lead: str = ", ") -> str:
    """The end of a title, such as ', cell 4, 9.5 m above the seabed'; empty for a lone cell."""
    parts = [f"cell {int(result['cell'][cell])}"] if result.sizes["cell"] > 1 else []
    if vertical := result.attrs["vertical"]:
        levels = result[vertical].values
        parts.append(f"{level_text(levels[cell], levels)} m {_VERTICALS[vertical]}")
    return lead + ", ".join(parts) if parts else ""


def vertical_axis(result: xr.Dataset) -> tuple[Axis, np.ndarray]:
    """The axis of a profile, and each cell's position on it."""
    vertical = result.attrs["vertical"]
    if not vertical:
        return Axis("Cell"), result["cell"].values.astype(float)
    label = result[vertical].attrs["long_name"]
    return Axis(label, "m", inverted=vertical == "depth"), result[vertical].values


def column(variable: xr.DataArray, heading: str, digits: str = ".3f") -> Column:
    """A result's variable in a table, with its own unit, and its long name as help."""
    unit = SHOWN_UNITS.get(variable.attrs["units"], variable.attrs["units"])
    return Column(heading, variable.values, unit, digits, variable.attrs["long_name"])


def level_column(heading: str, levels: np.ndarray) -> Column:
    """Heights or depths, with the decimals that tell them apart."""
    return Column(heading, levels, "m", level_format(levels))


def cell_columns(result: xr.Dataset) -> list[Column]:
    """The columns that begin a table with a row for each cell."""
    columns = [Column("Cell", result["cell"].values)]
    if vertical := result.attrs["vertical"]:
        columns.append(level_column(vertical.capitalize(), result[vertical].values))
    return columns
