"""CF's ragged arrays, and the account of everything else in a netCDF file."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from tidewright.engine import NeedsAnswer, TidewrightError
from tidewright.engine.readers.netcdf import ragged
from tidewright.engine.readers.table import saved

EAST = {"standard_name": "eastward_sea_water_velocity", "units": "m s-1"}
NORTH = {"standard_name": "northward_sea_water_velocity", "units": "m s-1"}
DEPTH = {"standard_name": "depth", "units": "m", "positive": "down"}
HOURS = {"units": "hours since 2024-03-14 06:00"}
TIMES, DEPTHS = np.arange(48) / 2, 16.0 + 2 * np.arange(8)


@pytest.fixture
def write(tmp_path):
    def write(variables, **groups):
        xr.Dataset(variables).to_netcdf(path := tmp_path / "a.nc", engine="h5netcdf")
        for name, inner in groups.items():
            xr.Dataset(inner).to_netcdf(path, "a", group=name, engine="h5netcdf")
        return path

    return write


@pytest.fixture
def u(tide):
    return tide.east.values


def listed(u, order=slice(None)):
    columns = {
        "u": (u.ravel(), EAST),
        "v": (u.ravel() / 2, NORTH),
        "z": (np.tile(DEPTHS, 48), DEPTH),
        "time": (TIMES.repeat(8), HOURS),
    }
    return {name: ("obs", values[order], attrs) for name, (values, attrs) in columns.items()}


def gridded(u):
    currents = {"u": (("time", "z"), u, EAST), "v": (("time", "z"), u / 2, NORTH)}
    return currents | {"time": ("time", TIMES, HOURS), "z": ("z", DEPTHS, DEPTH)}


def indexed(station, latitudes):
    return {
        "which": ("obs", np.int32(station), {"instance_dimension": "station"}),
        "lat": ("station", latitudes),
        "lon": ("station", np.full(len(latitudes), 110.0)),
    }


def assert_profile(record, tide):
    assert_array_equal(record.time, tide.time)
    assert_allclose(record.velocity[..., 0], tide.east, atol=1e-6)
    assert_allclose(record.velocity[..., 1], tide.north, atol=1e-6)


def test_ragged_mooring(cases, read_whole, tide):
    record = read_whole(cases / "ragged_mooring.nc")
    assert_profile(record.isel(cell=slice(None, None, -1)), tide)
    assert_array_equal(record.range, DEPTHS)
    site = record.instrument
    assert (site.range_from, site.motion_removed, record.left_out) == ("surface", False, {})
    assert (site.latitude, site.longitude) == pytest.approx((-30, 110), abs=1e-4)


def test_flag_attributes_on_the_data(cases, read_whole, tide):
    record = read_whole(cases / "flag_attrs_on_data.nc")
    assert_profile(record, tide)
    assert_array_equal(record.range, np.linspace(6, 34, 8))


def test_flags_that_copy_their_variables_standard_name_are_no_rival(write, read_whole, tide, u):
    flags = EAST | {"flag_values": [1, 4], "flag_meanings": "good bad"}
    record = read_whole(write(gridded(u) | {"uq": (("time", "z"), np.ones((48, 8)), flags)}))
    assert_profile(record, tide)
    assert not record.found


def test_every_form_of_ragged_array_gives_one_profile(write, read_whole, tide, u):
    shuffled = np.random.default_rng(0).permutation(384)
    by_depth = np.arange(384).reshape(48, 8).T.ravel()
    counts = {"sample_dimension": "obs"}
    profiles = {"time": ("profile", TIMES, HOURS), "n": ("profile", np.full(48, 8), counts)}
    stations = {"of": ("profile", np.arange(48) // 24, {"instance_dimension": "station"})}
    string = {"z": ("meter", DEPTHS, DEPTH), "n": ("meter", np.full(8, 48), counts)}
    for variables in (
        listed(u, shuffled),
        listed(u, shuffled) | indexed(shuffled // 192, [-30, -30.0015]),
        listed(u) | {"n": ("station", [192, 192], counts)},
        listed(u) | profiles,
        listed(u) | profiles | stations,
        listed(u, by_depth) | string,
        listed(u) | {"z": ("obs", -np.tile(DEPTHS, 48), {"units": "m", "positive": "up"})},
    ):
        record = read_whole(write(variables))
        assert_profile(record, tide)
        assert_array_equal(record.range, DEPTHS)
        assert not record.instrument.motion_removed and not record.left_out


def test_moving_levels_flags_sensors_and_the_middle_of_averages(write, read_whole, tide, u):
    depths = DEPTHS + np.cos(TIMES)[:, None]
    codes = np.ones(384, np.int8)
    codes[10] = 4
    variables = listed(u) | indexed(np.zeros(384), [-30]) | {"z": ("obs", depths.ravel(), DEPTH)}
    variables |= {
        "u_quality_control": ("obs", codes, {"flag_values": "1, 4", "flag_meanings": "Good Bad"}),
        "temp": ("obs", TIMES.repeat(8), {"units": "degC"}),
        "SECONDS_TO_MIDDLE": ("station", [300.0]),
    }
    record = read_whole(write(variables))
    assert_array_equal(record.time, tide.time + np.timedelta64(5, "m"))
    assert_allclose(record.range, depths)
    assert_allclose(record.velocity[..., 0], np.where(codes.reshape(48, 8) == 4, np.nan, u))
    assert_allclose(record.temperature, TIMES)


def test_stations_apart_or_at_once_are_asked_about(write, read_whole, u):
    path = write(listed(u) | indexed(np.arange(384) // 192, [-30, -31]))
    with pytest.raises(NeedsAnswer, match="different places"):
        read_whole(path)
    second = read_whole(path, station="2")
    assert_allclose(second.velocity[..., 0], u[24:])
    assert second.instrument.latitude == -31 and "192" in second.found["stations_left_out"].text
    with pytest.raises(TidewrightError, match="no station 3"):
        read_whole(path, station="3")
    with pytest.raises(NeedsAnswer, match="ran at once"):
        read_whole(write(listed(u) | indexed(np.arange(384) // 8 % 2, [-30, -30])))


def test_a_ragged_array_that_is_damaged_or_too_long_is_refused(write, read_whole, u, monkeypatch):
    counted = {"n": ("station", [192, 2**40], {"sample_dimension": "obs"})}
    for links in counted, indexed(np.full(384, 2), [-30, -30]):
        with pytest.raises(TidewrightError, match="past the end"):
            read_whole(write(listed(u) | links))
    monkeypatch.setattr(ragged, "MAX_OBSERVATIONS", 100)
    with pytest.raises(TidewrightError, match="limit for a ragged array"):
        read_whole(write(listed(u)))


def test_groups_are_read_and_listed(write, read_whole, tide, u):
    site = {"lat": 44.0, "lon": -66.0, "name": "Minas"}
    record = read_whole(write(site, adcp=gridded(u)))
    assert_profile(record, tide)
    assert (record.instrument.latitude, record.left_out) == (44, {"name": "text"})
    path = write(site, up=gridded(u), down=gridded(-u))
    with pytest.raises(NeedsAnswer, match="east=up/u"):
        read_whole(path)
    record = read_whole(path, east="up/u")
    assert_profile(record, tide)
    assert "'down/u', 'down/v'" in record.found["velocity_left_out"].text
    assert_profile(read_whole(write(gridded(u), raw=gridded(-u))), tide)


def test_currents_under_other_names_are_asked_about(write, read_whole, tide, u):
    variables = gridded(u) | {"temp": ("time", TIMES, {"units": "degC"})}
    for old, new in ("u", "a"), ("v", "b"):
        variables[new] = (*variables.pop(old)[:2], {"units": "m/s"})
    path = write(variables)
    with pytest.raises(NeedsAnswer, match="east=a"):
        read_whole(path)
    with pytest.raises(NeedsAnswer, match="north=b"):
        read_whole(path, east="a")
    saved.save("Mine", list(variables), {"east": "a", "north": "b"})
    assert_profile(read_whole(path, mapping="Mine"), tide)
    logger = read_whole(path, currents="no")
    assert logger.left_out["a"] == "as set" and "velocity_left_out" not in logger.found


def test_levels_by_any_name_or_by_keys(write, read_whole, u):
    variables = gridded(u)
    variables["bins"] = ("z", variables.pop("z")[1], {"units": "m"})
    with pytest.raises(NeedsAnswer, match="levels=height"):
        read_whole(write(variables))
    assert read_whole(write(variables), height="bins").instrument.range_from == "seabed"
    del variables["bins"]
    assert_array_equal(read_whole(write(variables), first_cell=16, cell_size=2).range, DEPTHS)


def test_a_cell_whose_level_starts_late_is_kept(write, read_whole):
    depths = np.tile([2.0, 4], (400, 1))
    depths[:300, 1] = np.nan
    ones, dims = np.ones((400, 2)), ("time", "cell")
    variables = {"u": (dims, ones, EAST), "v": (dims, ones, NORTH), "z": (dims, depths, DEPTH)}
    record = read_whole(write(variables | {"time": ("time", np.arange(400), HOURS)}))
    assert_array_equal(record.range, depths)


@pytest.mark.parametrize(
    "spare",
    [
        {"lat": 0.0, "lon": 0.0},
        {"lat": ("time", np.full(48, -999.0)), "lon": ("time", np.full(48, 99.99))},
        {"lat": ("gauge", [44.0, 45]), "lon": ("gauge", [1.0, 2])},
        {"w": (("time", "z"), np.ones((48, 8)))},
        {"sea_level": ("time", TIMES)},
    ],
    ids=lambda spare: next(iter(spare)),
)
def test_what_is_not_needed_never_blocks(write, read_whole, tide, u, spare):
    record = read_whole(write(gridded(u) | spare))
    assert_profile(record, tide)
    assert record.instrument.latitude is None and record.left_out.keys() == spare.keys()


def test_a_depth_far_below_the_pressure_is_the_waters(write, read_whole, u):
    point = {
        "u": ("time", u[:, 0], EAST),
        "v": ("time", u[:, 0], NORTH),
        "time": gridded(u)["time"],
    }
    point["pressure"] = ("time", np.full(48, 20.0), {"units": "dbar"})
    assert read_whole(write(point | {"depth": ((), 20.0, DEPTH)})).sensor_depth[0] == 20
    record = read_whole(write(point | {"depth": ((), 35.0, DEPTH)}))
    assert "sensor_depth" not in record and record.left_out == {"depth": "the depth of the water"}


def test_point_meters_that_take_turns_are_joined_only_at_one_level(write, read_whole, u):
    point = listed(u, slice(None, None, 8)) | indexed(np.arange(48) // 24, [-30, -30])
    record = read_whole(write(point | {"z": ("station", [20.0, 21], DEPTH)}))
    assert_allclose(record.velocity[:, 0, 0], u[:, 0])
    with pytest.raises(NeedsAnswer, match="different levels"):
        read_whole(write(point | {"z": ("station", [20.0, 50], DEPTH)}))
