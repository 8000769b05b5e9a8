"""Drifts through eddies in three dimensions, which each cell averages, with a known dissipation."""

import numpy as np
import pytest
from tidewright.engine.analyses.wake import afloat
from tidewright.engine.simulate.eddy_field import EddyField
from tidewright.engine.simulate.wake import River

BOX = {"box_x_to": 30, "box_y_from": -3, "box_y_to": 3, "density": 1000}
DRIFTS = {"count": 30, "x_range": (-4, 36), "y_range": (-3, 3), "shared_noise": 0.16}


@pytest.mark.parametrize(
    ("field", "codes", "most_uncorrected"),
    [
        (EddyField(20), {}, 1.15),
        (EddyField(1.5, rise=2), {"eddies_small": "caution"}, 0.6),
        (EddyField(0.75), {"eddies_small": "unreliable"}, 0.35),
    ],
)
def test_the_loss_is_within_its_error_and_says_when_it_rests_on_a_correction(
    blank, add_drifts, place, field, codes, most_uncorrected
):
    river = River(peak_deficit=0, ambient_dissipation=1.5e-3, eddies=(field, field))
    add_drifts(blank, "drifts", river=river, fifth_beam=False, **DRIFTS)
    result = blank.run("wake", "drifts", **place, **BOX)
    data, truth = result.data.isel(case=0), river.energy_loss(30, 3, 1000)
    assert abs(data.energy_loss - truth) < min(2 * data.energy_loss_error, 0.3 * truth)
    assert data.energy_loss_uncorrected < most_uncorrected * truth
    assert {found.code: found.level for found in result.findings if found.level != "info"} == codes
    assert data.noise == pytest.approx(0.05, rel=0.1)
    if codes:
        assert data.eddy_size.median() == pytest.approx(field.size, rel=0.3)
    table = next(page for page in result.pages() if page.title == "Summary").items[0]
    shown = {column.label: column.values for column in table.columns}
    assert shown["Uncorrected"][0] == data.energy_loss_uncorrected


def test_noise_that_neighbouring_cells_share_is_not_taken_for_eddies(blank, add_drifts, place):
    river = River(peak_deficit=0, eddies=(EddyField(20), EddyField(20)))
    add_drifts(blank, "drifts", river=river, fifth_beam=False, **DRIFTS)
    result = blank.run("wake", "drifts", **place, **BOX)
    truth = river.energy_loss(30, 3, 1000)
    assert result.data.energy_loss_uncorrected[0] == pytest.approx(truth, rel=0.2)
    assert result.data.verdict == "sound"


def test_with_no_vertical_velocity_w_is_missing(blank, add_drifts, place, monkeypatch):
    def level_only(records, *others, fill=afloat._fill):
        fill(records, *others)
        records["velocity"][:, 2] = np.nan

    monkeypatch.setattr(afloat, "_fill", level_only)
    add_drifts(blank, "drifts")
    data = blank.run("wake", "drifts", **place).data
    assert data.u.count() > 100
    assert data.w.count() == data.w_error.count() == 0
