"""VmDas options files, written here with the keys that other readers take from real ones."""

import contextlib
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine import TidewrightError
from tidewright.engine.readers.pd0 import vmo
from tidewright.engine.simulate.pd0 import Pd0Setup, Pings, write_pd0

OPTIONS = """[Transform Options]
BackupHeadingSource(0:adcp,1:navHDT,2:navHDG,3:navPRDID,4:manual,5:PASHR,6:PASHR,ATT)=0
HeadingSource(0:adcp,1:navHDT,2:navHDG,3:navPRDID,4:manual)=1
AlignmentOffsetEA=45
[ADCP Setup Options]
TransducerDepth(meters)=1.25
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "Race001_000000.VMO").write_text(OPTIONS, newline="\r\n")
    return tmp_path / "Race001_000000.VMO"


def write(path, name, minute=0):
    """A current of 1 m/s east, under a head that is turned 45° from the bow."""
    time = np.datetime64("2025-01-01", "ms") + 60_000 * minute + 1000 * np.arange(30)
    velocity, where = np.tile([1.0, 0, 0], (30, 4, 1)), {"latitude": 48.0, "longitude": -122.0}
    pings = Pings(time=time, velocity=velocity, heading=75.0, gps_heading=30.0, **where)
    write_pd0(path.with_name(name), Pd0Setup(looking_up=False), pings)


def test_one_form_of_its_own_series_is_read_with_its_alignment(blank, path):
    for number, name in enumerate(["Race001_000000.ENS", "race001_000001.ens"]):
        write(path, name, number)
    for name in "Race001_000000.STA", "Race001_000000.ENR":
        write(path, name)
    path.with_name("Race001_000000.LOG").write_text("VmDas log")
    dropped = list(path.parent.glob("[Rr]ace*"))
    write(path, "Race002_000000.ENX", 5)
    (survey,) = blank.import_files(dropped, "A", preset="none")
    assert (survey.samples, survey.setup.draft, survey.transects) == (60, 1.25, ())
    read = blank.read("A")
    np.testing.assert_allclose([read.east.mean(), read.north.mean()], [1, 0], atol=0.01)


def test_what_vmdas_has_applied_is_not_applied_again(blank, path, data):
    shutil.copyfile(data / "vessel/oce696_data.ENX", path.with_suffix(".ENX"))
    setup = blank.import_files(path, "A")[0].setup
    assert (setup.heading_offset, setup.heading_from, setup.draft) == (0, "auto", 1.25)


def test_raw_pings_take_their_gps_log_and_the_depth_that_was_sent(blank, path, data):
    shutil.copyfile(data / "vessel/vmdas02_os.ENR", path.with_suffix(".ENR"))
    path.with_suffix(".N1R").write_text("$HEHDT,30.0,T\n")
    fixes = (f"$GPRMC,19{m}00,A,4809.0,N,12241.4,W,0.4,0.0,140322,,\n" for m in range(29, 60))
    path.with_suffix(".N2R").write_text("".join(fixes))
    survey, track = blank.import_files(path, "A")
    assert (survey.setup.gps_from, track.samples, survey.setup.draft) == ("A (GPS)", 31, 4.5)


def test_missing_files_and_damage_are_named(blank, path):
    with pytest.raises(TidewrightError, match=r"not in its folder: Race001_000000\.ENX \(or"):
        blank.import_files(path, "A")
    write(path, "Race001_000000.ENS")
    write(path, "Race001_000002.ENS", 2)
    with pytest.raises(TidewrightError, match=r"not in its folder: Race001_000001\.ENS"):
        blank.import_files(path, "A")
    for text, message in (OPTIONS.replace("1.25", "deep"), "'deep'"), ("\1" * 99, "no VmDas"):
        path.write_text(text)
        with pytest.raises(TidewrightError, match=f"Race001_000000.VMO is damaged.*{message}"):
            blank.import_files(path, "A")
    assert not blank.deployments


@given(at=st.integers(0, len(OPTIONS)), junk=st.binary(max_size=20))
def test_any_corruption_is_read_or_refused(path, at, junk):
    path.write_bytes(OPTIONS[:at].encode() + junk + OPTIONS[at:].encode())
    with contextlib.suppress(TidewrightError):
        assert vmo.read_listing(path).missing


def test_without_it_averages_are_not_mixed_with_their_own_pings(blank, path):
    for name in "a.ENS", "a.STA":
        write(path, name)
    assert len(blank.import_files(list(path.parent.glob("a.*")), "A")) == 2
