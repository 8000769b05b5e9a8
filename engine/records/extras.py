"""Adds further variables to a summary, and the depth-averaged current, on the same columns."""

import dataclasses
from collections.abc import Set

import numpy as np

from ..core.parallel import in_order
from ..core.progress import Progress, no_progress
from ..science.frames.flow import signed_speed
from .corrections.knock_down import corrected_knock_down, placed
from .deployment import Deployment
from .depth_average import DepthAverage
from .qc.review import Review
from .quantities import quantities_of
from .summary import Arrays, Summary, columns_of, combine, raw_and_clean, rows_of, statistics
from .tide_stage import flood_of

AVERAGED = {
    key: f"depth_average_{key}"
    for key in ("speed", "signed_speed", "direction", "east", "north", "up")
}
"""The quantities that have a depth average, and the key of each one's among the extras."""


def has_depth_average(deployment: Deployment) -> bool:
    instrument = deployment.instrument
    return instrument.measures_currents and deployment.cells > 1 and instrument.range_from != "side"


def with_extras(
    summary: Summary, deployment: Deployment, keys: Set[str], progress: Progress = no_progress
) -> Summary:
    """`keys` are those of quantities, or values of `AVERAGED`. One pass finds all that it lacks."""
    if not (lacking := summary.lacks(keys)):
        return summary
    quantities = [each for key, each in quantities_of(deployment).items() if key in lacking]
    average, knock_down = None, None
    if lacking.intersection(AVERAGED.values()):
        knock_down = corrected_knock_down(deployment, lambda _share: progress(0.0))
        average = DepthAverage(deployment, np.arange(deployment.cells))
        flood = flood_of(deployment).bearing

    def reduce_block(block: slice) -> tuple[np.ndarray, dict[str, Arrays]]:
        review = Review(deployment, block)
        found = {quantity.key: raw_and_clean(review, quantity) for quantity in quantities}
        if average:  # from the cells as analyses have them
            cells = placed(deployment, block, knock_down) if knock_down else review
            found |= _averaged(average.of(cells), flood)
        columns = columns_of(review, summary.start, summary.end)
        return np.unique(columns), {key: combine(columns, each)[1] for key, each in found.items()}

    blocks = deployment.blocks_of(rows_of(deployment, summary.start, summary.end))
    columns, parts = zip(*in_order(reduce_block, blocks, progress), strict=True)
    extras = {key: arrays for key, arrays in summary.extras.items() if key in keys}
    for key, first in parts[0].items():
        joined = {name: np.concatenate([part[key][name] for part in parts]) for name in first}
        extras[key] = combine(np.concatenate(columns), joined)[1]
    return dataclasses.replace(
        summary, extras=extras, depth_average=average or summary.depth_average
    )


def _averaged(velocity: np.ndarray, flood_bearing: float) -> dict[str, Arrays]:
    """From (time, east north up). Each has one cell, and no raw values."""
    east, north, up = velocity.T[:, :, None]
    values = {
        "speed": np.hypot(east, north),
        "signed_speed": signed_speed(east, north, flood_bearing),
        "direction": east + 1j * north,
        "east": east,
        "north": north,
        "up": up,
    }
    return {AVERAGED[key]: statistics("clean", each) for key, each in values.items()}
