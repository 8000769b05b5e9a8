"""Allowing a profiler's dissipation for averaging within its cells, and for the eddies' size.

Neither is in a file, and one burst is too short to show them. For each cell and tide, they are
those with which `science.turbulence.resolution` best gives the beam's spectra in many bursts.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from ....core.findings import Finding, caution
from ....records.bursts import STAGES
from ....science import spectra
from ....science.missing import known_mean, ratio, root
from ....science.turbulence import dissipation
from ....science.turbulence.dissipation import ALPHA_ACROSS, Dissipation
from ....science.turbulence.resolution import (
    LARGE_CORRECTION,
    seen_spectrum,
    seen_structure,
    with_shape_error,
)
from .separation import hidden_bands
from .variables import by_burst

_WIDTHS = np.array([0.0, 0.5, 1.0])
"""In cells. A pulse as long as its cell gives 1, and a shorter one gives less."""
_SIZES = np.r_[np.geomspace(1, 100, 17), 1e6]
"""In cells. The last stands for eddies too large to matter."""
_WAVENUMBERS = np.geomspace(0.003, 100, 60)
"""Radians a cell."""
_CLEAR_GAIN = 3.0
"""What the spectra must gain from any but the last width, or the last size, in the logarithm of
their likelihood: odds of 20 to 1."""
_BURSTS_A_STAGE = 16
_FIRST_BAND = 2
"""The window and the removal of the trend distort those below."""
_OFTEN = 0.1
"""A share of the bursts, or of the values."""

Places = tuple[np.ndarray, ...]
"""Indices of bursts and of cells; none for all."""


def allowed_for(part: xr.Dataset) -> xr.Dataset:
    """With `eddy_size` and `averaging_width`, and its structure functions' rates corrected."""
    if "structure_function" not in part or "alpha" not in part:
        return part
    width, size = (np.full(part["speed"].shape, len(each) - 1) for each in (_WIDTHS, _SIZES))
    for stage in "flood", "ebb":  # At slack water a spectrum gives no lengths.
        if (bursts := np.flatnonzero(part["stage"].values == STAGES.index(stage))).size:
            spread = np.linspace(0, len(bursts) - 1, min(len(bursts), _BURSTS_A_STAGE))
            sample = part.isel(time=bursts[spread.astype(int)])
            overlap = (part["noise_correlation"].values[bursts] > 0).mean() > _OFTEN
            width[bursts], size[bursts] = _likeliest(sample, cells_overlap=bool(overlap))

    separation, structure = part["separation"].values, part["structure_function"].values
    cell, fitted = separation[0], slice(part.separation_from - 1, part.separation_to)
    shapes = np.stack([seen_structure(separation, cell * _SIZES, cell * each) for each in _WIDTHS])
    expected = np.where(np.isfinite(structure[..., fitted]), shapes[width, size, fitted], np.nan)
    correction = root(dissipation.structure_line(separation[fitted], expected)[0]) ** -3
    names = "epsilon_structure", "epsilon_structure_error", "epsilon_structure_total"
    new = {name: part[name].values * correction for name in names if name in part}
    new[names[1]] = with_shape_error(new[names[1]], new[names[0]], correction)
    new["structure_correction"], new["averaging_width"] = correction, cell * _WIDTHS[width]
    new["eddy_size"] = np.where(size < len(_SIZES) - 1, cell * _SIZES[size], np.nan)
    return part.assign({name: by_burst(name, values) for name, values in new.items()})


def response(part: xr.Dataset, at: Places = ()) -> np.ndarray:
    """The share (..., frequency) of the −5/3 law that the fitted beam should see."""
    if "eddy_size" not in part:
        return np.ones(part.sizes["frequency"])
    cell = float(part["separation"][0])
    width, size = (
        np.searchsorted((steps[1:] + steps[:-1]) / 2, part[name].values[at] / cell)  # NaN is last
        for steps, name in ((_WIDTHS, "averaging_width"), (_SIZES, "eddy_size"))
    )
    return _seen(part, at, np.asarray(width), np.asarray(size))


def spectral_fitter(part: xr.Dataset) -> Callable[[Places, tuple[float, float]], Dissipation]:
    """A function that fits the stored spectra at some places, within a band."""
    chosen, frequency = part.sel(component=part.attrs["fitted_component"]), part["frequency"].values

    def fit_at(at: Places, band: tuple[float, float]) -> Dissipation:
        names = "spectrum", "noise_floor", "noise_floor_error", "speed", "alpha"
        spectrum, floor, floor_error, speed, alpha = (chosen[name].values[at] for name in names)
        freedom = chosen["segments"].values[at][..., None] * part["freedom"].values
        seen = response(part, at)
        if "eddy_size" in part:
            # A floor that was fitted beside a plain −5/3 has taken up part of the shortfall.
            measured = frequency, spectrum, freedom * ~_under_waves(part, at)
            change = spectra.noise_floor(*measured, seen)[0] - spectra.noise_floor(*measured)[0]
            floor = np.where(floor_error > 0, np.maximum(floor + np.nan_to_num(change), 0), floor)
        given = spectrum, freedom, floor, floor_error, speed, alpha, seen
        fit = dissipation.fit_inertial_range(frequency, band, *given)
        fitted = (frequency >= fit.start[..., None]) & (frequency <= fit.end[..., None])
        correction = known_mean(np.where(fitted, seen, np.nan)) ** -1.5
        return fit._replace(error=with_shape_error(fit.error, fit.rate, correction))

    return fit_at


