"""The QC tests. Each compares one quantity with one threshold, and owns one flag bit."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...core.settings import Field
from ..pings import Pings
from . import measures

if TYPE_CHECKING:
    from ..deployment import Deployment

Applies = Callable[["Deployment"], bool]


@dataclasses.dataclass(frozen=True)
class Check:
    key: str
    """Ends in `_max` if values above the threshold are rejected; otherwise those below are."""
    bit: int
    """Its place in exported flags. Never reuse one."""
    label: str
    unit: str
    limits: tuple[float, float]
    suggested: float
    """The threshold that it starts from when switched on."""
    measure: Callable[[Pings], np.ndarray]
    applies: Applies
    help: str
    measured: str = ""
    """What its histogram shows, where the label does not say."""
    reach: int | None = None
    """How many rows to each side its measure looks, if it can be taken on an `Excerpt`."""

    @property
    def rejects_high(self) -> bool:
        return self.key.endswith("_max")

    @property
    def mask(self) -> np.uint32:
        return np.uint32(1 << self.bit)

    @property
    def field(self) -> Field:
        low, high = self.limits
        return Field(
            self.key, self.label, float, None, self.help, self.unit, low, high, (), True, "off"
        )

    def fails(self, measure: np.ndarray, threshold: float) -> np.ndarray:
        # A value that equals the threshold passes, whatever float32 has done to it.
        slack = abs(threshold) * 1e-6 if measure.dtype == np.float32 else 0.0
        return measure > threshold + slack if self.rejects_high else measure < threshold - slack


def _has(*names: str) -> Applies:
    return lambda deployment: deployment.variables.issuperset(names)


def _currents(deployment: Deployment) -> bool:
    return deployment.instrument.measures_currents


def _under_water(deployment: Deployment) -> bool:
    return deployment.situation.sensor_depth is not None


def _moving(deployment: Deployment) -> bool:
    return _currents(deployment) and deployment.situation.moving


def _referenced(deployment: Deployment) -> bool:
    return _currents(deployment) and deployment.situation.reference != "fixed"


def _profile(deployment: Deployment) -> bool:
    return deployment.instrument.kind == "profiler" and deployment.range is not None


def _profile_echo(deployment: Deployment) -> bool:
    return _profile(deployment) and "echo" in deployment.variables


def _four_beams(deployment: Deployment) -> bool:
    has_four = deployment.raw.shapes.get("beam_velocity", (0, 0))[1] == 4
    return has_four or "error_velocity" in deployment.variables


CHECKS = (
    Check(
        "trim_start", 2, "Trim the start", "h", (0, 1e6), 1, measures.hours_from_start,
        lambda _: True, "Rejects this much of the record's start: time on deck and going down.",
        "Time from the start",
    ),
    Check(
        "trim_end", 3, "Trim the end", "h", (0, 1e6), 1, measures.hours_to_end,
        lambda _: True, "Rejects this much of the record's end: recovery and time on deck.",
        "Time to the end",
    ),
    Check(
        "depth_min", 4, "Sensor depth", "m", (-100, 11_000), 0.5,
        lambda pings: measures.per_ping(pings, "sensor_depth"),
        _under_water,
        "Rejects times at which the sensor is shallower than this: out of the water.",
    ),
    Check(
        "tilt_max", 5, "Tilt", "°", (0, 180), 20,
        lambda pings: measures.per_ping(pings, "tilt"), _has("pitch", "roll"),
        "Rejects pings at which the head leans more than this.",
    ),
    Check(
        "side_lobe_min", 6, "Side lobes", "cells", (-100, 100), 1,
        measures.side_lobe_clearance, lambda d: _profile(d) and bool(d.instrument.beams),
        "Rejects cells beyond the surface or bed, in the side-lobe zone before it, or with their "
        "centre closer than this to that zone. At 1, the cell that touches the zone goes too.",
        "Clearance from the side-lobe zone",
    ),
    Check(
        "bottom_beams_min", 7, "Beams on bed", "", (0, 5), 3, measures.beams_on_bed,
        _has("bottom_range"), "Rejects pings at which fewer beams than this find the bed.",
    ),
    Check(
        "vessel_speed_max", 8, "Vessel speed", "m/s", (0, 50), 3, measures.platform_speed,
        _moving,
        "Rejects pings at which the platform moves faster than this.",
    ),
    Check(
        "cell_min", 9, "First cell", "", (1, 2048), 2, measures.cell_number, _profile,
        "Rejects cells nearer than this one, for ringing or flow round the hull.",
        "Cell number",
    ),
    Check(
        "correlation_min", 10, "Correlation", "%", (0, 100), 50, measures.correlation,
        _has("correlation"),
        "Rejects samples whose worst beam correlates less than this. On RDI's scale of 0 to "
        "255 counts, 64 is 25% and 128 is 50%.",
    ),
    Check(
        "echo_min", 11, "Echo amplitude", "dB", (-200, 200), 30, measures.echo, _has("echo"),
        "Rejects samples whose weakest beam's echo is below this.", reach=0,
    ),
    Check(
        "snr_min", 12, "Signal to noise", "dB", (-100, 100), 5, measures.signal_to_noise,
        _has("echo", "echo_noise"),
        "Rejects samples whose weakest echo is less than this above the instrument's noise.",
        reach=0,
    ),
    Check(
        "percent_good_min", 13, "Per cent good", "%", (0, 100), 50,
        lambda pings: pings["percent_good"], _has("percent_good"),
        "Rejects averages in which the instrument kept fewer of its pings than this.",
    ),
    Check(
        "fish_max", 14, "Fish", "dB", (0, 200), 25, measures.echo_spread, _profile_echo,
        "Rejects samples in which one beam's echo is this much louder than another's.",
        "Spread of echo between beams", reach=0,
    ),
    Check(
        "echo_jump_max", 15, "Echo jump", "dB", (0, 200), 15, measures.echo_rise, _profile_echo,
        "Rejects cells whose echo, in any beam, is this much louder than in the cell before.",
        reach=0,
    ),
    Check(
        "error_velocity_max", 16, "Error velocity", "m/s", (0, 50), 1, measures.error_velocity,
        _four_beams, "Rejects samples whose two beam pairs disagree by more than this.",
    ),
    Check(
        "wrap_max", 17, "Wrapping", "×", (0, 10), 1, measures.wrap_jump,
        lambda d: d.instrument.frame == "beam" and bool(d.ambiguity_velocity),
        "Rejects samples in which a beam jumps from its neighbours in time by more than this "
        "many ambiguity velocities. A wrap jumps by 2.",
        "Jump over ambiguity velocity", reach=2,
    ),
    Check(
        "measured_speed_max", 18, "Speed past hull", "m/s", (0, 100), 7,
        measures.measured_speed, _referenced,
        "Rejects samples faster than this before the platform's motion is removed.", reach=0,
    ),
    Check(
        "speed_max", 19, "Speed", "m/s", (0, 100), 8, lambda pings: pings.speed, _currents,
        "Rejects horizontal speeds above this. Keep it well above the site's true peak: cutting "
        "real peaks lowers the power estimate.",
    ),
    Check(
        "vertical_speed_max", 20, "Vertical speed", "m/s", (0, 100), 1.5,
        lambda pings: np.abs(pings.up), _currents, "Rejects vertical speeds above this.",
    ),
    Check(
        "heading_jump_max", 21, "Heading jump", "°", (0, 180), 10, measures.heading_jump,
        lambda d: _currents(d) and "heading" in d.variables,
        "Rejects pings at which the heading has changed by more than this since the last.",
    ),
    Check(
        "flat_line_max", 22, "Flat line", "", (1, measures.LONGEST_FLAT_RUN - 1), 5,
        measures.flat_run, _currents,
        "Rejects runs of more identical velocities than this: a stuck sensor.",
        "Identical samples in a row",
    ),
    Check(
        "rate_of_change_max", 23, "Rate of change", "m/s", (0, 100), 1,
        measures.velocity_step, _currents,
        "Rejects samples whose horizontal velocity differs from the last by more than this.",
        "Change since the last sample", reach=1,
    ),
    Check(
        "spike_max", 24, "Spikes", "×", (0, 1000), 5, measures.spike_size, _currents,
        "Rejects samples that lie farther from the median of five than this many times the "
        "usual step between nearby samples.",
        "Spike over usual step",
    ),
    Check(
        "phase_space_max", 25, "Phase space", "×", (0, 100), 1,
        measures.phase_space, lambda d: d.instrument.kind == "point" and d.interval <= 1,
        "Rejects samples outside the ellipsoid of velocity and its two derivatives (Goring and "
        "Nikora 2002). At 1, pure noise would lose about one sample in a thousand.",
        "Radius over universal threshold",
    ),
)  # fmt: skip

CHECK_BY_KEY = {check.key: check for check in CHECKS}
TRIMS = ("trim_start", "trim_end")


def checks_for(deployment: Deployment) -> list[Check]:
    return [check for check in CHECKS if check.applies(deployment)]
