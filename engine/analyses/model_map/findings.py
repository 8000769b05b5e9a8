"""What a reader must know to trust a model's maps."""

from collections.abc import Iterator

import numpy as np

from ...core.figures import duration_text
from ...core.findings import Finding, caution, info, unreliable
from ...records.selected import Selected
from ...records.selection import Selection
from ...science.mesh import LONGEST_STEP_SECONDS
from ...science.tides import constituents

_MANY_REPEATS = 0.01
"""A share of the steps. Files that only meet at their ends repeat fewer, and move no mean."""


def on_run(selected: Selected, steps: np.ndarray, hours: float, has_m2: bool) -> Iterator[Finding]:
    covers = f"The run covers {duration_text(3600 * hours)}, less than"
    if hours < constituents.table()["M2"].hours_needed:
        yield unreliable(
            "run_under_one_tide",
            f"{covers} one tide, so the maps show those hours and not the resource, and ebb is "
            "not told from flood.",
        )
    elif hours < constituents.table()["S2"].hours_needed:
        text = "a cycle of springs and neaps, so the long-term mean and peak may be far from these."
        yield caution("short_run", f"{covers} {text}")
    if (step := selected.deployment.interval) > LONGEST_STEP_SECONDS:
        text = f"Steps {duration_text(step)} apart miss peaks, and may favour a stage of the tide."
        yield caution("steps_far_apart", text)
    if not has_m2:
        yield info("no_m2_map", "There is no map of M2, which takes 14.8 days of frequent steps.")
    if repeats := len(steps) - len(np.unique(steps)):
        text = f"{repeats:,} of the {len(steps):,} steps are in two files, and so count twice."
        yield (caution if repeats > _MANY_REPEATS * len(steps) else info)("steps_repeated", text)
    if selected.selection != Selection():
        text = "The maps are of the whole run: a selection does not apply to them."
        yield caution("selection_ignored", text)
