"""The PD0 reader against real files, against dolfyn, and against the simulator's truth."""

import dataclasses
import functools
import itertools
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.core.schema import unpack
from tidewright.engine.readers.base import HEAD_BYTES, Reading
from tidewright.engine.readers.pd0 import READER
from tidewright.engine.science.frames.rotation import (
    attitude_matrix,
    beam_solution,
    error_weights,
)
from tidewright.engine.simulate.pd0 import (
    Pd0Setup,
    Pings,
    assemble,
    beam_directions,
    encode,
    write_pd0,
)

pytestmark = pytest.mark.filterwarnings("ignore:::mhkit", "error::RuntimeWarning:tidewright")

START = np.datetime64("2024-02-29T23:59:50", "ns")
SECOND = np.timedelta64(1, "s")
PEER_BYTES = 400_000
"""dolfyn is slow, so it reads only the start of a long file."""
FRAMES = ("beam", "instrument", "ship", "earth")


def read(path, **options):
    reading = Reading(path, options)
    return list(READER.read(reading)), str(reading.notes)


def first_block(path):
    return read(path)[0][0]


def get(block, name):
    return unpack(block[name].values, block[name].attrs)


def in_earth(block, prefix=""):
    """Water or bottom velocity (time, cell, 3), by the schema's rules alone."""
    instrument = block.instrument
    values = get(block, prefix + ("beam_velocity" if instrument.frame == "beam" else "velocity"))
    values = values[:, None] if prefix else values
    if instrument.frame == "earth":
        return values
    heading, pitch, roll = (
        get(block, name) if name in block else np.zeros(len(values))
        for name in ("heading", "pitch", "roll")
    )
    if instrument.frame == "ship":
        tilts = (0, 0) if instrument.tilts_applied else (pitch, roll)
        return values @ attitude_matrix(heading, *tilts).swapaxes(1, 2)
    if instrument.heading_source == "compass":
        heading = heading - instrument.alignment
    matrix = attitude_matrix(heading, pitch, roll, get(block, "looking_up") > 0)
    if instrument.frame == "beam":
        matrix = matrix @ beam_solution(instrument.beams)
    return values @ matrix.swapaxes(-1, -2)


def as_dolfyn_tilts_it(block):
    """dolfyn corrects every RDI pitch as a pendulum's, though a Sentinel V has none."""
    if "Sentinel V" not in block.instrument.model:
        return block
    slope = np.tan(np.radians(block.pitch)) * np.cos(np.radians(block["roll"]))
    return block.assign(pitch=np.degrees(np.arctan(slope)))


def horizontal(vectors):
    return vectors[..., 0] + 1j * vectors[..., 1]


def gps_velocity(block):
    return get(block, "gps_east") + 1j * get(block, "gps_north")


def some_pings(count=20, cells=6, **changes):
    random = np.random.default_rng(count)
    pings = Pings(
        START + np.arange(count) * SECOND,
        random.uniform(-2, 2, (count, cells, 3)),
        heading=random.uniform(0, 360, count),
        pitch=random.uniform(-20, 20, count),
        roll=random.uniform(-20, 20, count),
    )
    return dataclasses.replace(pings, **changes)


def sections_of(ensemble):
    offsets = [*struct.unpack_from(f"<{ensemble[5]}H", ensemble, 6), len(ensemble) - 4]
    return [bytearray(ensemble[a:b].tobytes()) for a, b in itertools.pairwise(offsets)]


def ensemble_of(sections):
    return assemble([np.frombuffer(section, np.uint8)[None] for section in sections]).tobytes()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "Ålesund 潮.000"


@pytest.fixture
def simulate(path):
    def written_and_read(pings, **setup):
        write_pd0(path, Pd0Setup(**setup), pings)
        (block,), notes = read(path)
        return block, notes

    return written_and_read


@pytest.fixture
def by_dolfyn(tmp_path):
    from mhkit import dolfyn

    def peer(source):
        copy = tmp_path / "copy.000"
        copy.write_bytes(source.read_bytes()[:PEER_BYTES])
        dataset = dolfyn.read(str(copy))
        for name in {"vel_bt", "vel_b5"} & set(dataset):
            # dolfyn passes RDI's mark for a bad value, -32768, on as a velocity.
            dataset[name].values[dataset[name].values < -32.767] = np.nan
        return dataset

    return peer


