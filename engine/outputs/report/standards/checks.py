"""One thing that a specification asks for, beside what a campaign has."""

import dataclasses
import math
from typing import Literal

from ....core.digits import size_text

_LEEWAY = 0.002
"""A share of a threshold. Ten calendar years are not quite ten of 365.25 days, and a clock's
second is not quite one."""


@dataclasses.dataclass(frozen=True)
class Check:
    item: str
    value: float
    """NaN if it is not known."""
    unit: str = ""
    least: float = -math.inf
    most: float = math.inf
    words: str = ""
    """In place of the value: what it is like, or why it is not known."""
    is_own: bool = False
    """The usual threshold is Tidewright's, and is not said to be the specification's."""

    @property
    def outcome(self) -> Literal["reached", "short", "unknown"]:
        if math.isnan(self.value):
            return "unknown"
        is_within = self.least * (1 - _LEEWAY) <= self.value <= self.most * (1 + _LEEWAY)
        return "reached" if is_within else "short"

    @property
    def asked(self) -> str:
        if math.isinf(self.most):
            return f"{self._with_unit(f'{self.least:g}')} or more"
        if math.isinf(self.least):
            return f"{self._with_unit(f'{self.most:g}')} or less"
        return f"{self.least:g} to {self._with_unit(f'{self.most:g}')}"

    @property
    def found(self) -> str:
        if self.words or self.outcome == "unknown":
            return self.words or "not known"
        # A number that falls short is never rounded onto its threshold.
        texts = (size_text(self.value, places) for places in range(1 if self.value < 20 else 0, 5))
        limits = (self.least, self.most) if self.outcome == "short" else ()
        text = next(text for text in texts if float(text.replace(",", "")) not in limits)
        return self._with_unit(text.removesuffix(".0"))

    @property
    def lack(self) -> str:
        """What is missing, as a sentence; empty if nothing is."""
        if self.outcome == "reached":
            return ""
        return f"{self.item}: {self.found}, against {self.asked}."

    def _with_unit(self, number: str) -> str:
        return f"{number}{' ' * (self.unit != '%')}{self.unit}".strip()


@dataclasses.dataclass(frozen=True)
class Subject:
    """A record or a result, with the checks of one part."""

    name: str
    checks: list[Check]
    lacks: str = ""
    """What is missing that no check shows, as a sentence."""
