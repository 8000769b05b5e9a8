"""Reads a file's next blocks in another thread, while the last one is being stored."""

import collections
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait

import xarray as xr

from ..core.errors import Cancelled
from ..core.parallel import keep_freed_memory
from ..readers.base import Reading

Blocks = Generator[xr.Dataset, None, None]

_BLOCKS_AHEAD = 2
_REPORT_SECONDS = 0.1


def read_ahead(read: Callable[[Reading], Blocks], reading: Reading) -> Blocks:
    """The blocks of `read(reading)`. Progress is still reported in the calling thread."""
    report, share, stop = reading.progress, 0.0, threading.Event()

    def note(done: float) -> None:
        nonlocal share
        if stop.is_set():
            raise Cancelled
        share = done

    keep_freed_memory()
    reading.progress = note
    blocks = read(reading)
    # One thread throughout, since a reader may hold what belongs to its thread, as SQLite does.
    with ThreadPoolExecutor(1) as pool:
        ahead = collections.deque(pool.submit(next, blocks, None) for _ in range(_BLOCKS_AHEAD))
        try:
            while True:
                while not wait([ahead[0]], _REPORT_SECONDS).done:
                    report(share)
                report(share)
                if (block := ahead.popleft().result()) is None:
                    return
                ahead.append(pool.submit(next, blocks, None))
                yield block
        finally:
            stop.set()
            pool.submit(blocks.close)
