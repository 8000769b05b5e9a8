import numpy as np
import pytest
from tidewright.engine.simulate.gauged_river import write_gauge


@pytest.fixture
def add_gauge(blank, tmp_path):
    """Import `flow(dates)`, in m³/s, as the daily record "G". NaN leaves a cell empty."""

    def add(flow, start="2011-01-01", end="2021-01-01", **keys):
        dates = np.arange(start, end, dtype="datetime64[D]")
        path = write_gauge(tmp_path / "gauge.csv", dates, flow(dates) + np.zeros(len(dates)))
        blank.import_files(path, "G", **keys)

    return add
