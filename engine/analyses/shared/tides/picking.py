"""The constituents that a user picks for a fit, in place of all that the record separates."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....core.errors import TidewrightError
from ....core.figures import duration_text
from ....core.settings import Tick, setting
from ....records.deployment import Deployment
from ....science.tides import constituents

_USUALLY_LARGEST = (*constituents.PRINCIPAL, "P1", "K2", "Q1", "M4")


def constituents_setting(**details: Any) -> Any:
    return setting(
        None,
        "Constituents",
        "Those to fit, such as M2, S2, K1.",
        unset="all it can separate",
        ticks=_ticks,
        **details,
    )


def names_in(text: str | None) -> list[str] | None:
    """From a list as it is typed; None if it is empty."""
    names = list(dict.fromkeys((text or "").upper().replace(",", " ").replace(";", " ").split()))
    for name in names:
        if name not in constituents.table():
            raise TidewrightError(f"There is no constituent '{name}'. Use names such as M2.")
    return names or None


def hours_needed(name: str, among: Sequence[str]) -> float:
    """To separate it from its neighbour in Foreman's (1977) tree, at a Rayleigh constant of 1.

    For one outside that tree, it is from the nearest of `among`, or from the mean.
    """
    entry = constituents.table()[name]
    if math.isfinite(entry.hours_needed):
        return entry.hours_needed
    others = np.append(constituents.frequencies([each for each in among if each != name]), 0)
    gap = np.abs(others - entry.frequency).min()
    return 1 / gap if gap else math.inf


def resolved_among(names: Sequence[str], hours: float, rayleigh: float) -> list[str]:
    return [name for name in names if rayleigh * hours_needed(name, names) <= hours]


def _ticks(deployments: Sequence[Deployment], values: Mapping[str, Any]) -> list[Tick]:
    """The usual largest first, then by the record that each needs. No selection is longer than
    the deployments' whole span, so what that cannot resolve is surely out of reach."""
    span = max(each.end for each in deployments) - min(each.start for each in deployments)
    seconds = span / np.timedelta64(1, "s")
    table = constituents.table()
    rest = (n for n in table if n not in _USUALLY_LARGEST and math.isfinite(table[n].hours_needed))
    ticks = []
    for name in *_USUALLY_LARGEST, *sorted(rest, key=lambda name: table[name].hours_needed):
        needed = 3600 * values.get("rayleigh", 1.0) * table[name].hours_needed
        note = f"period {1 / table[name].frequency:,.2f} h"
        obstacle = f"needs {duration_text(needed)}; the record has {duration_text(seconds)}"
        ticks.append(Tick(name, note, obstacle if needed > seconds else ""))
    return ticks
