"""Block-by-block work on all cores, in bounded memory."""

import collections
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from .progress import Progress

Item = TypeVar("Item")
Done = TypeVar("Done")

# Past this, the one lock on the project file is the limit, and more blocks only cost memory.
WORKERS = min(os.cpu_count() or 1, 6)
_LARGE_BLOCK = 30 << 20
"""Bytes. glibc takes no notice of one over 32 MB."""


def in_order(
    work: Callable[[Item], Done], items: Sequence[Item], progress: Progress
) -> Iterator[Done]:
    """Yield `work(item)` for each item, computing only a few ahead of the consumer."""
    progress(0.0)
    if len(items) == 1:  # a thread would only add its own cost
        yield work(items[0])
        progress(1.0)
        return
    keep_freed_memory()
    with ThreadPoolExecutor(WORKERS) as pool:
        ahead: collections.deque[Future[Done]] = collections.deque()
        for done in range(len(items)):
            queued = done + len(ahead)
            ahead.extend(pool.submit(work, i) for i in items[queued : done + WORKERS + 1])
            yield ahead.popleft().result()
            progress((done + 1) / len(items))


def keep_freed_memory() -> None:
    """glibc hands freed memory back to the system, past twice the largest block that it has yet
    freed. Taking it again for every block cost a fifth of the time, so free one large block."""
    np.empty(_LARGE_BLOCK, np.uint8)
