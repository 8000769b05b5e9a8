import numpy as np
import pytest
import xarray as xr
from tidewright.engine.readers.base import Reading
from tidewright.engine.readers.registry import reader_for


@pytest.fixture(scope="session")
def read():
    """A file as its reader gives it, in time order, with its findings' levels and texts."""

    def run(path, **keys):
        reading = Reading(path, keys)
        record = xr.concat(list(reader_for(path).read(reading)), "time").sortby("time")
        levels = {finding.code: finding.level for finding in reading.notes}
        return record.assign_attrs(found=levels, notes=str(reading.notes))

    return run


@pytest.fixture
def read_text(read, tmp_path):
    def run(text, **keys):
        (tmp_path / "file.txt").write_text(text, "utf-8")
        return read(tmp_path / "file.txt", **keys)

    return run


@pytest.fixture(scope="session")
def tide():
    """The times of the files in `cases`, and the cosine that their values follow."""
    hours = np.arange(48) / 2
    time = np.datetime64("2024-03-14T06:00", "ns") + np.arange(48) * np.timedelta64(30, "m")
    return xr.DataArray(np.cos(2 * np.pi * hours / 12.42), {"time": time})
