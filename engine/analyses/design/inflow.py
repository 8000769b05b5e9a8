"""The profile, shear, intensity and spectra of flood and ebb, by the speed at the hub."""

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...science.extremes.estimate import SIGNS
from ...science.extremes.gusts import FREQUENCIES
from ...science.frames.flow import signed_speed
from ...science.missing import known_mean
from ...science.resource.statistics import vertical_shear
from ...science.resource.vertical import fit_power_law
from ..shared.cells import described
from ..shared.stations import Station
from .eddies import Eddies
from .settings import DesignSettings

STAGES = ("flood", "ebb")
_MOST_CLASSES = 60
_LEAST_PRESENT = 0.5
"""A cell has a value in a class if it is valid for this share of it."""
_HIGH_QUANTILE, _FEWEST_FOR_QUANTILE = 0.9, 5
_FEWEST_FOR_TURBSIM = 3
"""Bursts. A class with fewer is chosen only if there is no other, or if it is asked for."""

_BY_CLASS = ("stage", "speed_class")
_VARIABLES = {
    "class_count": ((), "1", "Means or bursts in the class"),
    "class_speed": (("cell",), "m s-1", "Mean speed in the class"),
    "veer": (("cell",), "degree", "Direction of the flow, anticlockwise from that at the hub"),
    "shear": (("cell",), "s-1", "Vertical shear of the speed"),
    "alpha": ((), "1", "Power-law α: speed grows as height to the power 1/α"),
    "intensity": (("cell",), "percent", "Turbulence intensity, free of noise and waves"),
    "intensity_90": (("cell",), "percent", "Intensity that one burst in ten passes"),
    "spectrum": (("component", "frequency"), "m2 s-2 Hz-1", "Spectrum at the hub, for TurbSim"),
}


def by_speed_class(
    station: Station, eddies: Eddies | None, hub: int, flood: float, settings: DesignSettings
) -> xr.Dataset:
    """From the bursts if there are any, so that a class's profile and spectra are of one time."""
    velocity = eddies.velocity if eddies else station.velocity
    at_hub = signed_speed(velocity[:, hub].real, velocity[:, hub].imag, flood)
    numbers = np.nan_to_num(np.abs(at_hub) // settings.speed_step).astype(int)
    if numbers.max() > _MOST_CLASSES:
        raise TidewrightError(f"That gives over {_MOST_CLASSES} speed classes. Raise speed_step.")
    classes = np.arange(min(numbers.max(), 1), numbers.max() + 1)
    sizes = {"cell": velocity.shape[1], "component": 3, "frequency": len(FREQUENCIES)}
    variables: dict[str, xr.Variable] = {}
    for stage, place in np.ndindex(len(SIGNS), len(classes)):
        rows = (SIGNS[stage] * at_hub > 0) & (numbers == classes[place])
        found = _mean_flow(velocity[rows], hub, station.height)
        for name, values in (found | (_turbulence(eddies, rows, hub) if eddies else {})).items():
            dims, units, label = _VARIABLES[name]
            if name not in variables:
                shape = len(SIGNS), len(classes), *(sizes[dim] for dim in dims)
                variables[name] = described((*_BY_CLASS, *dims), np.empty(shape), units, label)
            variables[name].values[stage, place] = values
    middles = (classes + 0.5) * settings.speed_step
    coords = {"speed_class": described("speed_class", middles, "m s-1", "Middle of the class")}
    if eddies:
        label = "Along the flow, to its left, or up"
        coords["component"] = described("component", list("uvw"), "1", label)
        coords["frequency"] = described("frequency", FREQUENCIES, "Hz", "Frequency")
    inflow = xr.Dataset(variables, coords, {"speed_step": settings.speed_step})
    return inflow.assign_attrs(_first_case(inflow, hub, settings)) if eddies else inflow


def _mean_flow(velocity: np.ndarray, hub: int, height: np.ndarray | None) -> dict[str, np.ndarray]:
    """Each cell is compared with the hub at the same times, so that its gaps do not bend it."""
    speed, is_known = np.abs(velocity), np.isfinite(velocity)
    is_present = is_known.sum(axis=0) >= max(_LEAST_PRESENT * len(velocity), 1)
    at_hub = known_mean(np.where(is_known, speed[:, [hub]], np.nan), axis=0)
    mean = np.where(is_present, known_mean(speed, axis=0) / at_hub * at_hub[hub], np.nan)
    veer = np.angle(np.nansum(velocity * velocity[:, [hub]].conj(), axis=0), deg=True)
    found = {"class_count": np.array(len(velocity)), "class_speed": mean}
    found["veer"] = np.where(is_present, veer, np.nan)
    if height is not None and len(np.unique(height)) == len(height) > 1:
        above = height > 0
        found["shear"] = vertical_shear(mean[None], height)
        found["alpha"] = fit_power_law(mean[above], height[above], 1.0).alpha
    return found


def _turbulence(eddies: Eddies, rows: np.ndarray, hub: int) -> dict[str, np.ndarray]:
    mean, high = np.full((2, eddies.intensity.shape[1]), np.nan)
    for cell in range(len(mean)):
        if len(steady := eddies.steady(rows, cell)) >= max(_LEAST_PRESENT * rows.sum(), 1):
            mean[cell] = eddies.mean_intensity(steady, cell)
            if len(steady) >= _FEWEST_FOR_QUANTILE:
                high[cell] = np.nanquantile(eddies.intensity[rows, cell], _HIGH_QUANTILE)
    spectra = eddies.spectra(eddies.steady(rows, hub), hub)
    return {"intensity": 100 * mean, "intensity_90": 100 * high, "spectrum": spectra}


def _first_case(inflow: xr.Dataset, hub: int, settings: DesignSettings) -> dict[str, int]:
    """The stage and the class to export, among those that have all three spectra."""
    is_whole = inflow["spectrum"].notnull().all(["component", "frequency"]).values
    if settings.turbsim_stage != "auto":
        is_whole = is_whole & (np.array(STAGES) == settings.turbsim_stage)[:, None]
    speed = np.nan_to_num(inflow["class_speed"].values[..., hub])
    if settings.turbsim_speed is None:
        is_full = is_whole & (inflow["class_count"].values >= _FEWEST_FOR_TURBSIM)
        merit = np.where(is_full if is_full.any() else is_whole, speed, -np.inf)
    else:
        merit = np.where(is_whole, -np.abs(speed - settings.turbsim_speed), -np.inf)
    stage, place = np.unravel_index(merit.argmax(), merit.shape)
    asked = STAGES.index(settings.turbsim_stage) if settings.turbsim_stage in STAGES else int(stage)
    return {"turbsim_stage": asked, "turbsim_class": int(place)}
