"""A simulated river with a snowmelt flood, its gauge, and a turbine whose true yield is known.

The speed follows Manning's law in a trapezoidal channel, which no form of rating fits exactly.
"""

import dataclasses
from pathlib import Path

import numpy as np

from ..core.progress import Progress
from ..project.project import Project

GAUGE = "Simulated river gauge"
CURVE = "0.8:0, 1:0.5, 1.25:1.1, 1.5:1.9, 1.75:3, 2:4.4, 2.2:5.8, 4:5.8"
"""m/s:kW, of a rotor of 2 m."""
_BED_WIDTH, _BANK_SLOPE, _BED_SLOPE, _ROUGHNESS = 90.0, 4.0, 3.5e-4, 0.03
_HUB_OVER_MEAN = 1.25
"""The speed near the surface in mid-stream, over the section's mean."""
_FLOOD_DAY, _MEMORY_DAYS = 185, 12.0


@dataclasses.dataclass(frozen=True)
class GaugedRiver:
    """The logarithm of the discharge is the season's, plus the year's and the weather's."""

    start: str = "2012-01-01"
    days: int = 3653
    median: float = 320.0
    season: float = 0.9
    wet_years: float = 0.15
    weather: float = 0.2
    persistence: float = 0.2
    """The correlation of one year's wetness with the next's."""
    seed: int = 0

    def record(self) -> tuple[np.ndarray, np.ndarray]:
        """Dates, and their mean discharges in m³/s."""
        random = np.random.default_rng(self.seed)
        dates = np.datetime64(self.start) + np.arange(self.days)
        years = dates.astype("datetime64[Y]")
        number = (years - years[0]).astype(int)
        wetness = _red_noise(random, number[-1] + 1, self.persistence)[number]
        weather = _red_noise(random, self.days, np.exp(-1 / _MEMORY_DAYS))
        anomaly = self.wet_years * wetness + self.weather * weather
        return dates, self._usual((dates - years).astype(int)) * np.exp(anomaly)

    def speed(self, discharge: np.ndarray) -> np.ndarray:
        """At the hub."""
        depth = np.geomspace(0.01, 40, 800)
        area = depth * (_BED_WIDTH + _BANK_SLOPE * depth)
        radius = area / (_BED_WIDTH + 2 * depth * np.hypot(1, _BANK_SLOPE))
        mean = radius ** (2 / 3) * np.sqrt(_BED_SLOPE) / _ROUGHNESS
        return _HUB_OVER_MEAN * np.interp(discharge, mean * area, mean)

    def rating(self, low: float, high: float, pairs: int = 15, scatter: float = 0.02) -> str:
        """Measured pairs from `low` to `high` m³/s, as they are typed."""
        discharge = np.geomspace(low, high, pairs)
        errors = np.random.default_rng([self.seed, 1]).normal(0, scatter, pairs)
        speed = self.speed(discharge) * (1 + errors)
        return ", ".join(f"{q:.0f}:{v:.3f}" for q, v in zip(discharge, speed, strict=True))

    @property
    def annual_energy(self) -> float:
        """The MWh of a turbine with `CURVE`, over endless years, by quadrature."""
        deviations = np.linspace(-5, 5, 401)
        chance = np.exp(-(deviations**2) / 2)
        anomaly = np.hypot(self.wet_years, self.weather) * deviations
        speed = self.speed(self._usual(np.arange(365))[:, None] * np.exp(anomaly))
        curve = np.array([pair.split(":") for pair in CURVE.split(",")], float)
        power = np.interp(speed, curve[:, 0], curve[:, 1]) @ chance / chance.sum()
        return float(power.sum() * 24 / 1000)

    def _usual(self, day: np.ndarray) -> np.ndarray:
        return self.median * np.exp(self.season * np.cos(2 * np.pi * (day - _FLOOD_DAY) / 365))


def write_gauge(path: Path, time: np.ndarray, discharge: np.ndarray, unit: str = "m3/s") -> Path:
    """NaN leaves its cell empty."""
    stamps = np.datetime_as_string(time, "D" if time.dtype == "datetime64[D]" else "m")
    cells = np.where(np.isnan(discharge), "", np.char.mod("%.6g", discharge))
    rows = (f"{stamp},{cell}\n" for stamp, cell in zip(stamps, cells, strict=True))
    path.write_text(f"time,discharge ({unit})\n{''.join(rows)}", encoding="utf-8")
    return path


def add_river_example(project: Project, folder: Path, progress: Progress) -> None:
    river = GaugedRiver(days=4383)
    path = write_gauge(folder / "simulated_gauge.csv", *river.record())
    project.import_files(path, GAUGE, simulated=True)
    rating = river.rating(110, 1500)
    project.run("river_yield", GAUGE, progress=progress, rating=rating, curve=CURVE, diameter=2)


def _red_noise(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """Of unit variance, with that correlation from one value to the next."""
    from scipy.signal import lfilter

    shocks = random.normal(size=count) * np.sqrt(1 - memory**2)
    shocks[0] /= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], shocks)
