"""What a calibration means for a survey's results, and the setup that would mend each fault."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ....core.findings import Finding, caution, info, unreliable
from ....science.surveys.references import UNDER_WAY, joined
from ....science.surveys.turn_fit import LIKELY_DEVIATION, WORTH_DEGREES
from .calibration import Calibration, deviation_to_set, heading_to_set
from .references import speed_fault

MANOEUVRE = (
    "hold station in the current for five minutes, or steam a line up and down it, or circle each "
    "way"
)
"""What tells a moving bed from a compass's deviation."""
_AMBIGUOUS = "This track cannot tell a moving bed from a heading error"
_WORTH_SHARE, _WORTH_SPEED = 0.02, 0.05
"""A bed slower than this share of the current, or than these m/s, is not worth a word."""
_WORTH_SCALE = 0.01
_FRESH_WATER_SCALES = 0.96, 0.985
"""What fresh water gives, from 0 to 30 °C, if the instrument took it for the sea."""


def calibration_findings(calibration: Calibration) -> Iterator[Finding]:
    names = tuple(deployment.name for deployment in calibration.deployments)
    whose = " and ".join(names)
    for on in _on_agreement, _on_heading, _on_scale, _on_bed:
        if finding := on(calibration, whose):
            yield dataclasses.replace(finding, deployments=names)
    yield from _on_lags(calibration)


def _references(calibration: Calibration, name: str) -> bool:
    return any(name in deployment.situation.reference for deployment in calibration.deployments)


def _flow(calibration: Calibration) -> float:
    return float(np.abs(joined(calibration.segments).water).mean())


def _on_agreement(calibration: Calibration, _whose: str) -> Finding | None:
    if calibration.fit.limit != "speeds differ":
        return None
    text = (
        f"{calibration.method.capitalize()} and GPS disagree on the vessel's speed, so the heading "
        "cannot be checked."
    )
    return unreliable("references_disagree", text, asks="utc_offset").advising(
        "Check that the clocks agree (utc_offset, clock_offset)."
    )


def _leak(calibration: Calibration, degrees: float) -> tuple[float, str]:
    """The share of the current that a heading error spoils, and that in words. GPS does not turn
    with the compass, so the vessel's way through the water leaks in."""
    if not _references(calibration, "gps"):
        return 0.0, "directions are off by as much"
    every = joined(calibration.segments)
    way = every.bottom_track - every.water * (calibration.method == "bottom track")
    leak = np.abs(way).mean() * np.radians(abs(degrees))
    share = leak / max(_flow(calibration), UNDER_WAY)
    return share, f"currents by GPS are off by about {leak:.2f} m/s"


def _on_heading(calibration: Calibration, whose: str) -> Finding | None:
    fit, first = calibration.fit, calibration.deployments[0]
    source = first.situation.heading
    is_unset = first.setup.declination is None and not first.instrument.declination_applied
    is_unset &= source is not None and not source.is_true
    end = ", or set the declination first and compare again." if is_unset else "."
    if fit.deviation is not None and fit.has_deviation:
        degrees, errors = fit.deviation.at(fit.deviation.sailed)
        share, effect = _leak(calibration, float(np.sqrt(np.mean(degrees**2))))
        remedy = deviation_to_set(first, fit.deviation.terms.values)
        title = f"The compass of {whose} errs with the heading"
        advice = f"Set heading_offset and compass_deviation{end}" if remedy else "Use another."
        return speed_fault(share)(
            "compass_deviation",
            f"{title}. By {calibration.method}, it needs {degrees.min():+.1f}° to "
            f"{degrees.max():+.1f}° (± {np.median(errors):.1f}°) on the headings sailed, so "
            f"{effect}.",
            remedy,
            title=title,
        ).advising(advice)
    if not (angle := fit.misalignment).exceeds(WORTH_DEGREES):
        return None
    key, value = heading_to_set(first, angle.value)
    share, effect = _leak(calibration, angle.value)
    return speed_fault(share)(
        "heading_misaligned",
        f"The heading of {whose} reads {abs(angle.value):.2f} ± {angle.error:.2f}° "
        f"{'low' if angle.value > 0 else 'high'} against GPS, so {effect}.",
        {key: round(value, 1)},
    ).advising(f"Set {key} to {value:.1f}{end}")


