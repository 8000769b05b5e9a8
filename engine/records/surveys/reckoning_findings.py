"""What a survey's result says of its positions by dead reckoning."""

from collections.abc import Iterator

from ...core.figures import duration_text
from ...core.findings import Finding, caution, info
from ...science.surveys.reckoning import BLIND_SECONDS
from ..deployment import Deployment
from .dead_reckoning import Reckoning, has_heading

POSITIONS_LOCAL = "positions_local"
"""The code of the finding by which a result is known to have no latitudes."""
_LONG_PAUSE = 120.0
"""Seconds, which is longer than a crew waits at the bank between crossings."""
_MOST_ERROR = 25.0
"""Metres: a quarter of a racetrack's usual bin."""
_MOST_UNPLACED, _MOST_LOST = 0.05, 0.25
"""Shares of the samples."""
_CARRIED = "A moving bed carries such positions upstream."


def reckoning_findings(deployment: Deployment) -> Iterator[Finding]:
    if (found := deployment.reckoning) is None:
        return
    if found.start == "fix":
        yield from _on_dropouts(deployment, found)
        return
    name = deployment.name
    text = f"{name} has no GPS, so its positions are by dead reckoning from bottom track, "
    if found.start == "typed":
        text += f"starting at the latitude and longitude in its setup. {_CARRIED}"
        yield info("positions_reckoned", text)
    else:
        text += f"in local metres, with no latitude or longitude. {_CARRIED}"
        yield info(POSITIONS_LOCAL, text)
    if any(each.purpose in ("stationary test", "loop test") for each in deployment.transects):
        text = "Nothing says where a moving-bed test was made, so its place on a map is nominal."
        yield info("test_not_placed", text)
    if not has_heading(deployment):
        yield caution(
            "reckoning_without_heading",
            f"With no heading, the track of {name} is drawn as if the vessel never turned.",
        )
    if found.blind_seconds > BLIND_SECONDS or found.lost_share > _MOST_LOST:
        yield caution(
            "reckoning_blind",
            f"{name} has no bottom track in {found.lost_share:.0%} of its samples, and for up to "
            f"{duration_text(found.blind_seconds)} on end. The vessel's velocity was "
            "interpolated there, so distances and later positions may be off.",
        )
    if found.pause_seconds > _LONG_PAUSE:
        yield caution(
            "reckoning_paused",
            f"The record of {name} pauses for up to {duration_text(found.pause_seconds)}. The "
            "vessel is taken to have stayed put; if it moved, later positions are off by as much.",
        )


def _on_dropouts(deployment: Deployment, found: Reckoning) -> Iterator[Finding]:
    name, samples = deployment.name, deployment.samples
    if len(found.rows):
        text = (
            f"{len(found.rows):,} of the {samples:,} samples of {name} have no GPS fix, and are "
            "placed by dead reckoning from bottom track."
        )
        if found.misclosure:
            text += (
                f" That missed the next fix by at most {found.misclosure:.1f} m, which was "
                "spread along the way."
            )
        if (strayed := found.drift * found.open_seconds) >= 1:
            text += (
                f" For up to {duration_text(found.open_seconds)} it has no fix to close on, and "
                f"may stray by {strayed:,.0f} m."
            )
        # Midway, a closed reckoning is out by no more than about half of its misclosure.
        is_far = max(found.misclosure / 2, strayed) > _MOST_ERROR
        yield (caution if is_far else info)("positions_reckoned", f"{text} {_CARRIED}")
    if found.unplaced:
        yield (caution if found.unplaced > _MOST_UNPLACED * samples else info)(
            "samples_unplaced",
            f"{found.unplaced:,} of the {samples:,} samples of {name} are left out: they have no "
            "GPS fix, and no unbroken bottom track leads to one.",
        )
