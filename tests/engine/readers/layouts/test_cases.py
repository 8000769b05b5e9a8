"""Each stand-in gives its right value, with no keys and the usual QC."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

SHEAR = np.linspace(0.7, 1, 8)


@pytest.fixture
def imported(blank, cases):
    def run(name):
        (deployment,) = blank.import_files(cases / name, "A")
        return deployment, blank.read("A")

    return run


@pytest.mark.parametrize(
    ("name", "site", "within"),
    [
        ("coops_api.json", (45, -60), 0.011),  # Directions are in whole degrees.
        ("mhkit_noaa.json", (45, -60), 0.011),
        ("dfo.ODF", (None, None), 1e-4),
        ("lowell_Current.csv", (None, None), 1e-4),
    ],
)
def test_point_currents(imported, tide, name, site, within):
    deployment, found = imported(name)
    assert_array_equal(found.time, tide.time)
    assert_allclose(found.east.squeeze(), 1.2 * tide, atol=within)
    assert_allclose(found.north.squeeze(), 0.6 * tide, atol=within)
    assert (deployment.latitude, deployment.longitude) == site
    assert {finding.level for finding in deployment.import_findings} <= {"info"}


@pytest.mark.parametrize("name", ["ndbc_full_rows.adcp", "ndbc_short_rows.adcp"])
def test_ndbc_profile(imported, cases, tide, name):
    deployment, found = imported(name)
    assert_array_equal(found.time, tide.time)
    assert_allclose(deployment.levels["depth"], np.arange(2, 31, 4))
    assert deployment.instrument.utc_offset_applied == 0
    rows = (cases / name).read_text().splitlines()[:1:-1]
    written = np.arange(8) < np.array([[(len(row.split()) - 5) / 3] for row in rows])
    speed = np.where(written, np.hypot(1.2, 0.6) * np.outer(tide, SHEAR), np.nan)
    assert_allclose(found.east, speed * np.sin(np.radians(60)), atol=0.005)
    assert_allclose(found.north, speed * np.cos(np.radians(60)), atol=0.005)


def test_predictions_are_signed_and_marked_in_their_results(imported, blank, tide):
    deployment, found = imported("coops_predictions.csv")
    assert_allclose(found.east.squeeze(), 1.2 * tide * np.sin(np.radians(60)), atol=5e-4)
    assert_allclose(found.north.squeeze(), 1.2 * tide * np.cos(np.radians(60)), atol=5e-4)
    assert "sea_level" not in found
    assert "predictions" in deployment.instrument.model
    assert "predicted" in {finding.code for finding in blank.run("metrics", "A").findings}


def test_bodc_levels_lose_only_what_is_null_or_improbable(imported, tide):
    deployment, found = imported("bodc_gauge.txt")
    level = 3 + 2 * tide.values
    level[[7, 9]] = np.nan
    assert_array_equal(found.time, tide.time)
    assert_allclose(found.sea_level, level, atol=5e-4)
    assert (deployment.latitude, deployment.longitude) == (55, -5)
    assert "T (interpolated): line 17" in " ".join(deployment.notes)


def test_rsk_pressure(imported, tide):
    _, found = imported("logger.rsk")
    assert_array_equal(found.time, tide.time)
    assert_allclose(found.pressure, 15 + 2 * tide, atol=1e-5)


def test_ruskin_depth_has_no_position(read, imported, cases, tide):
    record = read(cases / "rbr_ruskin.mat")
    assert_array_equal(record.time, tide.time)
    assert_allclose(record.sensor_depth, 5 + 2 * tide, atol=1e-5)
    assert imported("rbr_ruskin.mat")[0].latitude is None


def test_winadcp_profile(imported, tide):
    deployment, found = imported("winadcp.mat")
    assert_array_equal(found.time, tide.time)
    assert_allclose(deployment.range, 2.1 + np.arange(8))
    assert_allclose(found.east, 1.2 * np.outer(tide, SHEAR), atol=6e-4)
    assert_allclose(found.north, 0.6 * np.outer(tide, SHEAR), atol=6e-4)


def test_riversurveyor_tells_the_water_from_the_sensor(imported):
    deployment, found = imported("riversurveyor.mat")
    assert found.time[0] == np.datetime64("2000-01-01") + np.timedelta64(760_000_000, "s")
    assert_allclose(found.east, np.full((48, 8), 0.8), atol=1e-6)
    assert_allclose(found.north, 0.3, atol=1e-6)
    assert_allclose(deployment.levels["depth"], 0.25 + 0.1 * np.arange(8), atol=1e-6)
    assert deployment.usual_water_depth == pytest.approx(1.5, abs=0.02)
    assert deployment.setup.draft == 0.06


def test_two_beam_awac_has_ranges_and_no_heights(imported, blank, cases):
    deployment, found = imported("two_beam_awac.wpr")
    assert_allclose(found.east, np.ones((9, 4)), atol=1e-6)
    assert_allclose(found.north, 0.5, atol=1e-6)
    assert np.isnan(found.up).all()
    assert "spike_max" in deployment.recipe.thresholds
    # Its settings give cells of 3 mm.
    assert {"looks_sideways", "cells_implausible"} <= {each.code for each in deployment.findings}
    (turned,) = blank.import_files(cases / "two_beam_awac.wpr", "B", mount_height=2, declination=90)
    assert list(turned.levels) == ["range"]
    assert_allclose(blank.read("B").east, 0.5, atol=1e-6)
    assert "declination_not_set" not in {finding.code for finding in turned.findings}


def test_tanana_discharge_is_in_cubic_metres(blank, data):
    blank.import_files(data / "river/usgs_discharge_TRTS_20090801_20190801_daily.csv", "A")
    found = blank.read("A")
    assert found.sizes["time"] == 3653
    assert found.discharge[0] == pytest.approx(59_100 * 0.3048**3)


def test_a_makers_export_can_still_be_mapped_by_hand(blank, cases, tide):
    clock = {"year": "SerYear", "month": "SerMon", "day": "SerDay", "hour": "SerHour"}
    keys = {"east": "SerNmmpersec", "north": "SerEmmpersec", "minute": "SerMin", **clock}
    keys |= {"velocity_unit": "mm/s", "first_cell": 3, "cell_size": 2}
    (deployment,) = blank.import_files(cases / "winadcp.mat", "A", **keys)
    assert deployment.range[0] == 3
    assert_allclose(blank.read("A").east[:, -1], 0.6 * tide, atol=6e-4)
