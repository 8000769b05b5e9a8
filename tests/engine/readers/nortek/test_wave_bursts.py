"""AWAC wave bursts, in files made from a real AWAC's configuration and simulated seas."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.readers import framing
from tidewright.engine.readers.base import Reading
from tidewright.engine.readers.nortek import READER
from tidewright.engine.science.frames.flow import turn
from tidewright.engine.simulate.wave_site import WaveSite
from tidewright.engine.simulate.waves import Sea

CONFIGURATION, PROFILE = 784, 300
HEADING, CELL_COUNTS = 70.0, (1100, 1010)
METRES_PER_COUNT = 0.0229 * np.cos(np.radians(25))
SEAS = [Sea(2, 9, toward, 30, 2, 40, repeat=512, seed=toward) for toward in (130, 220)]


def sealed(body):
    return body + struct.pack("<H", (0xB58C + int(np.frombuffer(body, "<u2").sum())) & 0xFFFF)


def header(hour, samples, counts=1000):
    clock = bytes([0x01, 0x30, 0x12, hour, 0x12, 0x06])
    sensors = struct.pack("<5H2h2Hh", samples, counts, 120, 15000, 700, 0, 0, 0, 0, 950)
    return sealed(b"\xa5\x31\x1e\x00" + clock + sensors + bytes(28))


def sample(dbar, metres, velocity, start=b"\xa5\x30\x0c\x00"):
    counts = np.rint(1000 * np.r_[dbar, metres, 0, velocity, 0]).astype(int)
    return sealed(start + struct.pack("<3H3hH4B", *counts, 120, 121, 122, 90))


@pytest.fixture(scope="module")
def opening(data):
    """The real file's configuration with a given wave mode, and its first profile."""
    real = (data / "nortek" / "AWAC_test01.wpr").read_bytes()[: CONFIGURATION + PROFILE]

    def with_mode(mode):
        user = bytearray(real[272:782])
        user[436:438] = struct.pack("<H", mode)
        return real[:272] + sealed(bytes(user)) + real[CONFIGURATION:]

    return with_mode


def wave_blocks(path):
    reading = Reading(path)
    blocks = [b for b in READER.read(reading) if b.attrs["instrument"].stream == "waves"]
    return blocks, str(reading.notes)


def test_a_sea_comes_back_from_the_bursts(blank, tmp_path, opening):
    # Beam 1 lies toward the heading, and 2 and 3 follow clockwise seen from above.
    bearings, slant = np.radians(HEADING + np.array([0, 120, 240])), np.radians(25)
    beams = np.c_[np.sin(slant) * np.sin(bearings), np.sin(slant) * np.cos(bearings)]
    beams = np.c_[beams, np.full(3, np.cos(slant))]
    site, records = WaveSite(SEAS), [opening(1)]
    for burst, counts in enumerate(CELL_COUNTS):
        velocity, dbar = site.flow(burst, beams * counts * METRES_PER_COUNT / np.cos(slant))
        along = np.einsum("tbi,bi->tb", velocity[:, 1:], beams)
        records += [header(0x13 + burst, len(dbar), counts)]
        records += map(sample, dbar, site.tracked_range(burst), along)
    (tmp_path / "a.wpr").write_bytes(b"".join(records))
    profiles, waves = blank.import_files(tmp_path / "a.wpr", "A", mount_height=0.8, declination=0)
    assert (profiles.samples, waves.samples, waves.interval) == (1, 2048, 0.5)
    assert waves.start == np.datetime64("2012-06-12T13:01:30")
    for source in "auto", "velocity":
        data = blank.run("waves", waves.name, source=source).data
        assert data["significant_height"].values == pytest.approx(2, rel=0.1)
        assert turn(data["mean_direction"].values, [130, 220]) == pytest.approx(0, abs=15)
        assert data["following_current"].values == pytest.approx([0, -2], abs=0.5)


def test_the_fields_are_those_that_dolfyn_reads(tmp_path, opening, monkeypatch):
    from mhkit.dolfyn.io import nortek_defs
    from mhkit.dolfyn.io.nortek import _NortekReader

    # dolfyn asks for its own table of wave fields by the wrong name.
    monkeypatch.setattr(nortek_defs, "wave_data", nortek_defs.waves_data, raising=False)
    path = tmp_path / "a.wpr"
    path.write_bytes(opening(1) + header(0x13, 2) + sample(21.5, 20.75, [0.1, -0.2, 0.3]) * 2)
    theirs = _NortekReader(str(path), do_checksum=False, nens=3)
    theirs.readfile()
    theirs.close()
    (ours,), _ = wave_blocks(path)
    values, stated = theirs.data["data_vars"], theirs.config["data_header"]
    assert theirs.config["waves"]["wave_fs"] == "2 Hz"
    assert np.diff(ours["time"]) == np.timedelta64(500, "ms")
    assert ours["pressure"][0] == values["pressure"][1] == 21500
    assert ours["altimeter_range"][0] == values["dist1"][1] == 20750
    assert ours["beam_velocity"][0, 0].values.tolist() == values["vel"][:3, 1, 0].tolist()
    assert ours["temperature"][0] == stated["temp"]
    assert ours["heading"][0] / 100 + 180 == stated["heading"] / 10
    assert ours["range"][0, 0] == pytest.approx(stated["blank_dist"] * METRES_PER_COUNT)


def test_on_a_buoy_velocities_are_east_north_and_up(tmp_path, opening):
    on_buoy = sample(20, 20, [0.1, -0.2, 0.3], start=b"\xa5\x36\xbc\x02")
    (tmp_path / "a.wpr").write_bytes(opening(0x10) + header(0x13, 2) + on_buoy * 2)
    (block,), _ = wave_blocks(tmp_path / "a.wpr")
    assert block.attrs["instrument"].frame == "earth"
    assert block["velocity"][1, 0].values.tolist() == [100, -200, 300]
    assert np.diff(block["time"]) == np.timedelta64(1, "s")


@given(start=st.integers(0, 2 * (60 + 40 * 24) - 1), length=st.integers(1, 200))
def test_damage_moves_no_sample_in_time(tmp_path, opening, monkeypatch, start, length):
    """Each sample's pressure is its second of the day, and the file is read in small pieces."""
    monkeypatch.setattr(framing, "CHUNK_BYTES", 700)
    bursts = bytearray()
    for hour in 1, 2:
        bursts += header(hour, 40)
        bursts += b"".join(sample((3600 * hour + 90 + n) / 1000, 20, [0] * 3) for n in range(40))
    bursts[start : start + length] = bytes(len(bursts[start : start + length]))
    (tmp_path / "a.wpr").write_bytes(opening(0) + bursts)
    blocks, _ = wave_blocks(tmp_path / "a.wpr")
    assert sum(block.sizes["time"] for block in blocks) >= 30
    for block in blocks:
        seconds = (block["time"].values - np.datetime64("2012-06-12")) / np.timedelta64(1, "s")
        assert seconds.tolist() == block["pressure"].values.tolist()
