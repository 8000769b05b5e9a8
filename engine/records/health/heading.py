"""Findings on a record's heading: its north, its sources against each other, and the turns."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import TidewrightError
from ...core.findings import CURRENTS, Aspect, Finding, Level, caution, info
from ...science.frames.declination import declination_at
from ...science.frames.flow import turn
from ..corrections.heading import HeadingSource, heading_sources, is_magnetic
from ..sensors import Sensors
from ..situation import sample_rows

if TYPE_CHECKING:
    from ..deployment import Deployment

_AGREEMENT = 5.0
"""Degrees. A compass on a boat is seldom better than this."""
_MOUNT_ANGLE = 30.0
"""Degrees. A steady difference beyond this is the way that the head was mounted."""
_SAME_ANGLE = 10.0


def heading_findings(deployment: Deployment) -> Iterator[Finding]:
    instrument, source = deployment.instrument, deployment.situation.heading
    if deployment.setup.fixed_heading is not None:
        return
    if is_magnetic(deployment):
        if deployment.setup.declination is None and not instrument.declination_applied:
            yield _declination_not_set(deployment)
    elif source is None and instrument.frame != "earth":
        yield caution(
            "no_heading",
            "No heading was recorded, so 'north' is only the way that the head's mark points. "
            "Speeds hold.",
            asks="fixed_heading",
            affects=("direction",),
        ).advising("for directions, set fixed_heading.")
    elif deployment.setup.declination is not None:
        yield info("declination_unused", "The heading is true, so the declination is not added.")
    if source:
        yield from _on_alignment(deployment, source)
        yield from _on_agreement(deployment, source)


def _spoiled_by_heading(deployment: Deployment) -> tuple[Aspect, ...]:
    """A heading error turns the boat's velocity too, which GPS then fails to cancel."""
    return CURRENTS if "gps" in deployment.situation.reference else ("direction",)


def _local_declination(deployment: Deployment) -> float | None:
    with contextlib.suppress(TidewrightError):
        return declination_at(deployment.latitude, deployment.longitude, deployment.start)
    return None


def _declination_not_set(deployment: Deployment) -> Finding:
    text, remedy = "Declination is not set, so directions are magnetic, not true.", None
    if (degrees := _local_declination(deployment)) is not None:
        text += f" Here it was {abs(degrees):g}° {'east' if degrees >= 0 else 'west'}."
        remedy = {"declination": degrees}
    affects = _spoiled_by_heading(deployment)
    return caution("declination_not_set", text, remedy, "declination", affects=affects)


def _on_alignment(deployment: Deployment, source: HeadingSource) -> Iterator[Finding]:
    instrument, offset = deployment.instrument, deployment.setup.heading_offset
    alignment, affects = instrument.alignment, _spoiled_by_heading(deployment)
    if source.is_true and abs(alignment) > 2 * _SAME_ANGLE > 2 * abs(turn(offset, alignment)):
        yield caution(
            "alignment_twice",
            f"The file's alignment of {alignment:g}° is applied, and the heading_offset of "
            f"{offset:g}° adds as much again.",
            {"heading_offset": round(float(turn(offset, alignment)), 2)},
            affects=affects,
        )
    is_compass = not source.is_true and instrument.heading_source == "compass"
    turned_itself = instrument.frame in ("ship", "earth") and not instrument.turned_by_vmdas
    if alignment and is_compass and turned_itself and not offset:
        yield caution(
            "alignment_on_compass",
            f"The instrument turned its velocities by an alignment (EA) of {alignment:g}°, though "
            "it used its own compass, which needs none.",
            asks="heading_offset",
            affects=affects,
        ).advising(
            f"Unless that was meant to correct the compass, set heading_offset to {-alignment:g}°."
        )


def _on_agreement(deployment: Deployment, used: HeadingSource) -> Iterator[Finding]:
    """Each other source against the one in use, with the declination allowed for."""
    others = [s for s in heading_sources(deployment).values() if s != used]
    if deployment.instrument.heading_source == "entered":
        others = [source for source in others if source.is_true]
    runs = [Sensors(deployment, rows) for rows in sample_rows(deployment)] if others else []
    is_set = deployment.setup.declination is not None or deployment.instrument.declination_applied
    unset = 0.0 if is_set else _local_declination(deployment) or 0.0
    offset = deployment.setup.heading_offset
    for other in others:
        apart = np.concatenate([other.read(run) - used.read(run) for run in runs])
        apart = apart[np.isfinite(apart)] + unset * (used.is_true - other.is_true)
        if not apart.size:
            continue
        mean = float(np.angle(np.exp(1j * np.radians(apart)).mean(), deg=True))
        swing = float(np.percentile(np.abs(turn(apart, mean)), 90))
        # The offset may be there to correct the source in use, or to turn all of them alike.
        left = min(abs(mean), abs(float(turn(mean, offset))))
        if max(left, swing) <= _AGREEMENT:
            continue
        title = f"The headings disagree by {left:.0f}°" + f" ± {swing:.0f}°" * (swing >= 1)
        text = f"{title}. {used.label} is used, and {other.label.lower()} is not."
        level: Level = "caution"
        remedy: dict[str, str | float] | None = None
        if not used.is_true:
            remedy = {"heading_from": other.key} if other.is_true else None
        elif left > _MOUNT_ANGLE and not deployment.instrument.alignment:
            level, remedy = "unreliable", {"heading_offset": round(mean, 1)}
            text += " If the head's mark is not toward the bow, directions are that far out."
        else:
            text += " Iron nearby turns a compass; if there is none, check the head's alignment."
        affects = _spoiled_by_heading(deployment)
        yield Finding(
            level, "headings_disagree", text, remedy, "heading_from", affects, title=title
        )
