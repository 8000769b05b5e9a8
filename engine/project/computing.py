"""Runs an analysis, and records what its result was computed from. Nothing here saves."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ..analyses.analysis import Analysis
from ..analyses.result import Result
from ..analyses.shared.surveys.local_metres import without_invented_degrees
from ..core.errors import TidewrightError
from ..core.findings import by_deployment, findings_of, with_findings
from ..core.progress import Progress
from ..core.setting_files import file_marks
from ..core.settings import Settings
from ..core.version import VERSION
from ..records.selected import Selected
from ..records.selection import Selection


def check_count(declared: Analysis, names: Sequence[str]) -> None:
    least, most = declared.min_deployments, declared.max_deployments
    if not least <= len(names) <= most or len(set(names)) < len(names):
        count = f"{least}{f' to {most}' * (most > least)} different deployments"
        count = "one deployment" if most == 1 else count
        raise TidewrightError(f"{declared.name} takes {count}.")


def compute(
    declared: Analysis,
    chosen: Sequence[Selected],
    settings: Settings,
    progress: Progress,
    current: Result | None,
) -> xr.Dataset:
    """`current` is a result that is not out of date, and may need only refining."""
    if declared.refine and current and _only_live_changes(current, chosen, settings):
        data = declared.refine(current.data, settings)
        if data.attrs.get("findings") == current.data.attrs["findings"]:
            return data  # it holds the deployments' findings already, so a drag reads no record
    else:
        for place, selected in enumerate(chosen):
            if obstacle := declared.obstacle_at(place, selected.deployment):
                raise TidewrightError(obstacle)
            if selected.selection.depth_average and not declared.takes_depth_average:
                raise TidewrightError(
                    f"{declared.title} works on the cells themselves. Set depth_average to no."
                )
        data = declared.compute(chosen, settings, progress)
        data = without_invented_degrees(data, [selected.deployment for selected in chosen])
    inherited = {
        selected.name: [
            finding
            for finding in selected.findings(lambda _share: progress(1.0))
            if declared.affected_by(finding, selected.deployment, settings)
        ]
        for selected in chosen
    }
    return with_findings(data, [*by_deployment(inherited), *findings_of(data)])


def provenance_of(
    declared: Analysis, chosen: Sequence[Selected], settings: Settings, selection_name: str | None
) -> dict[str, Any]:
    inputs = [
        {
            "key": selected.deployment.key,
            "name": selected.name,
            **selected.deployment.inputs(),
            "selection": selected.selection.as_dict(),
            "selection_name": selection_name,
        }
        for selected in chosen
    ]
    return {
        "analysis": declared.name,
        "settings": settings.as_dict(),
        "inputs": inputs,
        "files": file_marks(settings),
        "version": VERSION,
    }


def _only_live_changes(old: Result, chosen: Sequence[Selected], settings: Settings) -> bool:
    before = type(settings)().changed(old.settings)
    fixed = [field.key for field in settings.fields() if not field.live]
    used = [(i["key"], Selection().changed(i["selection"])) for i in old.provenance["inputs"]]
    same_data = used == [(selected.deployment.key, selected.selection) for selected in chosen]
    return same_data and all(getattr(before, key) == getattr(settings, key) for key in fixed)
