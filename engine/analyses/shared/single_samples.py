"""The single samples of one cell."""

import dataclasses

import numpy as np

from ...core.progress import Progress
from ...records.selected import Selected

MOST_SAMPLES = 50_000


def one_cell(selected: Selected, place: int) -> Selected:
    """The cell at `place` among the selected ones, at every stage of the tide."""
    number = float(selected.cells[place] + 1)
    only = {"cells_by": "cell", "cells_from": number, "cells_to": number, "cell": None}
    only = {} if selected.depth_average else only
    any_flow = {"stage": "all", "speed_from": None, "speed_to": None}
    return Selected(selected.deployment, selected.selection.changed(only | any_flow))


def middle_start(cell: Selected, valid: np.ndarray, seconds: float) -> np.datetime64:
    """The start that centres `read` on the middle one of the `valid` times."""
    seconds = min(seconds, MOST_SAMPLES * cell.deployment.interval)
    start = valid[len(valid) // 2] - np.timedelta64(round(500 * seconds), "ms")
    return max(start, cell.deployment.start)


def read(
    cell: Selected, start: np.datetime64, seconds: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Times and east + i north from `start`, for `seconds` or `MOST_SAMPLES`, if that is less."""
    deployment = cell.deployment
    end = start + np.timedelta64(round(1000 * seconds), "ms")
    rows = deployment.rows_between(start, end)
    if rows.stop > (stop := rows.start + MOST_SAMPLES):
        end = deployment.to_utc(deployment.raw.clock(slice(stop - 1, stop)))[0]
    window = dataclasses.replace(cell.selection, start=start, end=end, more_windows=None)
    data = Selected(deployment, window).averaged(0, progress)
    time = data["time"].values
    chosen = np.zeros(len(time), bool)
    for low, high in cell.selection.windows():
        after = time >= (start if low is None else low)
        chosen |= after & (time <= (end if high is None else high))
    velocity = data["east"].values[:, 0] + 1j * data["north"].values[:, 0].astype(float)
    return time, np.where(chosen, velocity, np.nan)
