import numpy as np
import pytest
import xarray as xr
from tidewright.engine.readers.base import Reading
from tidewright.engine.readers.registry import reader_for


@pytest.fixture(autouse=True)
def mappings(tmp_path, monkeypatch):
    """The folder of saved mappings, apart from the user's own."""
    monkeypatch.setenv("TIDEWRIGHT_MAPPINGS", str(tmp_path / "mappings"))
    return tmp_path / "mappings"


@pytest.fixture(scope="session")
def tide():
    """The profile in the files of ../shared/cases, from its formula."""
    hours = np.arange(48) / 2
    east = 1.2 * np.cos(2 * np.pi * hours / 12.42)[:, None] * np.linspace(0.7, 1, 8)
    time = np.datetime64("2024-03-14T06:00", "ns") + np.arange(48) * np.timedelta64(30, "m")
    variables = {"east": (("time", "cell"), east), "north": (("time", "cell"), east / 2)}
    return xr.Dataset(variables, {"time": time, "datenum": ("time", 739325.25 + hours / 24)})


@pytest.fixture(scope="session")
def read_whole():
    """A file's blocks as one dataset, with its findings by code and its account."""

    def read(path, **keys):
        reading = Reading(path, keys)
        record = xr.concat(list(reader_for(path).read(reading)), "time")
        found = {finding.code: finding for finding in reading.notes}
        return record.assign_attrs(found=found, left_out=reading.account.left_out)

    return read
