"""The National Data Buoy Center's ADCP text: a depth, direction and speed for each cell."""

from ..table.declared import Declaration
from ..table.grid import Table
from ..table.options import TableOptions
from .rows import starts_with


def _adapt(table: Table, _options: TableOptions) -> None:
    table.utc_offset = 0.0


NDBC = Declaration(
    "NDBC current profiler",
    keys={
        **{"speed": "SPD*", "direction": "DIR*", "depth": "DEP*", "short_rows": True},
        **{"velocity_unit": "cm/s", "depth_unit": "m", "direction_sense": "toward"},
    },
    recognises=starts_with(r"YY\W+MM\W+DD\W+hh\W+(mm\W+)?DEP01\W+DIR01\W+SPD01"),
    adapt=_adapt,
)
