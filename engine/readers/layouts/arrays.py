"""The named arrays of a profiler's export, checked and accounted for as they are taken."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.schema import MAX_CELLS, Instrument, Vectors
from ..account import quoted
from ..base import Reading, in_blocks
from ..clock import zone_not_stated
from ..conventions import is_placeholder

Series = dict[str, np.ndarray | None]

_HUGE = 1e15
# RDI and Nortek mark a rejected velocity with the lowest 16-bit count, in mm/s.
_FASTEST_RECORDED = 32.0
_FARTHEST_CELL = 11_000.0


class Arrays:
    def __init__(self, reading: Reading, found: Mapping[str, Any], remedy: str) -> None:
        """`remedy` tells how to come by a whole export."""
        self.reading, self.found, self._remedy = reading, found, remedy
        self.file = reading.path.name

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def refusal(self, fault: str) -> TidewrightError:
        return TidewrightError(f"{self.file} {fault}. {self._remedy}")

    def size(self, name: str) -> int:
        if name not in self:
            raise self.refusal(f"lacks {name}")
        return int(np.size(self.found[name]))

    def cells(self, name: str, values_per_cell: int) -> int:
        cells = max(1, self.size(name) // values_per_cell)
        if cells > MAX_CELLS:
            raise self.refusal(f"has {cells:,} cells in {name}, and the limit is {MAX_CELLS:,}")
        return cells

    def text(self, name: str) -> str:
        value = self.found.get(name)
        return value.encode(errors="replace").decode().strip() if isinstance(value, str) else ""

    def number(self, name: str, purpose: str = "") -> float | None:
        """The first number of a setting, if it has one."""
        values = np.ravel(self.found.get(name, ()))
        if not values.size or values.dtype.kind not in "fiub" or not abs(values[0]) < _HUGE:
            return None
        self._use(purpose or "Settings", name)
        return float(values[0])

    def need(self, purpose: str, name: str, *shape: int) -> np.ndarray:
        """Floats of this shape. MAT files drop dimensions of length one."""
        self.size(name)
        values = np.asarray(self.found[name])
        if values.dtype.kind not in "fiub" or _squeezed(values.shape) != _squeezed(shape):
            has, needs = (" × ".join(map(str, each)) or "1" for each in (values.shape, shape))
            raise self.refusal(f"should have {needs} numbers in {name}, which holds {has} values")
        self._use(purpose, name)
        with np.errstate(invalid="ignore"):
            values = values.astype(float).reshape(shape)
        return np.where(np.abs(values) < _HUGE, values, np.nan)

    def take(self, purpose: str, name: str, *shape: int, scale: float = 1.0) -> np.ndarray | None:
        """As `need`, but None for an array that is absent, or empty or of another shape."""
        if name not in self:
            return None
        try:
            values = self.need(purpose, name, *shape)
        except TidewrightError:
            self.reading.account.left_out[name] = "of the wrong shape"
            return None
        return values * scale if np.isfinite(values).any() else None

    def take_all(
        self, purpose: str, names: Sequence[str], *shape: int, scale: float = 1.0
    ) -> np.ndarray | None:
        """Several arrays along one more axis; None unless there is each."""
        if not all(name in self for name in names):
            return None
        parts = [self.take(purpose, name, *shape, scale=scale) for name in names]
        whole = [part for part in parts if part is not None]
        return np.stack(whole, axis=-1) if len(whole) == len(names) else None

    def blocks(
        self, instrument: Instrument, time: np.ndarray, series: Series, ranges: np.ndarray
    ) -> Iterator[xr.Dataset]:
        """Call this once all is taken: whatever remains is listed as left out."""
        known = np.where((ranges > 0) & (ranges < _FARTHEST_CELL), ranges, np.nan)
        if np.isnan(known).all() or (np.diff(known) <= 0).any():
            raise self.refusal("gives its cells no distances that increase from the transducer")
        velocity = series["velocity"]
        assert velocity is not None
        velocity[np.broadcast_to(np.isnan(known), velocity.shape[:2])] = np.nan
        if not np.isfinite(velocity[..., :2].sum(axis=-1)).any():
            raise self.refusal("holds no valid velocity")
        self.reading.notes.add(zone_not_stated(self.file))
        instrument = dataclasses.replace(instrument, details=instrument.details | self._account())
        kept = {
            name: values if name in ("latitude", "longitude") else values.astype(np.float32)
            for name, values in series.items()
            if values is not None and np.isfinite(values).any()
        }
        return in_blocks(instrument, time, kept, known)

    def _use(self, purpose: str, name: str) -> None:
        names = self.reading.account.used.setdefault(purpose, [])
        names += [name] * (name not in names)

    def _account(self) -> dict[str, str]:
        account = self.reading.account
        used = {name for names in account.used.values() for name in names}
        for name, values in self.found.items():
            if name not in used and np.size(values) > 1:
                account.left_out.setdefault(name, "not needed")
        # Each name is listed, as these are no run of like columns.
        return account.details() | {key: quoted(names, 30) for key, names in account.used.items()}


def _squeezed(shape: Sequence[int]) -> list[int]:
    return [size for size in shape if size != 1]


def without_fills(velocity: np.ndarray) -> np.ndarray:
    return np.where(np.abs(velocity) < _FASTEST_RECORDED, velocity, np.nan)


def positions(fixes: np.ndarray | None) -> Series:
    """From (time, latitude and longitude)."""
    if fixes is None:
        return {}
    fixes = np.where(is_placeholder(*fixes.T)[:, None], np.nan, fixes)
    return {"latitude": fixes[:, 0], "longitude": fixes[:, 1]}


def slanted_beams(degrees: float, count: int = 4) -> Vectors:
    """Evenly spaced. An export is in earth coordinates already, so only their slant matters."""
    out, along = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    if count == 4:  # in opposed pairs
        return ((out, 0.0, along), (-out, 0.0, along), (0.0, out, along), (0.0, -out, along))
    turns = (2 * math.pi * beam / count for beam in range(count))
    return tuple((out * math.sin(turn), out * math.cos(turn), along) for turn in turns)
