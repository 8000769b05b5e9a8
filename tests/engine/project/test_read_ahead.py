import threading
from pathlib import Path

import numpy as np
import pytest
from tidewright.engine import TidewrightError
from tidewright.engine.core.errors import Cancelled
from tidewright.engine.project import importer
from tidewright.engine.project.read_ahead import read_ahead
from tidewright.engine.readers import framing
from tidewright.engine.readers.base import Reading
from tidewright.engine.simulate.mooring import Mooring


def test_an_import_is_the_same_and_reports_in_its_own_thread(blank, tmp_path, monkeypatch):
    path, threads = tmp_path / "a.000", set()
    Mooring(1500, cells=8).write(path)
    with path.open("r+b") as file:
        file.seek(200_000)
        file.write(b"junk")
    (plain,) = blank.import_files(path, "A")
    monkeypatch.setattr(importer, "_READ_AHEAD_BYTES", 0)
    monkeypatch.setattr(framing, "CHUNK_BYTES", 70_000)
    (ahead,) = blank.import_files(path, "B", progress=lambda _: threads.add(threading.get_ident()))
    assert threads == {threading.get_ident()}
    assert (ahead.samples, ahead.notes, ahead.sources) == (1499, plain.notes, plain.sources)
    for name in plain.variables - {"time"}:
        np.testing.assert_array_equal(*(d.raw.read(name, slice(None)) for d in (ahead, plain)))


def test_a_reader_s_error_comes_after_its_blocks():
    def read(_reading):
        yield 1
        raise TidewrightError("cut short")

    blocks = read_ahead(read, Reading(Path()))
    assert next(blocks) == 1
    with pytest.raises(TidewrightError, match="cut short"):
        next(blocks)


def test_cancelling_stops_a_reader_that_has_yet_to_give_a_block():
    def read(reading):
        while not threading.Event().wait(0.005):
            reading.progress(0.1)
        yield 1

    def cancel(_share):
        raise Cancelled

    before = threading.active_count()
    with pytest.raises(Cancelled):
        next(read_ahead(read, Reading(Path(), progress=cancel)))
    assert threading.active_count() == before


def test_a_reader_is_closed_in_the_thread_that_opened_it():
    threads = []

    def read(_reading):
        threads.append(threading.get_ident())
        try:
            yield from range(1, 99)
        finally:
            threads.append(threading.get_ident())

    blocks = read_ahead(read, Reading(Path()))
    next(blocks)
    blocks.close()
    assert threads == [threads[0]] * 2 and threads[0] != threading.get_ident()
