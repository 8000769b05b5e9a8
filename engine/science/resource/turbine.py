"""A turbine's power, and the flow that its rotor meets."""

import dataclasses

import numpy as np

from ..frames.flow import along, unit_vector
from .statistics import SEAWATER_DENSITY, power_density

BETZ_LIMIT = 16 / 27
"""The most of the power through its own area that a rotor in open water can take."""
MEASURED_SHARE = 0.9
"""The share of a rotor's disc that must lie in valid cells for it to have a speed."""


@dataclasses.dataclass(frozen=True)
class Turbine:
    """Lengths are m, speeds m/s and powers kW. The defaults are one rotor of Guerra (2018)."""

    diameter: float = 16.0
    rotors: int = 1
    efficiency: float = 0.3
    cut_in: float = 1.0
    rated_speed: float = 2.68
    density: float = SEAWATER_DENSITY
    curve: np.ndarray | None = None
    """Rows of speed and one rotor's power. It replaces efficiency, cut-in and rated speed."""
    width: float | None = None
    """Makes each rotor a rectangle, as a cross-flow one is, which is `diameter` tall."""

    @property
    def area(self) -> float:
        """Of one rotor."""
        return self.diameter * (self.width or np.pi * self.diameter / 4)

    @property
    def equivalent_diameter(self) -> float:
        """That of a circle with the area of all rotors."""
        return float(np.sqrt(4 * self.rotors * self.area / np.pi))

    def shares(self, height: np.ndarray, hub: float) -> np.ndarray:
        """The share of a rotor's area that lies in each of two or more cells, in any order."""
        return disc_shares(height, hub, self.diameter, is_rectangle=self.width is not None)

    @property
    def rated_power(self) -> float:
        if self.curve is not None:
            return self.rotors * float(self.curve[:, 1].max())
        return float(self.power(np.array(self.rated_speed)))

    @property
    def best_efficiency(self) -> float:
        """The largest share of the flow's power that it takes at any speed."""
        if self.curve is None:
            return self.efficiency
        speed, power = self.curve[self.curve[:, 1] > 0].T
        with np.errstate(divide="ignore"):
            return float(np.max(self.rotors * power / self.flow_power(speed)))

    def flow_power(self, speed: np.ndarray) -> np.ndarray:
        """The kinetic power that passes through all rotors."""
        return self.rotors * self.area * power_density(speed, self.density)

    def power(self, speed: np.ndarray) -> np.ndarray:
        """Of all rotors. NaN stays NaN."""
        if self.curve is not None:
            return self.rotors * np.interp(speed, self.curve[:, 0], self.curve[:, 1], left=0)
        taken = self.efficiency * self.flow_power(np.minimum(speed, self.rated_speed))
        return np.where(speed < self.cut_in, 0, taken)


def disc_shares(
    height: np.ndarray, hub: float, diameter: float, *, is_rectangle: bool = False
) -> np.ndarray:
    """The share of a rotor's disc that lies in each of two or more cells, in any order."""
    order = np.argsort(height)
    centres = height[order]
    middles = (centres[1:] + centres[:-1]) / 2
    edges = np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]
    # Below a height of r sin θ from the hub lies (θ + sin θ cos θ) / π of the disc, plus a half.
    sine = np.clip(2 * (edges - hub) / diameter, -1, 1)
    shares = np.empty(len(height))
    below = sine / 2 if is_rectangle else (np.arcsin(sine) + sine * np.sqrt(1 - sine**2)) / np.pi
    shares[order] = np.diff(below)
    return shares


def rotor_velocity(
    velocity: np.ndarray, shares: np.ndarray, axis: float | None = None
) -> np.ndarray:
    """The uniform flow with the same power as `velocity` (time, cell), both as east + i north.

    Its speed is the area-weighted cubic mean. With a fixed `axis`, a bearing, only the component
    along it counts; with none, the rotor faces each cell's flow.
    """
    inside = shares > 0
    velocity, shares = velocity[:, inside], shares[inside]
    valid = np.isfinite(velocity)
    velocity = np.where(valid, velocity, 0)
    if axis is not None:
        velocity = along(velocity.real, velocity.imag, axis) * unit_vector(axis)
    measured = valid @ shares
    measured[measured < MEASURED_SHARE] = np.nan
    speed = np.cbrt(np.abs(velocity) ** 3 @ shares / measured)
    return speed * np.exp(1j * np.angle(velocity @ shares))
