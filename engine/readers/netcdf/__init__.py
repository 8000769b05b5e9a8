"""netCDF files: our own exports, CF time series and profiles, and what dolfyn saves."""

from .options import VARIABLE_KEYS
from .reader import READER

__all__ = ["READER", "VARIABLE_KEYS"]
