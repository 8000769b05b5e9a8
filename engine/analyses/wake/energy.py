"""The rate at which a box of water loses energy to turbulence (Guerra 2018, eq. 5.16)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...science.missing import known_mean, ratio
from ...science.running import finite_median
from ...science.track_statistics import GROUPS, standard_error
from ...science.turbulence.resolution import with_shape_error
from ..shared.cells import described
from .depth_profile import metres_per_layer
from .grid import Grid
from .maps import CaseMap
from .quantities import CELL
from .settings import WakeSettings

LEAST_COVERED = 0.25
"""The share of the box's area that must have data."""
_PROFILE_ERROR = 0.2
"""The error of following ε's profile into unmeasured depths, as a share of what that changes."""
_LEAST_ERROR = 0.06
"""As a share: the scatter of simulated losses, however well their groups of drifts agreed."""
_COLUMNS = {
    "column_dissipation": ("m3 s-3", "Dissipation over depth"),
    "column_uncorrected": ("m3 s-3", "That with no allowance for the size of the eddies"),
    "column_uniform": ("m3 s-3", "That if the measured layers' mean held at all depths"),
    "column_measured": ("m", "Depth with a dissipation"),
    "eddy_size": ("m", "Integral length of the eddies, where they are small enough to show it"),
}
_LARGEST_SEEN = 20
"""The size of eddies, in layers, past which the bend is too slight to give it."""


def column_variables(
    result: xr.Dataset, maps: Sequence[CaseMap], grid: Grid
) -> dict[str, xr.Variable]:
    """∫ε dz from the bed to the surface."""
    if "dissipation" not in result:
        return {}
    bed, depth = result["water_depth"].values, -grid.z
    columns = np.full((len(_COLUMNS), len(maps), *grid.plan), np.nan, np.float32)
    total, uncorrected, uniform, measured, size = columns
    influences = np.full((len(maps), GROUPS, *grid.plan), np.nan, np.float32)
    for case, each in enumerate(maps):
        if each.rates is None:
            continue
        rate, pulls = each.rates.dissipation
        known = np.isfinite(rate) & (depth - grid.layer / 2 < bed[..., None])
        metres = metres_per_layer(known, each.rates.profile, each.rates.profile_depth, bed)
        total[case], uncorrected[case], influences[case] = (
            np.where(known, np.nan_to_num(values), 0).sum(axis=-1) * metres
            for values in (rate, rate / np.maximum(each.rates.correction, 1), pulls)
        )
        uniform[case] = known_mean(np.where(known, rate, np.nan)) * bed
        measured[case] = np.minimum(known.sum(axis=-1) * grid.layer, bed)
        shows = known.any(axis=-1) & (each.rates.eddy_size < _LARGEST_SEEN * grid.layer)
        size[case] = np.where(shows, each.rates.eddy_size, np.nan)
    by_group, label = ("case", "group", "x", "y"), "Pull of each group of drifts on it"
    found = {
        n: described(CELL[:3], v, *_COLUMNS[n]) for n, v in zip(_COLUMNS, columns, strict=True)
    }
    return found | {"column_shares": described(by_group, influences, "m3 s-3", label)}


def energy_loss(
    result: xr.Dataset, settings: WakeSettings, extracted: np.ndarray
) -> dict[str, xr.Variable]:
    cases, spacing = result["case"].values.tolist(), result.attrs["spacing"]
    along = _overlap(result["x"].values, spacing, settings.box_x_from, settings.box_x_to)
    across = _overlap(result["y"].values, spacing, settings.box_y_from, settings.box_y_to)
    length = settings.box_x_to - settings.box_x_from
    width = settings.box_y_to - settings.box_y_from
    inside = np.ix_(along > 0, across > 0)
    along, across = along[along > 0], across[across > 0]

    def over_box(columns: np.ndarray) -> float:
        """A wake changes slowly along x, so a gap takes the mean of its own lane; and an empty
        lane, that of the lanes either side."""
        values = columns[inside]
        lanes = ratio(along @ np.nan_to_num(values), along @ np.isfinite(values))
        known = np.flatnonzero(np.isfinite(lanes))
        if not known.size:
            return np.nan
        lanes = np.interp(np.arange(len(lanes)), known, lanes[known])
        return float(lanes @ across / across.sum() * length * width)

    loss, error, uncorrected, share = np.full((4, len(cases)), np.nan)
    volume = over_box(result["water_depth"].values)
    kilowatts = settings.density / 1000
    for case in range(len(cases) if "column_dissipation" in result else 0):
        columns = result["column_dissipation"].values[case]
        measured = np.nan_to_num(result["column_measured"].values[case][inside])
        share[case] = 100 * (along @ measured @ across) / volume
        if along @ np.isfinite(columns[inside]) @ across >= LEAST_COVERED * length * width:
            loss[case] = kilowatts * over_box(columns)
            by_group = [over_box(group) for group in result["column_shares"].values[case]]
            error[case] = kilowatts * standard_error(np.array(by_group))
            if "column_uncorrected" in result:
                uncorrected[case], uniform = (
                    kilowatts * over_box(result[name].values[case])
                    for name in ("column_uncorrected", "column_uniform")
                )
                error[case] = np.hypot(error[case], _PROFILE_ERROR * (loss[case] - uniform))
    if "column_uncorrected" in result:
        error = with_shape_error(error, loss, ratio(loss, uncorrected))
        error = np.maximum(error, _LEAST_ERROR * loss)
    # A loss of zero means only that every structure function fell, and is no measurement.
    loss[loss <= 0] = np.nan
    return {
        "energy_loss": described("case", loss, "kW", "Turbulent dissipation in the box"),
        "energy_loss_error": described("case", error, "kW", "Its standard uncertainty"),
        "energy_loss_uncorrected": described(
            "case", uncorrected, "kW", "The loss with no allowance for the size of the eddies"
        ),
        "energy_extracted": described("case", extracted, "kW", "Power extracted"),
        "energy_total": described("case", loss + np.nan_to_num(extracted), "kW", "Total loss"),
        "box_measured": described("case", share, "percent", "Share of the box's volume with data"),
        "box_volume": described((), volume, "m3", "Volume of the box"),
    }


def drifts_a_cell(result: xr.Dataset) -> np.ndarray:
    """For each case, the median number of drifts through the columns of the box that have any."""
    box = {d: slice(result.attrs[f"box_{d}_from"], result.attrs[f"box_{d}_to"]) for d in "xy"}
    crossings = result["drifts"].sel(box).values.max(axis=-1, initial=0)
    return np.array([finite_median(each[each > 0]) for each in crossings], float)


def _overlap(centres: np.ndarray, spacing: float, low: float, high: float) -> np.ndarray:
    """Metres of each cell that lie between the limits."""
    return np.clip(centres + spacing / 2, low, high) - np.clip(centres - spacing / 2, low, high)
