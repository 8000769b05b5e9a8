"""What a reader must know to trust a wake map."""

import collections
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import EVERYTHING, Aspect, Finding, by_deployment, caution, info, unreliable
from ...records.deployment import Deployment
from ...records.surveys.samples import survey_findings
from ...science.missing import known_mean
from ...science.turbulence.resolution import LARGE_CORRECTION
from .afloat import Afloat
from .drifts import Drift, Split
from .energy import drifts_a_cell
from .maps import CaseMap
from .settings import Role, WakeSettings, obstacle, role_of
from .steadiness import FEWEST_DRIFTS, stands_out
from .tide import Reference

LIVE_CODES = {"upstream_differs", "flow_unsteady", "box_seldom_crossed", "eddies_small"}
"""Those of `on_headlines`, which `refine` replaces."""
_CLOCK_TOLERANCE = 0.3
"""Seconds: twice what the error is found to."""
_FAR_MISPLACED = 6.0
"""Metres: a tenth of the length of Guerra's energy box."""
_MOST_OUTSIDE, _MOST_SCALING, _LARGE_SHARE = 0.1, 1.5, 0.1
_FEWEST_CROSSINGS, _ENOUGH_CROSSINGS = 3, 6
"""Drifts a cell. In simulation 2 gave 0.95 to 1.25 times the true loss, and 4 about 1.07."""
_VAST_CORRECTION = 3.0
"""Of the energy loss, for the size of the eddies. Past this its error is over a third."""
_FAST = "vessel_fast"
_COMPANIONS_GIVE: dict[Role, tuple[Aspect, ...]] = {
    "station": ("speed", "fluctuations", "time"),
    "reference": ("speed", "time"),
    "gauge": ("level", "surface", "time"),
}


def affected_by(finding: Finding, deployment: Deployment, _settings: WakeSettings) -> bool:
    """All of a drifting profiler's findings count, but of a companion's only some.

    A drifter is fast only in tow, which is dropped, so `on_record` passes that on for vessels.
    """
    aspects = _COMPANIONS_GIVE.get(role_of(deployment)) if obstacle(deployment) else None
    return finding.code != _FAST and not set(aspects or EVERYTHING).isdisjoint(finding.affects)


def no_drifts(source: Afloat) -> TidewrightError:
    if clock := _on_clock(source):
        remedy = clock.text
    elif not source.located_pings:
        remedy = "None of its pings has a position: check utc_offset and clock_offset."
    elif not len(source.seconds):
        remedy = "All its pings with a position are out of the water or fail its QC."
    else:
        remedy = "It was never afloat and free for 8 s. If it was on a boat, set platform=vessel."
    return TidewrightError(f"{source.deployment.name} has no drifts. {remedy}")


def on_record(split: Split) -> Iterator[Finding | None]:
    source, deployment, name = split.source, split.source.deployment, split.source.deployment.name
    speed = np.median([np.hypot(*drift.seconds["platform"].T).mean() for drift in split.drifts])
    yield _on_clock(source, float(speed))
    if source.clock_error is None and "gps_from" in deployment.links:
        yield info(
            "clock_not_checked",
            f"The data do not show whether the clock of {name} agrees with its GPS. Each second "
            "of error moves its map by a second's travel.",
        )
    yield from survey_findings(deployment)
    if not split.is_drifter:
        text = f"{name} is taken for a vessel, so each transect counts as a drift."
        yield info("taken_for_vessel", text)
        fast = (found for found in deployment.findings if found.code == _FAST and found.affects)
        yield from by_deployment({name: fast})
    elif split.towed_pings > split.kept_pings:
        text = f"{name} was mostly in tow. If it was on a boat, set platform=vessel."
        yield info("mostly_in_tow", text, asks="platform")
    if not source.beams:
        text = f"{name} gives no turbulence, which needs single pings in beam coordinates."
        yield info("no_single_pings", text)
    elif not source.has_centre:
        yield info(
            "no_centre_beam",
            f"{name} has no working centre beam. Its u′u′, v′v′, w′w′ and intensity assume "
            "isotropy, and its dissipation comes from the slanted beams.",
        )


def _on_clock(source: Afloat, speed: float = 0.0) -> Finding | None:
    """`speed` is the platform's, if it is known."""
    name, error = source.deployment.name, source.clock_error or 0.0
    if abs(error) <= _CLOCK_TOLERANCE:
        return None
    offset, metres = round(source.deployment.setup.clock_offset + error, 1), abs(error) * speed
    text = (
        f"The clock of {name} is {abs(error):.1f} s {'ahead of' if error > 0 else 'behind'} its "
        f"GPS, which misplaces its pings{f' by about {metres:.1f} m' if metres else ''}."
    )
    level = unreliable if metres > _FAR_MISPLACED else caution
    return level("clock_off_gps", text, {"clock_offset": offset}, deployments=(name,)).advising(
        f"Set its clock_offset to {offset:.1f}."
    )


def reasons(drifts: Sequence[Drift]) -> str:
    counts = collections.Counter(drift.left_out for drift in drifts if drift.left_out)
    return ", ".join(f"{count} {reason}" for reason, count in counts.items())


def on_drifts(drifts: Sequence[Drift], unmatched: Sequence[str]) -> Iterator[Finding]:
    if unmatched:
        text = f"No drift holds these times in exclude or assign: {', '.join(unmatched)}."
        yield caution("time_in_no_drift", text)
    if left_out := reasons(drifts):
        yield info("drifts_left_out", f"Drifts left out: {left_out}.")


