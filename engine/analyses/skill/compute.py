"""Sets predictions beside measurements, case by case, and measures how they agree."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ...core.findings import with_findings
from ...core.progress import Progress
from ...records.selected import Selected
from ...science.missing import known_mean
from ...science.tides import events, skill_measures
from ...science.tides.series import resampled, thinning
from ..shared.cells import described
from ..shared.stations import each_site
from ..shared.tides.record import Record, form_for, read_record, whole_record
from .findings import on_fit, on_measures, on_others
from .settings import SkillSettings

_FITTED_SHARE = 0.6  # Polagye and others fit 45 days of 75.
_LEAST_FITTED = np.array([28, 15], "timedelta64[D]")  # To separate N2 if possible, else S2.
_LEAST_HELD = np.timedelta64(2, "D")
_MOST_KEPT = 20_000


@dataclasses.dataclass(frozen=True)
class _Case:
    """A record of one cell, the prediction (component, time, cell) for it, and the rows judged."""

    name: str
    record: Record
    tide: np.ndarray
    rows: np.ndarray | slice = dataclasses.field(default_factory=lambda: slice(None))


def compute(
    selections: Sequence[Selected], settings: SkillSettings, progress: Progress
) -> xr.Dataset:
    form, minutes = form_for(selections, settings.form), settings.average_minutes
    (first, share), *rest = each_site(selections, progress)
    record = read_record([first], form, minutes, share).at_level(first.focus, settings.height)
    others = [_beside(record, selected, minutes, share) for selected, share in rest]
    found = [*record.findings, *on_others(record, others, settings)]
    if settings.others == "predictions":
        if not others:
            raise TidewrightError(
                "others=predictions needs a second deployment: import the prediction, and add it."
            )
        cases = [_imported(record, other) for other in others]
    else:
        held = _held_out(record, settings)
        kept = dataclasses.replace(record, data=record.data.isel(time=~held))
        fit = kept.fit(settings, settings.inferences_to_predict())
        found += on_fit(record, fit, held, settings)
        tide = fit.predict(record.time)
        cases = [_Case("Fit", record, tide, ~held)]
        cases += [_Case("Held out", record, tide, held)] if held.any() else []
        cases += [_Case(f"At {o.name}", o, _on_datum_of(o, fit.predict(o.time))) for o in others]
    slacks = _slacks(cases) if record.currents else {}
    result = _measures(cases, settings.cut_in).assign(slacks | _series(cases))
    result = result.assign_attrs(form=form, place=record.place, cut_in=settings.cut_in)
    return with_findings(result, [*found, *on_measures(result)])


def _beside(first: Record, selected: Selected, minutes: float, progress: Progress) -> Record:
    """Another deployment at the first one's level, with the same sense of flood."""
    other = read_record([whole_record(selected)], first.form, minutes, progress)
    other = other.facing_as(first, selected.deployment)
    measure = first.data.attrs["vertical"]
    if measure in ("height", "depth") and measure in other.data.coords:
        return other.at_level(None, float(first.data[measure][0]), measure)
    return other.at_level(None, None)


def _held_out(record: Record, settings: SkillSettings) -> np.ndarray:
    time, valid, start, end = record.time, record.valid_time, settings.hold_from, settings.hold_to
    if not settings.hold_out:
        return np.zeros(len(time), bool)
    if start is None and end is None:
        span = valid[-1] - valid[0]
        fitted = np.maximum(_FITTED_SHARE * span, _LEAST_FITTED)
        fitted = fitted[span - fitted >= _LEAST_HELD]
        if not len(fitted):
            return np.zeros(len(time), bool)
        start = valid[0] + fitted[0]
    start, end = (valid[0] if start is None else start), (valid[-1] if end is None else end)
    inside = valid[(valid >= start) & (valid <= end)]
    if not skill_measures.LEAST_SAMPLES <= len(inside) < len(valid):
        raise TidewrightError(
            f"The held-out window has {'all' if len(inside) == len(valid) else 'too little'} of "
            f"the data of {record.name}, which run from {time_text(valid[0])} to "
            f"{time_text(valid[-1])} UTC. Change hold_from or hold_to."
        )
    return (time >= start) & (time <= end)


