"""One pass through a profiler, for the flow in the cells that the rotor spans."""

import dataclasses
import math

import numpy as np

from ...core.digits import span_text
from ...core.errors import TidewrightError
from ...core.progress import Progress
from ...core.times import to_seconds
from ...records.deployment import Deployment, cell_places
from ...records.selected import Selected
from ...science import averaging
from ...science.frames.flow import along
from ...science.missing import known_mean, ratio
from ...science.performance.rotor_flow import doppler_noise, white_variance
from ...science.performance.trace import Trace
from ...science.resource.turbine import Turbine

LEAST_MEASURED = 0.5
"""The share of the rotor's area that must lie in valid cells. The rest follows the profile."""
_STEP_MINUTES = 0.5
"""Short enough to show the large eddies that the turbine also meets."""
_MOST_VALUES = 4_000_000
"""Steps × cells. A longer record takes longer steps."""
_NOISE_CELLS = 4
_SLOWEST_FOR_NOISE = 120.0
"""Seconds. Slower samples are means with little noise, and their differences are of the flow."""


@dataclasses.dataclass(frozen=True)
class Slices:
    """The rotor, cut level with the cells and with more like them where it reaches past those."""

    height: np.ndarray
    share: np.ndarray
    """Of its area."""
    measured: np.ndarray
    """Which of them are cells of the selection."""
    cells: np.ndarray
    """Where those lie in the selection."""


@dataclasses.dataclass(frozen=True)
class Inflow:
    """Sums over short steps of the profiler's clock. Arrays are (step,) or (step, cell)."""

    deployment: Deployment
    slices: Slices
    time: np.ndarray
    """Seconds."""
    samples: np.ndarray
    valid: np.ndarray
    cubes: np.ndarray
    """Of the speed of each sample."""
    velocities: np.ndarray
    noise: float
    """m/s; NaN if the record cannot give it."""
    density: np.ndarray | None

    @property
    def width(self) -> np.ndarray:
        return self.samples * self.deployment.interval

    def over_rotor(self, sums: np.ndarray) -> np.ndarray:
        """The mean of each step's valid values, weighted by area."""
        share = self.slices.share[self.slices.measured]
        return ratio(sums @ share, self.valid @ share)

    def signed_cube(self, flood: float) -> Trace:
        velocity = self.over_rotor(self.velocities)
        sign = np.sign(along(velocity.real, velocity.imag, flood))
        return Trace(self.time, self.width, sign * self.over_rotor(self.cubes))


def read_inflow(
    selected: Selected, rotor: Turbine, hub: float | None, progress: Progress
) -> Inflow:
    deployment, slices = selected.deployment, _slices(selected, rotor, hub)
    cells, interval = slices.cells, deployment.interval
    steps = sum(rows.stop - rows.start for rows in selected.rows) * interval / 60 / _STEP_MINUTES
    minutes = _STEP_MINUTES * math.ceil(steps * len(cells) / _MOST_VALUES)
    parts = []
    for block in selected.blocks(progress):
        time, east, north = (block.variables[n].values for n in ("time", "east", "north"))
        velocity = np.empty((len(time), len(cells)), np.complex64)
        velocity.real, velocity.imag = east[:, cells], north[:, cells]
        square = velocity.real**2 + velocity.imag**2
        some = velocity[:, :: math.ceil(len(cells) / _NOISE_CELLS)]
        arrays = {"cube": square * np.sqrt(square), "velocity": velocity}
        arrays["white"] = white_variance(to_seconds(time), some, interval)
        arrays |= {"density": block.variables["density"].values} if "density" in block else {}
        parts.append(averaging.window_sums((time, arrays), minutes))
    sums = averaging.merged(parts)
    valid, velocities = sums["cube.count"], sums["velocity.sum"]
    if not valid.any():
        raise TidewrightError(
            f"{selected.name} has no valid velocities at the rotor. Check hub_height and its QC."
        )
    noise = math.nan
    if interval <= _SLOWEST_FOR_NOISE:
        speed = np.abs(known_mean(ratio(velocities, valid)))
        noise = doppler_noise(ratio(sums["white.sum"], sums["white.count"]), speed)
    return Inflow(
        deployment,
        slices,
        60.0 * minutes * sums["window"] + sums["offsets"] / sums["samples"] / 1e9,
        sums["samples"],
        valid,
        sums["cube.sum"],
        velocities,
        noise,
        ratio(sums["density.sum"], sums["density.count"]) if "density.sum" in sums else None,
    )


def _slices(selected: Selected, rotor: Turbine, hub: float | None) -> Slices:
    deployment, name = selected.deployment, selected.name
    if len(selected.cells) == 1:
        level = deployment.levels["height"][selected.cells] if "height" in deployment.levels else 0
        height = np.where(np.atleast_1d(level) > 0, level, np.nan)
        return Slices(height, np.ones(1), np.ones(1, bool), np.zeros(1, int))
    has_depths = "depth" in deployment.levels and deployment.usual_water_depth is not None
    if "height" not in deployment.levels and not has_depths:
        raise TidewrightError(
            f"The height of the cells of {name} above the seabed is not known, so a rotor cannot "
            "be placed. Set its mount_height, or its draft and water_depth."
        )
    if hub is None:
        raise TidewrightError("Set hub_height, so that the rotor can be placed among the cells.")
    if hub < rotor.diameter / 2:
        raise TidewrightError(
            f"A rotor {rotor.diameter:g} m tall with its hub at {hub:g} m would reach below the "
            "seabed. Check its size and hub_height."
        )
    places = cell_places(deployment, "height")[selected.cells]
    order = np.argsort(places)
    own = places[order]
    below = np.arange(2 * own[0] - own[1], -own[1] + own[0], own[0] - own[1])[::-1]
    step = own[-1] - own[-2]
    above = np.arange(own[-1] + step, hub + rotor.diameter / 2 + step, step)
    height = np.r_[below, own, above]
    cells = np.r_[np.full(len(below), -1), order, np.full(len(above), -1)]
    share = rotor.shares(height, hub)
    inside = share > 1e-9
    if share[cells >= 0].sum() < LEAST_MEASURED:
        raise TidewrightError(
            f"Under half of a rotor with its hub at {hub:g} m lies within the cells of {name}, "
            f"which are {span_text(own, own)} m above the seabed. Check hub_height and its "
            "mount_height."
        )
    # A slice that the bed cuts through has its middle above it.
    height, cells = np.maximum(height, (own[1] - own[0]) / 4)[inside], cells[inside]
    return Slices(height, share[inside] / share[inside].sum(), cells >= 0, cells[cells >= 0])
