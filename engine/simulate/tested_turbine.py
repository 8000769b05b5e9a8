"""A simulated turbine of known efficiency in a sheared, turbulent tide, with its profilers."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..core.lazy import lazy
from ..core.progress import Progress, part_of
from ..project.project import Project
from .mooring import TIDES
from .pd0 import Pd0Setup, Pings, write_pd0

_START = np.datetime64("2025-06-02", "ms")
_EDDY_SECONDS, _EDDY_METRES = 12.0, 8.0
_ACROSS = 0.7
"""Turbulence across the flow, over that along it."""
_SLICES = 40


def mixed_tide(hours: np.ndarray) -> np.ndarray:
    period, speed, _, phase = np.transpose(list(TIDES.values()))
    return np.cos(2 * np.pi * hours[:, None] / period - np.radians(phase)) @ speed


@dataclasses.dataclass(frozen=True)
class SimulatedTurbine:
    """Lengths are m and speeds m/s. Power follows the flow through the rotor at each instant."""

    days: float = 3.0
    interval: float = 10.0
    """Seconds between single pings."""
    tide: Callable[[np.ndarray], np.ndarray] = mixed_tide
    """The current at the hub, positive on the flood, from hours."""
    flood: float = 130.0
    shear: float = 1 / 7
    intensity: float = 0.1
    shared: float = 0.8
    """The correlation between the eddies at a profiler and at the turbine."""
    noise: float = 0.1
    """Of each horizontal component."""
    cells: int = 14
    mount_height: float = 3.0
    diameter: float = 10.0
    width: float | None = None
    """Makes the rotor a rectangle, `diameter` tall."""
    hub_height: float = 11.0
    efficiency: tuple[float, float] = (0.42, 0.38)
    """On the flood and on the ebb."""
    cut_in: float = 0.7
    rated_power: float = 160.0
    density: float = 1025.0
    downtime: tuple[tuple[float, float], ...] = ((20.3, 27.1),)
    """From and to, in hours."""
    clock_ahead: float = 3730.0
    clock_drift: float = 0.0
    """Seconds that the log's clock is ahead at the start, and gains by the end."""
    seed: int = 1

    @property
    def keys(self) -> dict[str, Any]:
        """The settings that describe it."""
        size = {"rotor_width": self.width, "rotor_height": self.diameter}
        size = size if self.width else {"diameter": self.diameter}
        return size | {"hub_height": self.hub_height, "density": self.density}

    @lazy
    def seconds(self) -> np.ndarray:
        return np.arange(0, self.days * 86_400, self.interval)

    @lazy
    def current(self) -> np.ndarray:
        return self.tide(self.seconds / 3600)

    @property
    def heights(self) -> np.ndarray:
        return self.mount_height + Pd0Setup.first_cell + np.arange(self.cells)

    @lazy
    def is_available(self) -> np.ndarray:
        hours, available = self.seconds / 3600, np.ones(len(self.seconds), bool)
        for start, end in self.downtime:
            available &= (hours < start) | (hours >= end)
        return available

    @lazy
    def power(self) -> np.ndarray:
        """kW, summed over thin slices of the rotor that have nothing to do with the cells."""
        from_hub = ((np.arange(_SLICES) + 0.5) / _SLICES - 0.5) * self.diameter
        chord = self.width or 2 * np.sqrt(self.diameter**2 / 4 - from_hub**2)
        area = np.broadcast_to(chord * self.diameter / _SLICES, _SLICES)
        flux = np.abs(self._flow(self.hub_height + from_hub, 0)) ** 3 @ area
        taken = np.where(self.current > 0, *self.efficiency) * self.density / 2000 * flux
        runs = self.is_available & (np.cbrt(flux / area.sum()) >= self.cut_in)
        return runs * np.minimum(taken, self.rated_power)

    def velocity(self, profiler: int = 1, wake: tuple[float, float] = (0, 0)) -> np.ndarray:
        """East + i north (time, cell) as measured. On the flood and on the ebb, the turbine's
        `wake` takes these shares of the speed while it runs."""
        slowed = 1 - np.where(self.current > 0, *wake) * (self.power > 0)
        flow = self._flow(self.heights, profiler) * slowed[:, None]
        noise = np.random.default_rng([self.seed, profiler, 1]).normal(
            0, self.noise, (2, *flow.shape)
        )
        return flow * np.exp(1j * np.radians(90 - self.flood)) + noise[0] + 1j * noise[1]

    def write_profiler(self, path: Path, velocity: np.ndarray) -> None:
        components = np.stack([velocity.real, velocity.imag, 0 * velocity.real], axis=-1)
        pings = Pings(_at(self.seconds), components, heading=211.0, pitch=1.0, pressure=30.0)
        write_pd0(path, Pd0Setup(frame="earth"), pings)

    def log(self, samples_a_row: int = 1) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Times on its own clock, mean powers, and whether it was available throughout."""
        stamps = (
            self.seconds + self.clock_ahead + self.clock_drift * self.seconds / self.seconds[-1]
        )
        whole = len(stamps) // samples_a_row * samples_a_row
        stamps, power, available = (
            each[:whole].reshape(-1, samples_a_row).mean(axis=1)
            for each in (stamps, self.power, self.is_available)
        )
        return _at(stamps), power, available == 1

    def import_profiler(self, project: Project, path: Path, name: str, **keys: Any) -> None:
        known: dict[str, Any] = {"mount_height": self.mount_height, "flood_direction": self.flood}
        known |= {"declination": 0, "simulated": True}
        project.import_files(path, name, **known | keys)

    def _flow(self, heights: np.ndarray, place: int) -> np.ndarray:
        """Toward the flood + i to its left, at the turbine (0) or at a profiler."""
        eddies = self._eddies(heights, 0)
        if place:
            eddies = self.shared * eddies + np.sqrt(1 - self.shared**2) * self._eddies(
                heights, place
            )
        mean = self.current[:, None] * (heights / self.hub_height) ** self.shear
        return mean * (1 + self.intensity * eddies)

    def _eddies(self, heights: np.ndarray, place: int) -> np.ndarray:
        """Of unit variance along the flow: a few waves in height, each fading at random in time."""
        from scipy.signal import lfilter

        wavenumbers = np.array([0.2, 0.7, 1.8]) / _EDDY_METRES * np.pi
        phase = np.outer(wavenumbers, heights)
        shapes = np.r_[np.cos(phase), np.sin(phase)] / np.sqrt(len(wavenumbers))
        kept = np.exp(-self.interval / _EDDY_SECONDS)
        kicks = np.random.default_rng([self.seed, place]).normal(
            size=(2, len(self.seconds), len(shapes))
        )
        along, across = lfilter([np.sqrt(1 - kept**2)], [1, -kept], kicks, axis=1) @ shapes
        return along + 1j * _ACROSS * across


def _at(seconds: np.ndarray) -> np.ndarray:
    return _START + np.round(1000 * seconds).astype("timedelta64[ms]")


def write_log(path: Path, time: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    texts = [np.datetime_as_string(time, "s")]
    texts += [(c.round(6) if c.dtype.kind == "f" else c).astype(str) for c in columns.values()]
    rows = map(",".join, zip(*(each.tolist() for each in texts), strict=True))
    path.write_text("\n".join([",".join(["time (UTC)", *columns]), *rows]), encoding="utf-8")


def add_turbine_test(project: Project, folder: Path, progress: Progress) -> None:
    """A profiler 35 m to each side of the turbine, and a log whose clock is an hour fast."""
    from ..science.frames.positions import to_degrees
    from .campaign import SITE

    test, names = SimulatedTurbine(), []
    turbine = float(SITE["latitude"]) - 0.004, float(SITE["longitude"]) + 0.004
    for number, (side, wake) in enumerate((("west", (0, 0.25)), ("east", (0.25, 0))), 1):
        place = (-35 if side == "west" else 35) * np.exp(1j * np.radians(90 - test.flood))
        latitude, longitude = map(float, to_degrees(place.real, place.imag, *turbine))
        names.append(f"Simulated {side} inflow")
        path = folder / f"simulated_{side}_inflow.000"
        test.write_profiler(path, test.velocity(number, wake))
        test.import_profiler(project, path, names[-1], latitude=latitude, longitude=longitude)
        progress(0.3 * number)
    names.append("Simulated turbine log")
    time, power, available = test.log(3)
    path = folder / "simulated_turbine_log.csv"
    write_log(path, time, {"power (kW)": power, "status": np.where(available, "run", "fault")})
    project.import_files(path, names[-1], latitude=turbine[0], longitude=turbine[1], simulated=True)
    project.run("performance", *names, progress=part_of(progress, 0.7, 1), **test.keys)
