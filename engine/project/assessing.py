"""The standard assessment of a site: which analyses it runs, and what it needs to be told."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..analyses.analysis import Analysis
from ..analyses.energy_yield.settings import YieldSettings
from ..analyses.registry import analysis_named
from ..analyses.result import Result
from ..analyses.shared.stations import USUAL_HUB_HEIGHT
from ..core.errors import Superseded, TidewrightError
from ..core.progress import Progress, part_of
from ..core.settings import Field, Settings, refuse_unknown_keys, setting
from ..outputs.report import Block, Thresholds, compose_report
from ..outputs.report.blocks import first_sentences
from ..outputs.report.standards.parts import is_river
from ..outputs.wording import with_labels
from ..records.deployment import Deployment
from ..records.selection import Selection
from ..records.setup import Setup
from . import assessing_rivers

if TYPE_CHECKING:
    from .project import Project

STANDARD_SET = ("metrics", "distribution", "profile", "yield", "harmonics", "turbulence", "waves")
_BY_CELL = ("harmonics", "turbulence")
"""These have no hub height, and open at a cell."""
REMEMBERED = "assessment"
"""Where, in a deployment's part of the project's view, its last assessment's settings are kept."""
_COMPUTING = 0.9
"""The analyses' share of the work, beside gathering the report."""
_ROTOR_SHARE = 0.5
"""Of the water depth. The usual rotor is made smaller where it would span more than this."""


@dataclasses.dataclass(frozen=True)
class AssessmentSettings(Settings):
    hub_height: float | None = setting(
        None,
        "Hub height",
        "Above the seabed. If not set, 10 m, or mid-depth in water under 20 m deep.",
        unit="m",
        minimum=0,
        maximum=11_000,
        unset="automatic",
    )
    diameter: float | None = setting(
        None,
        "Rotor diameter",
        "For the turbine yield. If not set, 16 m, or as much less as the water's depth requires.",
        unit="m",
        minimum=0.1,
        maximum=100,
        unset="automatic",
    )


@dataclasses.dataclass(frozen=True)
class Assessment:
    name: str
    """Of the deployment."""
    results: list[Result]
    skipped: dict[str, str]
    """Why each of the other analyses of the standard set was not run, by its title."""
    settings: Settings
    """For a gauge, those of its yield."""


def usual_title(name: str) -> str:
    return f"Site assessment: {name}"


def is_gauge(deployment: Deployment) -> bool:
    return "discharge" in deployment.variables and not deployment.instrument.measures_currents


def obstacle(deployment: Deployment) -> str | None:
    if is_gauge(deployment):
        return None
    if not deployment.instrument.measures_currents:
        return (
            f"A site assessment needs currents, and {deployment.name} has none. A river's can "
            "start from a gauge's discharge instead."
        )
    if deployment.situation.moving:
        return (
            f"A site assessment needs a fixed instrument, and {deployment.name} was on a moving "
            "platform. Run a survey's analyses, and then write a report."
        )
    return None


def questions(deployment: Deployment) -> list[Field]:
    """What bears on the results, and is given by neither the files nor the setup."""
    if is_gauge(deployment):
        return list(assessing_rivers.QUESTIONS)
    is_profile, keys = deployment.cells > 1, []
    if deployment.latitude is None or deployment.longitude is None:
        keys += ["latitude", "longitude"]
    if any(finding.code == "declination_not_set" for finding in deployment.quick_findings):
        keys.append("declination")
    is_afloat = deployment.setup.draft is not None
    if deployment.instrument.beams and "height" not in deployment.levels and not is_afloat:
        keys.append("mount_height")
    if deployment.setup.flood_direction is None:
        keys.append("flood_direction")
    keys += ["hub_height"] * is_profile + ["diameter"]
    fields = {field.key: field for field in (*Setup.fields(), *AssessmentSettings.fields())}
    return [fields[key] for key in keys]


def last_settings(project: Project, deployment: Deployment) -> Settings | None:
    if is_gauge(deployment):
        return assessing_rivers.last_settings(project, deployment)
    return _remembered(project, deployment)


def _remembered(project: Project, deployment: Deployment) -> AssessmentSettings | None:
    saved = project.view().get(deployment.key, {}).get(REMEMBERED)
    return None if saved is None else AssessmentSettings().changed(saved)


def assess(project: Project, name: str, keys: Mapping[str, Any], progress: Progress) -> Assessment:
    deployment = project.deployment(name)
    if is_gauge(deployment):
        result, used = assessing_rivers.assess_gauge(project, deployment, keys, progress)
        return Assessment(deployment.name, [result], {}, used)
    refuse_unknown_keys(keys, [*AssessmentSettings.key_names(), *Setup.key_names()])
    setup = {key: value for key, value in keys.items() if key in Setup.key_names()}
    before = _remembered(project, deployment)
    own = {key: value for key, value in keys.items() if key not in setup}
    settings = (before or AssessmentSettings()).changed(own)
    if reason := obstacle(deployment):
        raise TidewrightError(reason)
    project.store.require_writable()
    if setup:
        deployment = project.set_setup(name, **setup)
    settings = _filled_in(settings, deployment)

    results: list[Result] = []
    skipped: dict[str, str] = {}
    for index, analysis in enumerate(map(analysis_named, STANDARD_SET)):
        share = part_of(progress, index / len(STANDARD_SET), (index + 1) / len(STANDARD_SET))
        share(0)
        outcome = analysis.obstacle(deployment) or _run(
            project, analysis, deployment, settings, before, _hub_cell(results), share
        )
        if isinstance(outcome, Result):
            results.append(outcome)
        else:
            skipped[analysis.title] = with_labels(outcome, analysis.settings.fields())
    if is_river(deployment):
        river = analysis_named("river_yield")
        outcome = _run_on_river(project, deployment, settings)
        if isinstance(outcome, Result):
            results.append(outcome)
        else:
            skipped[river.title] = with_labels(outcome, river.settings.fields())
    if not results:
        raise TidewrightError(next(iter(skipped.values())))
    view = project.view()
    remembered = view.get(deployment.key, {}) | {REMEMBERED: settings.as_dict()}
    project.set_view(view | {deployment.key: remembered})
    # What follows the first sentence is advice to the user, and not for their client.
    reasons = {
        title: first_sentences(text.removeprefix(f"{deployment.name}: "))
        for title, text in skipped.items()
    }
    return Assessment(deployment.name, results, reasons, settings)


