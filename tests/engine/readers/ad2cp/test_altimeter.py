import numpy as np
import pytest
from tidewright.engine.readers.ad2cp import records
from tidewright.engine.readers.framing import Skipped, read_records
from tidewright.engine.simulate import ad2cp as simulate
from tidewright.engine.simulate.waves import Sea

RAW = (0x1A, 0x1F)


def bodies_of(path):
    (chunk,) = read_records(path, records.FRAMING, Skipped())
    return records.Bodies.of(chunk)


@pytest.mark.parametrize("name", ["S102791A002_Barrow_v2", "Sig500_dp_ice"])
def test_a_raw_altimeter_record_holds_no_range_that_is_not_read(data, name):
    """The profile that follows it has the same range, so only its echo trace is left out."""
    bodies = bodies_of(data / "signature" / f"{name}.ad2cp")

    def tracked(index):
        record = bodies[index : index + 1]
        return record.part(record.layouts()[0][0], records.SURFACE_TRACK, "<f4")[0, 0]

    raw = np.flatnonzero(np.isin(bodies.kinds, RAW))
    assert len(raw) >= 3
    for index in raw:
        host = records.BURST if bodies.kinds[index] == RAW[0] else records.AVERAGE
        assert tracked(index) == tracked(index + np.argmax(bodies.kinds[index:] == host))


def test_altimeter_records_of_their_own_are_a_record_of_waves(blank, data, tmp_path):
    """They are made from a real record of sensors and ranges, with the type of an altimeter's."""
    bodies = bodies_of(data / "signature" / "S102791A002_Barrow_v2.ad2cp")
    rows = np.tile(bodies.body(np.argmax(bodies.kinds == records.BURST)), (600, 1))
    seconds, place = np.arange(600), np.array([[0, 0, 0.5]])
    sea = Sea(1.5, 8, depth=20.5, repeat=600)
    rows[:, 12], rows[:, 13] = np.divmod(seconds, 60)
    rows[:, 20:24] = (20_080 + 1004 * sea.pressure(place, seconds)).astype("<u4").view("u1")
    rows[:, 84:88] = (20 + sea.surface(place, seconds)).astype("<f4").view("u1")
    rows[:, 26:30], rows[:, 71] = 0, 4 << 1  # level, and looking up
    opening = simulate.framed(records.TEXT, bodies.body(0)[None]).tobytes()
    (tmp_path / "a.ad2cp").write_bytes(opening + simulate.framed(0x1E, rows).tobytes())
    (found,) = blank.import_files(tmp_path / "a.ad2cp", "A", mount_height=0.5)
    assert (found.instrument.stream, found.samples) == ("altimeter sensors", 600)
    result = blank.run("waves", "A", source="surface", still_water=True)
    assert result.data["significant_height"].item() == pytest.approx(1.5, rel=0.05)
