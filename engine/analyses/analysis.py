"""How an analysis is declared. `registry.ANALYSES` lists them."""

from __future__ import annotations

import dataclasses
import enum
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..core.answers import Answer
from ..core.digits import level_format
from ..core.figures import Figure, Page
from ..core.findings import Aspect, Finding
from ..core.progress import Progress
from ..core.settings import Settings

if TYPE_CHECKING:
    import xarray as xr

    from ..records.deployment import Deployment
    from ..records.selected import Selected


class Question(enum.StrEnum):
    """What someone wants to know. Menus list the analyses under these, in this order."""

    CURRENT = "How strong is the current?"
    TURBINE = "What does a turbine do here?"
    TIDE = "What is the tide, and when is slack?"
    ROUGHNESS = "How rough is the water?"
    PLACES = "Where is the flow fastest?"
    DISCHARGE = "How much water passes?"
    MODEL = "What does a model say?"
    OTHER = "What else?"


@dataclasses.dataclass(frozen=True)
class Control:
    """A choice of what to look at in a result, such as a cell. It computes nothing."""

    key: str
    options: Sequence[str]
    """Each must make sense alone, as in 'Cell 3, height 4.7 m'."""
    default: int = 0
    is_slider: bool = False
    """The options are steps along one quantity, such as time."""


def cell_controls(result: xr.Dataset) -> list[Control]:
    """The choice of cell, starting at the position in the result's `cell` attribute."""
    if "cell" not in result.dims:
        return []
    labels = [f"Cell {number}" for number in result["cell"].values]
    if (vertical := result.attrs.get("vertical")) in result.coords:
        levels = zip(labels, result[vertical].values, strict=True)
        digits = level_format(result[vertical].values)
        labels = [f"{label}, {vertical} {level:z{digits}} m" for label, level in levels]
    return [Control("cell", labels, int(result.attrs.get("cell", 0)))]


AffectedBy = Callable[[Finding, "Deployment", Any], bool]


def resting_on(*aspects: Aspect) -> AffectedBy:
    return lambda finding, _deployment, _settings: not set(aspects).isdisjoint(finding.affects)


def _first_picture(_result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    figures = [item for page in pages for item in page.items if isinstance(item, Figure)]
    return Answer(pictures=figures[:1])


@dataclasses.dataclass(frozen=True)
class Analysis:
    """Everything that the window, the command line and the project need to know of one analysis.

    A result is a dataset of numbers, times and strings in which every variable has `units` and
    `long_name`. `with_findings` adds what the user must know to trust it.
    Its first variable decides the rows of its CSV export.
    """

    name: str
    title: str
    summary: str
    settings: type[Settings]
    compute: Callable[[Sequence[Selected], Any, Progress], xr.Dataset]
    """From the chosen data of each deployment and the settings, to the result."""
    present: Callable[[xr.Dataset, Mapping[str, int]], Sequence[Page]]
    """The tables and figures of a result, from it alone, given each control's position."""
    obstacle: Callable[[Deployment], str | None]
    """Why the analysis does not apply to a deployment, as a sentence; None if it does."""
    method: str = ""
    """A paragraph for the report, citing by author and year what `references` lists."""
    hint: str = ""
    """How to use it. The window shows this after the summary, and a report does not."""
    max_deployments: int = 1
    min_deployments: int = 1
    parts: str = "is compared with the others, each analysed alone, in the order ticked."
    """What several deployments are each used for, in words that follow the first one's name."""
    companion_obstacle: Callable[[Deployment], str | None] | None = None
    """As `obstacle`, for the deployments after the first, where they play another part."""
    controls: Callable[[xr.Dataset], Sequence[Control]] = cell_controls
    refine: Callable[[xr.Dataset, Any], xr.Dataset] | None = None
    """What `compute` would give, from a result whose settings differ only in `live` ones."""
    affected_by: AffectedBy = resting_on("speed", "direction", "level")
    """Whether a finding of one of its deployments belongs in a result with given settings."""

    takes_depth_average: bool = False
    """Whether it can work on a selection's one mean current, in place of the cells."""
    answer: Callable[[xr.Dataset, Mapping[str, int], Sequence[Page]], Answer] = _first_picture
    """What a result comes to, given each control's position and its pages to pick pictures from."""
    question: Question = Question.OTHER

    def obstacle_at(self, place: int, deployment: Deployment) -> str | None:
        return (self.companion_obstacle if place and self.companion_obstacle else self.obstacle)(
            deployment
        )
