"""The Current file that Lowell Instruments' software makes from a tilt current meter's record."""

from ...core.findings import info
from ..clock import zone_not_stated
from ..table.declared import Declaration
from ..table.grid import Table
from ..table.options import TableOptions


def _adapt(table: Table, _options: TableOptions) -> None:
    text = (
        f"{table.file} does not say whether a declination was entered when it was converted. If "
        "none was, directions are magnetic: set declination."
    )
    north = info("declination_not_set", text, asks="declination", affects=("direction",))
    table.notes.add(north, zone_not_stated(table.file))


LOWELL = Declaration(
    "Lowell tilt current meter",
    ("Velocity-E", "Velocity-N", "Heading"),
    # Its heading is that of the current, and says the same as the components.
    {"east": "Velocity-E", "north": "Velocity-N", "ignore": "Speed,Heading"},
    adapt=_adapt,
)
