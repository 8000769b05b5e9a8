"""Which way is flood in a deployment, from a bounded part of its record."""

import dataclasses
import functools

import numpy as np

from ..core.findings import EVERYTHING, Finding, caution, info
from ..science.frames.flow import turn
from ..science.tides.stage import Flood, find_flood
from .deployment import Deployment
from .kept import Shelf, is_edited, is_worth_remembering
from .qc.review import Review

_MOST_OFF_AXIS = 60.0
_WHOLE_RECORD_VALUES = 1_000_000
_RUNS, _RUN_LENGTH, _RUN_SPACING_SECONDS = 100, 32, 1800


def sampled_reviews(deployment: Deployment) -> list[Review]:
    return [Review(deployment, rows) for rows in _sampled_rows(deployment)]


def _sampled_rows(deployment: Deployment) -> list[slice]:
    """The whole of a short record, or enough of a long one to show its flow."""
    samples = deployment.samples
    pieces = [slice(0, samples)]
    if samples * deployment.cells > _WHOLE_RECORD_VALUES:
        # Half-hourly runs over the middle two days show the axis and its tie to the level.
        step = min(
            max(_RUN_LENGTH, int(_RUN_SPACING_SECONDS / deployment.interval)), samples // _RUNS
        )
        first = (samples - step * _RUNS) // 2
        pieces = [
            slice(s, s + min(step, _RUN_LENGTH)) for s in range(first, first + step * _RUNS, step)
        ]
    return pieces


@functools.lru_cache(maxsize=8)
def flood_of(deployment: Deployment) -> Flood:
    if not is_worth_remembering(deployment):
        return _found_flood(deployment)
    shelf, runs = Shelf(deployment, "flood"), _sampled_rows(deployment)
    kept = shelf.read()
    if kept and not is_edited(deployment, kept.recipe, slice(runs[0].start, runs[-1].stop)):
        return Flood(**kept.facts)
    flood = _found_flood(deployment)
    shelf.save({}, flood._asdict())
    return flood


def _found_flood(deployment: Deployment) -> Flood:
    reviews = sampled_reviews(deployment)
    velocity = np.concatenate([review.velocity for review in reviews])
    levels = [level for review in reviews if (level := review.series("sea_level")) is not None]
    return find_flood(
        np.concatenate([review.time for review in reviews]),
        velocity[:, 0],
        velocity[:, 1],
        deployment.setup.flood_direction,
        np.concatenate(levels) if levels else None,
    )


def flood_findings(deployment: Deployment) -> list[Finding]:
    """What a result that tells ebb from flood must say of how it did."""
    flood, stated = flood_of(deployment), deployment.setup.flood_direction
    toward = f"Flood toward {flood.bearing:.0f}°"
    if flood.source == "sea level":
        text = (
            f"{toward} is a guess, from the way the water flows while the sea level is rising or "
            "high; set flood_direction to be sure."
        )
        found = info("flood_from_sea_level", text, {"flood_direction": round(flood.bearing) % 360})
    elif stated is None:
        text = f"{toward} is an arbitrary choice, so ebb and flood may be swapped."
        found = caution("flood_arbitrary", text, asks="flood_direction").advising(
            "set flood_direction to say which is which."
        )
    elif (off_axis := abs(turn(stated, flood.bearing))) > _MOST_OFF_AXIS:
        text = (
            f"The flood_direction of {stated:.0f}° is {off_axis:.0f}° off the axis of the current "
            f"({flood.axis:.0f}° and {flood.axis + 180:.0f}°), so ebb and flood may be swapped."
        )
        found = caution("flood_off_axis", text, asks="flood_direction").advising("Check it.")
    else:
        return []
    return [dataclasses.replace(found, affects=EVERYTHING, deployments=(deployment.name,))]
