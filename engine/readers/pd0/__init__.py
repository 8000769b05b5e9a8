"""Teledyne RDI's PD0 format, as instruments, VmDas and WinRiver write it."""

from .mmt import READER as MMT_READER
from .reader import READER
from .vmo import READER as VMO_READER

__all__ = ["MMT_READER", "READER", "VMO_READER"]
