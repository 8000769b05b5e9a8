"""A big simulated campaign, made quickly: four-beam PD0 at 1 Hz with 30 cells.

One tidal cycle is simulated, and written again and again with later times. So the tide is M2 and
M4 alone, with no springs and neaps.
"""

import functools

import numpy as np
from tidewright.engine.simulate import pd0
from tidewright.engine.simulate.mooring import TIDES, Mooring

USUAL_DAYS = 15
"""Scale 1, which is 977 MB."""
KEYS = {"latitude": 48.15, "longitude": -122.7, "mount_height": 0.7, "flood_direction": 130}
"""To import it with."""
CYCLE = 44_714
"""Seconds: one period of M2."""
INTENSITY = np.array([0.08, 0.08, 0.04])
"""Of the east, north and up fluctuations, as shares of the speed."""
EDDY_SECONDS, EDDY_CELLS = 60, 8


class TidalCycle(Mooring):
    def velocity(self, rows):
        mean = super().velocity(rows)
        speed = np.hypot(mean[..., :1], mean[..., 1:2])
        return mean + INTENSITY * speed * self._eddies[rows]

    @functools.cached_property
    def _eddies(self):
        """(time, cell, 3) of unit variance, with a -5/3 spectrum along time and along range."""
        shape = (1 << 16, 2 * self.cells)  # longer than the cycle, and quick to transform
        frequency = np.fft.fftfreq(shape[0])[:, None] * EDDY_SECONDS
        wavenumber = np.fft.rfftfreq(shape[1]) * EDDY_CELLS
        amplitude = ((1 + frequency**2 + wavenumber**2) ** (-2 / 3)).astype(np.float32)
        phase = np.random.default_rng(self.seed).random((3, *amplitude.shape), np.float32)
        field = np.fft.irfft2(amplitude * np.exp(2j * np.pi * phase), shape)[..., : self.cells]
        return np.moveaxis(field / field.std(), 0, -1)

    def _tide(self, rows, column, lag=0):
        return sum(
            TIDES[name][column] * np.cos(2 * np.pi * n * rows / CYCLE - np.radians(phase + lag))
            for n, name, phase in ((1, "M2", TIDES["M2"][3]), (2, "M4", TIDES["M4"][3]))
        )


def write_campaign(path, days=USUAL_DAYS):
    samples = round(days * 86_400)
    site = TidalCycle(
        min(samples, CYCLE), 1.0, cells=30, noise=0.05, deck_samples=0, instrument=pd0.Pd0Setup()
    )
    cycle = np.vstack([pd0.encode(site.instrument, pings) for pings in site._blocks()])
    with path.open("wb") as file:
        for first in range(0, samples, CYCLE):
            ensembles = cycle[: samples - first]
            _restamp(ensembles, np.datetime64(site.start, "s"), first + np.arange(len(ensembles)))
            file.write(ensembles.data)


def _restamp(ensembles, start, rows):
    """Give ensembles (time, byte) the numbers and times of these rows, and mend their checksums."""
    at = int(ensembles[0, 8:10].view("<u2")[0])  # the second section is the variable leader
    leader = ensembles[:, at : at + 65]
    before = leader.sum(axis=1, dtype="<u2")
    year, *rest = pd0._calendar(start + rows)
    numbers = rows + 1
    leader[:, 2:12] = np.column_stack([numbers, numbers >> 8, year % 100, *rest, numbers >> 16])
    leader[:, 57:] = np.column_stack([year // 100, year % 100, *rest])
    ensembles[:, -2:].view("<u2")[:, 0] += leader.sum(axis=1, dtype="<u2") - before
