"""Whether a moored instrument stayed in one place: lasting steps in depth, tilt and heading."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.digits import size_text
from ...core.figures import time_text
from ...core.findings import Finding
from ...science.running import angle_step
from ...science.tides.steps import TIDE_HOURS, lasting_steps, strength_after, turn_after
from ..corrections.head_motion import depth_steps
from ..deployment import Deployment
from ..qc import flags
from ..station_series import HOUR_NS, StationSeries
from ..summary import Arrays, Summary
from .tilt import SLIGHT_LEAN

MOVED = "frame_turned"
_SLIDE_DEGREES = 5.0
_TILT_DEGREES = 3.0
_MOST_SLIDES = 20
_MOST_GRADED = 4
_SAME_MOVE_COLUMNS = 5
_GREAT_TURN = 15.0
"""Degrees. A fixed rotor that is so far off the flow loses 10% of its power."""
_GREAT_CHANGE = 0.2
"""In power. The mix of two places is then over 10% from one of them."""


class _Step(NamedTuple):
    time: int
    """Of the first column after it, in nanoseconds."""
    words: str


def check_stability(deployment: Deployment, whole: Summary) -> Iterator[Finding | str]:
    arrays, lean = whole.arrays, deployment.situation.lean
    wet = ((arrays["flags.first"] & flags.OUT_OF_WATER) == 0).any(axis=1)
    if lean is not None and lean <= SLIGHT_LEAN:
        yield f"Tilt is about {lean:.0f}°."
    turns = _turns(arrays, wet)
    if turns is None:
        yield "The heading swings, as on a mooring line. The compass follows it."
    steps = [*_sinkings(arrays), *(turns or []), *([] if turns is None else _tilts(arrays, wet))]
    if not steps and turns is not None and "heading.min" in arrays and wet.sum() >= 12:
        yield "The frame did not move."
    moves: list[list[_Step]] = []
    reach = _SAME_MOVE_COLUMNS * max(whole.column_width, deployment.interval * 1e9)
    for step in steps:
        if same := next((m for m in moves if abs(m[0].time - step.time) <= reach), None):
            same.append(step)
        else:
            moves.append([step])
    flow = StationSeries.of(arrays, "flow")
    for count, move in enumerate(moves):
        ratio, turn = None, 0.0
        if flow is not None and count < _MOST_GRADED:
            at = int(np.searchsorted(flow.first, move[0].time))
            ratio = strength_after(flow.hours, flow.values, at)
            turn = 0.0 if ratio is None else turn_after(flow.values, at)
        yield _finding(move, ratio, turn)


def move_times(findings: list[Finding]) -> list[np.datetime64]:
    return sorted(np.datetime64(f.time) for f in findings if f.code == MOVED and f.time)


def _finding(move: list[_Step], ratio: float | None, turn: float) -> Finding:
    time = np.datetime64(move[0].time, "ns")
    title = f"The frame {' and '.join(step.words for step in move)} at {time_text(time)} UTC"
    if ratio is None:
        flow = "The record cannot show whether the flow differs between them"
    else:
        way = "stronger" if ratio > 1 else "weaker"
        flow = (
            f"For the same tide, the flow is about {abs(ratio - 1):.0%} {way} afterwards, and "
            f"its power {abs(ratio**3 - 1):.0%}"
            if abs(ratio - 1) >= 0.02
            else "For the same tide, the flow is about as strong at both"
        )
    if turn >= _SLIDE_DEGREES:
        flow += f". Its axis turns by {turn:.0f}°, which a disturbed compass would also cause"
    text = f"{title}. If it slid, a result that spans that time mixes two places. {flow}."
    is_great = ratio is not None and max(ratio, 1 / ratio) ** 3 - 1 > _GREAT_CHANGE
    return Finding(
        "unreliable" if is_great or turn > _GREAT_TURN else "caution",
        MOVED,
        text,
        affects=("speed", "direction", "level"),
        title=title,
        time=str(time),
    ).advising("Split the record there, and consider more ballast.")


def _sinkings(arrays: Arrays) -> Iterator[_Step]:
    if depth := StationSeries.of(arrays, "head_depth"):
        for at, metres in depth_steps(depth):
            way = "deeper" if metres > 0 else "shallower"
            yield _Step(int(depth.first[at]), f"went {size_text(abs(metres))} m {way}")


def _tilts(arrays: Arrays, wet: np.ndarray) -> Iterator[_Step]:
    for name, verb in ("pitch", "pitched"), ("roll", "rolled"):
        if f"{name}.min" in arrays:
            angle = (arrays[f"{name}.min"] + arrays[f"{name}.max"]) / 2
            known = wet & np.isfinite(angle)
            time, angle = arrays["time.min"][known], np.unwrap(angle[known], period=360)
            for at, degrees in lasting_steps(time / HOUR_NS, angle, _TILT_DEGREES):
                yield _Step(int(time[at]), f"{verb} {abs(degrees):.0f}°")


def _turns(arrays: Arrays, wet: np.ndarray) -> list[_Step] | None:
    """The greatest first, and only the greatest in any tide. None if the heading swings."""
    if "heading.min" not in arrays:
        return []
    known = wet & np.isfinite(arrays["heading.min"])
    low, high = arrays["heading.min"][known], arrays["heading.max"][known]
    if len(low) < 12:
        return []
    heading = np.where(high - low > 180, high, (low + high) / 2)
    spread = np.median(np.minimum(high - low, 360 - high + low))
    if np.median(np.abs(angle_step(heading))) + spread > 3:
        return None
    # A slide is a lasting step, so compare the level before each time with the level after.
    windows = np.lib.stride_tricks.sliding_window_view(np.unwrap(heading, period=360), 5)
    levels = np.median(windows, axis=1)
    steps = np.abs(levels[5:] - levels[:-5])
    runs = np.flatnonzero(np.diff(steps >= _SLIDE_DEGREES, prepend=False, append=False))
    if len(runs) // 2 > _MOST_SLIDES:
        return None
    peaks = [start + int(steps[start:stop].argmax()) for start, stop in runs.reshape(-1, 2)]
    turns: list[_Step] = []
    for peak in sorted(peaks, key=lambda peak: -steps[peak]):
        moment = peak + int(np.abs(angle_step(heading[peak : peak + 10])).argmax()) + 1
        time = int(arrays["time.min"][known][moment])
        if all(abs(time - greater.time) > TIDE_HOURS * HOUR_NS for greater in turns):
            turns.append(_Step(time, f"turned {steps[peak]:.0f}°"))
    return turns
