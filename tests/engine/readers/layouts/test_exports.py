"""Simulated exports of profilers, in the layouts that their makers' and users' software reads."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from tidewright.engine.core.errors import NeedsAnswer, TidewrightError
from tidewright.engine.readers.layouts import groups
from tidewright.engine.science.frames.positions import to_degrees

FOOT = 0.3048
SAMPLES, CELLS = 101, 6
SECONDS = np.arange(SAMPLES)


def crossing(metre=1.0, bed_sign=-1, gps=True):
    """East at 1 m/s over 100 m of river, 4 m deep, that flows south at 1.5 m/s."""
    rng = np.random.default_rng(1)
    noise = rng.normal(0, 0.002, (SAMPLES, 4))
    tracked = (bed_sign * np.array([1.0, 0, 0, 0]) + noise) / metre
    water = np.array([0, -1.5, 0, 0])[:, None] + rng.normal(0, 0.002, (CELLS, 4, SAMPLES))
    latitude, longitude = to_degrees(SECONDS * 1.0, SECONDS * 0.0, 45.0, -60.0)
    ones = np.ones(SAMPLES)
    edges = {"Edges_0__DistanceToBank": 3 / metre, "Edges_0__Method": 2, "startEdge": 1}
    edges |= {"Edges_1__DistanceToBank": 5 / metre, "Edges_1__Method": 1}
    return {
        "System": {
            "Time": 7.6e8 + SECONDS,
            "Step": np.r_[2, 2, 3 * ones[4:], 4, 4],
            "Heading": 90 * ones,
            "Temperature": (10 if metre == 1 else 50) * ones,
            "Cell_Start": 0.4 / metre * ones,
            "Cell_Size": 0.4 / metre * ones,
            "Units": {"Temperature": "degC" if metre == 1 else "degF"},
        },
        "Setup": {"sensorDepth": 0.1 / metre, "coordinateSystem": 2, "magneticDeclination": -17.0}
        | edges,
        "Summary": {"Boat_Vel": tracked, "Units": {"Depth": "m" if metre == 1 else "ft"}},
        "WaterTrack": {"Velocity": water / metre},
        "BottomTrack": {
            "BT_Vel": tracked.copy(),
            "BT_Beam_Depth": np.full((SAMPLES, 4), 4 / metre),
        },
        "GPS": {
            "Latitude": latitude * gps,
            "Longitude": longitude * gps,
            "GPS_Quality": ones * gps,
        },
    }


@pytest.fixture
def saved(tmp_path):
    def write(content):
        savemat(tmp_path / "a.mat", content)
        return tmp_path / "a.mat"

    return write


@pytest.mark.parametrize(
    "made", [{}, {"metre": FOOT}, {"bed_sign": 1}, {"gps": False}], ids=lambda made: str(made)
)
def test_a_riversurveyor_crossing_gives_its_discharge(blank, saved, made):
    (deployment,) = blank.import_files(saved(crossing(**made)), "A")
    assert_allclose(deployment.levels["depth"], 0.6 + 0.4 * np.arange(CELLS), atol=1e-3)
    assert deployment.usual_water_depth == pytest.approx(4)
    found = blank.read("A")
    assert_allclose([found.east.mean(), found.north.mean()], [0, -1.5], atol=0.002)
    assert_allclose(found.temperature, 10, atol=1e-5)
    (transect,) = deployment.transects
    assert (transect.start_bank, transect.left.shape) == ("right", "triangular")
    assert (transect.left.distance, transect.right.distance) == pytest.approx((3, 5))
    section = blank.run("section", "A", cell_height=0.4).data
    assert section.discharge.values[0] == pytest.approx(1.5 * CELLS * 0.4 * 100, rel=0.02)
    assert section.positive_toward == pytest.approx(180, abs=0.5)


def test_riversurveyor_can_be_referred_to_gps_over_a_moving_bed(blank, saved):
    content = crossing()
    # The bed slides south at 0.2 m/s, so the export's water is that much too slow.
    content["BottomTrack"]["BT_Vel"][:, 1] -= 0.2
    content["Summary"]["Boat_Vel"][:, 1] -= 0.2
    content["WaterTrack"]["Velocity"][:, 1] += 0.2
    for reference, north in ("bottom track", -1.3), ("gps", -1.5):
        blank.import_files(saved(content), reference, velocity_reference=reference)
        assert blank.read(reference).north.mean() == pytest.approx(north, abs=0.002)


def test_riversurveyor_marks_a_lost_bed_by_zeros_and_repeats(read, saved):
    content = crossing()
    bed = content["BottomTrack"]["BT_Vel"]
    bed[10], bed[21:23] = 0, bed[20]
    lost = np.isnan(read(saved(content)).bottom_velocity[:, 0])
    assert np.flatnonzero(lost).tolist() == [10, 21, 22]


def test_riversurveyor_in_beam_coordinates_is_refused(read, saved):
    content = crossing()
    content["Setup"]["coordinateSystem"] = 0
    with pytest.raises(TidewrightError, match="beam or XYZ"):
        read(saved(content))


def winadcp(**more):
    ones = np.ones(SAMPLES)
    clock = {"SerYear": 24 * ones, "SerMon": 3 * ones, "SerDay": 14 * ones, "SerHour": 6 * ones}
    clock |= {"SerMin": SECONDS // 60, "SerSec": SECONDS % 60, "SerHund": 25 * ones}
    cells = {"SerBins": np.arange(3, 3 + CELLS), "RDIBin1Mid": 2.0, "RDIBinSize": 1.0}
    east = 1000 + np.random.default_rng(2).integers(-3, 4, (SAMPLES, CELLS))
    return clock | cells | {"SerEmmpersec": east, "SerNmmpersec": east - 500} | more


def test_winadcp_cells_above_the_surface_are_rejected(blank, saved):
    content = winadcp(AnDepthmm=8000 + SECONDS, AnOrienUP=np.ones(SAMPLES), AnBatt=SECONDS)
    content["SerEmmpersec"][5, 0] = -32768
    (deployment,) = blank.import_files(saved(content), "A")
    found = blank.read("A")
    assert deployment.start == np.datetime64("2024-03-14T06:00:00.25")
    assert_allclose(deployment.range, 4 + np.arange(CELLS))
    assert np.isnan(found.east[5, 0]) and np.isnan(found.east[:, 3:]).all()
    assert found.east[:, :3].mean() == pytest.approx(1, abs=0.001)
    assert deployment.instrument.details["Left out"] == "'AnBatt': not needed"


def test_winadcp_takes_the_ships_motion_out_once(blank, saved):
    ship = 2000 * np.cos(SECONDS / 16)
    track = {"AnBTEmmpersec": ship, "AnBTNmmpersec": 0 * ship}
    track |= {f"AnBTDepthcmB{beam}": 2000 + 0 * ship for beam in (1, 2, 3, 4)}
    over_ground = winadcp(**track)
    relative = over_ground | {"SerEmmpersec": over_ground["SerEmmpersec"] - ship[:, None]}
    blank.import_files(saved(relative), "A")
    with pytest.raises(NeedsAnswer, match="over_ground"):
        blank.import_files(saved(over_ground), "B")
    blank.import_files(saved(over_ground), "B", over_ground="yes")
    for name in "AB":
        assert_allclose(blank.read(name).east, 1, atol=0.004)


def test_winadcp_speed_and_direction(read, saved):
    content = winadcp(SerDir10thDeg=np.full((SAMPLES, CELLS), 2700))
    content["SerMagmmpersec"] = content.pop("SerEmmpersec")
    assert_allclose(read(saved(content)).velocity[..., 0], -1, atol=0.004)


def signature(plan="Average", orientation=4):
    ones, profile = np.ones(SAMPLES), np.ones((SAMPLES, CELLS), np.float32)
    data = {"Time": 739325.25 + SECONDS / 1440, "Pressure": 20 * ones, "Roll": 2 * ones}
    data |= {
        "VelEast": profile,
        "VelNorth": 0.5 * profile,
        "Status": ones * (orientation << 25 | 2),
    }
    data |= {"VelUp1": 0.1 * profile, "VelUp2": 0.3 * profile}
    data |= {f"CorBeam{beam}": 90 * profile for beam in (1, 2, 3, 4)}
    config = {f"{plan}_BlankingDistance": 0.5, f"{plan}_CellSize": 2.0, "PressureOffset": 9.5}
    config |= {"InstrumentName": "Signature500", "SerialNo": 100123, "Declination": -17.0}
    return {"Config": config, "Data": {f"{plan}_{name}": value for name, value in data.items()}}


def test_signature_mat(read, saved):
    content = signature()
    content["Data"]["Average_VelEast"][3, 2] = -32.768
    content["Data"]["IBurst_VelBeam5"] = np.ones((7, 3))
    record = read(saved(content))
    assert_array_equal(record.time, np.datetime64("2024-03-14T06:00") + SECONDS)
    assert_allclose(record.range, 2.5 + 2 * np.arange(CELLS))
    assert_allclose(record.velocity[0], [[1, 0.5, 0.2]] * CELLS, atol=1e-6)
    assert np.isnan(record.velocity).sum() == 1
    assert_allclose(record.pressure, 20 + 9.5 - 10.1325, atol=1e-4)
    assert (record.instrument.declination_applied, record.instrument.serial) == (-17, "100123")
    assert record.instrument.beams[0][2] == pytest.approx(np.cos(np.radians(25)))
    assert "IBurst_VelBeam5" in record.notes


def test_signature_plans_become_deployments_that_know_which_way_they_look(blank, saved):
    average, burst = signature(orientation=5), signature("Burst", orientation=0)
    found = blank.import_files(saved({key: average[key] | burst[key] for key in burst}), "A")
    assert [each.instrument.stream for each in found] == ["burst", "average"]
    assert (found[0].instrument.range_from, found[1].situation.looks_up) == ("side", False)


def test_signature_beam_coordinates_are_sent_to_the_raw_file(read, saved):
    content = signature()
    content["Data"]["Average_VelBeam1"] = content["Data"].pop("Average_VelEast")
    with pytest.raises(TidewrightError, match=r"no east and north velocities\. Import the \.ad2cp"):
        read(saved(content))


@pytest.fixture
def ocean_contour(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        config = file.create_group("Config").attrs
        config["Instrument_instrumentName"] = np.bytes_("Signature250")
        config["Instrument_user_decl"] = [12.0]
        for name, value in ("Vel_East", 9), ("BinMapVel_East", 1), ("BinMapVel_North", 0.5):
            file[f"Data/Avg/{name}"] = np.full((SAMPLES, CELLS), value, np.float32)
        file["Data/Avg/BinMapAvgVelocityENU_Range"] = 3.0 + np.arange(CELLS)
        file["Data/Avg/MatlabTimeStamp"] = 739325.25 + SECONDS / 1440
        file["Data/Avg/WaterTemperature"] = np.r_[-9.0, np.full(SAMPLES - 1, 8.0)]
        file["Data/Avg/WaterTemperature"].attrs["_FillValue"] = -9.0
    return tmp_path / "a.nc"


def test_ocean_contour_prefers_mapped_cells(read, ocean_contour):
    record = read(ocean_contour)
    assert_array_equal(record.time, np.datetime64("2024-03-14T06:00") + SECONDS)
    assert_allclose(record.velocity[..., :2], np.broadcast_to([1, 0.5], (SAMPLES, CELLS, 2)))
    assert_allclose(record.range, 3 + np.arange(CELLS))
    assert_allclose(record.temperature[:2], [np.nan, 8])
    assert (record.instrument.declination_applied, record.instrument.bins_mapped) == (12, True)
    assert "'Data.Avg.Vel_East'" in record.instrument.details["Left out"]


def test_ocean_contour_past_the_limit_is_refused_unread(read, ocean_contour):
    with h5py.File(ocean_contour, "a") as file:
        file.create_dataset("Data/Avg/Amp_Beam1", (groups.MAX_VALUES, 1000), "f4", chunks=(9, 9))
    with pytest.raises(TidewrightError, match="past the limit"):
        read(ocean_contour)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("make", [crossing, winadcp, signature])
def test_an_array_lost_or_misshapen_gives_the_same_currents_or_a_refusal(read, saved, make):
    def over_ground(record):
        bed = record.get("bottom_velocity")
        return record.velocity[..., :2] - (0 if bed is None else bed[..., :2])

    right, rng = over_ground(read(saved(make()))), np.random.default_rng(3)
    for _ in range(40):
        content = holder = make()
        name = rng.choice(list(holder))
        if isinstance(holder[name], dict):
            holder = holder[name]
            name = rng.choice(list(holder))
        spoilt = [None, "text", np.zeros((3, 7)), np.full(np.shape(holder[name]), np.nan)]
        if (value := spoilt[rng.integers(4)]) is None:
            del holder[name]
        else:
            holder[name] = value
        try:
            record = read(saved(content))
        except TidewrightError:
            continue
        assert_allclose(over_ground(record), right, atol=1e-5, err_msg=name)
