"""How a fault in a survey's velocity references, bottom track and GPS, reaches its results."""

from collections.abc import Callable

from ....core.findings import Finding, caution, unreliable
from ....records.deployment import Deployment


def affected_by(finding: Finding, _deployment: Deployment, _settings: object) -> bool:
    """Every survey loses the bed now and then. Those pings give no current, not a wrong one."""
    is_usual_loss = finding.code == "platform_velocity_unknown" and finding.level != "unreliable"
    aspects = {"speed", "direction", "level", "time"}
    return not (is_usual_loss or aspects.isdisjoint(finding.affects))


def speed_fault(share: float) -> Callable[..., Finding]:
    """The kind of finding for speeds that are wrong by a share."""
    return unreliable if abs(share) > 0.1 else caution
