"""The chapter that sets a campaign against what IEC TS 62600 is understood to ask for."""

from .chapter import standards_chapter
from .thresholds import Thresholds

__all__ = ["Thresholds", "standards_chapter"]