def _on_scale(calibration: Calibration, whose: str) -> Finding | None:
    (scale, error), setup = calibration.fit.scale, calibration.deployments[0].setup
    if not abs(scale - 1) > max(error, _WORTH_SCALE) or calibration.fit.limit:
        return None
    text = (
        f"By {calibration.method}, {whose} measures the vessel's speed {abs(1 / scale - 1):.1%} ± "
        f"{error:.1%} {'low' if scale > 1 else 'high'} against GPS."
    )
    in_water = calibration.by_water.scale
    if abs(in_water.value - 1) < abs(scale - 1) / 4 and not calibration.by_water.limit:
        # Scaling both would put the water wrong to put the bed right.
        text += " The water shows no such error, so it is the bottom track's alone."
        by_bed = _references(calibration, "bottom track")
        return caution("scale_error", text, asks="velocity_reference") if by_bed else None
    value = round(setup.velocity_scale * scale, 3)
    text += " Currents are off by as much or more."
    advice = f"Set velocity_scale to {value:g}"
    if setup.salinity is None and _FRESH_WATER_SCALES[0] < scale < _FRESH_WATER_SCALES[1]:
        advice += ", or if the water was fresh, set salinity to 0 instead"
    return speed_fault(scale - 1)("scale_error", text, {"velocity_scale": value}).advising(
        f"{advice}."
    )


def _on_bed(calibration: Calibration, whose: str) -> Finding | None:
    fit, by_bed = calibration.fit, _references(calibration, "bottom track")
    bed, scatter = fit.bed_speed
    if np.isnan(bed):
        return None
    flow = _flow(calibration)
    if abs(bed) <= max(scatter, _WORTH_SHARE * flow, _WORTH_SPEED):
        return None
    share = abs(bed) / (flow + max(bed, 0))
    degrees = LIKELY_DEVIATION * abs(bed) / fit.bed_doubt if fit.bed_doubt else np.inf
    cause = (
        "the heading is wrong" if fit.limit else "the compass errs one way out and the other back"
    )
    if bed < 0 and fit.bed_doubt and not fit.limit:
        return (speed_fault(share) if _references(calibration, "gps") else caution)(
            "compass_deviation",
            f"The bed under {whose} seems to move upstream, so {cause}, by about {degrees:.0f}°. "
            f"Speeds by bottom track hold, and those by GPS are {share:.0%} low. To measure the "
            "compass's curve, circle each way.",
        )
    if 0 < bed <= fit.bed_error:
        return speed_fault(share)(
            "bed_or_compass",
            f"{_AMBIGUOUS}. Either the bed under {whose} "
            f"moves at {bed:.2f} m/s, and speeds by bottom track are {share:.0%} low; or "
            f"{cause}, by {degrees:.0f}°, and those by GPS are as much too high. To tell which, "
            f"{MANOEUVRE}.",
            title=_AMBIGUOUS,
        )
    if bed < 0 or not by_bed:
        return None
    is_sure = not fit.limit and bed > 2 * fit.bed_doubt
    unless = "" if is_sure else f" (or {cause}{f', by {degrees:.0f}°' * bool(degrees < 90)})"
    return speed_fault(share)(
        "moving_bed",
        f"The bed under {whose} moves downstream at {bed:.2f} ± {fit.bed_error:.2f} m/s{unless}, "
        f"so speeds by bottom track are {share:.0%} low.",
        {"velocity_reference": "gps"} if is_sure else None,
    ).advising("With a sound heading, set velocity_reference to gps.")


def _on_lags(calibration: Calibration) -> Iterator[Finding]:
    lags = calibration.deployments, calibration.gps_lags, calibration.heading_lags
    for vessel, gps, heading in zip(*lags, strict=True):
        by_gps = "gps" in vessel.situation.reference
        of_gps = "currents by GPS are off in a turn" if by_gps else "positions are out of step"
        for kind, key, what, (lag, error), effect in (
            (caution if by_gps else info, "gps_lag", "GPS", gps, of_gps),
            (caution, "heading_lag", "heading", heading, "currents are off in a turn"),
        ):
            if lag:
                value = round(getattr(vessel.setup, key) + lag, 2)
                yield kind(
                    f"{what.lower()}_out_of_step",
                    f"The {what} of {vessel.name} is {abs(lag):.1f} ± {error:.1f} s "
                    f"{'late' if lag > 0 else 'early'}, so {effect}.",
                    {key: value},
                    deployments=(vessel.name,),
                ).advising(f"Set {key} to {value:g}.")
