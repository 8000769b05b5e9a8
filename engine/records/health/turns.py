"""The health check of a moving platform's heading: the current must not jump when it turns."""

from collections.abc import Iterator

import numpy as np

from ...core.findings import CURRENTS, Finding, info
from ...science.frames.manoeuvres import Jumps, Stretch, current_jumps
from ...science.missing import known_mean
from ..deployment import Deployment
from ..qc.review import Review

_STRETCHES, _VALUES_IN_STRETCH = 8, 100_000
_LEAST_JUMP = 0.1
"""m/s."""
_LEAST_LEAK, _GREAT_LEAK = 0.05, 0.2
"""Of the boat's change of velocity. A heading that is 3° out leaks the first, and 11° the other."""
_STANDARD_ERRORS = 3.0


def measure_jumps(deployment: Deployment) -> Jumps | None:
    """From the whole of a short record, and from stretches spread over a long one."""
    if deployment.situation.reference == "fixed":
        return None
    length = max(64, _VALUES_IN_STRETCH // deployment.cells)
    spacing = max(length, deployment.samples // _STRETCHES)
    starts = range(0, deployment.samples, spacing)[:_STRETCHES]
    spans = [slice(start, min(start + length, deployment.samples)) for start in starts]
    return current_jumps([_stretch(Review(deployment, rows)) for rows in spans])


def _stretch(review: Review) -> Stretch:
    assert review.pings.platform_velocity is not None
    boat = review.pings.platform_velocity[review.own]
    water = review.velocity[:, 0] + 1j * review.velocity[:, 1]
    # The same cells throughout, or else a change of depth would pass for one of current.
    good = np.isfinite(water).sum(axis=0)
    seconds = (review.time - review.time[0]) / np.timedelta64(1, "s")
    return seconds, boat[:, 0] + 1j * boat[:, 1], known_mean(water[:, good >= 0.8 * good.max()])


def check_turns(deployment: Deployment) -> Iterator[Finding | str]:
    if (jumps := measure_jumps(deployment)) is None:
        return
    turns = "its one turn" if jumps.manoeuvres == 1 else f"{jumps.manoeuvres} turns"
    leak = abs(jumps.leak)
    if jumps.size < _LEAST_JUMP or leak < _LEAST_LEAK:
        yield f"The current does not jump with the boat, in {turns}."
        return
    title = f"The current jumps by {jumps.size:.2f} m/s when the boat turns"
    text = f"{title}. In {turns}, {leak:.0%} of the boat's own change of velocity shows in it."
    if leak < _STANDARD_ERRORS * jumps.leak_error:
        text += " It varies about as much by itself, so these turns cannot test the heading."
        yield info("turns_inconclusive", text, title=title)
        return
    by_bed = "bottom track" in deployment.situation.reference
    yield Finding(
        "unreliable" if leak > _GREAT_LEAK else "caution",
        "current_jumps_in_turns",
        f"{text} Check the heading and its alignment{', and the bottom track' * by_bed}. The "
        "Vessel track analysis measures what to set.",
        asks="velocity_reference" if by_bed else "heading_offset",
        affects=CURRENTS,
        title=title,
    )
