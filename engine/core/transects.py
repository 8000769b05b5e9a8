"""What the crew recorded of each file of a vessel survey: its purpose, its edges, their choices."""

import dataclasses
import statistics
from collections.abc import Sequence
from typing import Any, Literal

Purpose = Literal["crossing", "stationary test", "loop test", "unstated"]
EDGE_COEFFICIENTS = {"triangular": 0.3535, "rectangular": 0.91}
"""Those of the USGS, which WinRiver II and QRev use."""


@dataclasses.dataclass(frozen=True)
class Edge:
    """The unmeasured water between one end of a crossing and its bank."""

    distance: float
    """Metres."""
    shape: Literal["triangular", "rectangular", "custom"]
    coefficient: float
    """C in discharge = C × speed × depth × distance, whatever the shape."""
    discharge: float | None = None
    """m³/s, where the crew typed a discharge in place of that estimate."""


@dataclasses.dataclass(frozen=True)
class Transect:
    """One file of a survey. None means that nothing says. Banks are named looking downstream."""

    file: str
    first: int = 0
    last: int = 0
    """Its first and last samples, in nanoseconds on the instrument's clock."""
    purpose: Purpose = "unstated"
    """The tests are for a moving bed. A file of unstated purpose may hold any track at all."""
    ticked: bool = True
    """Whether the crew chose to use it."""
    start_bank: Literal["left", "right"] | None = None
    left: Edge | None = None
    right: Edge | None = None
    edge_ensembles: int | None = None
    """How many ensembles at each end give the edge's speed and depth."""
    top: Literal["power", "constant", "three point"] | None = None
    bottom: Literal["power", "no slip"] | None = None
    exponent: float | None = None
    """How the crew extrapolated the profile to the surface and the bed."""
    draft: float | None = None
    declination: float | None = None
    heading_offset: float | None = None
    heading_from: Literal["compass", "ship"] | None = None
    """These four as the crew entered them. The import copies them to the setup, which is what
    is applied."""

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Transect":
        banks = [bank for bank in ("left", "right") if values[bank]]
        edges: dict[str, Any] = {bank: Edge(**values[bank]) for bank in banks}
        return cls(**(values | edges))


def usual_entries(transects: Sequence[Transect]) -> dict[str, Any]:
    """By setup key, what most of them have."""
    entries = {}
    for key in "draft", "declination", "heading_offset", "heading_from":
        values = [getattr(transect, key) for transect in transects]
        if values and (usual := statistics.mode(values)):
            entries[key] = usual
    return entries
