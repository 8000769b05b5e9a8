import io
import zlib

import h5py
import numpy as np
import pytest
from tidewright.engine import Project, TidewrightError
from tidewright.engine.simulate.mooring import Mooring
from tidewright.engine.storage import profile_chunks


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
        unchecked = [n for n, d in raw.items() if not (d.compression or "crc32" in d.attrs)]
        assert unchecked == []


def flipped(chunk):
    chunk[len(chunk) // 2] ^= 4
    return chunk


DAMAGES = {
    "a flipped bit": flipped,
    "never copied": lambda chunk: bytes(len(chunk)),
    "erased flash": lambda chunk: b"\xff" * len(chunk),
}


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
@pytest.mark.parametrize("name", ["beam_velocity", "percent_good", "heading"])
def test_damage_is_an_error_and_never_a_number(saved, tmp_path, name, damage):
    with h5py.File(saved) as hdf:
        chunk = hdf["deployments/1/raw"][name].id.get_chunk_info(0)
    content, span = bytearray(saved.read_bytes()), slice(chunk.byte_offset, sum(chunk[2:]))
    content[span] = damage(content[span])
    (tmp_path / "b.tide").write_bytes(content)
    with Project(tmp_path / "b.tide") as project, pytest.raises(TidewrightError, match="damaged"):
        project.deployment("A").raw.read(name, slice(0, 5))
    with h5py.File(tmp_path / "b.tide") as hdf, pytest.raises(OSError, match="read"):
        hdf["deployments/1/raw"][name][:5]


@pytest.mark.parametrize("size", [1, 0xFFFE, 0xFFFF, 0x10000, 2 * 0xFFFF, 1 << 17])
def test_zlib_unpacks_a_chunk_of_any_size(size):
    values = np.random.default_rng(size).integers(0, 256, size, np.uint8)
    assert zlib.decompress(profile_chunks._packed(values)) == values.tobytes()


@pytest.mark.parametrize("seed", range(20))
def test_rows_read_as_hdf5_itself_gives_them(seed):
    """Blocks of any length, some absent, narrower, wider or of a narrower type."""
    random = np.random.default_rng(seed)
    expected = np.full((0, 5, 2), -9, np.int16)
    with h5py.File(io.BytesIO(), "w", libver="v108", rdcc_nbytes=0) as hdf:
        dataset = hdf.create_dataset(
            "x",
            (0, 4, 2),
            np.int16,
            maxshape=(None,) * 3,
            chunks=(7, 4, 2),
            fillvalue=-9,
            **profile_chunks.FILTER,
        )
        for _ in range(8):
            start, count = len(expected), random.integers(1, 30)
            cells = random.choice([0, 3, 4, 5], p=[0.1, 0.1, 0.75, 0.05])
            block = random.integers(0, 99, (count, 2, cells), random.choice(["i1", "i2"]))
            block = block.transpose(0, 2, 1)
            expected = np.concatenate([expected, np.full((count, 5, 2), -9, np.int16)])
            expected[start:, :cells] = block
            dataset.resize((len(expected), max(cells, dataset.shape[1]), 2))
            if cells:
                profile_chunks.write_rows(dataset, start, block)
        expected = expected[:, : dataset.shape[1]]
        np.testing.assert_array_equal(dataset[()], expected)
        for ends in random.integers(0, len(expected) + 9, (20, 2)):
            rows = slice(*sorted(ends.tolist()))
            np.testing.assert_array_equal(
                profile_chunks.fetch_rows(dataset, rows)(), expected[rows]
            )