def on_corrections(part: xr.Dataset) -> Iterator[Finding]:
    if "structure_correction" not in part:
        return
    factors = part["structure_correction"].values[np.isfinite(part["epsilon_structure"].values)]
    large = factors[factors > LARGE_CORRECTION]
    if large.size > _OFTEN * factors.size:
        yield caution(
            "eddies_small",
            f"The eddies are little larger than the cells in {large.size / factors.size:.0%} of "
            "the values, so there ε from structure functions is multiplied by about "
            f"{np.median(large):.1f}. That assumes the shape of their spectrum, and ε by either "
            "method may still be low, at worst by half. Smaller cells would show more.",
        )


def _likeliest(part: xr.Dataset, *, cells_overlap: bool) -> tuple[np.ndarray, ...]:
    """Each cell's places in `_WIDTHS` and `_SIZES`, by Whittle's likelihood of its spectra.

    Each burst has its own dissipation and noise. Slack water and waves have no weight. Where the
    noise shows that `cells_overlap`, the pulse is a cell long unless the spectra clearly differ.
    """
    chosen = part.sel(component=part.attrs["fitted_component"])
    level, law = chosen["spectrum"].values, part["frequency"].values.astype(np.float32) ** (-5 / 3)
    used = (level > 0) & (part["speed"].values[..., None] >= part.attrs["slack_speed"])
    used &= ~_under_waves(part, ())
    used[..., :_FIRST_BAND] = False
    freedom = chosen["segments"].values[..., None] * part["freedom"].values.astype(np.float32)
    level, freedom = np.where(used, level, 1), np.where(used, freedom, 0)
    misfit = np.zeros((len(_WIDTHS), len(_SIZES), part.sizes["cell"]))
    for width in range(len(_WIDTHS)):
        shapes = law * _seen(part, (), np.array(width), np.arange(len(_SIZES))[:, None, None])
        cascade, floor, _ = spectra.cascade_and_floor(shapes, level, freedom)
        share = ratio(level, cascade[..., None] * shapes + floor[..., None])
        misfit[width] = np.nansum(freedom / 2 * (share - np.log(share) - 1), axis=(1, 3))
    misfit /= dissipation.SHARED_POWER
    if cells_overlap:
        misfit[:-1] += _CLEAR_GAIN
    misfit[:, :-1] += _CLEAR_GAIN
    # One pulse serves every cell, so where they clearly favour one on the whole, all take it.
    by_width = misfit.min(axis=1).mean(axis=-1)
    if np.sort(by_width)[1] - by_width.min() > _CLEAR_GAIN:
        misfit[by_width > by_width.min()] = np.inf
    return np.unravel_index(misfit.reshape(-1, misfit.shape[-1]).argmin(axis=0), misfit.shape[:2])


def _seen(part: xr.Dataset, at: Places, width: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The response (..., frequency), interpolated in a table, for places in the two lists."""
    alpha = np.nan_to_num(known_mean(part["alpha"].values.ravel()), nan=ALPHA_ACROSS)
    table = _table(round(float(np.clip(4 * (1 - alpha / ALPHA_ACROSS), 0, 1)), 2))
    seconds_a_cell = float(part["separation"][0]) / np.fmax(part["speed"].values[at], 1e-3)
    radians = 2 * np.pi * part["frequency"].values * seconds_a_cell[..., None]
    place = np.interp(np.log(radians), np.log(_WAVENUMBERS), np.arange(len(_WAVENUMBERS)))
    below = np.minimum(place.astype(int), len(_WAVENUMBERS) - 2)
    low, high = (table[width[..., None], size[..., None], below + step] for step in (0, 1))
    return low + (place - below).astype(np.float32) * (high - low)


@functools.cache
def _table(along_share: float) -> np.ndarray:
    """(width, size, wavenumber), for a beam whose squared cosine with the flow is `along_share`."""
    tables = [seen_spectrum(_WAVENUMBERS, _SIZES, width, along_share) for width in _WIDTHS]
    return np.array(tables, np.float32)


def _under_waves(part: xr.Dataset, at: Places) -> np.ndarray:
    if "wave_from" not in part:
        return np.zeros(part.sizes["frequency"], bool)
    ends = part["wave_from"].values[at], part["wave_to"].values[at]
    return hidden_bands(part["frequency"].values, part["bandwidth"].values, *ends)
