"""The words beside each panel: which cell or mean it shows, and of which deployment."""

from ...engine.outputs.views.stack import Panel, cell_text
from ...engine.outputs.wording import with_labels
from ...engine.records.deployment import Deployment
from ...engine.records.summary import Summary
from ...widgets.review.marks import KeyLine
from ...widgets.review.time_panels import OTHER_COLOUR, OWN_COLOUR
from .overlay import Overlay

_LONGEST_NAME = 21
"""Characters that fit beside a line's mark."""


def key_lines(
    panel: Panel, deployment: Deployment, cell: int, summary: Summary | None, overlay: Overlay
) -> list[KeyLine]:
    other = overlay.other
    if other is None or panel not in overlay.counterparts:
        place, more, doubts = _place(panel, deployment, cell, summary, "")
        is_worth_saying = place and deployment.cells > 1
        return (
            [KeyLine(place[0].upper() + place[1:], more=more), *doubts] if is_worth_saying else []
        )
    entries = [(panel, deployment, cell, summary, OWN_COLOUR)]
    if theirs := overlay.counterparts[panel]:
        entries.append((theirs, other, overlay.cell, overlay.summaries.whole, OTHER_COLOUR))  # type: ignore[arg-type]
    lines = []
    for shown, owner, position, known, colour in entries:
        place, more, doubts = _place(shown, owner, position, known, overlay.matched_by)
        text = f"{short_name(owner)}: {place}" if place else short_name(owner)
        lines += [KeyLine(text, "line", colour, more=more), *doubts]
    if mismatch := _mismatch(panel, deployment, cell, overlay):
        lines.append(KeyLine(mismatch, colour="warning"))
    return lines


def short_name(deployment: Deployment) -> str:
    """Names that look alike mostly differ at their ends."""
    name, half = deployment.name, _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"


def _place(
    panel: Panel, deployment: Deployment, cell: int, summary: Summary | None, vertical: str
) -> tuple[str, str, list[KeyLine]]:
    """In a few words and in full, with any doubt about it."""
    if panel.kind in ("image", "sensor"):
        return "", "", []
    if not panel.depth_averaged:
        return cell_text(deployment, cell, vertical), "", []
    if summary is None or (average := summary.depth_average) is None:
        return "depth average", "", []
    finding = average.finding
    if average.is_whole:
        place = f"depth average, {average.usual_share:.0%} measured"
        doubt = f"{finding.level.capitalize()}: much is filled in"
    else:
        place, doubt = "mean of the good cells", "The water depth is not known"
    colour = "bad" if finding.level == "unreliable" else "warning"
    doubts = [] if finding.level == "info" else [KeyLine(doubt, colour=colour)]
    return place, with_labels(finding.text), doubts


def _mismatch(panel: Panel, deployment: Deployment, cell: int, overlay: Overlay) -> str:
    """Why the two lines are not of the same water, or there is only one."""
    other, theirs = overlay.other, overlay.counterparts[panel]
    assert other is not None
    if theirs is None:
        return f"{short_name(other)} has no such series"
    if other.end < deployment.start or deployment.end < other.start:
        return "They do not overlap in time"
    has_currents = deployment.instrument.measures_currents and other.instrument.measures_currents
    if panel.kind == "sensor" or panel.depth_averaged or not has_currents:
        return ""
    if not (vertical := overlay.matched_by):
        return "Heights are not matched"
    apart = abs(other.levels[vertical][overlay.cell] - deployment.levels[vertical][cell])
    size = max(deployment.cell_size or 0, other.cell_size or 0) or 1.0
    return f"The {vertical}s are {apart:.1f} m apart" if apart > size else ""
