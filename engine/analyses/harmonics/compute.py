"""From a record to its constituents, the quality of their fit, and its spectra."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.figures import time_text
from ...core.findings import with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...science.tides import constituents, spectra
from ...science.tides.fit import Constants, Fit
from ...science.tides.sampling import expected_samples
from ...science.tides.series import thinning
from ..shared.cells import cell_coordinates, described, first_shown
from ..shared.tides.ellipses import parameter_variables
from ..shared.tides.inference import PAIRS, complex_ratio, record_and_inferences
from ..shared.tides.record import Record
from .findings import findings
from .settings import HarmonicsSettings

_SERIES_TIMES = 20_000
_SERIES_VALUES = 400_000


def compute(
    selections: Sequence[Selected], settings: HarmonicsSettings, progress: Progress
) -> xr.Dataset:
    record, inferences = record_and_inferences(
        selections, settings, settings.ratios_from, part_of(progress, 0, 0.6)
    )
    fit = record.fit(
        settings, inferences, intervals=settings.intervals, progress=part_of(progress, 0.6, 0.9)
    )
    time, series, units = record.time, record.series, record.units
    solved = np.array([not failure for failure in fit.failures])
    measured = np.flatnonzero(np.isfinite(series).any(axis=1))
    stride = thinning(len(measured), min(_SERIES_TIMES, _SERIES_VALUES // len(solved)))
    shown = measured[::stride]
    variables = _constants(fit, units, settings.min_snr)  # a CSV follows the first
    if record.axes is not None:
        variables["principal_axis"] = described("cell", record.axes, "degree", "Axis, toward flood")
    expected = expected_samples(time[measured[0] : measured[-1] + 1])
    variables |= _quality(fit, units, expected) | _ratios(fit)
    tide = _as_series(record, fit)
    fitted = tide.predict(time[measured])[0]
    for name, values in ("observed", series[shown]), ("fitted", fitted[::stride]):
        variables[name] = described(
            ("time", "cell"), values.astype(np.float32), units, name.capitalize()
        )
    even = spectra.gridded(time, series, lambda at: tide.predict(at)[0], fitted)
    result = xr.Dataset(
        variables | _spectra(record, even),
        cell_coordinates(record.data)
        | {
            "constituent": described("constituent", np.array(fit.names), "1", "Constituent"),
            "time": xr.Variable("time", time[shown], {"long_name": "Time (UTC)"}),
        },
        {
            "vertical": record.data.attrs["vertical"],
            "cell": first_shown(selections[0].focus if record.currents else None, solved),
            "form": record.form,
            "latitude": fit.latitude,
            "start": time_text(time[measured[0]]),
            "end": time_text(time[measured[-1]]),
            "min_snr": settings.min_snr,
            "series_stride": stride,
        },
    )
    interval = min(selected.deployment.interval for selected in selections)
    return with_findings(result, findings(result, record, fit, settings, interval))


def _constants(fit: Fit, units: str, min_snr: float) -> dict[str, xr.Variable]:
    both = ("constituent", "cell")
    values, is_scalar = fit.parameters(), fit.mean.shape[1] == 1
    variables = parameter_variables(both, values, fit.intervals, units if is_scalar else None)
    means = {"mean_east": "Mean east velocity", "mean_north": "Mean north velocity"}
    means = {"mean": "Mean"} if is_scalar else means
    for (name, label), mean in zip(means.items(), fit.mean.T, strict=True):
        variables[name] = described("cell", mean, units, label)
    if {"K1", "O1", "M2", "S2"} <= set(fit.names):
        size = dict(zip(fit.names, values[0], strict=True))
        factor = constituents.form_factor(
            k1=size["K1"], o1=size["O1"], m2=size["M2"], s2=size["S2"]
        )
        variables["form_factor"] = described("cell", factor, "1", "(K1 + O1) / (M2 + S2)")
    significant = (fit.snr > min_snr).astype(np.int8)
    inferred = np.isin(fit.names, fit.inferred).astype(np.int8)
    frequency = constituents.frequencies(fit.names)
    return variables | {
        "snr": described(both, fit.snr, "1", "Signal-to-noise ratio"),
        "significant": described(both, significant, "1", "1 if the SNR is above min_snr"),
        "frequency": described("constituent", frequency, "h-1", "Frequency, cycles an hour"),
        "inferred": described("constituent", inferred, "1", "1 if inferred, not fitted"),
    }


def _quality(fit: Fit, units: str, times: int) -> dict[str, xr.Variable]:
    coverage, explained = 100 * fit.samples / times, 100 * fit.variance_explained
    return {
        "samples": described("cell", fit.samples, "1", "Valid samples"),
        "coverage": described("cell", coverage, "percent", "Share of the averages with data"),
        "variance_explained": described("cell", explained, "percent", "Variance explained"),
        "rms_residual": described("cell", fit.rms_residual, units, "RMS residual"),
    }


def _ratios(fit: Fit) -> dict[str, xr.Variable]:
    variables = {}
    for name, reference in PAIRS.items():
        if {name, reference} <= set(fit.names):
            ratio, key = complex_ratio(fit, name, reference), name.lower()
            size, lag = np.abs(ratio), np.angle(ratio, deg=True)
            variables[f"{key}_ratio"] = described(
                "cell", size, "1", f"{name}/{reference} amplitude"
            )
            variables[f"{key}_lag"] = described(
                "cell", lag, "degree", f"{name} − {reference} phase"
            )
    return variables


def _as_series(record: Record, fit: Fit) -> Constants:
    """Those that predict `record.series`, which for an ellipse is half the work."""
    waves = record.series_of(fit.coefficients.transpose(2, 0, 3, 1)).swapaxes(1, 2)
    mean = record.series_of(fit.mean.T)
    return Constants(fit.names, fit.latitude, waves[:, :, None], mean[:, None])


def _spectra(record: Record, even: spectra.Gridded) -> dict[str, xr.Variable]:
    if (found := spectra.welch(even, spectra.WINDOW_DAYS)) is None:
        return {}
    fine = spectra.welch(even, spectra.BAND_WINDOW_DAYS) or found
    squared = "m2 s-2" if record.currents else "m2"
    variables = {
        "cycles_a_day": described("cycles_a_day", found.frequency, "d-1", "Frequency"),
        "band": described("band", np.array(list(spectra.BANDS)), "1", "Tidal band"),
    }
    for name, density, finer in (
        ("observed", found.data, fine.data),
        ("residual", found.residual, fine.residual),
    ):
        variables[f"{name}_spectrum"] = described(
            ("cycles_a_day", "cell"),
            density.astype(np.float32),
            f"{squared} d",
            f"Spectral density, {name}",
        )
        variables[f"{name}_band_variance"] = described(
            ("band", "cell"), fine.in_bands(finer), squared, f"Variance in the band, {name}"
        )
    return variables
