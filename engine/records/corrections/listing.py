"""Every correction that has been made to a deployment, in order, with its size."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.figures import duration_text
from ...science.running import finite_median
from ...science.surveys.deviation import deviation_at, deviation_from_text
from ..pings import Pings
from ..situation import sample_rows
from .heading import declination_due, is_magnetic

if TYPE_CHECKING:
    from ..deployment import Deployment

INSTRUMENT, VMDAS, EARLIER, TIDEWRIGHT = "Instrument", "VmDas", "Before import", "Tidewright"


class Correction(NamedTuple):
    by: str
    what: str
    size: str = ""


def corrections(deployment: Deployment) -> list[Correction]:
    """Sizes that vary are medians over a sample of the record."""
    runs = [Pings(deployment, rows) for rows in sample_rows(deployment)]
    found = [*_made_before(deployment), *_to_time(deployment), *_to_pressure(deployment)]
    if deployment.instrument.measures_currents:
        found += [*_to_velocity(deployment, runs), *_to_heights(deployment)]
    return found


def _made_before(deployment: Deployment) -> Iterator[Correction]:
    instrument = deployment.instrument
    by = VMDAS if instrument.turned_by_vmdas else INSTRUMENT if instrument.beams else EARLIER
    if instrument.bins_mapped:
        yield Correction(by, "Cells mapped for tilt", _lean(deployment))
    if instrument.beams and instrument.frame != "beam":
        yield Correction(by, "Beams resolved into three components")
    if instrument.tilts_applied:
        yield Correction(by, "Levelled by pitch and roll", _lean(deployment))
    if instrument.alignment and instrument.frame in ("ship", "earth"):
        yield Correction(by, "Turned by the alignment (EA)", _degrees(instrument.alignment))
    if instrument.declination_applied:
        yield Correction(by, "Declination added", _degrees(instrument.declination_applied))
    if instrument.beams and instrument.frame == "earth":
        source = {"ship": "ship's", "compass": "compass's"}.get(
            instrument.heading_source, "entered"
        )
        yield Correction(by, f"Turned to east and north by the {source} heading")
    if instrument.motion_removed:
        yield Correction(EARLIER, "The platform's motion removed")


def _to_time(deployment: Deployment) -> Iterator[Correction]:
    instrument, setup = deployment.instrument, deployment.setup
    zone = instrument.utc_offset_applied if setup.utc_offset is None else setup.utc_offset
    for what, seconds in (
        ("Times moved to UTC", -3600 * (zone or 0)),
        ("The clock's offset removed", -setup.clock_offset),
        ("The clock's drift removed, by the last sample", -setup.clock_drift),
        ("Each average put at its middle", instrument.stamp_to_middle),
        ("The lag of the GPS removed", -setup.gps_lag),
        ("The lag of the heading removed", -setup.heading_lag),
    ):
        if seconds:
            way = "later" if seconds > 0 else "earlier"
            yield Correction(TIDEWRIGHT, what, f"{duration_text(abs(seconds))} {way}")


def _to_pressure(deployment: Deployment) -> Iterator[Correction]:
    if barometer := deployment.links.get("air_pressure_from"):
        yield Correction(TIDEWRIGHT, f"Air pressure taken off, from {barometer.name}")
    elif "air_pressure" in deployment.variables:
        yield Correction(TIDEWRIGHT, "Air pressure taken off, from its own barometer")
    elif "absolute_pressure" in deployment.variables:
        yield Correction(TIDEWRIGHT, "One standard atmosphere taken off", "−10.13 dbar")
    if offset := deployment.setup.pressure_offset:
        yield Correction(TIDEWRIGHT, "The pressure in air taken off", f"{-offset:+g} dbar")
    if metres := deployment.situation.pressure_alignment:
        yield Correction(TIDEWRIGHT, "The surface moved to meet the echo", f"{metres:+.1f} m")


def _to_velocity(deployment: Deployment, runs: list[Pings]) -> Iterator[Correction]:
    instrument, options = deployment.instrument, deployment.recipe.options
    if marks := [run.unwrapped for run in runs if run.unwrapped is not None]:
        step = 2 * (deployment.ambiguity_velocity or 0)
        size = f"{step:g} m/s along a beam, in {np.concatenate(marks).mean():.1%} of the values"
        yield Correction(TIDEWRIGHT, "Wrapped velocities restored", size)
    yield from _for_sound_speed(deployment)
    if (scale := deployment.setup.velocity_scale) != 1:
        yield Correction(TIDEWRIGHT, "Velocities scaled by the calibration", _percent(scale))
    if maps := [run.cell_map for run in runs if run.cell_map is not None]:
        last = deployment.cells - 1
        shift = _median([np.abs(each.place[:, last] - last).max(axis=1) for each in maps]) or 0
        size = f"{_lean(deployment)}, which moves the farthest by {shift:.1f} cells"
        yield Correction(TIDEWRIGHT, "Cells mapped for tilt", size)
    if instrument.frame == "beam":
        if (solved := [run.solved_beams[1] for run in runs])[0] is not None:
            share = np.concatenate(solved).mean()  # type: ignore[arg-type]
            yield Correction(TIDEWRIGHT, "Three-beam solutions", f"{share:.1%} of the values")
        yield Correction(TIDEWRIGHT, "Beams resolved into three components")
    is_levelled = instrument.frame == "earth" or instrument.tilts_applied
    if not deployment.setup.use_tilts:
        what = "The levelling undone" if is_levelled else "Tilts disregarded"
        yield Correction(TIDEWRIGHT, f"{what}, and the head taken as level", _lean(deployment))
    elif not is_levelled and _lean(deployment):
        yield Correction(TIDEWRIGHT, "Levelled by pitch and roll", _lean(deployment))
    yield from _to_direction(deployment, runs)
    if (reference := deployment.situation.reference) != "fixed":
        speed = _median(
            [np.hypot(*v[:, :2].T) for r in runs if (v := r.platform_velocity) is not None]
        )
        what = f"The platform's motion removed, by {reference.replace('gps', 'GPS')}"
        yield Correction(TIDEWRIGHT, what, "" if speed is None else f"{speed:.2f} m/s")
        if arm := float(np.hypot(deployment.setup.lever_forward, deployment.setup.lever_starboard)):
            yield Correction(TIDEWRIGHT, "The lever arm to the antenna allowed for", f"{arm:.1f} m")
    if options.fill_samples:
        yield Correction(TIDEWRIGHT, "Short gaps filled", f"up to {options.fill_samples} samples")
    if instrument.imu_to_head and "angular_rate" in deployment.variables:
        what = "In turbulence results only, which give its effect: mooring motion, by the IMU"
        size = f"a lever arm of {np.linalg.norm(instrument.imu_to_head):.2f} m, if it fits the data"
        yield Correction(TIDEWRIGHT, what, size)


def _to_heights(deployment: Deployment) -> Iterator[Correction]:
    from .knock_down import corrected_knock_down

    if found := corrected_knock_down(deployment):
        what = "Cells put back at their heights, for knock-down (not in turbulence results)"
        yield Correction(TIDEWRIGHT, what, f"up to {found.peak:.1f} m, mean {found.mean:.1f} m")


def _for_sound_speed(deployment: Deployment) -> Iterator[Correction]:
    sound, instrument = deployment.sound_speed, deployment.instrument
    if sound.true is not None:
        what = "Vertical velocities" if instrument.phased_array else "Velocities"
        size = f"{sound.assumed:.0f} to {sound.true:.0f} m/s"
        size = size if instrument.phased_array else f"{_percent(sound.ratio)}, from {size}"
        yield Correction(TIDEWRIGHT, f"{what} scaled for the speed of sound", size)
    if deployment.range is not None and sound.cell_scale != 1:
        size = _percent(sound.cell_scale)
        yield Correction(TIDEWRIGHT, "Ranges of cells scaled for the speed of sound", size)


def _to_direction(deployment: Deployment, runs: list[Pings]) -> Iterator[Correction]:
    instrument, setup, source = (
        deployment.instrument,
        deployment.setup,
        deployment.situation.heading,
    )
    if setup.fixed_heading is not None:
        yield Correction(TIDEWRIGHT, "Turned by the fixed heading", f"{setup.fixed_heading:g}°")
        return
    if source and instrument.frame != "earth":
        yield Correction(TIDEWRIGHT, f"Turned to east and north ({source.label})")
        # A ship's heading that the instrument recorded is stored with the alignment in it.
        on_bow = source.is_true or instrument.heading_source == "entered"
        if instrument.alignment and on_bow and instrument.frame != "ship":
            yield Correction(TIDEWRIGHT, "Alignment (EA) added", _degrees(instrument.alignment))
    elif source and source.variable != "heading" and "heading" in deployment.variables:
        turn = _median([(source.read(run) - run["heading"] + 180) % 360 - 180 for run in runs])
        yield Correction(TIDEWRIGHT, f"Turned again ({source.label})", _degrees(turn or 0))
    if is_magnetic(deployment) and (due := declination_due(deployment)):
        what = "The rest of the declination" if instrument.declination_applied else "Declination"
        yield Correction(TIDEWRIGHT, f"{what} added", _degrees(due))
    if setup.heading_offset:
        yield Correction(TIDEWRIGHT, "Heading offset added", _degrees(setup.heading_offset))
    if source and setup.compass_deviation:
        curve = deviation_at(np.arange(360.0), deviation_from_text(setup.compass_deviation))
        size = f"{_degrees(round(curve.min(), 1))} to {_degrees(round(curve.max(), 1))}"
        yield Correction(TIDEWRIGHT, "Compass deviation added", size)


def _median(parts: list[np.ndarray]) -> float | None:
    return finite_median(np.concatenate(parts)) if parts else None


def _percent(scale: float) -> str:
    return f"{scale - 1:+.2%}".replace("-", "−")


def _degrees(angle: float) -> str:
    return f"{angle:+.4g}°".replace("-", "−")


def _lean(deployment: Deployment) -> str:
    lean = deployment.situation.lean
    return "" if lean is None else f"a lean of {lean:.1f}°"
