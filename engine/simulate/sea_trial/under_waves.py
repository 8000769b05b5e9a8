"""Runs the turbulence analysis under waves, and judges it by the same eddies in a calm."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from ...analyses.result import Result
from ...project.project import Project
from ...science.missing import known_mean
from ...science.series import detrended
from ...science.turbulence.dissipation import Reason
from .seaway import Adv, Profiler, Seaway
from .wave_height import judge_wave_height

ADV_TOLERANCES = {"intensity": 0.15, "tke": 0.3, "epsilon_spectral": 0.2}
PROFILER_TOLERANCES = dict.fromkeys(
    ("intensity", "intensity_beams", "epsilon_spectral", "epsilon_structure"), 0.2
)
"""Shares of the mean of the bursts in a calm, for each cell."""
_CALM_TOLERANCE = 0.02
_HIDDEN = {
    "epsilon_spectral": "waves_hide_dissipation",
    "epsilon_structure": "waves_hide_structure",
}

TIDAL_RACE = tuple(Seaway(height, angle=angle) for height in (1, 2, 3) for angle in (0, 90, 180))
"""A sea of 9 s on 2 m/s in 30 m: following, crossing and opposing."""
OTHER_SITES = (
    Seaway(2, 14, 0),
    Seaway(1.5, 6, 45),
    Seaway(1, 5, 0, depth=12, speed=1, dissipation=3e-5, outer_scale=12),
    Seaway(2, 8, 180, depth=12, speed=1, dissipation=3e-5, outer_scale=12),
    Seaway(2, 9, 90, speed=0.8, dissipation=1e-5),
    Seaway(2, 9, 0, flattening=(0.7, 0.4), round_below=10),
    Seaway(2, 9, 0, flattening=(0.7, 0.4), round_below=2),
)
"""Swell, wind sea, shallower and slower water, and eddies that are flattened."""


class Outcome(NamedTuple):
    seaway: Seaway
    variable: str
    height: float
    """Of the cell, above the bed."""
    error: float
    """As a share of the true value, or of that in a calm."""
    outcome: Literal["right", "flagged", "refused", "silent"]


def wave_trial(instrument: Adv | Profiler, seaways: Iterable[Seaway]) -> list[Outcome]:
    """For each variable in each cell, under each sea and in its calm, and for the waves' height."""
    outcomes: list[Outcome] = []
    calms: dict[Seaway, xr.Dataset] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "t"), create=True) as project,
    ):

        def run(seaway: Seaway) -> tuple[str, Result]:
            name = f"Trial {len(outcomes)}"
            keys = instrument.write(path := Path(folder, name), seaway)
            project.import_files(path, name, water_depth=seaway.depth, **keys)
            error, outcome = judge_wave_height(project, name, seaway.height)
            outcomes.append(Outcome(seaway, "significant_height", seaway.depth, error, outcome))
            return name, project.run("turbulence", name, **instrument.keys)

        for seaway in seaways:
            if (calm := seaway.calm()) not in calms:
                name, result = run(calm)
                left = project.run("turbulence", name, separate_waves=False, **instrument.keys)
                calms[calm] = left.data
                outcomes += _judged(instrument, calm, result, left.data)
            outcomes += _judged(instrument, seaway, run(seaway)[1], calms[calm])
    return outcomes


class BeamIntensity(NamedTuple):
    combined: np.ndarray
    from_beams: np.ndarray
    """`intensity` and `intensity_beams` in each cell, over the truth."""
    uncertainty: float
    """The mean `intensity_beams_error`, as a share."""
    covered: float
    """The share of bursts and cells that lie within two of those of the truth."""


def beam_intensity_trial(profiler: Profiler, seaway: Seaway) -> BeamIntensity:
    with tempfile.TemporaryDirectory() as folder:
        keys = profiler.write(path := Path(folder, "trial"), seaway)
        with Project(Path(folder, "trial.tide"), create=True) as project:
            project.import_files(path, "Trial", **keys)
            data = project.run("turbulence", "Trial").data
    true = _true_intensity(seaway, data["height"].values, profiler.rate)
    value, error = data["intensity_beams"].values, data["intensity_beams_error"].values
    return BeamIntensity(
        known_mean(data["intensity"].values / true, axis=0),
        known_mean(value / true, axis=0),
        float(np.nanmean(error / value)),
        float(np.mean((np.abs(value - true) <= 2 * error)[np.isfinite(value)])),
    )


def _true_intensity(seaway: Seaway, heights: np.ndarray, rate: float) -> np.ndarray:
    """(burst, height), in percent: that of the eddies alone, at points above the instrument."""
    points = np.outer(heights, [0, 0, 1])
    along = [seaway.eddies(burst, points, rate)[..., 0].T for burst in range(seaway.bursts)]
    return 100 * detrended(np.array(along)).std(axis=-1) / seaway.speed


def _judged(
    instrument: Adv | Profiler, seaway: Seaway, result: Result, calm: xr.Dataset
) -> Iterator[Outcome]:
    """A value counts as flagged only if a warning is about its own cell and variable."""
    data, warned = result.data, {f.code for f in result.findings if f.level != "info"}
    tolerances = ADV_TOLERANCES if isinstance(instrument, Adv) else PROFILER_TOLERANCES
    for name, tolerance in tolerances.items():
        expected = known_mean(calm[name].values, axis=0)
        errors = known_mean(data[name].values, axis=0) / expected - 1
        flagged = np.zeros(len(errors), bool)
        if "waves_unparted" in warned:
            flagged |= data["waves_unparted"].values.any(axis=0)
        if _HIDDEN.get(name) in warned:
            flagged |= (data[f"{name}_reason"].values == Reason.WAVES).any(axis=0)
        for cell in np.flatnonzero(np.isfinite(expected)):
            outcome: Any = "flagged" if flagged[cell] else "silent"
            if abs(errors[cell]) <= (tolerance if seaway.height else _CALM_TOLERANCE):
                outcome = "right"
            if not seaway.height and any("wave" in finding.code for finding in result.findings):
                outcome = "silent"
            yield Outcome(seaway, name, float(data["height"][cell]), float(errors[cell]), outcome)
