"""The vertical axis of a CF profile."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.progress import no_progress
from ...core.schema import MAX_CELLS
from ..conventions import RANGE_FROM, ask_levels
from ..table.units import Unit
from .file import File, Variable, row_blocks
from .options import NetcdfOptions
from .roles import in_unit, named, stated_unit, unit_of

# The first that fits a variable's names wins.
_KINDS = {
    "range": r"(from|above|below|to) (the )?(transducer|sensor|instrument|adcp|head)",
    "height": r"above (the )?(sea ?floor|sea ?bed|bed|bottom)|\b(hab|mab)\b",
    "depth": r"\bdep(th?|h)\b|below (the )?(sea |water )?surface",
}
_RANGE_NAMES = r"\b(range|distance|bindist)\b"
_LEVEL_NAMES = r"\b(z|level|height|altitude|elevation)\b"
_NO_LEVEL = re.compile(r"velocity|speed|\b(qc|flag|quality|number|index|size|bounds|bnds)\b")
_OF_THE_WATER = re.compile(r"(floor|water|bottom|total|site) ?depth|bathym")
SORTED_CELLS = "cells in order"
"""A dimension along which every sample's levels are in order already."""


@dataclasses.dataclass(frozen=True)
class Levels:
    variable: Variable
    dims: tuple[str, str]
    """Of time and of cells."""
    kind: str
    unit: Unit
    order: np.ndarray
    """The cells that have a level, by increasing distance."""

    def read(self, rows: slice) -> np.ndarray:
        values = in_unit(self.variable.read(self.dims, rows), self.unit)[:, self.order]
        return values[0] if len(values) == 1 else values


def find_levels(file: File, dims: tuple[str, str], options: NetcdfOptions, cells: int) -> Levels:
    on_cells = [item for item in file.variables.values() if {dims[1]} <= item.dims <= set(dims)]
    if any("formula_terms" in item.attrs or "sigma" in _words(item) for item in on_cells):
        raise model_output(file)
    given = next((key for key in RANGE_FROM if getattr(options, key)), None)
    variable = named(file, given, getattr(options, given)) if given else vertical(on_cells, options)
    if variable is None:
        return _evenly_spaced(file, dims, options, cells)
    if variable not in on_cells:
        raise TidewrightError(
            f"'{variable.name}' in {file.name} does not vary along '{dims[1]}' as the currents "
            f"do, so it cannot be {given}."
        )
    unit = unit_of(variable, "depth", options) or Unit("m")
    rows = row_blocks(variable.sizes.get(dims[0], 1), cells, no_progress)
    values = np.fmax.reduce([np.fmax.reduce(variable.read(dims, part), axis=0) for part in rows])
    known = np.flatnonzero(np.isfinite(values))
    is_sorted = dims[1] == SORTED_CELLS
    if not known.size or (len(np.unique(values[known])) < known.size and not is_sorted):
        raise TidewrightError(
            f"The levels in '{variable.name}' of {file.name} are missing or repeat. Save one "
            "profile for each time, with one level for each cell."
        )
    below = np.median(values[known]) < 0
    kind = given or options.levels or _kind(variable)
    # Negative heights can only be counted from the surface.
    kind = kind or ("depth" if (values[known] <= 0).all() else None)
    if kind is None:
        raise ask_levels(file.name, f"'{variable.name}'")
    if below and kind != "height":
        unit = unit._replace(scale=-unit.scale)
    order = known if is_sorted else known[np.argsort(values[known] * unit.scale)]
    return Levels(variable, dims, kind, unit, order)


def vertical(among: Sequence[Variable], options: NetcdfOptions) -> Variable | None:
    """The one that gives the cells' levels. Failing its name, a distance for each cell will do."""
    preference = (*RANGE_FROM, None)

    def rank(item: Variable) -> tuple[int, bool, int]:
        kind = _kind(item)
        return len(item.dims), kind != (options.levels or kind), preference.index(kind)

    distances = [
        item
        for item in among
        if len(item.dims) == 1 and stated_unit(item, "depth") and not _NO_LEVEL.search(_words(item))
    ]
    found = [item for item in among if _is_vertical(item)] or distances * (len(distances) == 1)
    return min(found, key=rank, default=None)


def _evenly_spaced(file: File, dims: tuple[str, str], options: NetcdfOptions, cells: int) -> Levels:
    if options.cell_size is None:
        raise NeedsAnswer(
            f"The currents in {file.name} vary along '{dims[1]}', which has no depth, height or "
            "range. If those are places, extract one. If they are cells, the nearest first, name "
            "the variable of their levels, or say how many metres apart they are.",
            "cell_size",
        )
    if options.first_cell is None:
        question = f"How many metres from the transducer is the first cell of {file.name}?"
        raise NeedsAnswer(question, "first_cell")
    store = {"": options.first_cell + np.arange(cells) * options.cell_size}
    variable = Variable("", {}, {dims[1]: cells}, file.name, store)
    return Levels(variable, dims, options.levels or "range", Unit("m"), np.arange(cells))


def point_level(file: File, measured: Variable) -> tuple[str, Variable] | None:
    """The height or depth of a point meter, if the file ties one to its velocities."""
    for name in (*measured.sizes, *measured.text("coordinates").split(), "depth"):
        item = file.variables.get(measured.group + name) or file.variables.get(name)
        if not item or item.dims - measured.dims or not _is_vertical(item):
            continue
        # The depth of the water is not that of the meter.
        if (kind := _kind(item)) in ("height", "depth") and not _OF_THE_WATER.search(_words(item)):
            return kind, item
    return None


def refuse_many_cells(file: File, cells: int) -> None:
    if not 0 < cells <= MAX_CELLS:
        raise TidewrightError(
            f"{file.name} has {cells:,} cells, and a profile may have 1 to {MAX_CELLS:,}."
        )


def model_output(file: File) -> TidewrightError:
    return TidewrightError(
        f"{file.name} holds a model grid, a map or several stations, not the record of one "
        "instrument. Extract one place from it, as a time series with levels in metres, and "
        "import that."
    )


def _words(variable: Variable) -> str:
    words = (variable.own_name, variable.text("standard_name"), variable.text("long_name"))
    return " ".join(words).replace("_", " ").lower()


def _is_vertical(variable: Variable) -> bool:
    words = _words(variable)
    if _NO_LEVEL.search(words):
        return False
    declared = variable.text("axis").upper() == "Z" or bool(variable.text("positive"))
    return declared or _kind(variable) is not None or bool(re.search(_LEVEL_NAMES, words))


def _kind(variable: Variable) -> str | None:
    words = _words(variable)
    kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), None)
    if kind is None and re.search(_RANGE_NAMES, words):
        return "range"
    return kind or ("depth" if variable.text("positive").lower() == "down" else None)
