"""A span of a deployment reduced to a bounded number of columns of equal duration.

A summary is a dict of arrays with one row for each column that holds samples. The suffix of an
array's name says how rows combine, so the same code reduces samples to columns and columns to
pixels. One specimen ping of each column is kept with all that the QC tests measure on it, which
is what lets a threshold be previewed at once on a record of any size.
"""

import dataclasses
from collections.abc import Mapping, Set

import numpy as np

from ..core.parallel import in_order
from ..core.progress import Progress, no_progress
from ..science.running import reduce_runs, run_starts
from .corrections.unwrapping import beam_specimens
from .deployment import Deployment
from .depth_average import DepthAverage
from .qc import flags
from .qc.checks import CHECK_BY_KEY, checks_for
from .qc.review import Review, Tally
from .quantities import Quantity, sensors_of
from .station_series import station_sums

COLUMNS = 2048
Arrays = dict[str, np.ndarray]

_COMBINE: dict[str, np.ufunc] = {"min": np.fmin, "max": np.fmax, "sum": np.add, "or": np.bitwise_or}


@dataclasses.dataclass(frozen=True)
class Summary:
    """Times are UTC nanoseconds."""

    start: int
    end: int
    arrays: Arrays
    tally: Tally
    quantity: str
    """The key of the one that its 'raw' and 'clean' arrays hold."""
    estimated: bool = False
    """Flags and counts come from the specimens alone."""
    extras: Mapping[str, Arrays] = dataclasses.field(default_factory=dict)
    """Such arrays for other quantities, by key; see `extras.py`."""
    depth_average: DepthAverage | None = None
    """What made those that are depth-averaged."""

    def lacks(self, keys: Set[str]) -> set[str]:
        return set(keys) - {self.quantity, *self.extras}

    def of(self, key: str) -> "Summary | None":
        """With one of its extras as the quantity, if it has that one."""
        if key == self.quantity or key not in self.extras:
            return self if key == self.quantity else None
        shared = {n: v for n, v in self.arrays.items() if not n.startswith(("raw", "clean"))}
        return dataclasses.replace(self, arrays=shared | self.extras[key], quantity=key)

    @property
    def column_width(self) -> float:
        return (self.end - self.start + 1) / COLUMNS

    @property
    def has_every_sample(self) -> bool:
        return bool((self.arrays["samples.sum"] == 1).all())

    def typical_time(self) -> int:
        """The middle one of the times that have a fair share of good data."""
        kept = (self.arrays["rejected.sum"] < self.arrays["samples.sum"][:, None]).sum(axis=1)
        times = self.arrays["time.min"][2 * kept >= kept.max()]
        return int(times[len(times) // 2])

    def with_thresholds(self, thresholds: Mapping[str, float]) -> "Summary":
        """How it would look under other thresholds, judged on the specimens."""
        arrays = dict(self.arrays)
        found = arrays["flags.first"] & ~flags.FILLED
        for key, check in CHECK_BY_KEY.items():
            found &= ~check.mask
            if key in thresholds and (measure := arrays.get(f"{key}.first")) is not None:
                found |= check.fails(measure, thresholds[key]) * check.mask
        rejected = flags.is_rejected(found)
        arrays |= {"flags.first": found, "flags.or": found}
        arrays["rejected.sum"] = rejected * arrays["samples.sum"][:, None]
        return dataclasses.replace(
            self,
            arrays=_without(rejected, arrays),
            tally=Tally.of(found),
            estimated=not self.has_every_sample,
            extras={key: _without(rejected, each) for key, each in self.extras.items()},
        )


def _without(rejected: np.ndarray, arrays: Arrays) -> Arrays:
    """With clean values just where none is rejected. A depth average cannot be told from these."""
    if "raw.sum" not in arrays:
        return arrays
    arrays, was_empty = dict(arrays), arrays["clean_count.sum"] == 0
    for name in [name for name in arrays if name.startswith("clean")]:
        kept = np.where(was_empty, arrays[name.replace("clean", "raw")], arrays[name])
        arrays[name] = np.where(rejected, 0 if name.endswith("sum") else np.nan, kept)
    return arrays


def combine(groups: np.ndarray, arrays: Mapping[str, np.ndarray]) -> tuple[np.ndarray, Arrays]:
    """Merge rows that share a group number. The numbers never decrease."""
    starts = np.flatnonzero(np.diff(groups, prepend=groups[:1] - 1))
    return groups[starts], {name: merge(name, values, starts) for name, values in arrays.items()}


def merge(name: str, values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Merge the rows from each start to the next, as the suffix of the array's name says."""
    how = _COMBINE.get(name.rpartition(".")[2])
    if how is None:
        return values[starts]
    return reduce_runs(how, values, starts, np.int32 if values.dtype == bool else values.dtype)


def summarise(
    deployment: Deployment,
    quantity: Quantity,
    start: int,
    end: int,
    progress: Progress = no_progress,
) -> Summary:
    return summarise_rows(
        deployment, quantity, start, end, rows_of(deployment, start, end), progress
    )


def summarise_rows(
    deployment: Deployment,
    quantity: Quantity,
    start: int,
    end: int,
    rows: slice,
    progress: Progress,
) -> Summary:
    """Only those of the span's columns that hold `rows`."""
    sensors, checks = sensors_of(deployment), checks_for(deployment)

    def reduce_block(block: slice) -> tuple[np.ndarray, Arrays, Tally]:
        review = Review(deployment, block)
        pings, time = review.pings, review.time.view(np.int64)
        arrays = {"time.min": time, "time.max": time, "samples.sum": np.ones(len(time), bool)}
        arrays |= {"flags.or": review.flags, "rejected.sum": review.rejected}
        arrays |= {"flags.first": review.flags}
        arrays |= raw_and_clean(review, quantity)
        for key, sensor in sensors.items():
            series = np.asarray(sensor.read(pings))[review.own]
            arrays |= {f"{key}.min": series, f"{key}.max": series}
        if CHECK_BY_KEY["side_lobe_min"] in checks:
            arrays |= statistics("boundary", pings.boundary[review.own])
        arrays |= station_sums(review)
        columns = columns_of(review, start, end)
        starts = run_starts(columns)
        firsts = {f"{check.key}.first": review.measure_at(check, starts) for check in checks}
        firsts |= beam_specimens(pings, review.own.start + starts)
        columns, arrays = combine(columns, arrays)
        return columns, arrays | firsts, Tally.of(review.flags)

    columns, parts, tallies = zip(
        *in_order(reduce_block, deployment.blocks_of(rows), progress), strict=True
    )
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    arrays = combine(np.concatenate(columns), joined)[1]
    return Summary(start, end, arrays, sum(tallies, Tally()), quantity.key)


def rows_of(deployment: Deployment, start: int, end: int) -> slice:
    """Every sample from `start` to `end` and one to each side, so that there is always one."""
    rows = deployment.rows_between(np.datetime64(start, "ns"), np.datetime64(end, "ns"))
    return slice(max(0, rows.start - 1), min(deployment.samples, rows.stop + 1))


def columns_of(review: Review, start: int, end: int) -> np.ndarray:
    width = (end - start + 1) / COLUMNS
    return np.floor((review.time.view(np.int64) - start) / width).clip(-1, COLUMNS).astype(np.int64)


def raw_and_clean(review: Review, quantity: Quantity) -> Arrays:
    values = np.asarray(quantity.read(review.pings))[review.own].reshape(len(review.time), -1)
    unusable = review.rejected | ((review.flags & flags.FILLED) != 0)
    return statistics("raw", values) | statistics("clean", np.where(unusable, np.nan, values))


def statistics(name: str, values: np.ndarray) -> Arrays:
    known = np.isfinite(values)
    arrays = {f"{name}.sum": np.where(known, values, 0), f"{name}_count.sum": known}
    if values.dtype.kind != "c":
        arrays |= {f"{name}.min": values, f"{name}.max": values}
    return arrays
