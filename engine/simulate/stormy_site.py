"""Centuries of simulated current at a tidal site, whose extremes can simply be counted.

It shares nothing with the estimate that it checks. The astronomy is written out here, from the mean
longitudes of the Moon and the Sun. Storms come at random, mostly in winter. Friction acts on the
tide and the weather together, and eddies grow with the speed.
"""

import dataclasses
import functools
from pathlib import Path

import numpy as np

from . import vector
from .turbulence import flow_axes

LATITUDE, FLOOD = 48.0, 130.0
STEP = np.timedelta64(10, "m")
START = np.datetime64("2010-01-01", "ns")
_STEPS_A_DAY = 144
_STEPS_A_YEAR = 52_596
_YEARS = 19
"""Each stretch of weather is laid on the same tide, which takes a nodal cycle to repeat."""
_BURST_SECONDS, _BURSTS_AT_ONCE = 600, 1000
_EDDIES = {2.0: 0.2, 8.0: 0.4, 30.0: 0.4}
"""Their lifetimes in seconds, and their shares of the variance."""
_ANISOTROPY = (1.0, 0.75, 0.5)
_ROUGHNESS_SPREAD = 0.08
_GUSTY_MEANS = 5000
"""A year's fastest gust comes in one of so many of its fastest means."""

# Multiples of the Sun's hour angle and of the longitudes of the Moon, the Sun and the Moon's
# perigee; degrees added; size in the equilibrium tide; and the nodal change of size and of phase.
_LUNAR, _SOLAR, _LIKE_O1 = (-0.037, -2.1), (0.0, 0.0), (0.187, 10.8)
_SEMIDIURNAL = {
    "M2": ((2, -2, 2, 0), 0, 1.0, _LUNAR),
    "S2": ((2, 0, 0, 0), 0, 0.465, _SOLAR),
    "N2": ((2, -3, 2, 1), 0, 0.191, _LUNAR),
    "K2": ((2, 0, 2, 0), 0, 0.127, (0.286, -17.7)),
    "NU2": ((2, -3, 4, -1), 0, 0.036, _LUNAR),
    "MU2": ((2, -4, 4, 0), 0, 0.031, _LUNAR),
    "L2": ((2, -1, 2, -1), 180, 0.028, _LUNAR),
    "T2": ((2, 0, -1, 0), 283, 0.027, _SOLAR),
    "2N2": ((2, -4, 2, 2), 0, 0.025, _LUNAR),
}
_DIURNAL = {
    "K1": ((1, 0, 1, 0), -90, 1.0, (0.115, -8.9)),
    "O1": ((1, -2, 1, 0), 90, 0.711, _LIKE_O1),
    "P1": ((1, 0, -1, 0), 90, 0.331, _SOLAR),
    "Q1": ((1, -3, 1, 1), 90, 0.136, _LIKE_O1),
    "J1": ((1, 1, 1, -1), -90, 0.056, (0.168, -12.9)),
}
_AT_2000 = np.array([0.0, 218.316, 280.466, 83.353])
_DEGREES_A_DAY = np.array([360.0, 13.176396, 0.985647, 0.111404])
_NODE_AT_2000, _NODE_A_DAY = 125.045, -0.052954
"""Degrees, at noon on 1 January 2000."""