def dolfyn_earth(peer, name="vel"):
    return peer.velds.rotate2("earth", inplace=False)[name].values.T[..., :3]


# Real files

REAL = {
    "rdi/9991wh000.000": (501, "RDI Workhorse 300 kHz"),
    "rdi/RDI_7f79.000": (60, "RDI Workhorse 600 kHz"),
    "rdi/RDI_test01.000": (22, "RDI Workhorse 600 kHz"),
    "rdi/adp_sentinel_v.pd0": (444, "RDI Sentinel V 300 kHz"),
    "rdi/pyadps_demo.000": (3168, "RDI Workhorse 75 kHz"),
    "rdi/sentinelv_b5.pd0": (50, "RDI Sentinel V 300 kHz"),
    "vessel/RDI_withBT.000": (1721, "RDI Workhorse 600 kHz"),
    "vessel/RiverPro_test01.PD0": (273, "RDI RiverPro 1200 kHz"),
    "vessel/oce696_data.ENX": (103, "RDI Workhorse 600 kHz"),
    "vessel/tanana_002.PD0": (580, "RDI Rio Grande 1200 kHz"),
    "vessel/tanana_003.PD0": (649, "RDI Rio Grande 1200 kHz"),
    "vessel/vmdas01_wh.ENX": (3713, "RDI Workhorse 300 kHz"),
    "vessel/vmdas02_os.ENR": (690, "RDI Ocean Surveyor 75 kHz"),
    "vessel/winriver01.PD0": (262, "RDI Workhorse 300 kHz"),
}


def test_recognises_real_pd0_files_and_no_others(data):
    files = [file for file in data.rglob("*") if file.is_file()]
    known = [file for file in files if READER.recognises(file, file.read_bytes()[:HEAD_BYTES])]
    assert set(known) == {*(data / name for name in REAL), *data.glob("gaugings/*/*.PD0")}


@pytest.mark.parametrize("name", REAL)
def test_real_files_are_read_whole(data, name):
    block = first_block(data / name)
    assert (block.sizes["time"], block.instrument.model) == REAL[name]
    assert (np.diff(block.time.values) > np.timedelta64(0)).all()


@pytest.mark.parametrize("name", [name for name in REAL if "pyadps" not in name])
def test_real_files_agree_with_dolfyn(data, by_dolfyn, name):
    block, peer = first_block(data / name), by_dolfyn(data / name)
    block = block.isel(time=slice(peer.sizes["time"]))  # dolfyn often drops the last
    rows = slice(None)
    if block.range.ndim == 2:
        # dolfyn averages smaller cells into the largest, so only those are comparable.
        # It keeps the surface layer apart, which then has five cells.
        rows = np.isclose(block.range[:, 6] - block.range[:, 5], peer.cell_size)
        assert rows.sum() > 100
        top, block = block.isel(cell=slice(5)), block.isel(cell=slice(5, None))
        surface = peer.vel_sl.where(peer.vel_sl > -32).values.T[rows]  # it keeps the fill value
        np.testing.assert_allclose(-get(top, "beam_velocity")[rows], surface, atol=1e-3)
        peer = peer.isel(range=slice(block.sizes["cell"]))
    same = functools.partial(np.testing.assert_allclose, rtol=0, atol=1e-3)
    ours = in_earth(as_dolfyn_tilts_it(block))[rows]
    held = np.broadcast_to(np.isfinite(block.range), block.correlation.shape[:2])[rows]
    same(ours[held], dolfyn_earth(peer)[rows][held])
    if block.instrument.frame == "beam":
        same(-get(block, "beam_velocity")[rows][held], peer.vel.values.T[rows][held])
    np.testing.assert_array_equal(
        block.correlation.values[rows][held], peer["corr"].T.values[rows][held]
    )
    if "vel_bt" in peer:
        same(in_earth(block, "bottom_")[:, 0], dolfyn_earth(peer, "vel_bt"))
    if "vel_b5" in peer:
        same(-get(block, "centre_velocity"), peer.vel_b5.values.T)


