"""Refuses a setup or recipe that cannot work for its deployment, and so would do nothing."""

from collections.abc import Container, Iterable

import numpy as np

from ..core.errors import TidewrightError
from ..core.figures import duration_text, time_text
from ..core.settings import Field
from .clock import clock_error
from .corrections.head_motion import could_be_knocked_down
from .corrections.heading import heading_sources
from .corrections.tilt import can_map
from .corrections.unwrapping import keeps_beams
from .deployment import Deployment
from .qc.checks import CHECK_BY_KEY, checks_for
from .qc.recipe import Options
from .setup import Setup

_MOST_ZONE_HOURS = 14

LINK_NEEDS = {
    "gps_from": {"latitude"},
    "pressure_from": {"pressure", "absolute_pressure", "sensor_depth", "sea_level"},
    "air_pressure_from": {"air_pressure", "absolute_pressure"},
    "density_from": {"density", "salinity", "conductivity"},
    "motion_from": {"acceleration"},
}
"""A record can serve in a role if it has any of these variables."""


def check_setup(deployment: Deployment) -> None:
    setup, timeline, name = deployment.setup, deployment.raw.timeline, deployment.name
    if setup.clock_drift and abs(setup.clock_drift) * 2e9 >= timeline.last - timeline.first:
        raise TidewrightError(f"clock_drift is more than half the length of {name}. Check it.")
    for role, other in deployment.links.items():
        if not LINK_NEEDS[role] & other.variables:
            raise TidewrightError(
                f"{other.name} cannot serve as {role}: it has no "
                f"{' or '.join(sorted(LINK_NEEDS[role])).replace('_', ' ')}."
            )
        has_barometer = "air_pressure" in other.variables
        if (
            role == "air_pressure_from"
            and not has_barometer
            and (other.situation.sensor_depth or 0) > 1
        ):
            raise TidewrightError(f"{other.name} was under water, so it cannot be the barometer.")
        if other.end < deployment.start or other.start > deployment.end:
            raise TidewrightError(
                f"{other.name} ({_span(other)}) does not overlap {name} ({_span(deployment)}). "
                + _likely_offset(deployment, other, role)
            )
    if setup.heading_from not in ("auto", *(sources := heading_sources(deployment))):
        raise TidewrightError(
            f"{name} has no heading from '{setup.heading_from}'. Set heading_from to "
            f"{' or '.join(['auto', *sources])}."
        )
    reference = setup.velocity_reference
    has_bed = deployment.variables & {"bottom_velocity", "bottom_beam_velocity"}
    has_gps = "latitude" in deployment.variables or "gps_from" in deployment.links
    needed = reference not in ("auto", "fixed") and not deployment.instrument.motion_removed
    found = ("bottom track" in reference and has_bed) or ("gps" in reference and has_gps)
    if needed and not found:
        raise TidewrightError(
            f"{name} has no {reference.replace(', else', ' or')} to take as its "
            "velocity_reference. Add a GPS record, or choose auto."
        )


def _likely_offset(deployment: Deployment, other: Deployment, role: str) -> str:
    """Two logs are seldom switched on together, so the gap between their starts is no guide."""
    setup, second = deployment.setup, np.timedelta64(1, "s")
    starts, ends = (deployment.start - other.start) / second, (deployment.end - other.end) / second
    middles = float(starts + ends) / 2

    def remedy(seconds: float) -> str:
        zone = (
            deployment.instrument.utc_offset_applied
            if setup.utc_offset is None
            else setup.utc_offset
        )
        hours = (zone or 0) + seconds / 3600
        as_zone = abs(hours - round(hours)) < 1e-4 and abs(hours) <= _MOST_ZONE_HOURS
        total = f"{setup.clock_offset + seconds:.1f}".removesuffix(".0")
        either = f"utc_offset={round(hours)} or " * bool(as_zone)
        return f"set {either}clock_offset (about {total} s) on {deployment.name}."

    if role == "gps_from" and (seen := clock_error(deployment, middles)) is not None:
        return f"The motion that both recorded shows the offset: {remedy(seen)}"
    # A whole number of hours fits if it puts nearly all of the shorter record within the longer.
    spare = 0.25 * min(deployment.end - deployment.start, other.end - other.start) / second
    zones = 3600.0 * np.arange(-_MOST_ZONE_HOURS, _MOST_ZONE_HOURS + 1)
    zones = zones[(zones >= min(starts, ends) - spare) & (zones <= max(starts, ends) + spare)]
    if not zones.size:
        return (
            f"Their middles are {duration_text(abs(middles))} apart. If these are the right files "
            f"and a clock is off, {remedy(round(middles))}"
        )
    likely = float(zones[np.abs(zones - middles).argmin()])
    others = f" Any from {zones[0] / 3600:g} to {zones[-1] / 3600:g} h would fit." * (
        zones.size > 1
    )
    return f"The likely offset is a time zone of {likely / 3600:g} h: {remedy(likely)}{others}"


