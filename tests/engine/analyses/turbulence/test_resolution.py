"""Profilers whose cells average a field in three dimensions, over a triangle two cells long."""

import numpy as np
import pytest
from tidewright.engine.simulate.turbulence import isotropic_velocity

RATE, CELLS, STEPS = 4, 7, 3
WEIGHTS = (STEPS - abs(np.arange(1 - STEPS, STEPS))) / STEPS**2


def averaged(rig, sizes, bursts=6):
    """A flow of 10⁻⁴ m²/s³ in all, shared between fields of these integral lengths."""

    def flow(points):
        first, second = points.reshape(CELLS, 5, 3)[:2]
        fine = first + np.arange(1 - STEPS, STEPS * CELLS)[:, None, None] / STEPS * (second - first)
        given = fine.reshape(-1, 3), 300 * RATE, 1 / RATE, 1.5, 1e-4 / len(sizes) ** 1.5, rig.rng
        fields = [
            sum(isotropic_velocity(*given, outer_scale=size) for size in sizes)
            for _ in range(bursts)
        ]
        velocity = np.concatenate(fields).reshape(-1, *fine.shape)
        cells = sum(w * velocity[:, n::STEPS][:, :CELLS] for n, w in enumerate(WEIGHTS))
        return cells + np.array([1.5, 0, 0])

    return flow


@pytest.mark.parametrize(
    ("sizes", "most_straight", "warns"), [([30], 1.1, False), ([3, 8], 0.8, None), ([2], 0.5, True)]
)
def test_both_rates_allow_for_the_cells_and_the_eddies(rig, sizes, most_straight, warns):
    name = rig.profiler(averaged(rig, sizes), rate=RATE, cells=CELLS, noise=0.01)
    result = rig.run(name, burst_minutes=5)
    data = result.data.isel(cell=slice(2, -2))
    for method in "epsilon_spectral", "epsilon_structure":
        assert data[method].notnull().mean() > 0.8
        assert data[method].mean() == pytest.approx(1e-4, rel=0.2), method
    assert (data.epsilon_structure / data.structure_correction).mean() < most_straight * 1e-4
    assert data.averaging_width.mean() > 0.5
    if warns is not None:
        assert ("eddies_small" in {finding.code for finding in result.findings}) == warns
    if warns:
        assert data.eddy_size.median() == pytest.approx(sizes[0], rel=0.35)
        assert (data.epsilon_structure_error / data.epsilon_structure).min() > 0.15