def bottom_track_against_gps(block, lag=0):
    """The complex factor that best takes the boat's velocity by bottom track to that by GPS."""
    boat = np.roll(-horizontal(in_earth(block, "bottom_")[:, 0]), lag)
    both = np.isfinite(boat + gps_velocity(block))
    boat, gps = boat[both], gps_velocity(block)[both]
    return np.vdot(boat, gps) / np.linalg.norm(boat) / np.linalg.norm(gps)


# The angles allow for declination, which none of these files applies. In the Mersey, the one
# bottom ping of each 11 s ensemble matches the GPS span that follows it.
@pytest.mark.parametrize(
    ("name", "lag", "degrees"),
    [("RiverPro_test01.PD0", 0, 20), ("winriver01.PD0", 0, 30), ("oce696_data.ENX", 1, 15)],
)
def test_bottom_track_follows_gps(data, name, lag, degrees):
    match = bottom_track_against_gps(first_block(data / "vessel" / name), lag)
    assert abs(match) > 0.85
    assert abs(np.angle(match, deg=True)) < degrees


def test_both_tanana_crossings_see_the_same_bed_moving_downstream(data):
    to_true = np.exp(-1j * np.radians(20.3))  # the variation in the files' VTG sentences
    beds = []
    for name in ("tanana_002.PD0", "tanana_003.PD0"):
        block = first_block(data / "vessel" / name)
        gps = gps_velocity(block)
        bed = np.nanmean(horizontal(in_earth(block, "bottom_")[:, 0]) * to_true + gps)
        water = np.nanmean(horizontal(in_earth(block)[:, :5]) * to_true + gps[:, None])
        assert abs(np.angle(bed / water, deg=True)) < 20
        assert abs(bed) < 0.25 * abs(water)
        beds.append(bed)
    assert abs(beds[0] - beds[1]) < 0.05


@pytest.mark.parametrize("name", ["oce696_data.ENX", "vmdas01_wh.ENX"])
def test_vmdas_leaves_the_ships_motion_in(data, name):
    block = first_block(data / "vessel" / name)
    water, gps = horizontal(in_earth(block)[:, 2]), gps_velocity(block)
    both = np.isfinite(water + gps)
    assert np.polyfit(gps[both], water[both], 1)[0].real < -0.5
    assert not block.instrument.motion_removed


@pytest.mark.parametrize(
    ("name", "index", "fix_time", "position"),
    [
        ("vmdas01_wh.ENX", 1, "2020-08-19T13:57:06", (48.08054, -123.04402)),
        ("tanana_002.PD0", 0, "2010-08-10T22:28:17", (64.561, -149.067)),
    ],
)
def test_real_times_are_moved_to_gps_time(data, name, index, fix_time, position):
    block = first_block(data / "vessel" / name).isel(time=index)
    assert abs(block.time.values - np.datetime64(fix_time)) < 1.1 * np.timedelta64(1000, "ms")
    assert (block.latitude, block.longitude) == pytest.approx(position, abs=2e-3)
    assert block.latitude.dtype == np.float64


def test_real_sensors_that_are_absent_are_missing(data):
    assert not {"heading", "pitch", "roll", "pressure"} & set(
        first_block(data / "vessel/vmdas02_os.ENR")
    )
    assert not {"pressure", "sensor_depth"} & set(first_block(data / "rdi/9991wh000.000"))
    assert np.abs(get(first_block(data / "rdi/RDI_7f79.000"), "pressure")).max() < 1


def test_real_wave_packets_are_not_called_damage(data):
    notes = read(data / "rdi/RDI_7f79.000")[1]
    assert "122 wave packets" in notes and "damaged" not in notes


def test_real_cell_ranges(data):
    assert first_block(data / "rdi/9991wh000.000").range.values[:2].tolist() == [4.17, 6.17]
    (main,), _ = read(data / "vessel/RiverPro_test01.PD0")
    assert main.range.values[130, :7].round(2).tolist() == [
        0.17,
        0.29,
        0.41,
        0.53,
        0.65,
        0.95,
        1.43,
    ]
    assert not (np.diff(main.range) <= 0).any()
    assert np.isnan(get(main, "beam_velocity")[np.isnan(main.range)]).all()


