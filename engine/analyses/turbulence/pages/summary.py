"""The table of a turbulence result's headline numbers, at one level."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from ....core.figures import Column, Table, duration_text
from .view import View, running

_Reduce = Callable[[np.ndarray], float]
_ROWS: tuple[tuple[str, str, _Reduce, str], ...] = (
    ("Mean intensity, beams combined (%)", "intensity", np.mean, ".1f"),
    ("Mean speed (m/s)", "speed", np.mean, ".2f"),
    ("Mean TKE (m²/s²)", "tke", np.mean, ".2e"),
    ("Mean ε, spectra (m²/s³)", "epsilon_spectral", np.mean, ".2e"),
    ("Mean ε, structure (m²/s³)", "epsilon_structure", np.mean, ".2e"),
    ("Mean production (m²/s³)", "production", np.mean, ".2e"),
    ("Median Kolmogorov scale (m)", "kolmogorov_scale", np.median, ".2e"),
    ("Noise (m/s)", "noise_u", np.mean, ".3f"),
    ("Mean deviation, raw (m/s)", "sigma_u_raw", np.mean, ".3f"),
    ("Mean deviation (m/s)", "sigma_u", np.mean, ".3f"),
    ("Mean intensity, raw (%)", "intensity_raw", np.mean, ".1f"),
    ("Greatest deviation, raw (m/s)", "sigma_u_raw", np.max, ".3f"),
    ("Greatest deviation (m/s)", "sigma_u", np.max, ".3f"),
    ("Greatest intensity, raw (%)", "intensity_raw", np.max, ".1f"),
    ("Greatest intensity (%)", "intensity", np.max, ".1f"),
)
_ERRORS_FOR_95 = 2


def summary(view: View) -> Table:
    cells = dict(view.at_level())
    moving = any(running(cell).any() for cell in cells.values())
    has_beams = any("intensity_beams" in cell for cell in cells.values())
    rows = [row for row in _ROWS[not has_beams :] if any(row[1] in c for c in cells.values())]
    columns = [Column("Quantity", ["Bursts", "Mean intensity (%)", *(row[0] for row in rows)])]
    for name, cell in cells.items():
        bursts = running(cell) if moving else np.isfinite(cell["speed"].values)
        chosen = cell.isel(time=bursts)
        best = "intensity_beams" if "intensity_beams" in cell else "intensity"
        count = f"{bursts.sum()} of {duration_text(cell.attrs['burst_seconds'])}"
        texts = [_text(chosen, key, reduce, form) for _, key, reduce, form in rows]
        if has_beams and "shear_u" not in cell:
            texts[0] = "–"  # a point meter has no beams to combine
        columns.append(Column(name, [count, _intensity(chosen, best), *texts]))
        if "wave_from" in cell:
            wavy = f"{np.isfinite(chosen['wave_from'].values).sum()} with waves"
            totals = [_text(chosen, f"{key}_total", reduce, form) for _, key, reduce, form in rows]
            totals[0] = totals[0] if texts[0] != "–" else "–"
            label = f"{name}, with waves" if view.parts[1:] else "With waves"
            intensity = _text(chosen, f"{best}_total", np.mean, ".1f")
            columns.append(Column(label, [wavy, intensity, *totals]))
    return Table(f"Turbulence{view.place}", columns, _caption(cells, moving=moving))


def _text(bursts: xr.Dataset, key: str, reduce: _Reduce, form: str) -> str:
    values = bursts[key].values if key in bursts else np.empty(0)
    known = values[np.isfinite(values)]
    text = format(reduce(known), form) if known.size else "–"
    return f"{text} ({known.size})" if 0 < known.size < values.size else text


def _intensity(bursts: xr.Dataset, key: str) -> str:
    """The mean with its 95% interval: the scatter shrinks on averaging, and assumptions do not."""
    text, known = _text(bursts, key, np.mean, ".1f"), np.isfinite(bursts[key].values)
    values = bursts[key].values[known]
    if not values.size or (key == "intensity" and "shear_u" in bursts):
        return text  # An interval would hide that combined beams read high.
    error = values.std(ddof=1) / np.sqrt(values.size) if values.size > 1 else np.nan
    if f"{key}_assumed" in bursts:
        assumed, stated = (bursts[f"{key}_{end}"].values[known] for end in ("assumed", "error"))
        sampling = np.sqrt(np.maximum(stated**2 - assumed**2, 0).sum()) / values.size
        error = np.hypot(np.fmax(error, sampling), assumed.mean())
    mean, _, count = text.partition(" ")
    return f"{mean} ± {_ERRORS_FOR_95 * error:.1f} {count}".strip() if np.isfinite(error) else text


def _caption(cells: dict[str, xr.Dataset], *, moving: bool) -> str:
    slack = next(iter(cells.values())).attrs["slack_speed"]
    caption = f"Bursts of {slack:g} m/s or more." if moving else "Every burst is slack."
    caption += (
        " ± is a 95% interval. Deviations are along the flow; raw ones include the noise. In "
        "brackets, the count of bursts with a value, if not all."
    )
    for name, cell in cells.items():
        if (frame := cell.attrs.get("frame", "earth")) != "earth":
            caption += f" {name} is in the {frame} frame."
    if any("intensity_beams" in cell for cell in cells.values()):
        caption += (
            " A profiler's mean intensity is from its beams' variances. Its other intensities and "
            "deviations combine beams that see different eddies, and can be over twice a point's."
        )
    elif any("shear_u" in cell for cell in cells.values()):
        caption += (
            " A profiler combines beams that see different eddies, so its deviation and intensity "
            "can be over twice a point's."
        )
    return caption