@dataclasses.dataclass(frozen=True)
class StormySite:
    """Speeds are in m/s, and positive on the flood."""

    seed: int = 0
    strength: float = 2.0
    solar: float = 0.6
    """S2 and its neighbours, over their size in the equilibrium tide."""
    diurnal: float = 0.2
    friction: float = 0.1
    asymmetry: float = 0.05
    weather: float = 0.04
    storm: float = 0.1
    """The mean peak of a storm's current. There are twenty a year."""
    eddies: float = 0.025
    """The standard deviation of 10-minute means, over the speed."""
    intensity: float = 0.1
    """That of the turbulence within them."""

    @classmethod
    def at_random(cls, seed: int) -> "StormySite":
        low = 1.2, 0.3, 0.03, 0.0, -0.1, 0.01, 0.0, 0.005, 0.05
        high = 2.8, 0.85, 0.5, 0.25, 0.1, 0.1, 0.15, 0.04, 0.15
        return cls(seed, *np.random.default_rng([seed, 0]).uniform(low, high))

    @functools.cached_property
    def tide(self) -> np.ndarray:
        """Before friction, at each `STEP` from `START`."""
        random = np.random.default_rng([self.seed, 1])
        first = (START - np.datetime64("2000-01-01T12")) / np.timedelta64(1, "D")
        days = first + np.arange(_YEARS * _STEPS_A_YEAR // _STEPS_A_DAY + 1)
        within = np.arange(_STEPS_A_DAY) / _STEPS_A_DAY
        node = np.radians(_NODE_AT_2000 + _NODE_A_DAY * days)
        tide = np.zeros((len(days), _STEPS_A_DAY))
        for species, size in (_SEMIDIURNAL, 1.0), (_DIURNAL, self.diurnal):
            age, phase = random.uniform(0, 2.5), random.uniform(0, 360)
            for name, (multiples, added, share, (swell, turn)) in species.items():
                rate = _DEGREES_A_DAY @ multiples
                angle = _AT_2000 @ multiples + added + rate * (days - age) + turn * np.sin(node)
                amplitude = size * share * random.lognormal(0, 0.1) * (1 + swell * np.cos(node))
                amplitude *= self.solar if name in ("S2", "K2", "T2") else 1
                daily = amplitude * np.exp(1j * np.radians(angle + phase + random.normal(0, 6)))
                tide += np.outer(daily, np.exp(1j * np.radians(rate * within))).real
        return (self.strength * tide.ravel()[: _YEARS * _STEPS_A_YEAR]).astype(np.float32)

    def speeds(self, rows: slice, random: np.random.Generator) -> np.ndarray:
        """10-minute means through these rows of `tide`, in weather of their own."""
        from scipy.signal import lfilter

        def wander(count: int, steps: float) -> np.ndarray:
            kept = np.exp(-1 / steps)
            noise, first = random.standard_normal(count), [kept * random.standard_normal()]
            return lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, zi=first)[0]

        tide = self.tide[rows]
        hours = np.arange(len(tide) // 6 + 2) + rows.start / 6
        winter = np.cos(2 * np.pi * hours / 8766)
        slow = self.weather * (1 + 0.3 * winter) * wander(len(hours), 36)
        for hour in np.flatnonzero(random.random(len(hours)) < 20 / 8766 * (1 + 0.8 * winter)):
            near = np.arange(max(int(hour) - 60, 0), min(int(hour) + 60, len(hours)))
            peak = random.exponential(self.storm) * random.choice([1, 1, -0.7])
            slow[near] += peak * np.exp(-(((near - hour) / random.uniform(5, 20)) ** 2))
        flow = tide + np.interp(np.arange(len(tide)) / 6, np.arange(len(hours)), slow)
        flow /= np.sqrt(1 + self.friction * np.abs(flow))
        return flow * (1 + self.asymmetry * np.sign(flow) + self.eddies * wander(len(flow), 1.5))

    def record(self, days: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """Times and speeds, from a day taken at random."""
        random, count = np.random.default_rng([self.seed, 2, seed]), round(days * _STEPS_A_DAY)
        first = int(random.integers(len(self.tide) - count))
        time = START + STEP * np.arange(first, first + count)
        return time, self.speeds(slice(first, first + count), random)

    def counted(
        self, return_years: list[float], years: int, gusts: np.ndarray | None = None
    ) -> np.ndarray:
        """The speeds (stage, return period), from the maxima of so many `years`.

        With `gusts` from `gust_factors`, each of a year's fastest means takes one at random.
        """
        random, maxima = np.random.default_rng([self.seed, 3]), []
        for _ in range(round(years / _YEARS)):
            by_year = self.speeds(slice(0, len(self.tide)), random).reshape(_YEARS, -1)
            stages = np.array([by_year, -by_year])
            if gusts is not None:
                stages = np.partition(stages, -_GUSTY_MEANS)[..., -_GUSTY_MEANS:]
                stages *= random.choice(gusts, stages.shape)
            maxima.append(stages.max(axis=-1))
        return np.quantile(np.hstack(maxima), np.exp(-1 / np.array(return_years)), axis=1).T

    def fluctuations(self, bursts: int, random: np.random.Generator) -> np.ndarray:
        """Shares of the mean speed (burst, second) through 10 minutes. Some bursts are rougher
        than others, so that together they are not normal."""
        from scipy.signal import lfilter

        total = np.zeros((bursts, _BURST_SECONDS))
        for seconds, share in _EDDIES.items():
            kept, noise = np.exp(-1 / seconds), random.standard_normal(total.shape)
            first = kept * random.standard_normal((bursts, 1))
            total += (
                np.sqrt(share) * lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, zi=first)[0]
            )
        total -= total.mean(axis=1, keepdims=True)
        return total * self.intensity * random.lognormal(0, _ROUGHNESS_SPREAD, (bursts, 1))

    def gust_factors(self, bursts: int) -> np.ndarray:
        """The fastest 3 s of each of so many bursts, over its mean."""
        random, factors = np.random.default_rng([self.seed, 4]), []
        for _ in range(bursts // _BURSTS_AT_ONCE):
            each = self.fluctuations(_BURSTS_AT_ONCE, random)
            factors.append(1 + (each[:, :-2] + each[:, 1:-1] + each[:, 2:]).max(axis=1) / 3)
        return np.concatenate(factors)

    def write_means(self, path: Path, days: float, seed: int = 0) -> None:
        """A table of 10-minute means, with the flood toward `FLOOD`."""
        time, speed = self.record(days, seed)
        write_table(path, time, speed)

    def write_adv(self, path: Path, days: float, noise: float, seed: int = 0) -> None:
        """A Vector at 1 Hz for 10 minutes in each hour, with this Doppler noise in m/s."""
        time, speed = (each[::6] for each in self.record(days, seed))
        random = np.random.default_rng([self.seed, 5, seed])
        parts = [share * self.fluctuations(len(speed), random) for share in _ANISOTROPY]
        parts[0] += 1
        velocity = (np.stack(parts, axis=-1) * speed[:, None, None]) @ flow_axes(FLOOD)
        velocity += random.normal(0, [noise, noise, noise / 5], velocity.shape)
        setup = vector.VectorSetup(
            time[0], 1, samples_per_burst=_BURST_SECONDS, burst_interval=3600
        )
        vector.write_vector(path, setup, (vector.VectorSamples(v, pressure=20.0) for v in velocity))


def write_table(path: Path, time: np.ndarray, speed: np.ndarray) -> None:
    """Signed speeds along `FLOOD`, as a CSV file of east and north."""
    east, north = speed * flow_axes(FLOOD)[0, :2, None]
    rows = map("{},{:.4f},{:.4f}".format, np.datetime_as_string(time, "s"), east, north)
    path.write_text("\n".join(["time,east (m/s),north (m/s)", *rows]), encoding="utf-8")