@pytest.mark.parametrize("name", ["rdi/sentinelv_b5.pd0", "vessel/RiverPro_test01.PD0"])
def test_calibrated_matrices_are_near_the_nominal(data, name):
    instrument = first_block(data / name).instrument
    np.testing.assert_allclose(instrument.beam_matrix, beam_solution(instrument.beams), atol=0.04)


def test_real_fifth_beam_has_the_sign_of_the_others(data):
    block = first_block(data / "rdi/sentinelv_b5.pd0")
    centre, slanted = get(block, "centre_velocity"), get(block, "beam_velocity").mean(axis=-1)
    assert np.corrcoef(centre[:, :35].ravel(), slanted[:, :35].ravel())[0, 1] > 0.2


# Simulated files


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(("up", "convex"), [(True, True), (False, True), (False, False)])
def test_dolfyn_reads_the_simulated_flow(path, by_dolfyn, frame, up, convex):
    pings = some_pings(60, pressure=12.5)
    write_pd0(path, Pd0Setup(frame=frame, looking_up=up, convex=convex), pings)
    peer = by_dolfyn(path)
    count = peer.sizes["time"]
    assert count >= 59
    if frame == "ship" and up:
        # dolfyn turns these over once more, though ship axes are the same either way up.
        peer = peer.drop_vars("orientmat").assign_attrs(orientation="down")
    np.testing.assert_allclose(dolfyn_earth(peer), pings.velocity[:count], atol=3e-3)
    np.testing.assert_allclose(peer.pressure, 12.5)
    assert np.abs(peer.time.values - pings.time[:count]).max() < np.timedelta64(1, "ms")


def test_dolfyn_reads_the_simulated_extras(path, by_dolfyn):
    boat = {"platform_velocity": [1.0, -2.0, 0.0], "latitude": 48.1, "longitude": -122.7}
    # With no roll, dolfyn's correction of a Sentinel V's pitch does no harm.
    pings = some_pings(60, fifth_beam=True, bottom_range=700.0, roll=0.0, **boat)
    write_pd0(path, Pd0Setup(looking_up=False, beam_angle=25, firmware=(47, 20)), pings)
    peer = by_dolfyn(path).isel(time=slice(59))
    relative = pings.velocity[:59] - boat["platform_velocity"]
    centre = beam_directions(Pd0Setup(looking_up=False), pings.heading, pings.pitch, pings.roll)
    along = np.einsum("tca,ta->tc", relative, centre[:59, 4])
    np.testing.assert_allclose(-peer.vel_b5.values.T[:59], along, atol=1e-3)
    np.testing.assert_allclose(
        dolfyn_earth(peer, "vel_bt") + boat["platform_velocity"], 0, atol=3e-3
    )
    np.testing.assert_allclose(peer.dist_bt, 700, atol=0.01)
    np.testing.assert_allclose(peer.longitude_gps, -122.7, atol=1e-4)
    np.testing.assert_allclose(peer.speed_over_grnd_gps, np.sqrt(5), atol=1e-3)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("up", [True, False])
@settings(max_examples=10)
@given(st.booleans(), st.booleans(), st.integers(-179, 180), st.sampled_from([15, 20, 25, 30]))
def test_the_flow_comes_back_from_any_setup(simulate, frame, up, convex, tilts, alignment, angle):
    pings = some_pings(platform_velocity=[1.5, -0.5, 0.1], bottom_range=30.0)
    block, _ = simulate(
        pings,
        frame=frame,
        looking_up=up,
        convex=convex,
        beam_angle=angle,
        use_tilts=tilts or frame == "earth",
        heading_alignment=alignment,
        heading_bias=-16.5,
        declination=-16.5,
    )
    over_ground = in_earth(block) - in_earth(block, "bottom_")
    np.testing.assert_allclose(over_ground, pings.velocity, atol=5e-3)
    assert block.instrument.declination_applied == -16.5