def _imported(record: Record, other: Record) -> _Case:
    tide = np.array([resampled(other.time, part, record.time) for part in other.measured])
    if np.isfinite(tide[0] + record.series).sum() < skill_measures.LEAST_SAMPLES:
        spans = (f"{time_text(r.time[0])} to {time_text(r.time[-1])}" for r in (record, other))
        raise TidewrightError(
            f"{record.name} and {other.name} have too few times in common: they run from "
            f"{' and from '.join(spans)} UTC. Import a prediction for the dates of the record."
        )
    # Judged on its own axis, a prediction for a channel that bends is not faulted for its bearing.
    if other.axes is not None and record.axes is not None:
        turned = (tide[0] + 1j * tide[1]) * np.exp(1j * np.radians(other.axes - record.axes))
        tide = np.array([turned.real, turned.imag])
    return _Case(other.name, record, _on_datum_of(record, tide))


def _on_datum_of(record: Record, tide: np.ndarray) -> np.ndarray:
    return tide if record.currents else tide + known_mean(record.series - tide[0], axis=0)


def _pair(case: _Case) -> tuple[np.ndarray, np.ndarray]:
    """Measured and predicted signed speed or level, with the same gaps."""
    pair = [case.record.speed_of(values)[:, 0] for values in (case.record.measured, case.tide)]
    both = np.isfinite(pair[0] + pair[1])
    return np.where(both, pair[0], np.nan), np.where(both, pair[1], np.nan)


def _measures(cases: list[_Case], cut_in: float) -> xr.Dataset:
    currents = cases[0].record.currents
    found = []
    for case in cases:
        whole = _pair(case)
        tidal = [skill_measures.without_residual(case.record.time, part) for part in whole]
        pairs = [(measured[case.rows], tide[case.rows]) for measured, tide in (whole, tidal)]
        if currents:
            found.append([skill_measures.current_skill(*p, s) for s in (cut_in, 0) for p in pairs])
        else:
            found.append([skill_measures.level_skill(*pair) for pair in pairs])
    variants = ["Above cut-in", "Above cut-in, no residual", "All speeds", "All, no residual"]
    variants = variants if currents else ["As measured", "No residual"]
    measures = skill_measures.CURRENT_MEASURES if currents else skill_measures.LEVEL_MEASURES
    variables = {
        key: described(("case", "variant"), [[v[key] for v in row] for row in found], unit, name)
        for key, (name, unit) in measures.items()
    }
    variables["case"] = described("case", np.array([case.name for case in cases]), "1", "Case")
    variables["variant"] = described("variant", np.array(variants), "1", "Samples judged")
    return xr.Dataset(variables)


def _slacks(cases: list[_Case]) -> dict[str, xr.Variable]:
    found = []
    for case in cases:
        record = case.record
        pair = record.series[case.rows, 0], record.series_of(case.tide)[case.rows, 0]
        found.append(events.timing_errors(record.time[case.rows], *pair))
    time, rising, minutes = map(np.concatenate, zip(*found, strict=True))
    rising = rising.astype(np.int8)
    return {
        "slack_case": _case_numbers("slack", found),
        "slack_time": xr.Variable("slack", time, {"long_name": "Measured slack (UTC)"}),
        "slack_before_flood": described("slack", rising, "1", "1 before flood, 0 before ebb"),
        "slack_error": described("slack", minutes, "min", "Predicted minus measured time"),
    }


def _series(cases: list[_Case]) -> dict[str, xr.Variable]:
    found = []
    for case in cases:
        parts = [part[case.rows] for part in (case.record.time, *_pair(case))]
        rows = np.flatnonzero(np.isfinite(parts[1]))
        found.append([part[rows[:: thinning(len(rows), _MOST_KEPT)]] for part in parts])
    time, measured, predicted = map(np.concatenate, zip(*found, strict=True))
    units = cases[0].record.units
    return {
        "sample_case": _case_numbers("sample", found),
        "sample_time": xr.Variable("sample", time, {"long_name": "Time (UTC)"}),
        "measured": described("sample", measured.astype(np.float32), units, "Measured"),
        "predicted": described("sample", predicted.astype(np.float32), units, "Predicted"),
    }


def _case_numbers(dimension: str, found: Sequence[Sequence[np.ndarray]]) -> xr.Variable:
    numbers = np.repeat(np.arange(len(found)) + 1, [len(columns[0]) for columns in found])
    return described(dimension, numbers, "1", "Case, counted from 1")
