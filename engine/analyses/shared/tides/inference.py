"""Ratios for inferring P1 and K2, measured cell by cell in a longer record (Epler 2010)."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ....core.errors import TidewrightError
from ....core.figures import duration_text
from ....core.findings import info
from ....core.progress import Progress, part_of
from ....records.selected import Selected
from ....science.tides.fit import Constants, Fit, Inference
from ..cells import cells_text
from .fit_settings import FitSettings
from .one_site import DIFFERENT_SITES, SITES_MAY_DIFFER
from .record import Record, form_for, read_record, whole_record

PAIRS = {"P1": "K1", "K2": "S2"}
"""Each constituent that is inferred, and its reference."""

_RELAXED_RAYLEIGH = 0.9  # Two three-month deployments seldom reach the full 183 days.
_LEAST_SNR = 3.0
_REACH_METRES = 1.0


def complex_ratio(fit: Constants, name: str, reference: str) -> np.ndarray:
    """For each cell, the ratio × exp(i lag) that best turns the reference into `name`."""
    own, other = (fit.coefficients[fit.names.index(n)] @ [1, 1j] for n in (name, reference))
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.sum(own * other.conj(), axis=1) / np.sum(np.abs(other) ** 2, axis=1)


def record_and_inferences(
    selections: Sequence[Selected],
    settings: FitSettings,
    ratios_from: str,
    progress: Progress,
    narrowed: Callable[[Record], Record] = lambda record: record,
) -> tuple[Record, list[Inference]]:
    """The record to fit, `narrowed` to the cells of interest, and the inferences to fit it with."""
    form, minutes = settings.form, settings.average_minutes
    if ratios_from == "settings":
        return narrowed(read_record(selections, form, minutes, progress)), settings.inferences()
    sources = list(map(whole_record, selections[1:] if ratios_from == "others" else selections))
    if not sources:
        raise TidewrightError(
            "ratios_from=others needs a second deployment to take the ratios from. Add one, or "
            "set ratios_from=all to take them from the whole of this record."
        )
    record = narrowed(read_record(selections[:1], form, minutes, part_of(progress, 0, 0.3)))
    fitted = "sea_level" if form_for(sources, "auto") == "sea_level" else record.form
    longer = read_record(sources, fitted, minutes, part_of(progress, 0.3, 0.8))
    relaxed = settings.changed({"rayleigh": _RELAXED_RAYLEIGH, "constituents": None})
    fit = longer.fit(relaxed, (), progress=part_of(progress, 0.8, 1))
    if missing := [name for name in PAIRS if name not in fit.names]:
        raise TidewrightError(
            f"The {duration_text(3600 * fit.hours)} of {longer.name} do not separate "
            f"{' and '.join(missing)}: that needs 165 days without long gaps. Add deployments, "
            "or set ratios_from=settings."
        )
    source = f"The ratios for inference come from {longer.name}."
    if record.currents and not longer.currents:
        source += " They are those of sea level, which can differ from those of the current."
    findings = [info("ratios_from_longer_record", source)]
    findings += [f for f in longer.findings if f.code in (DIFFERENT_SITES, SITES_MAY_DIFFER)]
    inferences = []
    for typed in settings.typed_inferences():
        ratio = _in_cells_of(record, longer, _significant_ratio(fit, typed))
        if (unknown := np.isnan(ratio)).any():
            cells = f" for {cells_text(record.data['cell'].values[unknown])}" * (len(ratio) > 1)
            text = f"That record gives no significant {typed.name}{cells}"
            findings.append(info("typed_ratio_stands_in", f"{text}, so the typed ratio stands in."))
        inferences.append(
            dataclasses.replace(
                typed,
                ratio=np.where(unknown, typed.ratio, np.abs(ratio)),
                lag=np.where(unknown, typed.lag, np.angle(ratio, deg=True)),
            )
        )
    return dataclasses.replace(record, findings=(*findings, *record.findings)), inferences


def _significant_ratio(fit: Fit, pair: Inference) -> np.ndarray:
    snr = fit.snr[[fit.names.index(pair.name), fit.names.index(pair.reference)]]
    ratio = complex_ratio(fit, pair.name, pair.reference)
    return np.where((snr > _LEAST_SNR).all(axis=0), ratio, np.nan)


def _in_cells_of(record: Record, longer: Record, ratio: np.ndarray) -> np.ndarray:
    """The ratio of the longer record's nearest cell; NaN where it has none near."""
    ours, theirs = record.data, longer.data
    if len(ratio) == 1:
        return np.repeat(ratio, ours.sizes["cell"])
    for name in "height", "depth", "range", "cell":
        unplaced = ours.attrs["vertical"] == theirs.attrs["vertical"] == ""
        if name in ours.coords and name in theirs.coords and (name != "cell" or unplaced):
            apart = np.abs(ours[name].values[:, None] - theirs[name].values)
            reach = max(np.abs(np.diff(theirs[name].values)).max(), _REACH_METRES)
            return np.where(apart.min(axis=1) <= reach, ratio[apart.argmin(axis=1)], np.nan)
    raise TidewrightError(
        f"The cells of {record.name} cannot be matched with those of {longer.name}. Set the "
        "mount_height of each."
    )
