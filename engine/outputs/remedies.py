"""What a finding's remedy would change, in the project as it now is."""

from collections.abc import Iterator
from typing import Literal, TypedDict

from ..analyses.result import Result
from ..core.findings import Finding
from ..core.settings import Field
from ..records.deployment import Deployment
from ..records.health.stability import MOVED
from .open_project import OpenProject
from .wording import DEPLOYMENT_FIELDS


class Mend(TypedDict):
    """A step that would mend a finding, as the command line takes it. Fit for JSON."""

    kind: Literal["remedy", "split", "set", "run again"]
    deployment: str
    keys: dict[str, str]


def ways_to_mend(
    finding: Finding, item: Deployment | Result, project: OpenProject
) -> Iterator[Mend]:
    is_for_analysis = asked_of_analysis(finding, item) is not None
    asked = {finding.asks: "VALUE"}
    for deployment in subjects(finding, item, project):
        if has_remedy(finding) and finding.remedy:
            keys = {k: "off" if v is None else str(v) for k, v in finding.remedy.items()}
            yield Mend(kind="remedy", deployment=deployment.name, keys=keys)
        elif finding.code == MOVED:
            yield Mend(kind="split", deployment=deployment.name, keys={})
        elif finding.asks in DEPLOYMENT_FIELDS and not is_for_analysis:
            yield Mend(kind="set", deployment=deployment.name, keys=asked)
    if is_for_analysis:
        yield Mend(kind="run again", deployment="", keys=asked)


def subjects(finding: Finding, item: Deployment | Result, project: OpenProject) -> list[Deployment]:
    """The deployments that a finding is about: renamed since or not, but none that was deleted."""
    if isinstance(item, Deployment):
        return [item]
    inputs = item.provenance["inputs"]
    keys = {used.get("name_in_findings", used["name"]): used["key"] for used in inputs}
    wanted = [keys.get(name) for name in finding.deployments or list(keys)[:1]]
    return [deployment for deployment in project.inputs_of(item) if deployment.key in wanted]


def has_remedy(finding: Finding) -> bool:
    """A later version may have saved one with keys that this one lacks."""
    return bool(finding.remedy and finding.remedy.keys() <= DEPLOYMENT_FIELDS.keys())


def asked_of_analysis(finding: Finding, item: Deployment | Result) -> Field | None:
    """The result's own setting that a finding asks for, if it does not mean a deployment's."""
    if isinstance(item, Deployment) or (finding.deployments and finding.asks in DEPLOYMENT_FIELDS):
        return None
    return next((field for field in item.fields if field.key == finding.asks), None)
