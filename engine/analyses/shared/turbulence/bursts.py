"""One deployment's turbulence, burst by burst, as a dataset."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....core.findings import Finding, with_findings
from ....core.parallel import in_order
from ....core.progress import Progress, no_progress
from ....records import bursts
from ....records.burst_samples import centre_works, read_bursts
from ....records.selected import Selected, cell_coordinates
from ....records.tide_stage import flood_of
from ....science.frames.rotation import components
from ....science.missing import known_mean, ratio, zeroed
from ....science.spectra import Bands, segment_length
from ....science.turbulence import dissipation, scales
from ....science.turbulence.dissipation import Dissipation, Reason
from ..cells import described, first_shown
from . import findings, frames, resolution, wave_findings
from .batches import ByBurst, in_batches
from .method import Method
from .motion import Motion, variances
from .separation import hidden_bands
from .settings import TurbulenceSettings
from .statistics import BurstStatistics, Values
from .variables import MEANS_IN_FRAME, VARIABLES, by_burst

_MOST_BURST_CELLS = 250_000, 700_000
"""With spectra of many bands, and with as few as 1 Hz gives. A result then takes up to 600 MB."""
_MOST_SPECTRUM_VALUES = 10_000_000
"""Bursts × cells × bands, between those two."""
_LAGS_KEPT = 60
_FITS_AT_ONCE = 1 << 13
_SPAN_ABOVE_WAVES = 5.0
"""The least factor in frequency over which to fit above the waves: eight bands."""


def burst_statistics(
    selected: Selected, settings: TurbulenceSettings, progress: Progress
) -> xr.Dataset:
    """The `VARIABLES` (time, cell) that the instrument allows. `findings_of` gives their findings.

    It raises a TidewrightError if there is no good burst. Whether the deployment suits turbulence
    at all is for the caller to ask, of `settings.why_unsuitable`.
    """
    part, found = measured(selected, selected, settings, progress)
    part = fitted(part, settings)
    return with_findings(part, [*found, *findings.on_spectral_fit(part)])


def measured(
    selected: Selected, first: Selected, settings: TurbulenceSettings, progress: Progress
) -> tuple[xr.Dataset, list[Finding | None]]:
    """All that needs the samples, with its findings. `fitted` adds the rest.

    `first` says which way is flood, so that deployments side by side are all averaged alike.
    Every cell is worked on, so that shear and structure functions do not depend on the choice.
    """
    deployment = selected.deployment
    # A choice of cells is meant for the profiler, not for a point meter beside it.
    cells = selected.cells if deployment.cells > 1 else np.zeros(1, int)
    plan = bursts.plan_bursts(deployment, selected.rows, settings.burst_minutes)
    flood = flood_of(first.deployment).bearing
    axis = flood if settings.axis is None else settings.axis % 360
    segment = segment_length(settings.segment_seconds, plan.interval, plan.samples)
    bands = Bands.logarithmic(segment, plan.interval) if segment else None
    _require_room(selected.name, len(plan.bursts), len(cells), bands)
    lags = np.geomspace(1, scales.lag_count(plan.samples), _LAGS_KEPT)
    lags = np.unique(np.rint(lags).astype(int)) - 1
    centre = centre_works(deployment, plan.bursts, settings.good_percent)
    frame = frames.frame_of(deployment, settings)
    is_held = frames.sets_tilts_aside(deployment, settings)
    method = Method(deployment, settings, centre, frame, is_held, axis, plan.interval, bands, lags)
    motion = Motion(deployment, plan, settings)
    slack = selected.selection.slack_speed

    def are_wanted(means: np.ndarray) -> np.ndarray:
        east, north = frames.flow_to_select(known_mean(means[:, cells], axis=1), frame)
        return np.isfinite(east) & bursts.in_selection(selected, east, north)

    def work(block: list[bursts.Burst]) -> list[Values]:
        read = read_bursts(deployment, block, motion.correction, centre=centre)
        return [_kept(batch, cells) for batch in in_batches(method, read, are_wanted)]

    table = ByBurst(len(plan.bursts))
    sums, counts = np.zeros((2, 2, len(cells), 3, len(lags)))
    for block in in_order(work, plan.blocks(deployment.cells), progress):
        for values in block:
            correlation, is_running = values.pop("correlation"), values["speed"] >= slack
            for flow, is_in_flow in enumerate([~is_running, is_running]):
                known = np.isfinite(correlation) & is_in_flow[..., None, None]
                sums[flow] += zeroed(correlation, known).sum(axis=0)
                counts[flow] += known.sum(axis=0)
        table.add(block)
    if not (stacked := table.finished()):
        raise bursts.nothing_left(selected, settings.good_percent)
    variables = {name: by_burst(name, stacked[name]) for name in VARIABLES if name in stacked}
    east, north = map(known_mean, components(stacked["speed"], stacked["direction"]))
    variables["stage"] = described("time", bursts.stages(first, east, north), "1", "Tide stage")
    variables["stage"].attrs |= {"flag_values": [0, 1, 2], "flag_meanings": " ".join(bursts.STAGES)}
    start, end = stacked["span"].T
    seconds = (end - start) / np.timedelta64(1, "s") + plan.interval
    variables["duration"] = described("time", seconds, "s", "Length of the burst")
    variables["tilt"] = described("time", stacked["tilts"][:, 0], "degree", "Lean of the head")
    variables["autocorrelation"] = described(
        ("flow", "cell", "velocity", "lag"), ratio(sums, counts), "1", "Mean autocorrelation"
    )
    coords = cell_coordinates(deployment, cells) | _coordinates(method)
    coords["time"] = "time", start + (end - start) // 2, {"long_name": "Middle of the burst (UTC)"}
    said = [*findings.on_bursts(plan, settings), *motion.findings(stacked["variances"])]
    said += frames.on_frame(deployment, settings)
    said += findings.on_method(method, stacked["tilts"])
    said += wave_findings.on_search(method, stacked["suspected"])
    focus = selected.focus if deployment.cells > 1 else None
    attrs = {
        "name": selected.name,
        "vertical": deployment.vertical,
        "cell": first_shown(focus, np.isfinite(known_mean(stacked["speed"], axis=0))),
        "frame": frame,
        "axis": axis,
        "flood_bearing": flood,
        "slack_speed": slack,
        "sample_interval": plan.interval,
        "burst_seconds": plan.seconds,
        "fitted_component": "beam" if method.slanted and not method.centre else "w",
        "fits_spectra": int(bool(method.slanted or method.centre or deployment.range is None)),
        "separation_from": settings.separation_from,
        "separation_to": settings.separation_to,
        "method_notes": "\n".join(finding.text for finding in said),
        **motion.attributes(stacked["variances"]),
    }
    part = xr.Dataset(variables, coords, attrs)
    for name, label in zip("uvw", MEANS_IN_FRAME.get(frame, ()), strict=False):
        part[name].attrs["long_name"] = label
    part = resolution.allowed_for(part)
    said += resolution.on_corrections(part)
    return part, [*said, *findings.on_values(part), *wave_findings.on_separation(part)]


def _require_room(name: str, count: int, cells: int, bands: Bands | None) -> None:
    most = np.clip(_MOST_SPECTRUM_VALUES // (len(bands.starts) if bands else 1), *_MOST_BURST_CELLS)
    if count * cells > most:
        raise TidewrightError(
            f"{name} would give {count:,} bursts by {cells} cells, past the limit of {most:,}. "
            "Select fewer cells or a shorter time."
        )


def _kept(batch: BurstStatistics, cells: np.ndarray) -> Values:
    """(burst, ...), in the chosen cells."""
    found = batch.values() | {"correlation": batch.correlations[0][..., batch.method.lags]}
    kept = {name: batch.by_burst(each)[:, cells].astype(np.float32) for name, each in found.items()}
    suspected = [search.suspects_waves for search in batch.searches]
    return kept | {
        "span": np.array([[samples.start, samples.end] for samples in batch.bursts]),
        "suspected": np.array(suspected or [False] * len(batch.bursts)),
        "variances": np.array([variances(samples) for samples in batch.bursts]),
        "tilts": batch.tilts,
    }


def _coordinates(method: Method) -> dict[str, Any]:
    coords = {
        "flow": described("flow", ["slack", "running"], "1", "State of the flow"),
        "velocity": described("velocity", list("uvw"), "1", "Along the flow, to its left, or up"),
        "lag": described("lag", method.lags * method.interval, "s", "Lag"),
    }
    if (bands := method.bands) is not None:
        label = "Along the flow, to its left, up, or along the slanted beams"
        coords |= {
            "component": described("component", method.components, "1", label),
            "frequency": described("frequency", bands.frequency, "Hz", "Frequency"),
            "bandwidth": described("frequency", bands.width, "Hz", "Width of the band"),
            "freedom": described("frequency", bands.freedom, "1", "Degrees of freedom a segment"),
        }
    if method.structure is not None:
        coords["separation"] = described("separation", method.structure[1], "m", "Separation")
    return coords


def fitted(part: xr.Dataset, settings: TurbulenceSettings) -> xr.Dataset:
    """With dissipation fitted to the stored spectra, and what depends on that."""
    new = {}
    rate = part["epsilon_structure"].values if "epsilon_structure" in part else None
    if "alpha" in part or (part.attrs["fits_spectra"] and "spectrum" not in part):
        band = settings.fit_from, settings.fit_to
        fit = _spectral_fit(part, band)
        names = ("epsilon_spectral", "epsilon_spectral_error", "epsilon_spectral_reason")
        new = dict(zip((*names, "fitted_from", "fitted_to"), fit, strict=True))
        if "wave_from" in part:
            total = _spectral_fit(part, band, with_waves=True).rate
            new["epsilon_spectral_total"] = np.where(part["wave_from"] > 0, total, fit.rate)
        rate = fit.rate if rate is None else np.where(np.isnan(fit.rate), rate, fit.rate)
    if rate is not None:
        new["kolmogorov_scale"] = scales.kolmogorov_scale(rate, settings.viscosity * 1e-6)
        if "production" in part:
            new["budget"] = part["production"].values - rate
    part = part.assign({name: by_burst(name, values) for name, values in new.items()})
    order = [name for name in VARIABLES if name in part]
    part = part[order + [name for name in part.data_vars if name not in VARIABLES]]
    return part.assign_attrs(fit_from=settings.fit_from, fit_to=settings.fit_to)


def _spectral_fit(
    part: xr.Dataset, band: tuple[float, float], *, with_waves: bool = False
) -> Dissipation:
    """There is none at slack water, since frozen turbulence needs a flow to carry it past."""
    speed = part["speed"].values
    if "spectrum" not in part:
        return dissipation.no_dissipation(np.full(speed.shape, Reason.SHORT_BURST))
    fit_at = resolution.spectral_fitter(part)
    fit = dissipation.no_dissipation(np.full(speed.shape, Reason.FEW_SAMPLES))
    batches = [
        (tuple(places.T), own)
        for own, where in _bands_to_fit(part, band, with_waves=with_waves)
        for places in np.array_split(np.argwhere(where), where.sum() // _FITS_AT_ONCE + 1)
    ]
    fits = in_order(lambda batch: fit_at(*batch), batches, no_progress)
    for (at, _), found in zip(batches, fits, strict=True):
        for whole, values in zip(fit, found, strict=True):
            whole[at] = values
    if "wave_from" in part and not with_waves:
        is_lost = ~np.isin(fit.reason, [Reason.FOUND, Reason.FEW_SAMPLES])
        fit = fit.without(is_lost & (part["wave_from"].values > 0), Reason.WAVES)
    return fit.without(speed < max(part.attrs["slack_speed"], 1e-3), Reason.SLACK)


def _bands_to_fit(
    part: xr.Dataset, band: tuple[float, float], *, with_waves: bool
) -> Iterator[tuple[tuple[float, float], np.ndarray]]:
    """Each band, and where (time, cell) to fit it. One that holds waves moves up above them."""
    frequency, start = part["frequency"].values, np.full(part["speed"].shape, band[0])
    if "wave_from" in part and not with_waves:
        ends = part["wave_from"].values, part["wave_to"].values
        hidden = hidden_bands(frequency, part["bandwidth"].values, *ends)
        moves = (hidden & (frequency >= band[0]) & (frequency <= band[1])).any(axis=-1)
        start[moves] = 1.001 * (frequency * hidden[moves]).max(axis=-1, initial=0)
    for low in np.unique(start).tolist():
        high = band[1] if low == band[0] else max(band[1], _SPAN_ABOVE_WAVES * low)
        yield (low, high), start == low
