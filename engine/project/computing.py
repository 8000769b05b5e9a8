"""Runs an analysis, and records what its result was computed from. Nothing here saves."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ..analysis import Analysis
from ..errors import TidewrightError
from ..progress import Progress
from ..result import Result
from ..selection import Selected, Selection
from ..setting_files import file_marks
from ..settings import Settings
from ..version import VERSION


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
        if data.attrs.get("notes") == current.data.attrs["notes"]:
            return data  # they hold the cautions already, so a drag need read no record
    else:
        for place, selected in enumerate(chosen):
            if obstacle := declared.obstacle_at(place, selected.deployment):
                raise TidewrightError(obstacle)
        data = declared.compute(chosen, settings, progress)
    settled = str(data.attrs.get("settled", "")).splitlines()
    notes = [note for selected in chosen for note in selected.notes if note not in settled]
    notes += str(data.attrs.get("notes", "")).splitlines()
    data.attrs["notes"] = "\n".join(dict.fromkeys(notes))
    return data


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
