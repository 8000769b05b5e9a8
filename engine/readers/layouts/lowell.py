"""The Current file that Lowell Instruments' software makes from a tilt current meter's record."""

from ...core.findings import info
from ..clock import zone_not_stated
from ..table.declared import Declaration
from ..table.grid import Table
from ..table.options import TableOptions
from .columns import column_of, index_of


def _adapt(table: Table, _options: TableOptions) -> dict[str, object]:
    text = (
        f"{table.file} does not say whether a declination was entered when it was converted. If "
        "none was, directions are magnetic: set declination."
    )
    north = info("declination_not_set", text, asks="declination", affects=("direction",))
    table.notes.add(north, zone_not_stated(table.file))
    # Its heading is that of the current, and with the speed says the same as the components.
    twins = (index_of(table, name) for name in ("Speed", "Heading"))
    return {
        "east": table.names[column_of(table, "Velocity-E")],
        "north": table.names[column_of(table, "Velocity-N")],
        "ignore": ",".join(str(index + 1) for index in twins if index is not None),
    }


LOWELL = Declaration(
    "Lowell tilt current meter", ("Velocity-E", "Velocity-N", "Heading"), adapt=_adapt
)