def test_beams_point_where_the_simulator_says(simulate):
    along = np.random.default_rng(1).uniform(-1, 1, (20, 6, 4))
    along[3, 2, 1] = np.nan
    pings = some_pings(beam_velocity=along, centre_velocity=along[..., 1], echo=100, correlation=51)
    block, _ = simulate(pings)
    matrix = attitude_matrix(*(get(block, name) for name in ("heading", "pitch", "roll")))
    directions = np.array([*block.instrument.beams, (0, 0, 1)]) @ matrix.swapaxes(1, 2)
    truth = beam_directions(Pd0Setup(), pings.heading, pings.pitch, pings.roll)
    np.testing.assert_allclose(directions, truth, atol=3e-4)
    np.testing.assert_allclose(get(block, "beam_velocity"), along, atol=6e-4)
    np.testing.assert_allclose(get(block, "centre_velocity"), along[..., 1], atol=6e-4)
    np.testing.assert_allclose(get(block, "correlation"), 20, rtol=1e-6)
    np.testing.assert_allclose(get(block, "echo"), 45)
    assert block.beam_velocity.dtype == np.int16
    assert block.instrument.correlation_floor == pytest.approx(25.1, abs=0.01)


def test_error_velocity_has_the_sign_and_scale_of_that_from_beams(simulate):
    along = np.random.default_rng(1).uniform(-1, 1, (20, 6, 4))
    block, _ = simulate(some_pings(beam_velocity=along), frame="earth")
    expected = along @ error_weights(block.instrument.beams)
    np.testing.assert_allclose(get(block, "error_velocity"), expected, atol=6e-4)


def test_attitude_of_zeros_is_missing(simulate):
    block, notes = simulate(some_pings(heading=0, pitch=0, roll=0))
    assert not {"heading", "pitch", "roll", "pressure"} & set(block)
    assert "read as missing" in notes
    angles = np.r_[0, np.ones(19)]
    block, _ = simulate(some_pings(heading=angles, pitch=angles, roll=angles))
    assert np.isnan(block.heading).values.tolist() == [True] + [False] * 19


def test_a_level_boat_may_head_due_north(simulate):
    block, _ = simulate(some_pings(heading=np.arange(20), pitch=0, roll=0))
    assert block.heading[0] == 0 and block.pitch[0] == 0


def test_an_entered_heading_is_a_value_but_the_factory_one_is_not(simulate):
    block, notes = simulate(some_pings(heading=123.0), has_compass=False)
    assert (block.heading == 123).all() and "fixed 123°" in notes
    block, _ = simulate(some_pings(heading=0), has_compass=False, heading_bias=10)
    assert "heading" not in block and "pitch" in block


def test_bad_clocks_are_not_a_time(simulate):
    time = some_pings().time
    time[4] = np.datetime64("NaT")
    np.testing.assert_array_equal(simulate(some_pings(time=time))[0].time, time)


def test_vmdas_navigation(simulate, path):
    latitude = -41.123456 + np.arange(20) * 1e-5
    latitude[5] = np.nan
    depth = np.where(np.arange(20) == 7, np.nan, 800.0)
    boat = {"platform_velocity": [-1.0, 2.0, 0], "bottom_range": depth, "gps_heading": 350.0}
    pings = some_pings(latitude=latitude, longitude=179.999, **boat)
    block, _ = simulate(pings, frame="earth", looking_up=False, clock_ahead=13 * 3600)
    np.testing.assert_array_equal(block.time, pings.time)
    np.testing.assert_allclose(block.latitude, latitude, rtol=0, atol=1e-7)
    np.testing.assert_allclose(gps_velocity(block), -1 + 2j + 0 * latitude, atol=1e-3)
    np.testing.assert_allclose(block.gps_heading, 350, atol=0.01)
    np.testing.assert_allclose(get(block, "bottom_range")[:, 0], depth)
    assert np.isnan(get(block, "bottom_velocity")[7]).all()
    assert block.instrument.utc_offset_applied == 13
    (unmoved,), _ = read(path, gps_clock="no")
    assert unmoved.time[0] == START + 13 * 3600 * SECOND
    assert unmoved.instrument.utc_offset_applied is None


