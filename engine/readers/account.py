"""What became of everything in a file: what was used, as what, and what was left out, and why."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..core.findings import Finding, caution, info

LEFT_OUT = "Left out"
"""The label, among an instrument's details, of what was not imported."""
NOT_NEEDED, UNKNOWN, LIKE_VELOCITY = "not needed", "not recognised", "like velocity"
_MOST_NAMES = 200
_LONGEST_NAME = 80


@dataclasses.dataclass
class Account:
    used: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    """The names that were read for each purpose, such as 'East column'."""
    units: dict[str, str] = dataclasses.field(default_factory=dict)
    """The unit in which each purpose was read."""
    left_out: dict[str, str] = dataclasses.field(default_factory=dict)
    """Why each other name was not read, in a few words."""

    def use(self, purpose: str, names: Iterable[str], unit: str = "") -> None:
        self.used[purpose] = list(names)
        if unit:
            self.units[purpose] = unit

    def details(self) -> dict[str, str]:
        """For `Instrument.details`, by which it reaches the window, the terminal and exports."""
        details = {}
        for purpose, names in self.used.items():
            span = f"'{names[0]}'" + (f" to '{names[-1]}'" if len(names) > 1 else "")
            unit = f", in {self.units[purpose]}" if purpose in self.units else ""
            details[purpose] = span + unit
        by_reason = defaultdict(list)
        for name, reason in self.left_out.items():
            by_reason[reason].append(name)
        groups = [f"{quoted(names, _MOST_NAMES)}: {reason}" for reason, names in by_reason.items()]
        return details | {LEFT_OUT: "; ".join(groups) or "nothing"}


def quoted(names: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(f"'{name[:_LONGEST_NAME]}'" for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def velocity_left_out(
    file: str, names: Sequence[str], *, has_currents: bool, is_sure: bool = True
) -> Finding:
    """A caution only where a current is surely lost, and no other was read."""
    looks, was = ("looks", "was") if len(names) == 1 else ("look", "were")
    text = f"In {file}, {quoted(names)} {looks} like velocity, and {was} left out."
    if has_currents or not is_sure:
        remedy = "If that is the current that you want, import again and set east and north."
        return info("velocity_left_out", f"{text} {remedy}")
    remedy = "No currents were imported. To have them, import again and set east and north."
    return caution("velocity_left_out", f"{text} {remedy}", affects=())
