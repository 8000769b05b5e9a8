"""How far away a table's cells are, where it only labels them: 1, 2, 3 or 2.11, 2.61, 3.11."""

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from .measurements import Measurements
from .naming import columns_named
from .units import LENGTH

_SAME_METRES = 0.02


def are_distances(source: Measurements, labels: np.ndarray, where: str) -> bool:
    """Whatever they are called. Whole numbers with gaps could be either, and are asked about."""
    options = source.options
    if options.cells_are:
        return options.cells_are == "distances"
    distinct = np.unique(labels[np.isfinite(labels)])
    steps = np.diff(distinct)
    if (distinct % 1 != 0).any() or distinct[0] < 0:
        return True
    if not len(steps) or steps.min() == 1:
        return False
    # Someone who gives a size that is not their step has told us that they count cells.
    if options.cell_size is not None and options.cell_size != steps.min():
        return False
    shown = ", ".join(f"{label:g}" for label in distinct[:3]) + ", …" * (len(distinct) > 3)
    raise NeedsAnswer(
        f"In {source.table.file}, the cells of {where} are labelled {shown}.",
        "cells_are",
        {"distances": "those are distances", "numbers": "those are the numbers of some cells"},
    )


def from_distances(source: Measurements, labels: np.ndarray, where: str) -> np.ndarray:
    """In metres. The keys for numbered cells overrule the file, with a caution if they differ."""
    options, notes = source.options, source.table.notes
    metres = labels * LENGTH[options.depth_unit or "m"].scale
    if options.first_cell is None or options.cell_size is None:
        if options.depth_unit is None:
            notes.info(
                "unit_assumed",
                f"The labels of the cells in {where} were read as distances in metres. If that is "
                "wrong, set depth_unit, or first_cell and cell_size.",
            )
        return metres
    place = np.searchsorted(np.unique(np.abs(labels)), np.abs(labels))
    as_set = np.where(np.isnan(labels), np.nan, options.first_cell + place * options.cell_size)
    if np.nanmax(np.abs(as_set - np.abs(metres))) > _SAME_METRES:
        notes.caution(
            "cells_overruled",
            f"The cells were placed by first_cell and cell_size, though {where} seems to give "
            f"their distances: {np.nanmin(metres):g} to {np.nanmax(metres):g} m.",
            ("level",),
        )
    return as_set


def from_numbers(source: Measurements, numbers: np.ndarray) -> np.ndarray:
    question = f"{source.table.file} numbers its cells but gives no distances."
    if (size := _metres(source, "cell_size")) is None:
        raise NeedsAnswer(f"{question} How many metres apart are they?", "cell_size")
    first = min(np.nanmin(numbers), 1)
    if (nearest := _metres(source, "first_cell")) is None:
        raise NeedsAnswer(
            f"{question} How many metres from the transducer is cell {first:g}?", "first_cell"
        )
    return nearest + (numbers - first) * size


def _metres(source: Measurements, key: str) -> float | None:
    """The value of a key, or of the column or variable that its twin names."""
    table, name = source.table, getattr(source.options, f"{key}_column")
    if (given := getattr(source.options, key)) is not None or name is None:
        return given
    values = np.empty(0)
    if isinstance(constant := table.constants.get(name), int | float):
        values = np.array([constant])
    elif columns := columns_named(table, name)[0]:
        values, name = table.some_numbers(columns[0]), table.names[columns[0]]
    values = values[np.isfinite(values)]
    if not len(values) or values.min() <= 0 or np.ptp(values) > _SAME_METRES:
        raise TidewrightError(
            f"{table.file} has no column or variable '{name}' that holds one distance throughout. "
            f"Set {key} instead."
        )
    source.also_used[key.replace("_", " ").capitalize()] = name
    return float(np.median(values))
