"""Finds the time before an instrument was in place, and after it was lifted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...core.figures import time_text
from ...core.findings import EVERYTHING, Finding
from ..in_water import LEAST_DEPTH, NEAR_CELLS, senses_water
from ..pings import Pings
from ..situation import sample_rows
from . import measures

if TYPE_CHECKING:
    from ..deployment import Deployment
    from ..summary import Summary

Wetness = Callable[[Pings], np.ndarray]
"""For each sample, 1 in place, 0 not, and NaN if it does not say."""

_SETTLING_SECONDS = 90.0
_STEADY_SAMPLES = 4
_BRACKISH = 5.0
_SOME_KEPT, _MUCH_KEPT = 0.01, 0.1


def time_out_of_water(deployment: Deployment) -> tuple[float | None, float | None]:
    """Hours to trim at the start and at the end; None where the record is good to its edge."""
    runs = [Pings(deployment, rows) for rows in sample_rows(deployment)]
    for find in _by_depth, _by_signal, _by_salinity:
        if (wetness := find(deployment, runs)) is not None:
            return _hours_dry(deployment, wetness, 1), _hours_dry(deployment, wetness, -1)
    return None, None


def _by_depth(deployment: Deployment, runs: list[Pings]) -> Wetness | None:
    """In place means no shallower than the tide could make it."""
    if deployment.situation.sensor_depth is None:
        return None
    depths = np.concatenate([measures.per_ping(run, "sensor_depth") for run in runs])
    depths = depths[np.isfinite(depths)]
    deep = np.percentile(depths, 95)
    if deep < (1 if deployment.situation.looks_up or deployment.cells == 1 else 3):  # on a hull
        return None
    return _above("sensor_depth", max(0.3, _far_below(depths[depths > 0.6 * deep], 1.0)))


def _by_signal(deployment: Deployment, runs: list[Pings]) -> Wetness | None:
    """With no pressure, in place means that the nearest cells hear the water."""
    if not deployment.instrument.beams or not deployment.variables & {"correlation", "echo"}:
        return None

    def wetness(pings: Pings) -> np.ndarray:
        has_velocity = np.isfinite(pings.speed[:, :NEAR_CELLS]).mean(axis=1) >= 0.5
        return (has_velocity & senses_water(deployment, pings.__getitem__)).astype(float)

    return wetness if np.concatenate([wetness(run) for run in runs]).mean() > 0.3 else None


def _by_salinity(deployment: Deployment, runs: list[Pings]) -> Wetness | None:
    """A cell in air, or in a rinsing tub, reads far fresher than it did in the sea."""
    if "conductivity" not in deployment.variables:
        return None
    salinities = np.concatenate([measures.per_ping(run, "salinity") for run in runs])
    salinities = salinities[salinities > _BRACKISH]
    if len(salinities) < 10:
        return None
    return _above("salinity", max(_BRACKISH / 2, _far_below(salinities, 5.0)))


def _far_below(values: np.ndarray, least: float) -> float:
    """A level that the tide does not reach, even at springs.

    It rests on quartiles, since a frame may hang for a while on its way down.
    """
    low, high = np.percentile(values, [25, 75])
    return float(low - max(least, 2 * (high - low)))


def _above(name: str, level: float) -> Wetness:
    return lambda pings: np.heaviside(measures.per_ping(pings, name)[:, 0] - level, 0)


def _hours_dry(deployment: Deployment, wetness: Wetness, order: int) -> float | None:
    timeline, bounds = deployment.raw.timeline, deployment.time_in_water.bounds
    dry_samples = bounds.start if order == 1 else deployment.samples - bounds.stop
    for rows in deployment.blocks_of(bounds)[::order]:
        pings = Pings(deployment, rows)
        state = wetness(pings)[::order]
        steady = min(_STEADY_SAMPLES, len(state))
        settled = np.flatnonzero(np.convolve(state == 1, np.ones(steady), "valid") == steady)
        dry_samples += int(np.count_nonzero(state[: settled[0] if settled.size else None] == 0))
        if settled.size and dry_samples:
            edge = timeline.first if order == 1 else timeline.last
            seconds = abs(int(pings.clock[::order][settled[0]]) - edge) / 1e9
            # The first sample at depth may still average in the way down.
            settling = min(_SETTLING_SECONDS, (timeline.last - timeline.first) / 1e9 / 10)
            margin = max(settling, deployment.interval / 2)
            if _is_at_rest(pings, settled[0], order):
                margin = -deployment.interval / 2
            hours = (seconds + margin) / 3600
            scale = 10 ** (2 if hours >= 1 else 4)
            return math.ceil(hours * scale) / scale
        if settled.size:
            break
    return None


def _is_at_rest(pings: Pings, first: int, order: int) -> bool:
    """A lone ping averages nothing in, so it is good if it is as deep as the next, long after."""
    deployment, depths = pings.deployment, pings.sensor_depth
    is_lone = deployment.instrument.pings_per_sample == 1
    if depths is None or not is_lone or deployment.interval < 2 * _SETTLING_SECONDS:
        return False
    pair = depths[::order][first : first + 2]
    return len(pair) == 2 and bool(np.ptp(pair) < LEAST_DEPTH)


def deck_time_kept(deployment: Deployment, whole: Summary) -> Iterator[Finding]:
    """Where the recipe lets time on deck through, as one that was fitted to that time does."""
    arrays, bounds = whole.arrays, deployment.time_in_water.bounds
    if bounds == slice(0, deployment.samples):
        return
    kept = (arrays["samples.sum"][:, None] - arrays["rejected.sum"]).sum(axis=1)
    first, last = (
        deployment.to_utc(deployment.raw.clock(slice(row, row + 1)))[0]
        for row in (bounds.start, bounds.stop - 1)
    )
    for key, when, moment, is_dry in (
        ("trim_start", "before", first, arrays["time.max"] < first.astype(np.int64)),
        ("trim_end", "after", last, arrays["time.min"] > last.astype(np.int64)),
    ):
        if (share := kept[is_dry].sum() / max(1, kept.sum())) > _SOME_KEPT:
            hours = time_out_of_water(deployment)[key == "trim_end"]
            title = f"{share:.0%} of the data that QC keeps are from out of the water"
            yield Finding(
                "unreliable" if share > _MUCH_KEPT else "caution",
                "deck_time_kept",
                f"{title}. They lie {when} {time_text(moment)} UTC, and may lower means by as "
                "much.",
                {key: hours} if hours else None,
                affects=EVERYTHING,
                title=title,
                time=str(moment),
            ).advising("Trim them, or choose the QC preset again.")
