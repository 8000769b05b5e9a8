"""What a report is about: its records and results, each gathered once for all its parts."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ...analyses.registry import ANALYSES
from ...analyses.result import Result
from ...core.answers import Answer
from ...core.figures import Figure, Page, Table
from ...core.findings import Finding
from ...core.progress import Progress
from ...core.settings import Field
from ...records.deployment import Deployment
from ...records.health.check import Health, check_whole_record
from ...records.overview import overview
from ...records.quantities import usual_quantity
from ...records.selection import Selection
from ...records.summary import Summary
from ..open_project import OpenProject
from ..wording import labelled
from .blocks import Numbers, settings_by_label


@dataclasses.dataclass(frozen=True)
class Record:
    deployment: Deployment
    whole: Summary
    health: Health
    findings: list[Finding]
    """For the client, and so without their advice to the operator."""


@dataclasses.dataclass(frozen=True)
class Topic:
    """A result, or one site's part of a result that treats several sites alike."""

    result: Result
    owner: str | None
    """The key of the one deployment that it is about; None if it draws on several."""
    pages: Sequence[Page]
    answer: Answer
    findings: list[Finding]
    """For the client, as a record's are."""
    changes: list[str]
    """Why it is out of date."""
    used: list[Deployment]

    @property
    def selection(self) -> str:
        """Empty for the whole record."""
        # The cell that was picked is only where a result opens, and narrows nothing.
        keys = self.result.provenance["inputs"][0]["selection"] | {"cell": None}
        chosen = Selection().changed(keys).describe()
        return "" if chosen == Selection().describe() else chosen

    def title_under(self, site: str) -> str:
        """Under a site's heading, its name need not be said again."""
        return self.result.name.replace(f" of {site}", "") if self._is_alone else self.result.name

    @property
    def _is_alone(self) -> bool:
        return len(self.result.provenance["inputs"]) == 1

    def numbers(self, most: int | None = None, title: str = "") -> Numbers:
        answer, place = self.answer, self.answer.place
        site = next((each.name for each in self.used if each.key == self.owner), None)
        if site and (place == site or place.startswith(f"{site}, ")):
            place = place[len(site) + 2 :]  # a heading has named it
            place = place[:1].upper() + place[1:]
        place = "; ".join(filter(None, (place, self.selection)))
        headlines, is_stale = answer.headlines[:most], bool(self.changes)
        return Numbers(headlines, answer.verdict, is_stale, place, title, answer.caption)

    def settings(self, *, only_changed: bool) -> dict[str, str]:
        all_exist = len(self.used) == len(self.result.provenance["inputs"])
        fields = [f for f in self.result.fields if not all_exist or f.bears_on(self.used)]
        return settings_by_label(fields, self.result.settings, only_changed=only_changed)

    def marked(self, items: Sequence[Table | Figure]) -> Iterator[Table | Figure]:
        """Each may land on another page than the result's warning, so its title carries one."""
        marks = ["UNRELIABLE"] * (self.answer.verdict == "unreliable")
        marks += ["OUT OF DATE"] * bool(self.changes)
        for item in items:
            if not _shows_nothing(item):
                title = f"{', '.join(marks)}: {item.title}" if marks else item.title
                yield dataclasses.replace(item, title=title)


def _shows_nothing(item: Table | Figure) -> bool:
    """Empty, or all zeros, as is the power of a turbine that never turns."""
    if isinstance(item, Table):
        return item.rows == 0
    if item.is_empty or item.image or item.origin:
        return item.is_empty
    return all(_is_zero(s.x) for s in item.series) or all(_is_zero(s.y) for s in item.series)


def _is_zero(values: np.ndarray) -> bool:
    values = np.asarray(values)
    return values.dtype.kind == "f" and not np.nan_to_num(values).any()


def record_of(deployment: Deployment, progress: Progress) -> Record:
    whole = overview(deployment, usual_quantity(deployment), progress)
    health = check_whole_record(deployment)
    return Record(deployment, whole, health, _for_client(health.findings))


def _for_client(findings: Sequence[Finding], fields: Sequence[Field] = ()) -> list[Finding]:
    return labelled([finding.without_advice() for finding in findings], fields)


def in_order(results: Sequence[Result]) -> list[Result]:
    """As the analyses are listed, which runs from the plainest question to the finest."""
    order = {name: index for index, name in enumerate(ANALYSES)}
    return sorted(results, key=lambda result: order.get(result.analysis, len(order)))


def keys_used(result: Result) -> list[str]:
    return [used["key"] for used in result.provenance["inputs"]]


def topics_of(result: Result, project: OpenProject) -> Iterator[Topic]:
    """As the user left it in the window: the cell, layer or quantity that they chose to look at."""
    view = project.view().get(f"result {result.key}", {}).get("controls", {})
    keys = keys_used(result)
    views: dict[str | None, dict[str, int]] = {keys[0] if len(keys) == 1 else None: view}
    if any(c.key == "site" and len(c.options) == len(keys) for c in result.controls):
        views = {key: view | {"site": index} for index, key in enumerate(keys)}
    changes, used = project.out_of_date(result), project.inputs_of(result)
    findings = _for_client(result.findings, result.fields)
    for owner, controls in views.items():
        pages = result.pages(**controls)
        answer = result.answer(pages, **controls)
        yield Topic(result, owner, pages, answer, findings, changes, used)
