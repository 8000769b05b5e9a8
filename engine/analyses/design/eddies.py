"""The turbulence of a record that is quick enough to show it, free of noise and of waves."""

import dataclasses

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import Finding, findings_of, info
from ...core.lazy import lazy
from ...core.progress import Progress
from ...records.selected import Selected
from ...records.tide_stage import flood_of
from ...science.extremes.estimate import SIGNS, Place
from ...science.extremes.gusts import FREQUENCIES, Gusts, gusts_of, whole_spectrum
from ...science.frames.flow import along, signed_speed, unit_vector
from ...science.missing import known_mean
from ..shared.turbulence.bursts import burst_statistics
from ..shared.turbulence.settings import TurbulenceSettings, VelocitySettings, why_unsuitable
from .settings import DesignSettings

_SEGMENT_SECONDS = 200.0
"""A third of a burst, to reach the large eddies that make gusts."""
_FAST_SHARE = 0.7
"""Of a stage's peak speed. The intensity of gusts is that of the bursts above it."""
_WILD = 2.0
"""Times the median intensity: a burst past it holds a knock or spikes, and is left out."""
_BURST_SCATTER = 0.15
"""Of one burst's intensity, where there are too few to show it."""
_BEAM_SPREAD_ERROR = 0.3
"""Of an intensity from velocities that combine a profiler's beams, which reads high."""
_NOT_USED = {
    *("no_stresses", "few_stresses", "tilt_biases_stress", "few_structure_rates", "eddies_small"),
    *("few_spectral_rates", "waves_hide_dissipation", "waves_hide_structure"),
    *("waves_in_few_bursts", "no_vertical_velocity"),
}
"""Findings on dissipation and stresses, which design conditions do not give."""


@dataclasses.dataclass(frozen=True, eq=False)
class Eddies:
    """Arrays are (burst, cell)."""

    bursts: xr.Dataset
    is_profiler: bool

    @lazy
    def velocity(self) -> np.ndarray:
        """East + i north."""
        return self.bursts["speed"].values * unit_vector(self.bursts["direction"].values)

    @lazy
    def intensity(self) -> np.ndarray:
        """Along the flow, as a share, and from the beams' own variances where there are any."""
        name = "intensity_beams" if "intensity_beams" in self.bursts else "intensity"
        return self.bursts[name].values.astype(float) / 100

    @property
    def has_waves(self) -> bool:
        return "wave_from" in self.bursts and bool(self.bursts["wave_from"].notnull().any())

    def steady(self, rows: np.ndarray, cell: int) -> np.ndarray:
        """The positions of those of `rows` (burst,) that have a believable intensity."""
        intensity = self.intensity[:, cell]
        if not (rows := rows & np.isfinite(intensity)).any():
            return np.flatnonzero(rows)
        return np.flatnonzero(rows & (intensity <= _WILD * np.median(intensity[rows])))

    def mean_intensity(self, rows: np.ndarray, cell: int) -> float:
        """The root mean square, since it is variances that are unbiased."""
        return float(np.sqrt(known_mean(self.intensity[rows, cell] ** 2)))

    def spectra(self, rows: np.ndarray, cell: int) -> np.ndarray:
        """The mean `whole_spectrum` of u, v and w in these bursts, (3, frequency)."""
        spectra = np.full((3, len(FREQUENCIES)), np.nan)
        if "spectrum" not in self.bursts or not len(rows):
            return spectra

        def mean(name: str, power: int = 1) -> np.ndarray:
            return known_mean(self.bursts[name].values[rows, cell] ** power, axis=0)

        variances = np.array([mean(f"sigma_{name}", 2) for name in "uvw"])
        # The spread of a profiler's beams inflates u and v alike.
        own = (self.mean_intensity(rows, cell) * mean("speed")) ** 2
        variances[:2] *= own / variances[0] if variances[0] > 0 else np.nan
        density = mean("spectrum_wave_free" if "spectrum_wave_free" in self.bursts else "spectrum")
        frequency, floor = self.bursts["frequency"].values, np.nan_to_num(mean("noise_floor"))
        for part, variance in enumerate(variances):
            spectra[part] = whole_spectrum(frequency, density[part], floor[part], variance)
        return spectra

    def gusts(self, seconds: float) -> dict[Place, Gusts]:
        """For each stage and cell that has them, from the bursts near that stage's peak speed."""
        found = {}
        toward = along(self.velocity.real, self.velocity.imag, self.bursts.attrs["flood_bearing"])
        for stage, cell in np.ndindex(len(SIGNS), toward.shape[1]):
            speed = SIGNS[stage] * toward[:, cell]
            if not (speed > 0).any():
                continue
            rows = self.steady(speed >= _FAST_SHARE * np.quantile(speed[speed > 0], 0.95), cell)
            if np.isfinite(spectrum := self.spectra(rows, cell)[0]).all():
                mean = float(np.abs(self.velocity[rows, cell]).mean())
                found[stage, cell] = gusts_of(spectrum, mean, seconds, self._doubt(rows, cell))
        return found

    def _doubt(self, rows: np.ndarray, cell: int) -> float:
        intensity = self.intensity[rows, cell]
        scatter = max(intensity.std() / intensity.mean(), _BURST_SCATTER) / np.sqrt(len(rows))
        assumed = _BEAM_SPREAD_ERROR * self.is_profiler
        if "intensity_beams_assumed" in self.bursts:
            percent = known_mean(self.bursts["intensity_beams_assumed"].values[rows, cell])
            assumed = float(np.nan_to_num(percent / 100 / intensity.mean(), nan=assumed))
        return float(np.hypot(scatter, assumed))


