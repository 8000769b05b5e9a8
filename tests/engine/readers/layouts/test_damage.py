"""Whatever is done to a file of a known layout, it is read or plainly refused, and left alone."""

import contextlib
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.readers.layouts import coops_json, rows
from tidewright.engine.readers.table import mat_file

FILES = (
    *("bodc_gauge.txt", "coops_api.json", "coops_predictions.csv", "dfo.ODF", "logger.rsk"),
    *("lowell_Current.csv", "mhkit_noaa.json", "ndbc_short_rows.adcp", "rbr_ruskin.mat"),
    *("riversurveyor.mat", "two_beam_awac.wpr", "winadcp.mat"),
)
# Where a stretch starts, as a share of the file; its length; and what takes its place.
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 8, 200, 10**6]), st.binary(max_size=8))


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=15)
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_damage(read, cases, tmp_path, name, edits):
    content = bytearray((cases / name).read_bytes())
    for share, length, junk in edits:
        start = int(share * len(content))
        content[start : start + length] = junk
    (tmp_path / name).write_bytes(content)
    with contextlib.suppress(TidewrightError):
        assert read(tmp_path / name).sizes["time"] > 0
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {name: content}


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("bodc_gauge.txt", rows),
        ("dfo.ODF", rows),
        ("coops_api.json", coops_json),
        ("winadcp.mat", mat_file),
        ("riversurveyor.mat", mat_file),
    ],
)
def test_size_limits(read, cases, tmp_path, name, module):
    with (tmp_path / name).open("wb") as file:
        file.write((cases / name).read_bytes().ljust(10_000))
        file.truncate(module.MAX_MEGABYTES * 10**6 + 1)
    with pytest.raises(TidewrightError, match=f"limit for .* is {module.MAX_MEGABYTES} MB"):
        read(tmp_path / name)


@pytest.mark.parametrize("kind", [0, 8, 14, 200])
def test_a_mat_element_of_no_known_type_is_refused_before_scipy_crashes_on_it(read, tmp_path, kind):
    for content in {"SerYear": 24.0, "SerBins": 1.0}, {"Config": {"SerialNo": 24.0}}:
        savemat(tmp_path / "a.mat", content)
        whole, number = (tmp_path / "a.mat").read_bytes(), struct.pack("<Id", 8, 24.0)
        damaged = whole.replace(struct.pack("<I", 9) + number, struct.pack("<I", kind) + number)
        (tmp_path / "a.mat").write_bytes(damaged)
        with pytest.raises(TidewrightError, match="damaged MAT file"):
            read(tmp_path / "a.mat")
