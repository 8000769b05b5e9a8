"""What doubtful tilts do to the earth-frame speed, and what is lost by disregarding them."""

from collections.abc import Iterator

import numpy as np

from ...core.findings import CURRENTS, Finding, caution, unreliable
from ...science.frames.streamline import rise
from ...science.missing import known_mean
from ..deployment import Deployment
from ..frames import mean_stream_of, tilts_are_doubtful
from .tilt import TILT_SENSOR_RANGE

_SOME_POWER, _MUCH_POWER = 0.03, 0.1
"""Shares of the power density that are lost. The lesser is 1% of the speed."""
_LEAST_SPEED = 0.05
"""m/s. In slower water the mean flow has no direction to speak of."""


def check_tilts(deployment: Deployment) -> Iterator[Finding]:
    """A current is nearly level, and no rotation changes its size: so what rises is lost speed."""
    if not tilts_are_doubtful(deployment):
        return
    setup = deployment.setup
    if not setup.use_tilts:
        yield from _on_disregarded(deployment)
    earth, head = (known_mean(cells, axis=0) for cells in mean_stream_of(deployment))
    level, whole = np.hypot(*earth[:2]), np.linalg.norm(earth)
    if not whole > _LEAST_SPEED or (power_lost := 1 - (level / whole) ** 3) < _SOME_POWER:
        return
    title = f"Speeds are {1 - level / whole:.0%} low"
    text = (
        f"{title}, and power density {power_lost:.0%}. The head sees {whole:.2f} m/s, but "
        f"{'its tilts turn' if setup.use_tilts else 'taking it as level turns'} that "
        f"{abs(rise(earth)):.0f}° from the horizontal, which leaves {level:.2f} m/s."
    )
    remedy = None
    if setup.use_tilts and np.cos(np.radians(rise(head))) ** 3 > 1 - _SOME_POWER:
        text += f" The flow is within {np.ceil(abs(rise(head))):.0f}° of square to the head's axis,"
        text += " so the head was probably level."
        remedy = {"use_tilts": False}
    rate = unreliable if power_lost > _MUCH_POWER else caution
    found = rate("flow_not_level", text, remedy, affects=CURRENTS, title=title)
    yield found.advising("set use_tilts to no." if remedy else "")


def _on_disregarded(deployment: Deployment) -> Iterator[Finding]:
    lean, source = deployment.situation.lean or 0.0, deployment.situation.heading
    if lean > TILT_SENSOR_RANGE and source is not None and not source.is_true:
        title = "The compass rests on faulty tilts"
        yield unreliable(
            "compass_on_faulty_tilts",
            f"{title}. It is levelled by the same {lean:.0f}° that the setup disregards, so "
            "directions may be wrong by any amount, though speeds are not.",
            asks="fixed_heading",
            affects=("direction",),
            title=title,
        ).advising("Give fixed_heading if the head's bearing is known.")
