"""What a report says, as plain data. The app lays it out."""

from .blocks import Block, Facts, Numbers, Rated, Text
from .compose import compose_report

__all__ = ["Block", "Facts", "Numbers", "Rated", "Text", "compose_report"]
