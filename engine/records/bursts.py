"""Cuts a selection into bursts, none of which spans a gap."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from ..core.errors import TidewrightError
from ..core.figures import duration_text
from ..core.parallel import WORKERS
from ..science.missing import known_count
from ..science.tides.stage import FLOOD, SLACK, tide_stage
from .deployment import Deployment
from .selected import Selected
from .tide_stage import flood_of

MOST_BURSTS = 50_000
MOST_VALUES_IN_BURST = 1_500_000
FEWEST_SAMPLES = 8
_USUAL_SECONDS, _LONGEST_OWN_SECONDS = 600.0, 1230.0
_LONGEST_DROPOUT = 3
"""Lost samples in a row that count as missing values, and not as a gap."""
_HOUR_NS = 3.6e12
_CLOCK_PIECE = 1 << 20
_VALUES_PER_BLOCK = (1 << 20) // max(WORKERS, 2)
"""Large blocks keep threads from queuing for Python's lock. All in hand take about 200 MB."""
STAGES = ("slack", "flood", "ebb")


@dataclasses.dataclass(frozen=True)
class Burst:
    rows: slice
    run: slice
    """The unbroken stretch that it was cut from."""


@dataclasses.dataclass(frozen=True)
class Plan:
    bursts: list[Burst]
    samples: int
    """In a whole burst. One that ends a run may have as few as half."""
    interval: float
    """The mean step in seconds, which a coarse clock does not round as it does the median."""
    left_out: float
    """The share of samples in scraps too short to be a burst."""

    @property
    def seconds(self) -> float:
        return self.samples * self.interval

    def blocks(self, cells: int) -> list[list[Burst]]:
        """Groups of bursts that are best read together."""
        rows = max(1, _VALUES_PER_BLOCK // (cells + 1))
        groups = itertools.groupby(self.bursts, lambda burst: burst.rows.start // rows)
        return [list(group) for _, group in groups]


def plan_bursts(deployment: Deployment, spans: Sequence[slice], minutes: float | None) -> Plan:
    """Bursts of `minutes`, or of whole runs where those are shorter. None: 10 min or its own."""
    spans = _in_water(deployment, spans)
    starts, stops, interval = _runs(deployment, spans)
    lengths = np.sort(stops - starts)
    # The length of the stretch that holds the median sample.
    usual = int(lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)])
    has_own_bursts = len(lengths) > len(spans) and usual * interval <= _LONGEST_OWN_SECONDS
    wanted = round((_USUAL_SECONDS if minutes is None else minutes * 60) / interval)
    samples = usual if minutes is None and has_own_bursts else min(wanted, usual)
    if samples < FEWEST_SAMPLES:
        cause = (
            "Raise burst_minutes." if wanted < usual else "Its unbroken stretches are too short."
        )
        raise TidewrightError(
            f"A burst needs at least {FEWEST_SAMPLES} samples, and {deployment.name} would have "
            f"{samples}, {duration_text(interval)} apart. {cause}"
        )
    if samples * deployment.cells > MOST_VALUES_IN_BURST:
        raise TidewrightError(
            f"A burst of {deployment.name} would hold {samples:,} samples by {deployment.cells} "
            f"cells, past the limit of {MOST_VALUES_IN_BURST:,} values. Lower burst_minutes."
        )
    shortest = max(FEWEST_SAMPLES, samples // 2 + 1)
    counts = (stops - starts + samples - shortest) // samples
    if counts.sum() > MOST_BURSTS:
        raise TidewrightError(
            f"{deployment.name} would give {counts.sum():,} bursts, past the limit of "
            f"{MOST_BURSTS:,}. Raise burst_minutes, or select a shorter time."
        )
    bursts = [
        Burst(slice(first, min(first + samples, stop)), slice(start, stop))
        for start, stop, count in np.column_stack([starts, stops, counts])[counts > 0].tolist()
        for first in range(start, start + count * samples, samples)
    ]
    used = sum(burst.rows.stop - burst.rows.start for burst in bursts)
    return Plan(bursts, samples, interval, 1 - used / int(lengths.sum()))


def on_even_steps(values: np.ndarray, clock: np.ndarray, deployment: Deployment) -> np.ndarray:
    """(..., time) with NaN put in for samples that were never recorded."""
    steps = (clock[1:] - clock[:-1]) / 1e9
    lost = steps > deployment.raw.timeline.longest_step
    if not lost.any():
        return values
    strides = np.where(lost, np.rint(steps / deployment.interval), 1).astype(int)
    slots = np.r_[0, strides.cumsum()]
    even = np.full((*values.shape[:-1], slots[-1] + 1), np.nan, values.dtype)
    even[..., slots] = values
    return even


def stages(selected: Selected, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Positions in `STAGES`, from mean velocities."""
    flood = flood_of(selected.deployment).bearing
    stage = tide_stage(east, north, flood, selected.selection.slack_speed)
    return np.select([stage == SLACK, stage == FLOOD], [0, 1], 2).astype(np.int8)


def is_good(known: np.ndarray, good_percent: float) -> np.ndarray:
    """Whether enough of the samples (..., time) are known."""
    return 100 * known_count(known) / known.shape[-1] >= good_percent - 1e-6


def in_selection(selected: Selected, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Which bursts have the chosen stage and speed, judged on their own mean velocities."""
    selection, speed = selected.selection, np.hypot(east, north)
    if not selection.by_flow:
        return np.ones(np.shape(speed), bool)
    keep = speed >= (selection.speed_from or 0)
    keep &= speed < (np.inf if selection.speed_to is None else selection.speed_to)
    if selection.stage in ("ebb", "flood") and flood_of(selected.deployment).source == "arbitrary":
        raise TidewrightError(
            f"Ebb cannot be told from flood in {selected.name}. Set its flood_direction."
        )
    if selection.stage != "all":
        keep &= stages(selected, east, north) == STAGES.index(selection.stage)
    return keep


def nothing_left(selected: Selected, good_percent: float) -> TidewrightError:
    if selected.selection.by_flow:
        return TidewrightError(
            f"No good burst of {selected.name} fits the selection "
            f"({selected.selection.describe()}). Widen it."
        )
    return TidewrightError(
        f"No burst of {selected.name} has {good_percent:g}% good samples in any cell. Check what "
        "its QC rejects, or lower good_percent or burst_minutes."
    )


def _in_water(deployment: Deployment, spans: Sequence[slice]) -> list[slice]:
    """Without the trimmed ends, so that the first burst is not half spent on deck."""
    thresholds, raw = deployment.recipe.thresholds, deployment.raw
    if any(edit.action == "restore" for edit in deployment.recipe.edits):
        return list(spans)
    start, end = (round(thresholds.get(key, 0) * _HOUR_NS) for key in ("trim_start", "trim_end"))
    first = raw.rows_before(raw.timeline.first + start)
    stop = raw.rows_before(raw.timeline.last - end + 1)
    kept = [slice(max(span.start, first), min(span.stop, stop)) for span in spans]
    if not (kept := [span for span in kept if span.stop > span.start]):
        raise TidewrightError(
            f"The QC of {deployment.name} trims away all of the selected time. Choose another "
            "time, or change trim_start and trim_end."
        )
    return kept


def _runs(deployment: Deployment, spans: Sequence[slice]) -> tuple[np.ndarray, np.ndarray, float]:
    """The first and stop rows of each unbroken stretch, and the mean step within them."""
    ordinary = deployment.raw.timeline.longest_step
    longest = max(ordinary, (_LONGEST_DROPOUT + 1.5) * deployment.interval)
    starts, stops, seconds, count = [], [], 0.0, 0
    for span in spans:
        edges = [np.array([span.start])]
        for first in range(span.start, span.stop, _CLOCK_PIECE):
            clock = deployment.raw.clock(slice(first, min(first + _CLOCK_PIECE + 1, span.stop)))
            steps = np.diff(clock) / 1e9
            edges.append(first + 1 + np.flatnonzero(steps > longest))
            seconds += float(steps[steps <= ordinary].sum())
            count += int(np.count_nonzero(steps <= ordinary))
        starts.append(np.concatenate(edges))
        stops.append(np.r_[starts[-1][1:], span.stop])
    interval = seconds / count if seconds else deployment.interval
    return np.concatenate(starts), np.concatenate(stops), interval
