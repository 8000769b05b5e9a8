"""Whether the speed of sound that an instrument assumed suits the water that it was in."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.findings import Aspect, Finding, Level
from ...science.running import finite_median
from ..corrections.sound_speed import assumed_speed, can_be_scaled, in_water, knows_water, speed_in
from ..deployment import Deployment
from ..qc.review import Review
from ..sensors import Sensors
from ..situation import sample_rows

_SEA, _SALTIEST = 35.0, 41.0
_NOTABLE, _SERIOUS = 0.01, 0.032
"""Errors in speed. The first is an ADCP's stated accuracy, and the second is 10% in power."""
_FRESH_BELOW, _SALT_ABOVE = 5.0, 20.0
_DEEPEST_RIVER, _FRESH_FREEZES = 60.0, -0.5
"""Metres and °C. Deeper or colder water is taken to be the sea."""
_TIDAL_DAY, _HALF_TIDE = 25 * 3600, 6 * 3600
"""Seconds in which any tide must turn, and in which one can."""
_FLOWING = 0.25
"""m/s."""
_GOLDEN = (5**0.5 - 1) / 2
_FIRST_LOOK, _FULL_LOOK = 8, 32
_VALUES_A_LOOK, _SENSORS = 30_000, 10
"""The values that can be reviewed in the time of one short look, and what a sample's sensors cost
in cells. A small record is quicker reviewed whole."""
_CELLS_WANDER = 0.02


def check_sound_speed(deployment: Deployment) -> Iterator[Finding]:
    sound, instrument = deployment.sound_speed, deployment.instrument
    if sound.cell_wander > _CELLS_WANDER and deployment.cells > 1:
        yield _finding(
            "caution",
            "cells_wander",
            "The speed of sound changes through the record",
            f"Each cell is given its usual range, and at times lay {sound.cell_wander:.1%} nearer "
            "or farther.",
            affects=("level",),
        )
    if sound.true is not None or instrument.phased_array:
        return
    if not knows_water(deployment):
        if can_be_scaled(instrument):
            yield from _on_assumption(deployment)
    elif can_be_scaled(instrument):
        yield _finding(
            "caution",
            "sound_speed_not_corrected",
            "Velocities are not corrected for the speed of sound",
            "That takes the speed that the instrument used, a temperature and a salinity, and one "
            "is missing. Sea water's speed in a river makes them 3% too fast.",
            asks="density_from" if "temperature" not in deployment.variables else "",
        )
    else:
        yield _finding(
            "info",
            "sound_speed_not_corrected",
            "These velocities were processed before",
            "They are not scaled for the speed of sound, as that may have been done. The salinity "
            "serves for depth and density only.",
        )


def _on_assumption(deployment: Deployment) -> Iterator[Finding]:
    runs = [Sensors(deployment, rows) for rows in sample_rows(deployment)]
    wet = in_water(runs)
    assumed, fresh, sea = np.concatenate(
        [[assumed_speed(run), speed_in(run, 0.0), speed_in(run, _SEA)] for run in runs], axis=1
    )[:, wet]
    known = np.isfinite(assumed + sea)
    if not known.any():
        return
    assumed, fresh, sea = assumed[known], fresh[known], sea[known]
    # The speed is all but linear in salinity.
    implied = float(np.median(_SEA * (assumed - fresh) / (sea - fresh)))
    entered = deployment.instrument.salinity_entered
    if np.ptp(assumed) == 0:  # it may be a fixed speed, which was meant for the sea or a river
        likely = min(entered or 0.0, 0.0, _SEA, key=lambda salinity: abs(salinity - implied))
    else:
        likely = min(max(implied, 0.0), _SALTIEST) if entered is None else entered
    errors = assumed / (fresh + (sea - fresh) * likely / _SEA) - 1
    in_fresh, in_sea = (float(np.median(assumed / water)) - 1 for water in (fresh, sea))
    if (worst := float(np.percentile(np.abs(errors), 90))) > _NOTABLE:
        varies = f" It is {worst:.1%} out at times." if np.ptp(errors) > _NOTABLE else ""
        yield _finding(
            "unreliable" if min(abs(in_fresh), abs(in_sea)) > _SERIOUS else "caution",
            "sound_speed_misfits",
            f"The instrument's speed of sound, {np.median(assumed):.0f} m/s, does not fit the "
            "water's temperature and depth",
            f"In sea water, {_effect(in_sea)}; in fresh, {_effect(in_fresh)}.{varies}",
            asks="salinity",
        ).advising("Give the salinity to correct them.")
    elif likely > _SALT_ABOVE and _could_be_river(deployment, runs):
        yield from _on_salt(deployment, in_fresh)
    elif likely < _FRESH_BELOW and _seconds(deployment) > _HALF_TIDE and _reverses(deployment):
        yield _finding(
            "caution",
            "fresh_water_assumed",
            "The flow turns like a tide, but the instrument assumed fresh water",
            f"In sea water, {_effect(in_sea)}.",
            asks="salinity",
        ).advising("Give the salinity: 0 if this is a tidal river.")


