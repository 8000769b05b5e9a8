"""A RiverPro's surface layer and changing cells, as one profile."""

import numpy as np
import pytest
from tidewright.engine.records.pings import Pings
from tidewright.engine.records.qc.review import Review
from tidewright.engine.storage.raw import common_grid


@pytest.fixture
def river(blank, data):
    (deployment,) = blank.import_files(data / "vessel/RiverPro_test01.PD0", "A")
    return deployment


def test_the_profile_is_unbroken_from_the_first_surface_cell(river):
    rows = slice(0, river.samples)
    centre, size = river.raw.recorded_cells(rows)
    assert (river.range[0], river.cell_size) == pytest.approx((0.14, 0.06))
    np.testing.assert_allclose(size[130, :18], [0.12] * 10 + [0.48] * 8)
    assert np.nanmax(np.abs(centre - river.range) / size) <= 0.5
    assert (np.diff(np.isfinite(size).astype(int)) <= 0).all() and np.isfinite(size[:, 0]).all()
    # Five surface cells give way to the main profile at 0.71 m, and the current carries on.
    flow = Review(river, rows).velocity[size[:, 10] > 0.4, :2]
    above, below = np.nanmean(flow[..., 9], axis=0), np.nanmean(flow[..., 10], axis=0)
    assert np.linalg.norm(above - below) < 0.05 * np.linalg.norm(below)


def test_no_part_of_a_coarse_cell_in_the_side_lobes_is_kept(river):
    rows = slice(0, river.samples)
    centre, size = river.raw.recorded_cells(rows)
    zone = Pings(river, rows).boundary[:, None] * np.cos(np.radians(20))
    kept = np.isfinite(Review(river, rows).velocity[:, 0])
    assert not (kept & (centre + size / 2 > zone)).any()
    assert kept[centre + 1.01 * size < zone].mean() > 0.9


@pytest.mark.parametrize("top", [[0.15], [0.05, 0.15]])
def test_a_record_whose_two_sizes_never_change_has_equal_cells(top):
    grid = common_grid(np.array([[*top, 0.4, 0.8, 1.2]]), np.zeros(3, int), fine_top=True)
    np.testing.assert_allclose(np.diff(grid.range), 0.1)
    assert grid.source[0, : len(top) + 8].tolist() == [
        *range(len(top)),
        *np.repeat([0, 1], 4) + len(top),
    ]
