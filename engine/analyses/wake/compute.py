"""From the deployments and settings to the result."""

import collections
import contextlib
import tempfile
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import findings_of, with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ..shared.stations import each_site
from . import extraction, findings, stations, variables
from .afloat import read_afloat
from .choices import apply_choices
from .drifts import Drift, Split, split
from .energy import column_variables, energy_loss
from .grid import Frame, frame_of, grid_for
from .maps import map_case
from .recovery import hub_layer, recovery
from .settings import Role, WakeSettings, role_of
from .steadiness import steadiness
from .tide import Reference

MOST_CASES, MOST_DRIFTS = 8, 5000
_DRAWN = "rotor_width", "rotor_height", "density"
_BOX = "box_x_from", "box_x_to", "box_y_from", "box_y_to"


def compute(
    selections: Sequence[Selected], settings: WakeSettings, progress: Progress
) -> xr.Dataset:
    roles: dict[Role, list[Selected]] = collections.defaultdict(list, {"case": [selections[0]]})
    for selected in selections[1:]:
        roles[role_of(selected.deployment)].append(selected)
    for role, members in roles.items():
        if role in ("reference", "gauge") and len(members) > 1:
            names = " and ".join(selected.name for selected in members)
            raise TidewrightError(f"{names} would each be the {role}. Choose one of them.")
    with contextlib.ExitStack() as files:
        splits = []
        for selected, share in each_site(roles["case"], part_of(progress, 0, 0.5)):
            source = read_afloat(selected, files.enter_context(tempfile.TemporaryFile()), share)
            splits.append(split(source, settings.platform, settings.tow_speed))
            if not splits[-1].drifts:
                raise findings.no_drifts(source)
        return refine(_mapped(splits, roles, settings, part_of(progress, 0.5, 1)), settings)


def _mapped(
    splits: Sequence[Split],
    roles: dict[Role, list[Selected]],
    settings: WakeSettings,
    progress: Progress,
) -> xr.Dataset:
    drifts = [drift for each in splits for drift in each.drifts]
    if len(drifts) > MOST_DRIFTS:
        raise TidewrightError(
            f"There are {len(drifts):,} drifts, past the limit of {MOST_DRIFTS:,}. Select a "
            "shorter time, or check that the GPS log and the QC do not leave them in pieces."
        )
    unmatched = apply_choices(drifts, settings.exclude, settings.assign)
    frame = frame_of([drift for drift in drifts if not drift.left_out] or drifts, settings)
    for drift in drifts:
        if not drift.left_out and frame.rotation[0, :2] @ drift.water < 0:
            drift.left_out = "opposite flow"
    reference = None
    for mooring in roles["reference"]:
        reference = Reference(mooring.deployment, settings, frame, part_of(progress, 0, 0.05))
        reference.sort_and_scale(drifts)
    cases = _cases(drifts, frame)
    used = [drift for members in cases.values() for drift in members]
    grid = grid_for(used, frame, settings, len(cases))
    shares = np.linspace(0.05, 0.9, len(cases) + 1)
    maps = {
        case: map_case(members, grid, settings, part_of(progress, *shares[index : index + 2]))
        for index, (case, members) in enumerate(cases.items())
    }
    result = variables.fields(maps, grid)
    if not np.isfinite(result["speed"].values).any():
        raise TidewrightError(
            f"No cell has {settings.min_pings} pings from enough drifts. Raise spacing, or lower "
            "min_pings and min_drifts."
        )
    result = result.assign(column_variables(result, list(maps.values()), grid))
    last = part_of(progress, 0.9, 1)
    compared, not_compared = stations.compare(roles["station"], result, grid, used, reference, last)
    for gauge in roles["gauge"]:
        compared |= stations.gauge_level(gauge, drifts)
    upstream = steadiness(drifts, maps)
    result = result.assign(variables.drift_list(drifts, frame) | upstream | compared)
    result = result.assign(variables.records(splits)).assign_attrs(
        reference_speed=reference.target if reference else np.nan,
        upstream_from=settings.upstream_from,
        upstream_to=settings.upstream_to,
    )
    found = [
        *(finding for each in splits for finding in findings.on_record(each)),
        *findings.on_drifts(drifts, unmatched),
        *findings.on_maps(result, maps, settings),
        *findings.on_scaling(reference, used, settings),
    ]
    return with_findings(result, found + not_compared)


def _cases(drifts: Sequence[Drift], frame: Frame) -> dict[str, list[Drift]]:
    """The drifts in use, by case: the deployments in order, then cases made by `assign`."""
    names = [drift.source.deployment.name for drift in drifts] + [drift.case for drift in drifts]
    cases = {}
    for name in dict.fromkeys(names):
        own = [drift for drift in drifts if drift.case == name]
        if used := [drift for drift in own if not drift.left_out]:
            cases[name] = used
        elif own:
            raise TidewrightError(
                f"No drift of {name} is left: {findings.reasons(own)}. Check the axis "
                f"({frame.axis:g}°, which must point downstream), exclude and the reference."
            )
    if len(cases) > MOST_CASES:
        raise TidewrightError(f"There are {len(cases)} cases, past the limit of {MOST_CASES}.")
    return cases


def refine(result: xr.Dataset, settings: WakeSettings) -> xr.Dataset:
    """All that depends on the turbine's size and depth, and on the energy box."""
    layer = hub_layer(result, settings)
    extracted, on_extracted = extraction.power_extracted(result, settings, layer)
    result = result.assign(
        energy_loss(result, settings, extracted) | recovery(result, settings, layer)
    )
    result = result.assign_attrs(
        {name: getattr(settings, name) for name in (*_DRAWN, *_BOX)},
        hub_depth=-float(result["z"][layer]) if settings.hub_depth is None else settings.hub_depth,
        distances=" ".join(map(str, settings.profile_distances())),
    )
    live = findings.LIVE_CODES | extraction.CODES
    kept = [found for found in findings_of(result) if found.code not in live]
    return with_findings(result, [*kept, *on_extracted, *findings.on_headlines(result)])