def _on_salt(deployment: Deployment, in_fresh: float) -> Iterator[Finding]:
    if not (_runs_one_way(deployment, _FIRST_LOOK) and _runs_one_way(deployment, _FULL_LOOK)):
        return
    if_fresh = f"If the water was fresh, {_effect(in_fresh)}."
    if _seconds(deployment) > _TIDAL_DAY:
        yield _finding(
            "caution",
            "sea_water_assumed",
            "The flow never turns, as in a river, but the instrument assumed sea water",
            if_fresh,
            asks="salinity",
        ).advising("set salinity to 0. If it is an ocean current, give its salinity.")
    else:
        yield _finding(
            "info",
            "sea_water_assumed",
            "The instrument assumed sea water",
            f"The flow does not turn, but the record is too short to tell a river from a tide. "
            f"{if_fresh}",
            asks="salinity",
        ).advising("set salinity to 0.")


def _could_be_river(deployment: Deployment, runs: list[Sensors]) -> bool:
    situation = deployment.situation
    depth = max(situation.sensor_depth or 0.0, situation.boundary_range or 0.0)
    temperature = finite_median(np.concatenate([run["temperature"] for run in runs]))
    return depth < _DEEPEST_RIVER and (temperature or 0.0) > _FRESH_FREEZES


def _seconds(deployment: Deployment) -> float:
    """In the water, as far as pressure can tell."""
    wet = in_water([Sensors(deployment, rows) for rows in sample_rows(deployment)])
    return float((deployment.end - deployment.start) / np.timedelta64(1, "s") * wet.mean())


def _currents(deployment: Deployment, count: int) -> np.ndarray:
    """Means of up to a minute, at uneven steps so that they cannot keep time with the tide."""
    length = int(np.clip(60 / (deployment.interval or 60), 1, min(32, deployment.samples)))
    places = (np.arange(count) * _GOLDEN + 0.5) % 1
    is_small = deployment.samples * (deployment.cells + _SENSORS) < count * _VALUES_A_LOOK
    whole = Review(deployment, slice(0, deployment.samples)) if is_small else None
    means = []
    for start in np.unique((places * (deployment.samples - length)).astype(int)).tolist():
        rows = slice(start, start + length)
        velocity = whole.velocity[rows] if whole else Review(deployment, rows).velocity
        current = velocity[:, 0] + 1j * velocity[:, 1]
        if (good := np.isfinite(current)).any():
            means.append(current[good].mean())
    return np.array(means, complex)


def _runs_one_way(deployment: Deployment, count: int) -> bool:
    currents = _currents(deployment, count)
    if not len(currents):
        return count < _FULL_LOOK
    mean = currents.mean()
    return bool(abs(mean) > _FLOWING and np.mean((currents * mean.conjugate()).real > 0) > 0.95)


def _reverses(deployment: Deployment) -> bool:
    currents = _currents(deployment, _FULL_LOOK)
    if len(currents) < _FIRST_LOOK:
        return False
    along = (currents * np.exp(-0.5j * np.angle((currents**2).sum()))).real
    return bool(min(np.mean(along > _FLOWING), np.mean(along < -_FLOWING)) > 0.15)


def _effect(error: float) -> str:
    way = "high" if error > 0 else "low"
    return f"speeds are {abs(error):.1%} too {way} and power {abs((1 + error) ** 3 - 1):.0%}"


def _finding(
    level: Level,
    code: str,
    title: str,
    detail: str,
    affects: tuple[Aspect, ...] = ("speed", "fluctuations"),
    **more: Any,
) -> Finding:
    return Finding(level, code, f"{title}. {detail}", affects=affects, title=title, **more)
