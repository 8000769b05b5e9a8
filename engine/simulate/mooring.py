"""A simulated ADCP on a seabed tripod in a tidal race, whose true flow is known."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .pd0 import Pd0Setup, Pings, write_pd0

# Period (h), mid-depth speed (m/s), sea level (m), and phase (°) at the record's start.
TIDES = {
    "M2": (12.4206012, 1.90, 0.85, 20.0),
    "S2": (12.0, 0.45, 0.22, 75.0),
    "N2": (12.6583475, 0.36, 0.17, 340.0),
    "K1": (23.9344696, 0.55, 0.60, 130.0),
    "O1": (25.8193417, 0.30, 0.35, 250.0),
    "M4": (6.2103006, 0.10, 0.03, 60.0),
}
_DBAR_PER_METRE = 1024 * 9.81e-4
_BLOCK = 4096


@dataclasses.dataclass(frozen=True)
class Mooring:
    samples: int = 9216
    interval: float = 300.0
    """Seconds."""
    start: str = "2025-05-01"
    cells: int = 36
    water_depth: float = 32.0
    mount_height: float = 0.7
    flood: float = 130.0
    """Degrees true."""
    strength: float = 1.0
    """Scales every current."""
    noise: float = 0.02
    """Of each component, m/s."""
    deck_samples: int = 12
    """At each end."""
    spike_share: float = 0.0005
    has_pressure: bool = True
    instrument: Pd0Setup = dataclasses.field(
        default_factory=lambda: Pd0Setup(pings_per_ensemble=50, declination=15.5)
    )
    seed: int = 1

    @property
    def ranges(self) -> np.ndarray:
        return self.instrument.first_cell + self.instrument.cell_size * np.arange(self.cells)

    def surface_range(self, rows: np.ndarray) -> np.ndarray:
        return self.water_depth - self.mount_height + self._tide(rows, 2, lag=70)

    def velocity(self, rows: np.ndarray) -> np.ndarray:
        """The true flow (time, cell, east north up): a one-seventh power law with a little veer."""
        share = (self.ranges + self.mount_height) / self.water_depth
        along = self.strength * (self._tide(rows, 1) - 0.08)[:, None] * (2 * share) ** (1 / 7)
        across = 0.06 * self.strength * self._tide(rows, 1, lag=90)[:, None]
        on_ebb, on_flood = (np.radians(self.flood + 8 * (share - 0.5) + turn) for turn in (9, 0))
        sin, cos = (np.where(along < 0, part(on_ebb), part(on_flood)) for part in (np.sin, np.cos))
        east, north = along * sin - across * cos, along * cos + across * sin
        return np.stack([east, north, np.zeros_like(east)], axis=-1)

    def in_side_lobe(self, rows: np.ndarray) -> np.ndarray:
        """Cells (time, cell) that reach into the surface's side-lobe zone, or lie beyond it."""
        zone = self.surface_range(rows) * np.cos(np.radians(self.instrument.beam_angle))
        return self.ranges + self.instrument.cell_size / 2 > zone[:, None]

    def on_deck(self, rows: np.ndarray) -> np.ndarray:
        return (rows < self.deck_samples) | (rows >= self.samples - self.deck_samples)

    def write(self, path: Path) -> None:
        write_pd0(path, self.instrument, self._blocks())

    def _tide(self, rows: np.ndarray, column: int, lag: float = 0) -> np.ndarray:
        hours = rows * self.interval / 3600
        terms = (
            tide[column] * np.cos(2 * np.pi * hours / tide[0] - np.radians(tide[3] + lag))
            for tide in TIDES.values()
        )
        return sum(terms, np.zeros(len(rows)))

    def _blocks(self) -> Iterator[Pings]:
        random = np.random.default_rng(self.seed)
        for first in range(0, self.samples, _BLOCK):
            rows = np.arange(first, min(first + _BLOCK, self.samples))
            shape = (len(rows), self.cells)
            velocity, surface = self.velocity(rows), self.surface_range(rows)
            speed = np.hypot(velocity[..., :1], velocity[..., 1:2])
            scatter = (self.noise + 0.015 * speed) * np.array([1, 1, 0.4])
            spoiled, dry = self.in_side_lobe(rows), self.on_deck(rows)
            velocity[spoiled] *= 0.4  # the surface's own echo drags the estimate toward zero
            scatter[spoiled | dry[:, None]] = 0.4
            velocity[dry] = 0
            velocity += scatter * random.standard_normal((*shape, 3), np.float32)
            spikes = random.random(shape) < self.spike_share
            velocity[spikes, 0] += random.choice([-2.5, 2.5], np.count_nonzero(spikes))

            beyond = (self.ranges - surface[:, None]) / self.instrument.cell_size
            echo = (
                170 - 22 * np.log(self.ranges) + 6 * speed[..., 0] + 90 * np.exp(-(beyond**2) / 2)
            )
            correlation = np.where(beyond > 1, 70, 124 - 0.4 * self.ranges)
            echo[dry], correlation[dry] = 45, 25
            grain = random.standard_normal((*shape, 4), np.float32)
            wobble = random.normal(0, 0.05, (3, len(rows))) + dry * random.normal(0, 4, len(rows))
            milliseconds = np.round(rows * self.interval * 1000).astype("timedelta64[ms]")
            yield Pings(
                np.datetime64(self.start, "ms") + milliseconds,
                velocity,
                heading=211 + wobble[0],
                pitch=2.1 + wobble[1],
                roll=-1.4 + wobble[2],
                pressure=np.where(dry, 0.02, surface * _DBAR_PER_METRE)
                if self.has_pressure
                else None,
                temperature=np.where(dry, 15, 9.5 + 0.25 * self._tide(rows, 1, lag=90)),
                echo=echo[..., None] + 2 * grain,
                correlation=correlation[..., None] + 6 * grain[..., ::-1],
            )
