"""Lists a project's deployments and results with their findings, as plain data.

Checking a deployment's health takes far longer than reading the outcome, so the listing is stored.
"""

import contextlib
from collections.abc import Sequence
from typing import Any, NoReturn

from ..analyses.result import Result
from ..core.errors import Cancelled, TidewrightError
from ..core.findings import Finding, verdict_of
from ..core.setting_files import mark_of
from ..outputs import describe
from ..outputs.remedies import ways_to_mend
from ..records.deployment import Deployment
from ..records.health.check import check_whole_record
from ..records.kept import is_worth_keeping
from ..storage.store import DAMAGE
from . import stored_listing
from .holdings import Holdings
from .stored_listing import LISTING, Entry, Listing


def listing_of(project: Holdings) -> Listing:
    """The stored entries of unchanged deployments are used again."""
    with project.store.access() as hdf:
        stored = stored_listing.read_stored(hdf).get("deployments", ())
        present = {_fingerprint(each): each for each in project.deployments.values()}
    known = {each["fingerprint"]: each for each in stored if each["about"]["health_checked"]}
    deployments = []
    for fingerprint, deployment in present.items():
        entry = known.get(fingerprint) or _deployment_entry(project, deployment)
        deployments.append(entry | {"fingerprint": fingerprint})
    results = [_result_entry(project, result) for result in project.results.values()]
    return Listing(deployments=deployments, results=results)


def store_listing(project: Holdings) -> None:
    """Where that fails, as on a full disk, `info` is only slower."""
    paths = (path for r in project.results.values() for path in r.provenance.get("files", ()))
    files = {path: mark_of(path) for path in paths}
    with contextlib.suppress(TidewrightError, *DAMAGE):
        # Taken first, so that a change by another thread leaves the listing out of date.
        fingerprint = stored_listing.project_fingerprint(project.store)
        stored_listing.write_stored(project.store, listing_of(project), fingerprint, files)


def keep_listing_current(project: Holdings) -> None:
    """A script that makes a small project is spared the health checks that a first one takes."""
    with contextlib.suppress(TidewrightError, *DAMAGE):
        with project.store.access() as hdf:
            has_listing = LISTING in hdf
        if has_listing or any(map(is_worth_keeping, project.deployments.values())):
            store_listing(project)


def findings_entry(
    project: Holdings, item: Deployment | Result, findings: Sequence[Finding], **about: Any
) -> Entry:
    """Under 'about' goes what `info --json` prints; under 'mends', the ways to mend each one."""
    about |= {"verdict": verdict_of(findings), "findings": [f.as_dict() for f in findings]}
    return {"about": about, "mends": [list(ways_to_mend(f, item, project)) for f in findings]}


def _deployment_entry(project: Holdings, deployment: Deployment) -> Entry:
    findings, is_whole = _findings_at_hand(deployment)
    selections = list(project.state(deployment.name).selections)
    about = describe.as_json(deployment) | {"selections": selections, "health_checked": is_whole}
    table = describe.corrections_table(deployment)
    columns = {column.label: list(column.values) for column in table.columns}
    return findings_entry(project, deployment, findings, **about) | {
        "facts": describe.facts(deployment),
        "corrections": {"title": table.title, "columns": columns, "caption": table.caption},
    }


def _result_entry(project: Holdings, result: Result) -> Entry:
    return findings_entry(
        project,
        result,
        result.findings,
        name=result.name,
        analysis=result.analysis,
        deployments=[used["name"] for used in result.provenance["inputs"]],
        settings=result.settings,
        out_of_date=project.out_of_date(result),
    )


def _findings_at_hand(deployment: Deployment) -> tuple[list[Finding], bool]:
    """What is known with no pass through a large record, and whether that is everything."""

    def stop(_share: float) -> NoReturn:
        raise Cancelled  # a stored overview reports no progress, and a pass does so as it starts

    if not is_worth_keeping(deployment):
        return deployment.findings, True
    try:
        return check_whole_record(deployment, stop).findings, True
    except Cancelled:
        return deployment.quick_findings, False


def _fingerprint(deployment: Deployment) -> str:
    """Of all that is stored about it and about the records that it is linked to."""
    with deployment.raw.store.access() as hdf:
        own = stored_listing.deployment_fingerprint(hdf["deployments"][deployment.key])
    return stored_listing.fingerprint_of(own, *map(_fingerprint, deployment.links.values()))
