"""Centuries of simulated current at a tidal site, whose extremes can simply be counted.

It shares nothing with the estimate that it checks. The astronomy is written out here, from the mean
longitudes of the Moon and the Sun. Storms come at random, mostly in winter. Friction acts on the
tide and the weather together, and eddies grow with the speed.
"""

import dataclasses
import functools

import numpy as np

LATITUDE = 48.0
STEP = np.timedelta64(10, "m")
START = np.datetime64("2010-01-01", "ns")
_STEPS_A_DAY = 144
_STEPS_A_YEAR = 52_596
_YEARS = 19
"""Each stretch of weather is laid on the same tide, which takes a nodal cycle to repeat."""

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

    @classmethod
    def at_random(cls, seed: int) -> "StormySite":
        low = 1.2, 0.3, 0.03, 0.0, -0.1, 0.01, 0.0, 0.005
        high = 2.8, 0.85, 0.5, 0.25, 0.1, 0.1, 0.15, 0.04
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
            near = np.arange(max(hour - 60, 0), min(hour + 60, len(hours)))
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

    def counted(self, return_years: float, years: int) -> np.ndarray:
        """The flood and ebb speeds of a return period, from the maxima of so many `years`."""
        random, maxima = np.random.default_rng([self.seed, 3]), []
        for _ in range(round(years / _YEARS)):
            by_year = self.speeds(slice(0, len(self.tide)), random).reshape(_YEARS, -1)
            maxima.append([by_year.max(axis=1), -by_year.min(axis=1)])
        return np.quantile(np.hstack(maxima), np.exp(-1 / return_years), axis=1)
