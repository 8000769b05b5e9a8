"""What a moving bed and the compass do to one vessel's discharge."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ...core.figures import duration_text
from ...core.findings import Finding, caution, info
from ...records.deployment import Deployment
from ...records.surveys.samples import is_located
from ...science.missing import known_mean, ratio
from ...science.surveys.bed_tests import ADVISED_SECONDS, deciding
from ...science.surveys.turn_fit import LIKELY_DEVIATION
from ..shared.surveys import references
from ..shared.surveys.calibration_findings import MANOEUVRE
from ..shared.surveys.references import speed_fault
from .budget import Budget
from .gauging import Gauging
from .reading import REFERENCES_DIFFER, unset_declination
from .wording import OUTCOMES, flow_text

_SLIGHT = 0.03
"""A share of the discharge that is within its systematic uncertainty."""
_STIRRING_SPEED = 0.5
"""m/s. A slower section is taken to leave its bed still, within QRev's allowance of 3%."""


def affected_by(finding: Finding, deployment: Deployment, settings: object) -> bool:
    """A section says for itself what an unset declination does to it."""
    is_own = finding.code == "declination_not_set"
    return not is_own and references.affected_by(finding, deployment, settings)


def on_references(budget: Budget) -> Iterator[Finding]:
    gauging = budget.gauging
    yield from _on_declination(gauging)
    if budget.heading and budget.heading.finding:
        yield budget.heading.finding
    by_bed = "bottom track" in gauging.selected.deployment.situation.reference
    if by_bed:
        yield from _on_tests(gauging)
    is_corrected = gauging.corrected is not gauging.passages
    if abs(gauging.slip) > REFERENCES_DIFFER and not (is_corrected and _gps_agrees(gauging)):
        yield _disagreement(gauging, by_bed)


def _gps_agrees(gauging: Gauging) -> bool:
    return abs(gauging.share("total_discharge_gps") - 1) <= _SLIGHT


def _on_declination(gauging: Gauging) -> Iterator[Finding]:
    deployment = gauging.selected.deployment
    if (unset := unset_declination(deployment)) is None:
        return
    if "gps" not in deployment.situation.reference:
        if is_located(deployment):
            text = (
                f"{unset.text} That turns the currents against the line, and so changes the flow "
                "through each cell, and any discharge by GPS. That by bottom track changes little."
            )
            yield dataclasses.replace(unset, text=text)
        else:  # the line is as magnetic as the currents
            text = f"{unset.text} The discharge of {deployment.name} does not depend on it."
            yield dataclasses.replace(unset, text=text, level="info")
        return
    degrees, law = (unset.remedy or {}).get("declination"), gauging.law
    text = f"{unset.text} By GPS that changes the speeds and the discharge of {deployment.name} too"
    if degrees is None or not gauging.is_sounded.all():
        yield dataclasses.replace(unset, text=f"{text}.")
        return
    passages = [gauging.passages[row] for row in np.flatnonzero(gauging.used)]
    changes = np.array([passage.turned(law, degrees) for passage in passages])
    size = np.abs(gauging.totals["total_discharge"][gauging.used]).mean()
    share = float(ratio(np.abs(changes).max(), size))
    text += f": setting it moves the total by {ratio(abs(changes.mean()), size):.0%}"
    text += f", and a crossing by up to {share:.0%}." if len(changes) > 1 else "."
    yield speed_fault(share)(unset.code, text, unset.remedy, unset.asks)


def _on_tests(gauging: Gauging) -> Iterator[Finding]:
    name, tests = gauging.selected.name, deciding([test for _, test in gauging.tests])
    for transect, test in gauging.tests:
        if not test.is_valid:
            text = f"The moving-bed test {transect.file} is not used. {OUTCOMES[test.outcome]}."
            yield info("bed_test_not_used", text)
    if moving := [test for test in tests if test.outcome == "moving"]:
        yield _on_moving_bed(gauging, max(test.bed_speed for test in moving))
    elif tests:
        seconds = sum(test.seconds for test in tests)
        text = f"A test of {duration_text(seconds)} shows that the bed under {name} is still."
        text += f" The USGS advises {ADVISED_SECONDS:.0f} s." * (round(seconds) < ADVISED_SECONDS)
        yield info("bed_still", text)
    elif np.isnan(gauging.slip):
        speed = known_mean(ratio(abs(gauging.totals["discharge"]), gauging.totals["area"]))
        by = f": by {0.01 / speed:.1%} for each cm/s" if speed > 0 else ""
        yield (caution if speed > _STIRRING_SPEED else info)(
            "bed_not_tested",
            f"{name} has neither GPS nor a valid moving-bed test. If the bed moves, the discharge "
            f"is too low{by}.",
        ).advising("Import a stationary or loop test with the crossings.")


def _on_moving_bed(gauging: Gauging, bed_speed: float) -> Finding:
    text = f"A test shows the bed under {gauging.selected.name} moving at {bed_speed:.3f} m/s."
    if gauging.settings.correct_moving_bed:
        share = gauging.share("moving_bed_discharge")
        text += (
            f" The total includes {share:.1%} for that. The measured discharge and the sections "
            "do not, and are as much too low."
        )
        return (caution if share > _SLIGHT else info)("moving_bed_corrected", text)
    share = max(t.bed_speed / t.flow_speed for _, t in gauging.tests if t.outcome == "moving")
    text += f" The discharge is about {share:.0%} too low."
    return speed_fault(share)("moving_bed", text, asks="correct_moving_bed").advising(
        "Turn correct_moving_bed on."
    )


def _disagreement(gauging: Gauging, by_bed: bool) -> Finding:
    name, bed = gauging.selected.name, gauging.slip
    size = np.abs(gauging.totals["discharge"][gauging.used]).mean()
    share = np.fmax(
        ratio(abs(bed) * np.array(gauging.mean("area")), size),
        abs(gauging.share("total_discharge_gps") - 1),
    )
    kind = speed_fault(float(share) * by_bed)
    text = f"On average in {name}, bottom track reads {abs(bed):.2f} m/s"
    if bed < 0:
        text += " more than GPS."
        return kind("references_disagree", text, asks="heading_offset").advising(
            "Check its declination, heading_offset and GPS."
        )
    is_sure = _is_beyond_a_compass(gauging)
    text += f" less than GPS: the bed moves{'' if is_sure else ', or the heading is off'}."
    if not by_bed and is_sure:
        return info("moving_bed", f"{text} GPS is the reference, so the discharge is not affected.")
    if not by_bed:
        text += f" If it is the heading, the discharge is about {share:.0%} too high."
    elif np.isfinite(by_gps := gauging.mean("total_discharge_gps")):
        text += f" By GPS the whole discharge is {flow_text(by_gps)}."
    if is_sure:
        found = kind("moving_bed", text, {"velocity_reference": "gps"}, "velocity_reference")
        return found.advising("Set velocity_reference to gps.")
    advice = f"To tell which, {MANOEUVRE}."
    advice += " If the bed moves, set velocity_reference to gps." * by_bed
    return kind("moving_bed", text, asks="velocity_reference" * by_bed).advising(advice)


def _is_beyond_a_compass(gauging: Gauging) -> bool:
    """A heading error gives a slip in proportion to the vessel's speed across the flow."""
    speed = sum(each.width for each in gauging.passages) / np.ptp(gauging.seconds, axis=1).sum()
    both_ways = len({passage.way for passage in gauging.passages}) > 1
    if not both_ways or unset_declination(gauging.selected.deployment):
        return False
    return bool(gauging.slip > 2 * np.radians(LIKELY_DEVIATION) * speed)
