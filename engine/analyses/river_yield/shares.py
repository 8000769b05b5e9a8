"""How findings word and grade a share of the energy or of the days."""

from ...core.digits import size_text
from ...core.findings import Level

SLIGHT, GROSS = 0.02, 0.1
"""Shares of the annual energy. The second is what makes any result unreliable."""


def percent_text(share: float) -> str:
    return f"{size_text(100 * share, 0)}%" if abs(share) >= 0.001 else "under 0.1%"


def level_of(share: float) -> Level:
    return "unreliable" if share > GROSS else "caution" if share > SLIGHT else "info"
