"""What a report says, as plain data. The app lays it out."""

from .blocks import Block, Facts, Numbers, Rated, Text
from .compose import compose_report
from .standards import Thresholds

__all__ = ["Block", "Facts", "Numbers", "Rated", "Text", "Thresholds", "compose_report"]