def link_choices(deployment: Deployment, others: Iterable[Deployment]) -> dict[str, list[str]]:
    """The deployments that could serve in each role, for the roles that any could."""
    is_track = deployment.instrument.kind == "gps"
    others = [other for other in others if other.key != deployment.key and not is_track]
    choices = {
        role: [other.name for other in others if needs & other.variables]
        for role, needs in LINK_NEEDS.items()
    }
    return {role: names for role, names in choices.items() if names}


def setup_fields(deployment: Deployment, links: Container[str]) -> list[Field]:
    """The setup keys that mean something for a deployment, given the roles that can be filled."""
    instrument = deployment.instrument
    currents, raw = instrument.measures_currents, bool(instrument.beams)
    has_pressure = bool(deployment.variables & {"pressure", "absolute_pressure"})
    applies = dict.fromkeys(("declination", "heading_offset", "flood_direction"), currents)
    applies |= dict.fromkeys(("orientation", "fixed_heading", "velocity_reference"), raw)
    applies["use_tilts"] = raw and deployment.variables >= {"pitch", "roll"}
    applies["ambiguity_velocity"] = keeps_beams(deployment)
    applies["correct_knock_down"] = deployment.cells > 1 and could_be_knocked_down(deployment)
    applies["heading_from"] = len(heading_sources(deployment)) > 1
    afloat = raw and deployment.situation.moving
    applies |= dict.fromkeys(("heading_lag", "velocity_scale"), afloat)
    applies["gps_lag"] = "latitude" in deployment.variables or "gps_from" in deployment.links
    applies["compass_deviation"] = raw and bool(heading_sources(deployment))
    applies |= {"pressure_offset": has_pressure, "salinity": instrument.kind != "gps"}
    applies |= dict.fromkeys(("mount_height", "draft", "water_depth"), instrument.kind != "gps")
    applies |= {role: role in links for role in LINK_NEEDS}
    return [field for field in Setup.fields() if applies.get(field.key, True)]


def option_fields(deployment: Deployment) -> list[Field]:
    """The QC options that mean something for a deployment."""
    instrument = deployment.instrument
    in_beams = instrument.frame == "beam"
    applies = {
        "boundary": CHECK_BY_KEY["side_lobe_min"].applies(deployment),
        "unwrap": keeps_beams(deployment),
        "three_beam": in_beams and len(instrument.beams) == 4,
        "map_tilt": can_map(deployment),
        "fill_samples": instrument.measures_currents,
    }
    return [field for field in Options.fields() if applies[field.key]]


def qc_keys(deployment: Deployment) -> list[str]:
    return [c.key for c in checks_for(deployment)] + [f.key for f in option_fields(deployment)]


def check_qc_keys(deployment: Deployment, keys: Iterable[str]) -> None:
    usable = qc_keys(deployment)
    for key in keys:
        if key not in usable:
            raise TidewrightError(
                f"{key} does not apply to {deployment.name}, which lacks what it needs. "
                f"These apply: {', '.join(usable)}."
            )


def _span(deployment: Deployment) -> str:
    return f"{time_text(deployment.start, 's')} to {time_text(deployment.end, 's')} UTC"
