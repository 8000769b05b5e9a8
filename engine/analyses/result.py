"""A stored result, and what it was computed from."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from ..core.answers import Answer
from ..core.figures import Page
from ..core.findings import Finding, Verdict, findings_of, verdict_of
from ..core.lazy import lazy
from ..core.setting_files import mark_of
from ..core.settings import Field
from ..core.version import VERSION
from ..records.deployment import Deployment
from ..records.qc.recipe import Recipe
from ..records.selection import Selection, saved_selection
from ..records.setup import Setup
from .analysis import Control
from .registry import analysis_named
from .shared.surveys.local_metres import is_in_local_metres, maps_in_metres


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result:
    key: str
    name: str
    provenance: dict[str, Any]
    """The analysis, its settings, the version, and each deployment's inputs and selection."""
    load: Callable[[], xr.Dataset]
    stored_findings: list[Finding] | None = None
    """Known without loading the data. None in a trial, or where the file is damaged."""

    def __repr__(self) -> str:
        return f"<Result {self.name!r}>"

    @property
    def analysis(self) -> str:
        return self.provenance["analysis"]

    @property
    def settings(self) -> dict[str, Any]:
        return self.provenance["settings"]

    @property
    def fields(self) -> tuple[Field, ...]:
        """The declarations of its settings."""
        return analysis_named(self.analysis).settings.fields()

    @lazy
    def data(self) -> xr.Dataset:
        return self.load()

    @lazy
    def findings(self) -> list[Finding]:
        """What to know before trusting the numbers, the worst first."""
        return findings_of(self.data) if self.stored_findings is None else self.stored_findings

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    @property
    def notes(self) -> list[str]:
        return [finding.text for finding in self.findings]

    @lazy
    def controls(self) -> Sequence[Control]:
        return analysis_named(self.analysis).controls(self.data)

    def view(self, wanted: Mapping[str, int]) -> dict[str, int]:
        """Each control's position: as wanted if there is such an option, or else its default."""
        return {
            c.key: wanted[c.key] if 0 <= wanted.get(c.key, -1) < len(c.options) else c.default
            for c in self.controls
        }

    def pages(self, **view: int) -> Sequence[Page]:
        pages = analysis_named(self.analysis).present(self.data, self.view(view))
        return maps_in_metres(pages) if is_in_local_metres(self.findings) else pages

    def answer(self, pages: Sequence[Page] | None = None, /, **view: int) -> Answer:
        """Its verdict, headline numbers and best pictures. Give its `pages` if they are to hand."""
        pages = self.pages(**view) if pages is None else pages
        answer = analysis_named(self.analysis).answer(self.data, self.view(view), pages)
        faults = [finding for finding in self.findings if finding.level != "info"]
        return dataclasses.replace(answer, verdict=self.verdict, faults=faults)

    def changes(
        self,
        deployments: Mapping[str, Deployment],
        selections: Mapping[str, Mapping[str, Selection]],
    ) -> list[str]:
        """Why it is out of date, given the project's deployments and selections by key."""
        found = []
        for used in self.provenance["inputs"]:
            deployment = deployments.get(used["key"])
            if deployment is None:
                found.append(f"{used['name']} was deleted")
                continue
            if used["name"] != deployment.name:
                found.append(f"it calls {deployment.name} by its old name, {used['name']}")
            found += _input_changes(used, deployment)
            named = selections[deployment.key].get(used["selection_name"])
            if named is not None and named != saved_selection(used["selection"], used, deployment):
                found.append(f"the selection {used['selection_name']} changed")
        for path, mark in self.provenance.get("files", {}).items():
            # A file that is merely absent, as on another computer, has not changed.
            if mark_of(path) not in (None, mark):
                found.append(f"the file {Path(path).name} changed")
        if self.provenance["version"] != VERSION:
            found.append(f"it was computed by version {self.provenance['version']}")
        return found


def _input_changes(used: Mapping[str, Any], deployment: Deployment) -> list[str]:
    found = []
    if used["sources"] != deployment.inputs()["sources"]:
        found.append(f"the files of {deployment.name} changed")
    elif used.get("format", 1) != deployment.format:
        found.append(f"{deployment.name} was imported again")
    # Parsed, so that a setting added by a later version, at its default, is no change.
    before = Setup().changed(used["setup"])
    relinked = used["links"].keys() != deployment.links.keys()
    if relinked or before.without_links() != deployment.setup.without_links():
        found.append(f"the setup of {deployment.name} changed")
    if Recipe.from_dict(used["recipe"]) != deployment.recipe:
        found.append(f"the QC of {deployment.name} changed")
    for role in used["links"].keys() & deployment.links.keys():
        found += _input_changes(used["links"][role], deployment.links[role])
    return found
