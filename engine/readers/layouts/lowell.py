"""The Current file that Lowell Instruments' software makes from a tilt current meter's record."""

import numpy as np

from ...core.findings import info
from ...science.frames.rotation import bearing
from ..clock import zone_not_stated
from ..table.declared import Declaration
from ..table.grid import Table
from ..table.options import TableOptions
from .columns import as_plain_table, column_of, numbers_in

_COLUMNS = ("Velocity-E", "Velocity-N", "Speed", "Heading")
_SAME_BEARING = 5.0
"""Degrees. Rounding the components of a slow current turns it by a little."""


def _adapt(table: Table, _options: TableOptions) -> dict[str, object]:
    """Its heading is the current's, and not the instrument's as in anyone else's table."""
    east, north, speed, heading = (column_of(table, name) for name in _COLUMNS)
    toward = bearing(numbers_in(table.columns[east]), numbers_in(table.columns[north]))
    apart = np.abs((toward - numbers_in(table.columns[heading]) + 180) % 360 - 180)
    if np.sum(apart > _SAME_BEARING) > np.sum(apart <= _SAME_BEARING):
        return as_plain_table(table)
    text = (
        f"{table.file} does not say whether a declination was entered when it was converted. If "
        "none was, directions are magnetic: set declination."
    )
    compass = info("declination_not_set", text, asks="declination", affects=("direction",))
    table.notes.add(compass, zone_not_stated(table.file))
    table.left_out |= {table.names[i]: "the same as the components" for i in (speed, heading)}
    return {"east": table.names[east], "north": table.names[north]}


LOWELL = Declaration("Lowell tilt current meter", _COLUMNS, adapt=_adapt)
