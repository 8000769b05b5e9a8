import contextlib
import shutil
import sqlite3

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.readers.layouts import database
from tidewright.engine.readers.table import grid

START = 1710396000000
CHANNELS = """
    CREATE TABLE channels(channelID, shortName, longName, units);
    INSERT INTO channels VALUES (7, 'temp05', 'Temperature', '°C'),
        (8, 'pres24', 'Pressure', 'dbar'), (9, 'temp14', 'Temperature', '°C');
    CREATE TABLE instrumentChannels(channelID, channelOrder, channelStatus);
    INSERT INTO instrumentChannels VALUES (7, 1, 9), (8, 3, 0), (9, 2, 0);
"""
DATA = f"""
    CREATE TABLE data(tstamp, channel01, channel02, channel03);
    INSERT INTO data VALUES ({START}, 30, 8, 20.5), ({START + 500}, 30, NULL, 'x');
"""


@pytest.fixture
def rsk(tmp_path):
    def write(script):
        path = tmp_path / "a #1 100%.rsk"
        with contextlib.closing(sqlite3.connect(path)) as connection:
            connection.executescript(script)
        return path

    return write


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_channels_go_by_their_order_and_the_clock_by_its_offset(read, rsk):
    logger = """
        CREATE TABLE parameterKeys(key, value);
        INSERT INTO parameterKeys VALUES ('OFFSET_FROM_UTC', '-4.0');
        CREATE TABLE instruments(serialID, model); INSERT INTO instruments VALUES (60123, 'RBRduo');
        CREATE TABLE burstData(tstamp); INSERT INTO burstData VALUES (1);
    """
    record = read(rsk(CHANNELS + DATA + logger))
    assert_array_equal(record.time, np.array(["2024-03-14T10", "2024-03-14T10:00:00.5"], "M8[ns]"))
    assert_allclose(record.absolute_pressure, [20.5, nan])
    assert_allclose(record.temperature, [8, nan])
    assert (record.instrument.model, record.instrument.serial) == ("RBRduo", "60123")
    assert "burstData" in record.instrument.details["Left out"]


def test_the_third_schema(read, rsk):
    script = f"""
        CREATE TABLE channel(id, shortName, longName, unitPlainText);
        INSERT INTO channel VALUES (1, 'pres24', 'Pressure', 'dbar');
        CREATE TABLE data(id, timestamp, channel01); INSERT INTO data VALUES (1, {START}, 20.5);
    """
    assert_allclose(read(rsk(script)).absolute_pressure, [20.5])


def test_nothing_appears_beside_a_file_in_wal_mode(read, rsk, tmp_path):
    path = rsk("PRAGMA journal_mode = WAL;" + CHANNELS + DATA)
    before, changed = contents(tmp_path), tmp_path.stat().st_mtime_ns
    assert read(path).sizes["time"] == 2
    assert (contents(tmp_path), tmp_path.stat().st_mtime_ns) == (before, changed)


def test_samples_that_are_only_in_the_wal_are_read(blank, read, rsk, tmp_path):
    path, copy = rsk("PRAGMA journal_mode = WAL;" + CHANNELS + DATA), tmp_path / "copy"
    copy.mkdir()
    with contextlib.closing(sqlite3.connect(path)) as ruskin:
        ruskin.executescript(f"INSERT INTO data VALUES ({START + 1000}, 30, 9, 21);")
        shutil.copy(path, copy / "a.rsk")
        shutil.copy(f"{path}-wal", copy / "a.rsk-wal")
    before = contents(copy)
    record = read(copy / "a.rsk")
    assert record.absolute_pressure[2] == 21
    assert "database_log_applied" in record.found
    (both,) = blank.import_files(sorted(copy.iterdir()), "A")
    assert ([source.name for source in both.sources], both.samples) == (["a.rsk", "a.rsk-wal"], 3)
    assert contents(copy) == before


def test_a_view_is_never_run(read, rsk):
    view = f"CREATE VIEW data AS SELECT {START} AS tstamp, 20.5 AS channel03;"
    with pytest.raises(TidewrightError, match="no RBR channels and data"):
        read(rsk(CHANNELS + view))


def test_a_generated_column_is_never_worked_out(read, rsk):
    script = f"""
        CREATE TABLE data(tstamp, channel02 AS (1 + 1), channel03);
        INSERT INTO data VALUES ({START}, 20.5);
    """
    assert list(read(rsk(CHANNELS + script)).data_vars) == ["absolute_pressure"]


def test_limits(read, rsk, monkeypatch):
    path = rsk(CHANNELS + DATA)
    monkeypatch.setattr(grid, "MAX_VALUES", 7)
    with pytest.raises(TidewrightError, match="past the limit"):
        read(path)
    monkeypatch.setattr(database, "MAX_MEGABYTES", 0)
    with pytest.raises(TidewrightError, match="limit for an SQLite file"):
        read(path)


@pytest.mark.parametrize("stamp", ["01/02/2024 0{}:00:00.000 PM", "2024-02-01 1{}:00:00.000"])
def test_ruskin_mat_with_several_channels(read, tmp_path, stamp):
    first = 1 if "PM" in stamp else 3
    fields = {
        "channelnames": np.array(["Conductivity", "Pressure", "Sea Pressure"], object),
        "channelunits": np.array(["mS/cm", "dbar", "dbar"], object),
        "sampletimes": np.array([stamp.format(first + hour) for hour in range(2)], object),
        "data": np.array([[35.0, 20.1, 10.0], [36.0, 21.1, 11.0]]),
        "parameters": {"latitude": 44.5, "longitude": -66.2},
    }
    savemat(tmp_path / "a.mat", {"RBR": fields})
    record = read(tmp_path / "a.mat")
    assert record.time[0] == np.datetime64("2024-02-01T13")
    assert_allclose([record.conductivity, record.pressure], [[3.5, 3.6], [10, 11]])
    assert record.instrument.latitude == 44.5
