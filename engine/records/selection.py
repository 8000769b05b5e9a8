"""The part of a deployment that an analysis works on."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from ..core.errors import TidewrightError
from ..core.figures import time_text
from ..core.settings import Field, Settings, setting
from .deployment import Deployment

_WINDOW_TIME = Field("more_windows", "More windows", np.datetime64)

Window = tuple[np.datetime64 | None, np.datetime64 | None]


@dataclasses.dataclass(frozen=True)
class Selection(Settings):
    start: np.datetime64 | None = setting(None, "From", "UTC.", unset="first sample")
    end: np.datetime64 | None = setting(None, "To", "UTC.", unset="last sample")
    more_windows: str | None = setting(
        None,
        "More windows",
        "Other times to include, as FROM/TO, with semicolons between windows.",
        unset="none",
    )
    cells_by: Literal["cell", "height", "depth", "range", "share"] = setting(
        "cell",
        "Cells by",
        "What the next two limits count: cell numbers, metres, or the share of the water column "
        "from 0 at the bed to 1 at the surface. Depth and share use the usual water depth.",
    )
    cells_from: float | None = setting(None, "Cells from", "The lower limit.", unset="first")
    cells_to: float | None = setting(None, "Cells to", "The upper limit.", unset="last")
    cell: int | None = setting(
        None, "Cell to show", "The cell that a result shows first.", minimum=1, unset="auto"
    )
    depth_average: bool = setting(
        False,
        "Depth average",
        "One mean current in place of the cells: over the whole depth, with the unmeasured top and "
        "bottom filled in, or over the cells chosen above.",
        applies=lambda deployment: deployment.cells > 1,
    )
    stage: Literal["all", "flood", "ebb", "slack"] = setting(
        "all", "Tide stage", "Judged on 5-minute means over the chosen cells."
    )
    slack_speed: float = setting(
        0.5, "Slack below", "Slower flow is neither ebb nor flood.", unit="m/s", minimum=0
    )
    speed_from: float | None = setting(
        None, "Speed from", "Judged as the tide stage is.", unit="m/s", minimum=0, unset="any"
    )
    speed_to: float | None = setting(
        None, "Speed to", "Judged as the tide stage is.", unit="m/s", minimum=0, unset="any"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        limits: list[tuple[Any, Any, str]] = [(*w, "A time window") for w in self.windows()]
        limits += [(self.cells_from, self.cells_to, "The range of cells")]
        limits += [(self.speed_from, self.speed_to, "The speed class")]
        for low, high, what in limits:
            if low is not None and high is not None and low > high:
                raise TidewrightError(f"{what} ends ({high}) before it starts ({low}). Swap them.")

    def windows(self) -> list[Window]:
        more: list[Window] = []
        for text in filter(str.strip, (self.more_windows or "").split(";")):
            start, _, end = text.partition("/")
            more.append((_WINDOW_TIME.convert(start), _WINDOW_TIME.convert(end)))
        if more and self.start is None and self.end is None:
            return more
        return [(self.start, self.end), *more]

    @property
    def by_flow(self) -> bool:
        return self.stage != "all" or self.speed_from is not None or self.speed_to is not None

    def describe(self) -> str:
        parts = [
            f"{'start' if a is None else time_text(a)} to {'end' if b is None else time_text(b)}"
            for a, b in self.windows()
            if a is not None or b is not None
        ]
        unit = {"cell": "", "share": " of the column"}.get(self.cells_by, " m")
        what = "cells" if self.cells_by == "cell" else self.cells_by
        parts += _limits_text(what, self.cells_from, self.cells_to, unit)
        parts += ["depth average"] * self.depth_average
        parts += [] if self.stage == "all" else [self.stage]
        parts += _limits_text("speed", self.speed_from, self.speed_to, " m/s")
        return ", ".join(parts) or "the whole record"


def saved_selection(
    values: Mapping[str, Any], saved_with: Mapping[str, Any], deployment: Deployment
) -> Selection:
    """A saved selection, on the same samples though they may since have been given other times.

    `saved_with` holds the instrument's `stamp_to_middle` as it then was.
    """
    selection = Selection().changed(values)
    seconds = deployment.instrument.stamp_to_middle - saved_with.get("stamp_to_middle", 0.0)
    if not seconds:
        return selection

    def moved(time: np.datetime64 | None) -> np.datetime64 | None:
        return None if time is None else time + np.timedelta64(round(seconds * 1000), "ms")

    more = dataclasses.replace(selection, start=None, end=None).windows()
    text = "; ".join(f"{moved(start)}/{moved(end)}" for start, end in more if start and end)
    start, end = moved(selection.start), moved(selection.end)
    return dataclasses.replace(selection, start=start, end=end, more_windows=text or None)


def split_selections(
    deployment: Deployment, times: Sequence[np.datetime64]
) -> dict[str, Selection]:
    """'Part 1' and so on, which share no sample. A sample at one of the times starts a part."""
    rows = sorted({deployment.rows_between(time, None).start for time in times})
    if not rows or rows[0] == 0 or rows[-1] == deployment.samples:
        raise TidewrightError(
            f"Give a time within {deployment.name} to split it at: it runs from "
            f"{time_text(deployment.start, 's')} to {time_text(deployment.end, 's')} UTC."
        )
    # Midway between samples, so that rounding a limit cannot move a sample across it.
    pairs = (deployment.to_utc(deployment.raw.clock(slice(row - 1, row + 1))) for row in rows)
    edges = [None, *(before + (after - before) // 2 for before, after in pairs), None]
    return {
        f"Part {number}": Selection().changed({"start": start, "end": end})
        for number, (start, end) in enumerate(itertools.pairwise(edges), 1)
    }


def _limits_text(what: str, low: float | None, high: float | None, unit: str) -> list[str]:
    if low is None:
        return [] if high is None else [f"{what} up to {high:g}{unit}"]
    return [f"{what} from {low:g}{unit}" if high is None else f"{what} {low:g} to {high:g}{unit}"]
