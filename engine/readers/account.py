"""What became of everything in a file: what was used, as what, and what was left out, and why."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..core.findings import Finding, caution, info

LEFT_OUT = "Left out"
"""The label, among an instrument's details, of what was not imported."""
NOT_NEEDED, UNKNOWN, LIKE_VELOCITY = "not needed", "not recognised", "may be velocity"
_MOST_NAMES = 200
_LONGEST_NAME = 80


class Entry(NamedTuple):
    name: str
    is_used: bool
    words: str
    """What it was read as, or why it was not."""


@dataclasses.dataclass
class Account:
    used: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    """The names that were read for each purpose, such as 'East column'."""
    units: dict[str, str] = dataclasses.field(default_factory=dict)
    """The unit in which each purpose was read."""
    read_as_named: list[str] = dataclasses.field(default_factory=list)
    """What was read for the purpose that the file's own convention gives it."""
    left_out: dict[str, str] = dataclasses.field(default_factory=dict)
    """Why each other name was not read, in a few words."""

    def use(self, purpose: str, names: Iterable[str], unit: str = "") -> None:
        self.used[purpose] = list(names)
        if unit:
            self.units[purpose] = unit

    def entries(self) -> list[Entry]:
        found = [
            Entry(
                name,
                True,
                purpose + (f", in {self.units[purpose]}" if purpose in self.units else ""),
            )
            for purpose, names in self.used.items()
            for name in names
        ]
        found += [Entry(name, True, "As named") for name in self.read_as_named]
        return found + [Entry(name, False, reason) for name, reason in self.left_out.items()]

    def details(self) -> dict[str, str]:
        """For `Instrument.details`, by which it reaches the window, the terminal and exports."""
        details = {}
        for purpose, names in self.used.items():
            span = f"'{names[0]}'" + (f" to '{names[-1]}'" if len(names) > 1 else "")
            unit = f", in {self.units[purpose]}" if purpose in self.units else ""
            details[purpose] = span + unit
        if self.read_as_named:
            details["Also read" if details else "Read"] = quoted(self.read_as_named, _MOST_NAMES)
        by_reason = defaultdict(list)
        for name, reason in self.left_out.items():
            by_reason[reason].append(name)
        groups = [f"{quoted(names, _MOST_NAMES)}: {reason}" for reason, names in by_reason.items()]
        return details | {LEFT_OUT: "; ".join(groups) or "nothing"}


def is_account_label(label: str) -> bool:
    """Whether one of an instrument's details came from `Account.details`."""
    return label in ("Read", "Also read", LEFT_OUT) or label.endswith(
        (" column", " array", " variable")
    )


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
    found = caution("velocity_left_out", f"{text} No currents were imported.", affects=())
    return found.advising("To have them, import again and set east and north.")
