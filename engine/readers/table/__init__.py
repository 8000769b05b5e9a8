"""Tables of currents, sea level, sensors or positions: delimited text, xlsx and MAT files."""

from ..preview import Preview, PreviewColumn
from .options import TableOptions
from .reader import READER, preview

__all__ = ["READER", "Preview", "PreviewColumn", "TableOptions", "preview"]
