"""Isotropic eddies in three dimensions, as the cells of moving beams see them.

The field is a sum of random divergence-free waves. Each turns over at its own rate, so that even a
buoy that goes with the flow sees it change.
"""

import dataclasses

import numpy as np

_ENERGY_CONSTANT = 1.6
"""C in E(k) = C ε^(2/3) k^(-5/3). It makes the constant of the structure function 2.1."""
_WAVES, _POINTS_A_CELL = 96, 8
_SMALLEST = 0.05
"""Metres: the shortest wavelength. A cell averages away all that is near it."""


@dataclasses.dataclass(frozen=True)
class EddyField:
    """E(k) = C ε^(2/3) k^(-5/3) (1 + (k₀/k)^sharpness)^(−(rise + 5/3) / sharpness).

    The defaults are von Kármán's shape. A `rise` of 2 gives that of Pope's model spectrum.
    """

    size: float
    """The integral length, in metres."""
    rise: float = 4.0
    sharpness: float = 2.0

    def along_beams(
        self,
        seconds: np.ndarray,
        head: np.ndarray,
        beams: np.ndarray,
        reach: np.ndarray,
        rate: float,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Velocity (time, beam, cell) for a dissipation of 1 m²/s³, from a fresh draw of the field.

        `head` (time, 3) is in a frame that goes with the flow, `beams` (time, beam, 3) are unit
        vectors, and `reach` (beam, cell) is evenly spaced. `rate` is the dissipation that sets how
        fast eddies turn over. A pulse one cell long is heard over one cell, each by a sum.
        """
        waves, amplitudes = self._waves(rng)
        turning = np.cbrt(rate * (waves**2).sum(axis=-1)) * rng.normal(0, 0.5, _WAVES)
        phase = head @ waves.T + np.outer(seconds, turning) + rng.uniform(0, 2 * np.pi, _WAVES)
        on_beam = (beams @ waves.T).astype("f4")
        step = on_beam * (reach[:, 1:2] - reach[:, :1]).astype("f4")
        offsets = (np.arange(_POINTS_A_CELL // 2, dtype="f4") + 0.5) / _POINTS_A_CELL
        boxcar = np.mean([np.cos(step * offset) for offset in offsets], axis=0)
        # Waves shorter than the points' spacing would alias. A real cell averages them away.
        boxcar[np.abs(step) > np.pi * _POINTS_A_CELL] = 0
        weights = (beams @ amplitudes.T).astype("f4") * boxcar**2
        first = (phase % (2 * np.pi)).astype("f4")[:, None] + on_beam * reach[:, :1].astype("f4")
        cells = range(reach.shape[1])
        return np.stack(
            [np.einsum("tbw,tbw->tb", weights, np.cos(first + n * step)) for n in cells], -1
        )

    def _waves(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Wavevectors and amplitudes (wave, 3), one in each of even steps of log k."""
        corner = self._corner()
        edges = np.linspace(np.log(corner / 5), np.log(2 * np.pi / _SMALLEST), _WAVES + 1)
        step = edges[1] - edges[0]
        wavenumber = np.exp(edges[:-1] + step * rng.random(_WAVES))
        energy = self._spectrum(wavenumber, corner) * wavenumber * step
        direction = _unit(rng.standard_normal((_WAVES, 3)))
        across = _unit(np.cross(direction, rng.standard_normal((_WAVES, 3))))
        return wavenumber[:, None] * direction, 2 * np.sqrt(energy)[:, None] * across

    def _spectrum(self, wavenumber: np.ndarray, corner: float) -> np.ndarray:
        bend = (1 + (corner / wavenumber) ** self.sharpness) ** (
            -(self.rise + 5 / 3) / self.sharpness
        )
        return _ENERGY_CONSTANT * wavenumber ** (-5 / 3) * bend

    def _corner(self) -> float:
        """k₀, from the integral length (3π/4) ∫E/k dk / ∫E dk."""
        wavenumber = np.geomspace(1e-3, 1e6, 400)
        spectrum = self._spectrum(wavenumber, 1.0)
        return float(0.75 * np.pi * spectrum.sum() / (spectrum * wavenumber).sum() / self.size)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
