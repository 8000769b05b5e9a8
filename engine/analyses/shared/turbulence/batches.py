"""Sorts bursts into batches that can be worked on together, and puts their values back in order."""

import collections
import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ....records.burst_samples import Samples
from .method import Method
from .statistics import BurstStatistics, Values


def in_batches(
    method: Method, read: Iterable[Samples], are_wanted: Callable[[np.ndarray], np.ndarray]
) -> Iterator[BurstStatistics]:
    """The bursts whose mean velocities (burst, cell, 3) `are_wanted`, in no set order.

    Those of a batch have one length, and all have waves or none has.
    """
    by_length = collections.defaultdict(list)
    for samples in read:
        by_length[samples.velocity.shape[-1]].append(samples)
    waiting = list(by_length.values())
    while waiting:
        batch = BurstStatistics(method, alike := waiting.pop())
        wanted = are_wanted(batch.by_burst(batch.mean))
        if wanted.all():
            wavy = np.array([search.has_waves for search in batch.searches], bool)
            if wavy.all() or not wavy.any():
                yield batch
                continue
            waiting += [list(itertools.compress(alike, kind)) for kind in (wavy, ~wavy)]
        elif wanted.any():
            waiting.append(list(itertools.compress(alike, wanted)))


class ByBurst:
    """Values (burst, ...) in order of time. They are written in place, so are never held twice."""

    def __init__(self, most: int) -> None:
        self._values: Values = {}
        self._is_calm = np.ones(most, bool)
        self._count = 0

    def add(self, batches: list[Values]) -> None:
        """Their bursts all come after those so far."""
        starts = np.sort([start for batch in batches for start in batch["span"][:, 0]])
        for batch in batches:
            rows = self._count + np.searchsorted(starts, batch["span"][:, 0])
            self._is_calm[rows] = "wave_from" not in batch
            for name, values in batch.items():
                if name not in self._values:
                    shape = len(self._is_calm), *values.shape[1:]
                    self._values[name] = np.empty(shape, values.dtype)
                self._values[name][rows] = values
        self._count += len(starts)

    def finished(self) -> Values:
        """If some bursts have waves, the rest say that they have none."""
        whole = {name: values[: self._count] for name, values in self._values.items()}
        calm = self._is_calm[: self._count]
        no_waves = {"wave_from": np.nan, "wave_to": np.nan, "waves_unparted": 0.0}
        for name, values in whole.items():
            if name in no_waves:
                values[calm] = no_waves[name]
            elif (own := name.removesuffix("_total").removesuffix("_wave_free")) != name:
                values[calm] = whole[own][calm]
        return whole