def sentence(section, text, spoil=0):
    checksum = functools.reduce(int.__xor__, text.encode()) ^ spoil
    line = f"${text}*{checksum:02X}\r\n".encode()
    return struct.pack("<HH", section, len(line)) + line


def test_old_winriver_sentences(path):
    pings, raw = some_pings(4), b""
    for index, ensemble in enumerate(encode(Pd0Setup(clock_ahead=13 * 3600), pings)):
        fix = f"GPGGA,23595{index}.00,4130.00{index},S,17400.000,E,2,9,1.0,5,M,,,,"
        extra = [sentence(0x2101, fix, spoil=index == 2), sentence(0x2104, "HEHDT,271.5,T")]
        if index == 0:
            extra.append(sentence(0x2102, "GPVTG,90.0,T,,M,3.6,N,6.7,K,D"))
        raw += ensemble_of(sections_of(ensemble) + extra)
    path.write_bytes(raw)
    block = first_block(path)
    np.testing.assert_array_equal(block.time, pings.time)
    np.testing.assert_allclose(block.latitude, -41.5 - np.array([0, 1, np.nan, 3]) / 60_000)
    # Without VTG, velocity comes from the fixes: a thousandth of a sea mile south each second.
    np.testing.assert_allclose(gps_velocity(block), [1.852, -1.852j, np.nan, -1.852j], atol=2e-3)
    assert (block.gps_heading == 271.5).all()


def test_changing_cells(path):
    parts = [(Pd0Setup(), some_pings(3, 2)), (Pd0Setup(0.5, 1.0), some_pings(2, 3))]
    path.write_bytes(b"".join(encode(*part).tobytes() for part in parts))
    block = first_block(path)
    np.testing.assert_array_equal(block.range, [[2, 3, np.nan]] * 3 + [[1, 1.5, 2]] * 2)
    np.testing.assert_allclose(in_earth(block)[3:], parts[1][1].velocity, atol=3e-3)
    assert np.isnan(in_earth(block)[:3, 2]).all() and block.instrument.cell_size is None


def test_a_change_of_frame_starts_another_stream(path):
    path.write_bytes(b"".join(encode(Pd0Setup(frame=f), some_pings()).tobytes() for f in FRAMES))
    blocks, notes = read(path)
    assert tuple(block.instrument.frame for block in blocks) == FRAMES
    assert len({block.instrument.stream for block in blocks}) == 4 and "set-up" in notes


def test_an_ocean_surveyor_with_two_ping_types(path):
    broad = sections_of(encode(Pd0Setup(firmware=(23, 17)), some_pings(1, 4))[0])
    narrow = sections_of(encode(Pd0Setup(8, 16, firmware=(23, 17)), some_pings(1, 9))[0])
    narrow[0][16] = 10
    for section in narrow:
        section[0] += 1
    path.write_bytes(ensemble_of(broad + narrow))
    found = [(block.instrument.stream, block.sizes["cell"]) for block in read(path)[0]]
    assert found == [("", 4), ("narrowband", 9)]


def test_a_false_cell_count_allocates_only_what_is_there(path):
    sections = sections_of(encode(Pd0Setup(), some_pings(1, fifth_beam=True))[0])
    sections[0][9] = 255
    sections[6][2:4] = b"\xff\xff"
    path.write_bytes(ensemble_of(sections))
    assert dict(first_block(path).sizes) == {"time": 1, "cell": 6, "beam": 4, "centre_cell": 6}


ONE = encode(Pd0Setup(), some_pings(1))[0]


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"", "no complete PD0 ensemble"),
        (ONE.tobytes()[:-1], "no complete PD0 ensemble"),
        (ensemble_of(sections_of(ONE)[:2]), "without velocities"),
    ],
    ids=["empty", "cut", "leaders"],
)
def test_a_file_with_nothing_to_read_says_so(path, raw, message):
    path.write_bytes(raw)
    with pytest.raises(TidewrightError, match=message):
        read(path)
