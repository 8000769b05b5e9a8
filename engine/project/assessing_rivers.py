"""The standard assessment of a river: its yield, from a gauge."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..analyses.result import Result
from ..analyses.river_yield.settings import RiverYieldSettings
from ..core.progress import Progress, no_progress
from ..core.settings import refuse_unknown_keys
from ..outputs.report.subjects import keys_used
from ..records.deployment import Deployment
from ..records.setup import Setup

if TYPE_CHECKING:
    from .project import Project

_RATINGS, _CURVES = ("rating", "rating_file", "sections"), ("curve", "curve_file", "measured_curve")
_ASKED = ("rating", "rating_file", "curve", "curve_file", "diameter", "idle_months")
QUESTIONS = tuple(
    dataclasses.replace(field, matters=None)  # which goes by settings that are not asked for
    for field in RiverYieldSettings.fields()
    if field.key in _ASKED
)


def last_settings(project: Project, gauge: Deployment) -> RiverYieldSettings | None:
    yields = _yields_of(project, gauge)
    return RiverYieldSettings().changed(yields[-1].settings) if yields else None


def assess_gauge(
    project: Project, gauge: Deployment, keys: Mapping[str, Any], progress: Progress
) -> tuple[Result, RiverYieldSettings]:
    """Its latest yield, brought up to date; or, if `keys` change that, a new one beside it."""
    refuse_unknown_keys(keys, [*_ASKED, *Setup.key_names()])
    own = {key: value for key, value in keys.items() if key in _ASKED}
    before = last_settings(project, gauge) or RiverYieldSettings()
    # A rating or a curve takes the place of the last, however that one was given.
    replaced = [key for kind in (_RATINGS, _CURVES) if any(map(own.get, kind)) for key in kind]
    settings = before.changed({key: None for key in replaced if hasattr(before, key)} | own)
    if setup := {key: value for key, value in keys.items() if key not in own}:
        project.set_setup(gauge.name, **setup)
    yields = _yields_of(project, gauge)
    if yields and settings == before:
        return _current(project, yields[-1], progress), settings
    has_rating = any(getattr(settings, key) for key in _RATINGS)
    used = [gauge] if has_rating or not yields else project.inputs_of(yields[-1])
    names = [each.name for each in used]
    return project.run("river_yield", *names, progress=progress, **settings.as_dict()), settings


def run_with_mooring(
    project: Project, gauge: Deployment, mooring: Deployment, keys: Mapping[str, Any]
) -> Result:
    """A yield that has just these settings already is kept, or is replaced if out of date."""
    wanted = RiverYieldSettings().changed(keys)
    for result in _yields_of(project, gauge):
        if mooring.key in keys_used(result) and wanted.changed(result.settings) == wanted:
            return _current(project, result, no_progress)
    return project.run("river_yield", gauge.name, mooring.name, **keys)


def _yields_of(project: Project, gauge: Deployment) -> list[Result]:
    yields = (result for result in project.results.values() if result.analysis == "river_yield")
    return [result for result in yields if keys_used(result)[0] == gauge.key]


def _current(project: Project, result: Result, progress: Progress) -> Result:
    return project.recompute(result, progress=progress) if project.out_of_date(result) else result
