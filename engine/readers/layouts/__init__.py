"""The layouts of agencies and makers, which are read with no keys.

Most are declarations over the table reader. A profiler's export holds what a table cannot, such as
bottom track and each beam's echo, and so is a reader that names its arrays.
"""

from ..base import Reader
from ..table.declared import Declaration
from .bodc import BODC
from .coops import COOPS, COOPS_CURRENTS, COOPS_LEVELS
from .coops_json import COOPS_JSON
from .lowell import LOWELL
from .ndbc import NDBC
from .odf import ODF
from .rbr import RSK, RSK_READER, RUSKIN_MAT
from .riversurveyor import RIVERSURVEYOR
from .rows import is_wholly
from .signature import OCEAN_CONTOUR, SIGNATURE_MAT
from .usgs import USGS, USGS_TEXT
from .winadcp import WINADCP

# For a period with no data, NOAA and the USGS send a header and no rows. The table reader says so.
_EMPTY = Declaration(
    "Empty download",
    recognises=is_wholly(r"(#.*\n)*(Date Time,|agency_cd\t).*(\n\s*(5s\t|Error:).*)?(\n\s*)?"),
)

LAYOUTS: tuple[Declaration, ...] = (
    *(BODC, ODF, NDBC, COOPS_JSON, RSK, RUSKIN_MAT, _EMPTY, USGS_TEXT),
    *(*COOPS, USGS, LOWELL),
)
MAT_READERS: tuple[Reader, ...] = (WINADCP, RIVERSURVEYOR, SIGNATURE_MAT)
PLAIN_MODELS = frozenset({COOPS_CURRENTS, COOPS_LEVELS, LOWELL.name, USGS.name})
"""Measurements that also read as a plain table, and so may continue a record that was."""

__all__ = ["LAYOUTS", "MAT_READERS", "OCEAN_CONTOUR", "PLAIN_MODELS", "RSK_READER"]
