import h5py
import pytest
from tidewright.engine import Project, TidewrightError
from tidewright.engine.simulate.mooring import Mooring


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    Mooring(300, cells=8).write(folder / "a.000")
    with Project(folder / "a.tide", create=True) as project:
        project.import_files(folder / "a.000", "A")
    return folder / "a.tide"


def test_every_stored_sample_has_a_checksum(saved):
    with h5py.File(saved) as hdf:
        raw = hdf["deployments/1/raw"]
        assert {"time", "range", "beam_velocity", "layout"} <= set(raw)
        assert [name for name in raw if not raw[name].fletcher32] == []


@pytest.mark.parametrize("name", ["beam_velocity", "echo", "percent_good", "heading"])
def test_a_flipped_bit_is_an_error_and_never_a_number(saved, tmp_path, name):
    with h5py.File(saved) as hdf:
        chunk = hdf["deployments/1/raw"][name].id.get_chunk_info(0)
    content = bytearray(saved.read_bytes())
    content[chunk.byte_offset + chunk.size // 2] ^= 4
    (tmp_path / "b.tide").write_bytes(content)
    with Project(tmp_path / "b.tide") as project, pytest.raises(TidewrightError, match="damaged"):
        project.deployment("A").raw.read(name, slice(0, 5))