def on_maps(
    result: xr.Dataset, maps: Mapping[str, CaseMap], settings: WakeSettings
) -> Iterator[Finding]:
    # With no turbine case there is no deficit for the origin or the steadiness to spoil.
    if_compared = caution if len(maps) > 1 else info
    if settings.latitude is None:
        text = "The turbine is not placed, so the origin is the middle of the tracks."
        yield if_compared("turbine_not_placed", text, asks="latitude").advising(
            "Set latitude and longitude, or drag it on the Drifts page."
        )
    if len(maps) == 1:
        text = "There is only a baseline, so no deficit. Add a deployment, or assign drifts a case."
        yield info("baseline_only", text)
    for index, (case, each) in enumerate(maps.items()):
        if each.fewest_drifts == 1:
            text = f"Cells of {case} may rest on one drift, and so show an eddy, not a mean."
            yield caution("one_drift_a_cell", text, asks="spacing")
        if each.outside > _MOST_OUTSIDE:
            text = f"{each.outside:.0%} of the pings of {case} lie outside the grid."
            yield info("pings_off_grid", text)
        if not np.isfinite(result["speed"].values[index]).any():
            text = f"No cell of {case} has enough data."
            yield caution("case_empty", text, asks="spacing").advising(
                "Raise spacing, or lower min_pings."
            )
        elif index and not np.isfinite(result["deficit"].values[index]).any():
            text = f"{case} shares no cell with the baseline, so it has no deficit."
            yield caution("no_shared_cells", text, asks="spacing").advising("Raise spacing.")
        if np.isnan(result["upstream_change"].values[index]):
            yield if_compared(
                "steadiness_not_tested",
                f"The steadiness of {case} is not tested: under {FEWEST_DRIFTS} of its drifts "
                "share cells with the baseline between upstream_from and upstream_to.",
            )
    if "dissipation" in result and not result.attrs["bed_seen"]:
        yield caution(
            "bed_not_found",
            "Where the bed was not found, the energy box ends at the deepest cell with data, so "
            "the loss is too low by whatever is dissipated below that.",
        )


def on_scaling(
    reference: Reference | None, used: Sequence[Drift], settings: WakeSettings
) -> Iterator[Finding]:
    if reference is None:
        if settings.reference_speed or settings.reference_to or settings.phase != "all":
            text = "There is no moored reference, so drifts are not sorted or scaled by the tide."
            yield caution("no_reference", text)
        return
    scales = np.array([drift.scales for drift in used])
    measured = reference.was_measuring(np.array([drift.middle for drift in used]))
    yield info(
        "scaled_by_tide" if measured else "scaled_by_predicted_tide",
        f"Velocities are scaled, by {scales.min():.2f} to {scales.max():.2f}, to a current of "
        f"{reference.target:.2f} m/s at {reference.deployment.name}, "
        f"{'as measured' if measured else 'partly or wholly as predicted'}.",
    )
    if max(scales.max(), 1 / scales.min()) > _MOST_SCALING:
        text = (
            "Scaling assumes one shape of wake at all speeds, which fails below a turbine's cut-in "
            "and above its rated speed. Narrow reference_from and reference_to."
        )
        yield caution("scaled_far", text, asks="reference_from")


def on_headlines(result: xr.Dataset) -> Iterator[Finding]:
    """Those that rest on live settings. No text holds a number that a drag of the box changes,
    since a change of findings makes the project read the records again."""
    speed, crossings = known_mean(result["drift_upstream"].values.ravel()), drifts_a_cell(result)
    for index, case in enumerate(result["case"].values):
        excess, change, deficit, loss = (
            result[name].values[index]
            for name in ("upstream_excess", "upstream_change", "peak_deficit", "energy_loss")
        )
        if stands_out(result, "upstream_excess")[index]:
            yield (caution if abs(excess) <= _LARGE_SHARE * deficit else unreliable)(
                "upstream_differs",
                f"Upstream, {case} ran {abs(excess):.2f} m/s {'faster' if excess > 0 else 'slower'}"
                f" than the baseline, so its deficit is too {'low' if excess > 0 else 'high'} by "
                "about that much.",
            )
        if stands_out(result, "upstream_change")[index]:
            # The first and last drifts each lie half of the change from the mean.
            yield (caution if abs(change) / 2 <= _LARGE_SHARE * speed else unreliable)(
                "flow_unsteady",
                f"The flow was not steady during {case}: upstream it changed by {change:+.2f} m/s.",
            ).advising("Select a shorter time, or at a tidal site add a moored reference.")
        yield from _on_eddy_size(result, index)
        is_sparse = crossings[index] < _FEWEST_CROSSINGS
        if np.isfinite(loss) and (is_sparse or (index and crossings[index] < _ENOUGH_CROSSINGS)):
            yield (unreliable if is_sparse else caution)(
                "box_seldom_crossed",
                f"Few drifts of {case} cross each cell of the energy box, so its energy loss tends "
                f"to run a tenth high{', and at worst a quarter' if is_sparse else ''}. "
                f"Crowd the drifts into the box, {_ENOUGH_CROSSINGS} or more to a cell.",
            )


def _on_eddy_size(result: xr.Dataset, index: int) -> Iterator[Finding]:
    loss, uncorrected = (result[f"energy_loss{end}"].values[index] for end in ("", "_uncorrected"))
    if loss > LARGE_CORRECTION * uncorrected:
        is_vast = loss > _VAST_CORRECTION * uncorrected
        yield (unreliable if is_vast else caution)(
            "eddies_small",
            f"The eddies of {result['case'].values[index]} are little larger than the profiler's "
            f"cells, so over {'two thirds' if is_vast else 'a third'} of its energy loss is a "
            "correction that assumes the shape of their spectrum. The uncorrected loss is a lower "
            "bound, and the truth may be nearly twice the corrected one. Smaller cells would "
            "show more.",
        )