def measure_eddies(
    selected: Selected, settings: DesignSettings, progress: Progress
) -> tuple[Eddies | None, list[Finding]]:
    """None if the record cannot show them, and then a finding says why."""
    deployment, cause = selected.deployment, "A depth average has no eddies of its own."
    if unsuitable := why_unsuitable(deployment):
        cause = unsuitable.cause
    elif not selected.depth_average:
        keys = {key: getattr(settings, key) for key in VelocitySettings.key_names()}
        # A gust stands on the mean that the tide and the residual are given in.
        keys["burst_minutes"] = settings.burst_minutes or settings.average_minutes
        try:
            of_bursts = TurbulenceSettings(segment_seconds=_SEGMENT_SECONDS, **keys)
            bursts = burst_statistics(selected, of_bursts, progress)
        except TidewrightError as error:
            cause = str(error)
        else:
            found = [
                dataclasses.replace(finding, asks=finding.asks * (finding.asks in keys))
                for finding in findings_of(bursts)
                if finding.code not in _NOT_USED
            ]
            return Eddies(bursts, deployment.range is not None), found
    return None, [info("no_turbulence", f"There is no intensity, nor input for TurbSim. {cause}")]


def fastest_samples(
    selected: Selected, settings: DesignSettings, progress: Progress
) -> np.ndarray | None:
    """The fastest mean over a gust's length, or else the fastest sample, as (stage, cell).

    None if the samples are no quicker than the means that the extremes are made from.
    """
    deployment = selected.deployment
    if deployment.interval > 60 * settings.average_minutes / 2:
        return None
    count, flood = max(round(settings.gust_seconds / deployment.interval), 1), flood_of(deployment)
    fastest = np.full((len(SIGNS), 1), np.nan)
    for block in selected.blocks(progress):
        if not (groups := block.sizes["time"] // count):
            continue
        east, north = (
            block[name].values[: groups * count].reshape(groups, count, -1).mean(axis=1)
            for name in ("east", "north")
        )
        speed = signed_speed(east, north, flood.bearing)
        fastest = np.fmax(fastest, [np.fmax.reduce(sign * speed) for sign in SIGNS])
    cells = 1 if selected.depth_average else len(selected.cells)
    return np.broadcast_to(np.where(fastest > 0, fastest, np.nan), (len(SIGNS), cells)).copy()
