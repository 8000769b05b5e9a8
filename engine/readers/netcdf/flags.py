"""The quality flags that a file attaches to its variables."""

import re
from collections.abc import Iterable

import numpy as np

from ..notes import Notes
from .file import File, Variable

_SUFFIXES = ("_qc", "_qc_agg", "_qartod", "_quality_control", "_qc_flag", "_flag")
_BAD = re.compile(r"(?<!not_)(fail|bad|missing|reject|invalid)")
_SUSPECT = re.compile("suspect|doubtful|questionable")
_QARTOD = {3: "suspect", 4: "fail", 9: "missing"}


class Flags:
    """Makes flagged values missing, if `use`, and counts them either way."""

    def __init__(self, file: File, *, use: bool) -> None:
        self.file, self.use = file, use
        self._bad = self._suspect = 0
        self._used: dict[str, None] = {}
        self._unknown: dict[str, None] = {}

    def apply(
        self, values: np.ndarray, sources: Iterable[Variable], dims: tuple[str, ...], rows: slice
    ) -> None:
        """`values` lie along `dims` and perhaps one more, and were made from `sources`."""
        shape = values.shape[: len(dims)]
        bad, suspect = np.zeros(shape, bool), np.zeros(shape, bool)
        attached = {flag.name: flag for source in sources for flag in self._attached(source)}
        for flag in attached.values():
            if not flag.dims <= set(dims) or "flag_masks" in flag.attrs:
                continue
            if not (meanings := _meanings(flag)):
                if re.search("qc|flag|quality", flag.name, re.I):
                    self._unknown[flag.name] = None
                continue
            codes = flag.stored(dims, rows)
            bad |= np.isin(codes, [code for code, word in meanings.items() if _BAD.search(word)])
            suspect |= np.isin(codes, [c for c, word in meanings.items() if _SUSPECT.search(word)])
            self._used[flag.name] = None
        present = np.isfinite(values).reshape(*shape, -1).any(axis=-1)
        self._bad += int((bad & present).sum())
        self._suspect += int((suspect & present & ~bad).sum())
        if self.use:
            values[bad] = np.nan

    def note(self, notes: Notes) -> None:
        names = ", ".join(f"'{name}'" for name in self._used)
        if self._bad:
            fate = "read as missing. To keep them, set use_flags=no."
            if not self.use:
                fate = "kept. To leave them out, import with use_flags=yes."
            notes.info("flagged_bad", f"{self._bad:,} values flagged as bad in {names} were {fate}")
        if self._suspect:
            text = f"{self._suspect:,} values flagged as suspect in {names} were kept."
            notes.info("flagged_suspect", text)
        if self._unknown:
            listed = ", ".join(f"'{name}'" for name in self._unknown)
            text = f"The flags in {listed} were not used: their meanings are not stated."
            notes.info("flags_not_used", text)

    def _attached(self, variable: Variable) -> list[Variable]:
        listed = variable.text("ancillary_variables").replace(",", " ").lower().split()
        own = (variable.whole or variable.name).lower()
        names = {variable.group.lower() + name for name in listed} | {
            n.lstrip("/") for n in listed if "/" in n
        }
        names |= {own + suffix for suffix in _SUFFIXES}
        return [item for name, item in self.file.variables.items() if name.lower() in names]

    def of(self, variable: Variable) -> list[str]:
        """The names of the flags that `apply` would act on."""
        return [
            flag.name
            for flag in self._attached(variable)
            if flag.dims <= variable.dims and "flag_masks" not in flag.attrs and _meanings(flag)
        ]


def holds_flags(variable: Variable) -> bool:
    """By its values, since some writers put the flags' attributes on the data too."""
    if not variable.attrs.keys() & {"flag_values", "flag_masks", "flag_meanings"}:
        return False
    values = variable.some_values()
    values, codes = values[np.isfinite(values)], variable.numbers("flag_values")
    if not len(values):
        return variable.text("units") in ("", "1")
    if len(codes) and variable.text("units") not in ("", "1"):
        return bool(np.isin(values, codes).all())
    return not (values % 1 != 0).any() and variable.text("units") in ("", "1")


def _meanings(flag: Variable) -> dict[float, str]:
    codes = flag.numbers("flag_values").tolist()
    words = flag.text("flag_meanings").replace(",", " ").lower().split()
    if codes and len(codes) == len(words):
        return dict(zip(codes, words, strict=True))
    said = " ".join([flag.name, *map(flag.text, flag.attrs)]).lower()
    is_qartod = "qartod" in said or "qc_agg" in said or "aggregate_quality_flag" in said
    return dict(_QARTOD.items()) if is_qartod else {}
