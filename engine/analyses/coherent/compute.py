"""Coherent TKE in each burst, and one burst in detail."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import info, with_findings
from ...core.parallel import in_order
from ...core.progress import Progress
from ...records import bursts
from ...records.burst_samples import Samples, read_bursts
from ...records.selected import Selected
from ...science.frames.streamline import mean_rotation
from ...science.missing import known_mean
from ...science.running import run_means
from ...science.series import detrended
from ...science.turbulence.coherent import coherent_energy, morlet_amplitude
from ...science.turbulence.stresses import head_tilt
from ..shared.cells import described
from ..shared.turbulence import frames
from ..shared.turbulence.findings import on_bursts
from ..shared.turbulence.motion import Motion, variances
from ..shared.turbulence.separation import Peaks, Waves, WaveSearch
from ..shared.turbulence.wave_findings import on_waves_left_in
from .settings import CoherentSettings

_FREQUENCIES_PER_OCTAVE, _MOST_FREQUENCIES = 8, 96
_MOST_COLUMNS = 2400
_FEWEST_SAMPLES = 64

_Row = tuple[bursts.Burst, np.datetime64, np.ndarray, np.ndarray]
"""A burst, its middle, its statistics, and its variances before and after motion correction."""


def compute(
    selections: Sequence[Selected], settings: CoherentSettings, progress: Progress
) -> xr.Dataset:
    (selected,) = selections
    deployment = selected.deployment
    plan = bursts.plan_bursts(deployment, selected.rows, settings.burst_minutes)
    motion, frame = Motion(deployment, plan, settings), frames.frame_of(deployment, settings)
    is_held = frames.sets_tilts_aside(deployment, settings)

    def read(block: list[bursts.Burst]) -> Iterator[tuple[Samples, float]]:
        """With the degrees by which the head rocked."""
        for samples in read_bursts(deployment, block, motion.correction):
            rocking = float(head_tilt(samples.attitude)[1])
            yield frames.held_still(samples, deployment) if is_held else samples, rocking

    def work(block: list[bursts.Burst]) -> list[_Row]:
        done = []
        for burst, (samples, rocking) in zip(block, read(block), strict=True):
            mean, series = _in_frame(samples, frame)
            flow = frames.flow_to_select(mean, frame)
            if np.isfinite(mean[0]) and np.isnan(mean[2]):
                raise TidewrightError(
                    f"Coherent TKE needs the vertical velocity, and {selected.name} has none."
                )
            good = bursts.is_good(np.isfinite(series).all(axis=0), settings.good_percent)
            if good and bursts.in_selection(selected, *flow):
                energy = coherent_energy(series)
                row = [known_mean(energy), np.nanmax(energy), known_mean(series**2).sum() / 2]
                peaks = Peaks(deployment, series[None], None, plan.interval)
                search = WaveSearch(peaks, slice(1), samples, rocking)
                row += [np.hypot(*flow), _wave_share(search)]
                done.append((burst, samples.middle, np.array(row), variances(samples)))
        return done

    found = [row for block in in_order(work, plan.blocks(1), progress) for row in block]
    if not found:
        raise bursts.nothing_left(selected, settings.good_percent)
    time = np.array([row[1] for row in found])
    mean, peak, tke, speed, waves = np.array([row[2] for row in found]).T
    at = settings.burst_at
    shown = int(tke.argmax() if at is None else np.abs(time - at).argmin())
    ((samples, _),) = read([found[shown][0]])
    detail = _in_detail(coherent_energy(_in_frame(samples, frame)[1]), samples.start, plan.interval)
    variables = {
        "coherent_tke": described("time", mean, "m2 s-2", "Mean coherent TKE"),
        "coherent_tke_peak": described("time", peak, "m2 s-2", "Peak coherent TKE"),
        "tke_raw": described("time", tke, "m2 s-2", "Turbulent kinetic energy, with noise"),
        "speed": described("time", speed, "m s-1", "Mean speed"),
    }
    corrected = np.array([row[3] for row in found])
    said = [*on_bursts(plan, settings), *motion.findings(corrected)]
    said += [*frames.on_frame(deployment, settings), *on_waves_left_in(waves, shown)]
    if "scalogram" not in detail:
        text = f"A scalogram needs a burst of at least {_FEWEST_SAMPLES} samples."
        said.append(info("no_scalogram", text))
    coords = {"time": ("time", time, {"long_name": "Middle of the burst (UTC)"})}
    attrs = {"burst": shown, "frame": frame, **motion.attributes(corrected)}
    result = xr.Dataset(variables | dict(detail.data_vars), coords, attrs)
    return with_findings(result, said)


def _in_frame(samples: Samples, frame: str) -> tuple[np.ndarray, np.ndarray]:
    """The mean velocity, and the fluctuations in its axes or in the head's."""
    velocity = samples.velocity[0].astype(float)
    mean = known_mean(velocity)
    in_head = frame == "instrument"
    axes = mean_rotation(samples.attitude).T if in_head else frames.along_flow(mean, frame)[1]
    return mean, detrended(axes @ velocity)


def _wave_share(search: WaveSearch) -> float:
    """How much of a burst's variance is that of waves."""
    if not search.has_waves:
        return 0.0
    cut = Waves.found_by([search]).series
    return float((cut.measured - cut.bridged).sum() / known_mean(search.peaks.series**2).sum())


def _in_detail(energy: np.ndarray, start: np.datetime64, interval: float) -> xr.Dataset:
    """One burst's energy and scalogram, on a bounded number of even columns."""
    each = -(-len(energy) // _MOST_COLUMNS)
    columns = len(energy) // each
    starts = np.arange(columns) * each
    peaks = np.fmax.reduce(energy[: columns * each].reshape(columns, each), axis=1)
    moments = start + ((starts + (each - 1) / 2) * interval * 1e6).astype("timedelta64[us]")
    result = xr.Dataset(
        {"burst_energy": described("moment", peaks, "m2 s-2", "Greatest coherent TKE in a step")},
        {"moment": ("moment", moments, {"long_name": "Time within the burst shown (UTC)"})},
    )
    if len(energy) < _FEWEST_SAMPLES:
        return result
    lowest, highest = 4 / (len(energy) * interval), 0.4 / interval
    count = min(round(_FREQUENCIES_PER_OCTAVE * np.log2(highest / lowest)), _MOST_FREQUENCIES)
    frequency = np.geomspace(lowest, highest, count)
    squares = (morlet_amplitude(energy, interval, f)[: columns * each] ** 2 for f in frequency)
    scalogram = np.sqrt([run_means(row, starts) for row in squares], dtype=np.float32)
    result["frequency"] = described("frequency", frequency, "Hz", "Frequency")
    label = "Morlet amplitude of coherent TKE"
    return result.assign(scalogram=described(("moment", "frequency"), scalogram.T, "m2 s-2", label))
