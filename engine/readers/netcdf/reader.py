"""Recognises a netCDF file, and hands it to the reader of its convention."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ..account import LIKE_VELOCITY, is_account_label, quoted
from ..base import Reader, Reading
from ..notes import Notes
from ..preview import PREVIEW_ROWS, Preview, PreviewColumn
from ..table import saved
from ..table.units import QUANTITIES
from . import cf, dolfyn, exported, roles
from .accounting import enter_by_what_was_read
from .file import CLASSIC, HDF5, File, Variable, opened
from .options import VARIABLE_KEYS, NetcdfOptions
from .times import Clock, counts_time
from .velocities import with_components


def preview(path: Path, keys: Mapping[str, object]) -> Preview | None:
    """The variables of a CF file, and their roles. None for a file whose names are fixed."""
    reading = Reading(path, keys)
    problem: TidewrightError | None = None
    try:
        with opened(path) as file:
            if dolfyn.saved_by_dolfyn(file) or file.text("tidewright_content"):
                return None
            variables = list(with_components(file, NetcdfOptions()).variables.values())
            starts = [_start(file, item) for item in variables]
            try:
                next(_cf_blocks(file, reading), None)
            except TidewrightError as error:
                problem = error
    except TidewrightError as error:
        return Preview(column_keys=VARIABLE_KEYS).with_problem(error)
    given = {} if problem is None else _named_by_keys(keys)
    used = {
        name: purpose.removesuffix(" variable").lower().replace(" ", "_")
        for purpose, names in reading.account.used.items()
        for name in names
    }
    used |= dict.fromkeys(reading.account.read_as_named, "as_named")
    split = {item.whole for item in variables}
    shown = [i for i, item in enumerate(variables) if item.name not in split or len(item.dims) < 3]
    return Preview(
        tuple(
            _column(variables[i], (used | given).get(variables[i].name, ""), keys) for i in shown
        ),
        tuple(zip(*(starts[index] for index in shown), strict=True)),
        VARIABLE_KEYS,
        names=tuple(file.variables),
        entries=() if problem else tuple(reading.account.entries()),
    ).with_problem(problem)


def _named_by_keys(keys: Mapping[str, object]) -> dict[str, str]:
    return {str(keys[key]): key for key in VARIABLE_KEYS if keys.get(key)}


def _start(file: File, item: Variable) -> list[str]:
    """The first values along its longest dimension."""
    dims = tuple(sorted(item.sizes, key=lambda dim: -item.sizes[dim]))[:1]
    if not all(item.sizes.values()):
        return [""] * PREVIEW_ROWS
    values = np.ravel(item.read(dims, slice(0, PREVIEW_ROWS)))
    digits = 6 if values.dtype == np.float32 else 12
    texts = ["" if np.isnan(value) else f"{value:.{digits}g}" for value in values]
    if dims and counts_time(item):
        with contextlib.suppress(TidewrightError):
            times = Clock(file, item, dims[0], Notes()).read(slice(0, PREVIEW_ROWS))
            texts = ["" if np.isnat(time) else time_text(time, "s") for time in times]
    return texts + [""] * (PREVIEW_ROWS - len(texts))


def _column(item: Variable, role: str, keys: Mapping[str, object]) -> PreviewColumn:
    key = role if role in VARIABLE_KEYS else ""
    column = PreviewColumn(item.name, role, key, called=item.name, shape=tuple(item.sizes.values()))
    unit_key = QUANTITIES[role].key if role in QUANTITIES else ""
    if unit_key not in NetcdfOptions.key_names():
        return column
    stated = roles.stated_unit(item, role)
    unit = str(keys.get(unit_key) or (stated.name if stated else "unknown"))
    return dataclasses.replace(column, unit=unit, unit_key=unit_key)


def _recognises(_path: Path, head: bytes) -> bool:
    # A MAT 7.3 file is HDF5 too, but its signature comes after 512 bytes of text.
    return head.startswith((HDF5, *CLASSIC))


def _read(reading: Reading) -> Iterator[xr.Dataset]:
    with opened(reading.path) as file:
        if file.text("tidewright_content") == "result":
            raise TidewrightError(
                f"{file.name} holds the result of an analysis, not measurements. Import the "
                "deployment's own export."
            )
        if dolfyn.saved_by_dolfyn(file) or exported.is_intact(file):
            yield from _blocks_by_fixed_names(file, reading)
        else:
            with saved.suggested(tuple(file.variables), reading.options):
                yield from _cf_blocks(file, reading)


def _cf_blocks(file: File, reading: Reading) -> Iterator[xr.Dataset]:
    saved.take_keys(reading)
    options = NetcdfOptions().changed(reading.options)
    file = with_components(file, options)
    ignored = [name.strip() for name in (options.ignore or "").split(",") if name.strip()]
    for name in ignored:
        if name not in file.others:
            roles.named(file, "ignore", name)
        reading.account.left_out[name] = "as set"
    kept = {n: v for n, v in file.variables.items() if n not in ignored and v.whole not in ignored}
    return cf.blocks(dataclasses.replace(file, variables=kept), options, reading)


def _blocks_by_fixed_names(file: File, reading: Reading) -> Iterator[xr.Dataset]:
    options = NetcdfOptions().changed(reading.options)
    convention = dolfyn if dolfyn.saved_by_dolfyn(file) else exported
    details = {}
    for block in convention.blocks(file, options, reading):
        details[id(block.attrs["instrument"])] = block.attrs["instrument"].details
        yield block
    suspects = enter_by_what_was_read(file, reading.account)
    # An export's other velocities all follow from those that were read.
    if suspects and convention is dolfyn:
        reading.account.left_out |= dict.fromkeys(suspects, LIKE_VELOCITY)
        text = f"In {file.name}, these velocities were left out: {quoted(suspects)}."
        reading.notes.info("velocity_left_out", text)
    for own in details.values():
        # An export carries the account of the file that was first imported.
        for label in [label for label in own if is_account_label(label)]:
            del own[label]
        own |= reading.account.details()


READER = Reader("netCDF", _recognises, _read, NetcdfOptions, logged=False, preview=preview)
