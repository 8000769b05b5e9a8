import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from tidewright.engine import TidewrightError
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.science.resource.vertical import depth_average
from tidewright.engine.simulate.pd0 import Pd0Setup

HOURS = np.arange(24 * 32 * 2) / 2
TIDE = 2 * np.cos(2 * np.pi * HOURS / 12.4206012)
TIME = np.datetime64("2025-01-01", "ms") + (HOURS * 3_600_000).astype("timedelta64[ms]")


def law(height, water):
    """A one-seventh power law whose mean over the depth is 1."""
    return 8 / 7 * (np.clip(height, 0, None) / water) ** (1 / 7)


@pytest.fixture
def mooring(import_pings):
    """Its cells run from 3 m above the bed, in 30 m of water."""

    def make(cells=23, **keys):
        velocity = (TIDE[:, None] * law(3.0 + np.arange(cells), 30))[..., None] * [0.6, 0.8, 0]
        setup = {"mount_height": 1, "water_depth": 30, "declination": 0, "latitude": 45}
        setup |= {"flood_direction": 37}
        return import_pings(Pd0Setup(frame="earth"), setup | keys, time=TIME, velocity=velocity)

    return make


def found(data, level):
    return [f["code"] for f in json.loads(data.attrs["findings"]) if f["level"] == level]


@pytest.mark.parametrize("order", [1, -1])
def test_it_is_the_integral_of_a_power_law_whichever_cells_are_lost(order):
    water, height = np.array([20.0, 24, 28, 28]), np.tile(np.arange(2.0, 30), (4, 1))
    speed = np.where(height < 0.9 * water[:, None], law(height, water[:, None]), np.nan)
    speed[1, [0, 1, 7, 8]], speed[2, -1], speed[3] = np.nan, 9.0, np.nan
    mean = depth_average(speed[:, None, ::order], height[:, ::order], water)[:, 0]
    np.testing.assert_allclose(mean, [1, 1, 1, np.nan], atol=0.004)


def test_every_analysis_of_a_station_takes_it(blank, mooring):
    mooring()
    data = blank.read("A", depth_average="yes")
    np.testing.assert_allclose(data["north"][:, 0], 0.8 * TIDE, atol=0.01)
    assert "depth_average" in found(data, "info")
    results = {
        name: blank.run(name, "A", depth_average=True)
        for name, analysis in ANALYSES.items()
        if analysis.takes_depth_average and analysis.min_deployments == 1 and name != "tidal_map"
    }
    assert all(result.pages() for result in results.values())
    assert results["metrics"].data["mean_speed"].item() == pytest.approx(4 / np.pi, rel=0.006)
    m2 = results["harmonics"].data["major"].sel(constituent="M2").item()
    in_cell = blank.run("harmonics", "A").data["major"].sel(constituent="M2", cell=8).item()
    assert m2 == pytest.approx(in_cell / law(10, 30), rel=0.005)
    with pytest.raises(TidewrightError, match="Set depth_average to no"):
        blank.run("profile", "A", depth_average=True)


def test_chosen_cells_give_their_own_mean(blank, mooring):
    mooring()
    data = blank.read("A", depth_average=True, cells_from=1, cells_to=3)
    np.testing.assert_allclose(data["east"][:, 0], 0.6 * TIDE * law(4, 30), atol=0.005)


@pytest.mark.parametrize(
    ("keys", "level", "code"),
    [
        ({"cells": 12}, "caution", "depth_average"),
        ({"cells": 5}, "unreliable", "depth_average"),
        ({"water_depth": None}, "caution", "depth_average_partial"),
    ],
)
def test_what_is_not_measured_is_said(blank, mooring, tmp_path, keys, level, code):
    mooring(**keys)
    assert code in found(blank.run("metrics", "A", depth_average=True).data, level)
    blank.export("A", tmp_path / "mean.nc", depth_average=True)
    assert code in found(xr.load_dataset(tmp_path / "mean.nc"), level)


def test_a_vessel_follows_its_changing_bed(blank, import_pings, tmp_path):
    water, depth = np.linspace(14, 26, 200), 1 + 2.0 + np.arange(24)
    speed = np.where(
        depth < 0.85 * water[:, None], law(water[:, None] - depth, water[:, None]), np.nan
    )
    still = np.zeros((200, 3))
    import_pings(
        Pd0Setup(frame="earth", looking_up=False),
        {"draft": 1, "declination": 0},
        velocity=speed[..., None] * [1, 0, 0],
        platform_velocity=still,
        bottom_velocity=still,
        bottom_range=water - 1,
    )
    blank.export("A", tmp_path / "mean.csv", depth_average=True, speed_and_direction=True)
    table = pd.read_csv(tmp_path / "mean.csv")
    np.testing.assert_allclose(table["east (m/s)"], np.ones(200), atol=0.01)
    np.testing.assert_allclose(table["direction (deg)"], 90)
