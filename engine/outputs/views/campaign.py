"""A campaign at a glance, as plain data: a map, a timeline, and a table of health and results."""

import dataclasses
import itertools
import re
from collections.abc import Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.figures import Axis, Changes, Column, Figure, Series, Table, duration_text
from ...core.findings import Verdict
from ...core.progress import Progress, no_progress, part_of
from ...records.deployment import Deployment
from ...records.health.check import check_whole_record
from ..open_project import OpenProject
from .campaign_map import areas_of, map_of, sites_of
from .campaign_numbers import headline_text

_LEAST_GAP = 1 / 500
"""Of a record's length. A shorter gap would not show on the timeline."""
_BAR_HALF_HEIGHT = 0.3
_LONGEST_NAME = 18
_BARS: dict[Verdict | None, tuple[str, int]] = {
    "sound": ("Sound", 2),
    "caution": ("Caution", 4),
    "unreliable": ("Unreliable", 1),
    None: ("", -1),
}
"""The legend's entry and the colour for each verdict of health."""


@dataclasses.dataclass(frozen=True)
class Campaign:
    """A click on any of its parts gives the key of a `deployment`."""

    map: Figure | None
    """Every deployment's place or track; None if none has a position."""
    area_maps: Sequence[Figure]
    """Where sites lie too far apart to be read on one map, a map of each area."""
    timeline: Figure
    table: Table
    verdicts: dict[Deployment, Verdict]


def campaign_of(
    project: OpenProject,
    names: Sequence[str] | None = None,
    progress: Progress = no_progress,
    *,
    checked: bool = True,
) -> Campaign:
    """Of all deployments, or those named. Unless `checked`, health and results are left out."""
    deployments = [project.deployment(n) for n in (project.deployments if names is None else names)]
    if not deployments:
        raise TidewrightError(f"{project.path.name} has no deployments. Import data first.")
    sites, note = sites_of(deployments, part_of(progress, 0, 0.3))
    verdicts = {}
    for index, deployment in enumerate(deployments if checked else []):
        share = part_of(progress, *(0.3 + 0.7 * n / len(deployments) for n in (index, index + 1)))
        share(0)
        verdicts[deployment] = check_whole_record(deployment, share).verdict
    areas, layers = areas_of(sites), project.backgrounds.layers
    return Campaign(
        map_of(sites, "Where", note, layers) if sites else None,
        [map_of(area, f"Around {area[0].name}", "", layers) for area in areas if len(areas) > 1],
        _timeline(deployments, verdicts),
        _table(project, deployments, verdicts),
        verdicts,
    )


def _timeline(deployments: Sequence[Deployment], verdicts: dict[Deployment, Verdict]) -> Figure:
    series = []
    for verdict, (label, colour) in _BARS.items():
        for row, deployment in enumerate(deployments):
            if verdicts.get(deployment) == verdict:
                starts, ends = _stretches(deployment)
                gap = np.full(len(starts), np.datetime64("NaT", "ns"))
                time = np.column_stack([starts, ends, ends, starts, gap]).ravel()
                height = row + _BAR_HALF_HEIGHT * np.array([-1, -1, 1, 1, np.nan])
                series.append(Series(time, np.tile(height, len(starts)), label, "area", colour))
                # An hour's survey among months of moorings is too thin a bar to see.
                series.append(Series(starts[:1], np.array([row]), style="points", colour=colour))

    def row_at(_time: np.datetime64, row: float) -> Changes:
        is_on_a_row = 0 <= round(row) < len(deployments)
        return {"deployment": deployments[round(row)].key} if is_on_a_row else {}

    names = _short_names([deployment.name for deployment in deployments])
    rows = Axis("", names=names, inverted=True, limits=(-0.6, len(names) - 0.4))
    return Figure("When", Axis("Time"), rows, series, picked=row_at)


def _stretches(deployment: Deployment) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of a record, between its long gaps."""
    timeline = deployment.raw.timeline
    gaps = np.array(sorted(timeline.gaps), np.int64).reshape(-1, 2)
    gaps = gaps[gaps[:, 1] - gaps[:, 0] > _LEAST_GAP * (timeline.last - timeline.first)]
    edges = deployment.to_utc(np.r_[timeline.first, gaps.ravel(), timeline.last])
    return edges[::2], edges[1::2]


def _short_names(names: Sequence[str]) -> tuple[str, ...]:
    """If they are long, without the words that they all start with."""
    alike = itertools.takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = re.sub(r"[^\W_]*$", "", "".join(letters[0] for letters in alike))
    if len(names) == 1 or not shared or shared in names or max(map(len, names)) <= _LONGEST_NAME:
        return tuple(names)
    return tuple(f"…{name.removeprefix(shared)}" for name in names)


def _table(
    project: OpenProject, deployments: Sequence[Deployment], verdicts: dict[Deployment, Verdict]
) -> Table:
    seconds = [(each.end - each.start) / np.timedelta64(1, "s") for each in deployments]
    health = [_BARS[verdicts[d]][0] if d in verdicts else "Checking…" for d in deployments]
    numbers = [headline_text(project, d) if d in verdicts else "" for d in deployments]
    return Table(
        "Deployments",
        [
            Column("Deployment", [each.name for each in deployments]),
            Column("Instrument", [each.instrument.model for each in deployments]),
            Column("Start (UTC)", np.array([each.start for each in deployments])),
            Column("Length", [duration_text(each) for each in seconds]),
            Column("Health", health),
            Column("Headline numbers", numbers),
        ],
        picked=lambda row: {"deployment": deployments[row].key},
    )