def assess_and_compose(
    project: Project,
    name: str,
    keys: Mapping[str, Any],
    title: str,
    progress: Progress,
    *,
    appendix: bool,
) -> tuple[Assessment, list[Block]]:
    """An assessment, and what its report says. `keys` may hold the report's thresholds too."""
    of_report = Thresholds.key_names()
    thresholds = Thresholds().changed({key: keys[key] for key in keys if key in of_report})
    keys = {key: value for key, value in keys.items() if key not in of_report}
    done = assess(project, name, keys, part_of(progress, 0, _COMPUTING))
    return done, compose_report(
        project,
        [done.name],
        [result.name for result in done.results],
        title or usual_title(done.name),
        part_of(progress, _COMPUTING, 1),
        appendix=appendix,
        skipped=done.skipped,
        thresholds=thresholds,
    )


def _filled_in(settings: AssessmentSettings, deployment: Deployment) -> AssessmentSettings:
    """The usual turbine, lowered and made smaller where the water is too shallow for it."""
    hub, diameter, depth = settings.hub_height, settings.diameter, deployment.usual_water_depth
    if hub is None:
        hub = min(USUAL_HUB_HEIGHT, round(depth / 2, 1)) if depth else USUAL_HUB_HEIGHT
    if diameter is None:
        fitting = [YieldSettings.diameter]
        if depth:
            fitting.append(round(_ROTOR_SHARE * depth, 1))
        diameter = max(min(fitting), 0.1)
    return AssessmentSettings(hub, diameter)


def _keys_for(analysis: Analysis, settings: AssessmentSettings, deployment: Deployment) -> dict:
    keys: dict[str, Any] = {"diameter": settings.diameter}
    if deployment.cells > 1:
        keys["hub_height"] = settings.hub_height
        if "height" in deployment.levels:
            keys["height"] = settings.hub_height
    return {key: value for key, value in keys.items() if key in analysis.settings.key_names()}


def _run(
    project: Project,
    analysis: Analysis,
    deployment: Deployment,
    settings: AssessmentSettings,
    before: AssessmentSettings | None,
    hub_cell: int | None,
    progress: Progress,
) -> Result | str:
    """The result, in place of the last assessment's; or else why the record cannot give one."""
    keys = _keys_for(analysis, settings, deployment)
    earlier = _stored(project, analysis, deployment, keys)
    cell = hub_cell if analysis.name in _BY_CELL else None
    if earlier and not project.out_of_date(earlier) and _selection(earlier).cell == cell:
        return earlier
    if not earlier and before:
        old = _keys_for(analysis, before, deployment)
        # Its cells may have had no heights then.
        unplaced = {key: value for key, value in old.items() if key != "height"}
        earlier = _stored(project, analysis, deployment, old) or _stored(
            project, analysis, deployment, unplaced
        )
    try:
        return project.run(
            analysis.name, deployment.name, progress=progress, replace=earlier, cell=cell, **keys
        )
    except TidewrightError as error:
        return _reason_to_skip(error)


def _run_on_river(
    project: Project, mooring: Deployment, settings: AssessmentSettings
) -> Result | str:
    """A river's yield, with the mooring as the rating of the project's only gauge."""
    gauges = [each for each in project.deployments.values() if is_gauge(each)]
    if len(gauges) != 1:
        return (
            "The flow runs one way, so a year's energy takes one gauge's record of discharge, "
            f"and the project has {len(gauges) or 'none'}."
        )
    keys = {"hub_height": settings.hub_height, "diameter": settings.diameter}
    try:
        return assessing_rivers.run_with_mooring(project, gauges[0], mooring, keys)
    except TidewrightError as error:
        return _reason_to_skip(error)


def _reason_to_skip(error: TidewrightError) -> str:
    if isinstance(error, Superseded) or isinstance(error.__cause__, OSError):
        raise error  # a fault of the project's file, and no reason to skip an analysis
    return str(error)


def _hub_cell(results: Sequence[Result]) -> int | None:
    """The cell at which the site metrics open: the usable one nearest the hub."""
    for result in results:
        if result.analysis == "metrics" and result.data.sizes["cell"] > 1:
            return int(result.data["cell"][result.data.attrs["cell"]])
    return None


def _selection(result: Result) -> Selection:
    return Selection().changed(result.provenance["inputs"][0]["selection"])


def _stored(
    project: Project, analysis: Analysis, deployment: Deployment, keys: Mapping[str, Any]
) -> Result | None:
    """A result of the whole of this record alone, with just these settings."""
    usual = analysis.settings()
    for result in project.results.values():
        used, *others = result.provenance["inputs"]
        if (
            (result.analysis, used["key"], others) == (analysis.name, deployment.key, [])
            and _selection(result).changed({"cell": None}) == Selection()
            and usual.changed(result.settings) == usual.changed(keys)
        ):
            return result
    return None
