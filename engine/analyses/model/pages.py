"""The tables and figures of a comparison with a model."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table, time_text
from ...science.frames.flow import turn
from ...science.missing import ratio
from ...science.running import finite_median
from ...science.tides.series import with_gaps
from ..shared.cells import SHOWN_UNITS, place_text, vertical_axis
from ..shared.tides.ellipses import ellipse_figure, ellipse_series
from .turbulence import PAIRS

_TIME = Axis("Time of the measurements", "UTC")
_DRAWN_ELLIPSES = 3
_RUNNING_SPEED = 0.5


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    cell, by_cell = view.get("cell", 0), ["cell"] if result.sizes.get("cell", 0) > 1 else []
    pages = [
        Page("Summary", [_summary(result, cell)], by_cell),
        Page("Series", [_series(result, n) for n in ("speed", "level") if n in result], ()),
    ]
    if by_cell:
        profiles = [_profile(result, name) for name in ("mean_speed", "mean_power_density")]
        pages.append(Page("Profiles", profiles, ()))
    tables = [_constituents(result, n) for n in ("major", "level_amplitude") if n in result]
    if tables:
        pages.append(Page("Constituents", tables, ()))
    if "major" in result:
        pages.append(Page("Ellipses", [_ellipses(result)], ()))
    if "burst" in result.dims:
        figures = [
            _turbulence(result, n, cell) for n in ("tke", "dissipation") if f"model_{n}" in result
        ]
        pages.append(Page("Turbulence", figures, by_cell))
    return pages


def _summary(result: xr.Dataset, cell: int) -> Table:
    rows = []
    for name in "mean_speed", "mean_power_density":
        for stage in result["stage"].values if name in result else ():
            found = result[name].sel(stage=stage)
            label = found.long_name + ("" if stage == "All" else f", {stage.lower()}")
            rows.append((f"{label} ({SHOWN_UNITS[found.units]})", *found.values[:, cell]))
    for name, label in ("major", "M2 major axis (m/s)"), ("level_amplitude", "M2 level (m)"):
        if name in result:
            rows.append((label, *result[name].sel(constituent="M2").values))
    for name, modelled in PAIRS.items():
        if f"burst_{name}" in result:
            found = result[f"burst_{name}"]
            both = found.values[:, cell], result[f"model_{modelled}"].values[:, cell]
            used = np.isfinite(both).all(axis=0)
            used &= result["burst_speed"].values[:, cell] >= _RUNNING_SPEED
            label = f"{found.long_name}, median ({SHOWN_UNITS[found.units]})"
            rows.append((label, *(finite_median(each[used]) or np.nan for each in both)))
    labels = [row[0] for row in rows]
    measured, model = (np.array([row[place] for row in rows], float) for place in (1, 2))
    time, shift = result["time"].values, result.attrs["shift_hours"]
    caption = f"{time_text(time[0])} to {time_text(time[-1])} UTC"
    if shift:
        start = time[0] + np.timedelta64(round(3600 * shift), "s")
        caption += f", beside the model from {time_text(start)} UTC"
    caption += "."
    if "major" in result and result.sizes["cell"] > 1:
        caption += f" M2 is of the mean current{result.attrs['over']}."
    if "burst" in result.dims:
        caption += f" Turbulence is for flow above {_RUNNING_SPEED:g} m/s."
    return Table(
        "Measured and modelled" + (place_text(result, cell) if "cell" in result.dims else ""),
        [
            Column("Quantity", labels),
            Column("Measured", measured, format="#.3g"),
            Column("Model", model, format="#.3g"),
            Column("Difference", 100 * (ratio(model, measured) - 1), "%", ".1f"),
        ],
        caption,
    )


def _series(result: xr.Dataset, name: str) -> Figure:
    time, measured, model = with_gaps(result["time"].values, *result[name].values)
    unit = SHOWN_UNITS[result[name].units]
    return Figure(
        f"Current{result.attrs['over']}" if name == "speed" else "Sea level",
        _TIME,
        Axis("Speed, flood positive" if name == "speed" else "Level about its mean", unit),
        [Series(time, measured, "Measured", colour=-1), Series(time, model, "Model", colour=0)],
        caption=f"RMS difference {float(result[f'{name}_rms_difference']):.3f} {unit}.",
    )


def _profile(result: xr.Dataset, name: str) -> Figure:
    (y, position), found = vertical_axis(result), result[name]
    series = []
    for colour, stage in enumerate(result["stage"].values):
        measured, model = found.values[:, colour]
        series.append(Series(measured, position, str(stage), "line", colour))
        series.append(Series(model, position, "", "dashed", colour))
    x = Axis(found.long_name, SHOWN_UNITS[found.units])
    return Figure(found.long_name, x, y, series, caption="Measured is solid; the model is dashed.")


def _constituents(result: xr.Dataset, size: str) -> Table:
    known = result.isel(constituent=result[size].notnull().all("source").values)
    unit, level = SHOWN_UNITS[known[size].units], size != "major"
    phase = known["level_phase" if level else "phase"].values
    columns = [
        Column("Name", known["constituent"].values.tolist()),
        Column("Amplitude" if level else "Major", known[size].values[0], unit, help="Measured"),
        Column("±", known[f"{size}_interval"].values[0], help="95% interval"),
        Column("Model", known[size].values[1], unit),
    ]
    if not level:
        minor, turned = known["minor"].values, np.diff(known["inclination"].values, axis=0)[0]
        columns += [
            Column("Minor", minor[0], help="Measured, m/s"),
            Column("Model", minor[1], help="The model's minor axis, m/s"),
            Column("Turn", turned, "°", ".1f", "The model's axis, anticlockwise from the measured"),
        ]
    columns += [
        Column("Phase", phase[0], "°", ".1f", "Measured Greenwich lag"),
        Column("Late", turn(phase[1], phase[0]), "°", ".1f", "The model's phase less the measured"),
    ]
    caption = "Late is the model's phase less the measured."
    if level:
        return Table("Sea level", columns, caption)
    caption += " Turn is its axis, anticlockwise from the measured."
    return Table(f"Current{result.attrs['over']}", columns, caption)


def _ellipses(result: xr.Dataset) -> Figure:
    known = result.isel(constituent=result["major"].notnull().all("source").values)
    series = []
    for colour, place in enumerate(np.argsort(-known["major"].values[0])[:_DRAWN_ELLIPSES]):
        one = known.isel(constituent=place)
        label = str(one["constituent"].item())
        series.append(ellipse_series(one.isel(source=0), label=label, colour=colour))
        series.append(ellipse_series(one.isel(source=1), style="dashed", colour=colour))
    caption = "Measured is solid; the model is dashed."
    return ellipse_figure(f"Tidal ellipses{result.attrs['over']}", series, caption)


def _turbulence(result: xr.Dataset, modelled: str, cell: int) -> Figure:
    time, model = result["burst_time"].values, result[f"model_{modelled}"]
    series = [
        Series(time, result[key].values[:, cell], result[key].long_name, "points", colour)
        for colour, name in enumerate((n for n in PAIRS if PAIRS[n] == modelled), start=1)
        if (key := f"burst_{name}") in result
    ]
    broken, values = with_gaps(time, model.values[:, cell])
    series.append(Series(broken, values, "Model", colour=0))
    label = "TKE" if modelled == "tke" else "Dissipation"
    y = Axis(label, SHOWN_UNITS[model.units], log=True)
    caption = "Measured as by the turbulence analysis, at its default settings."
    if modelled == "tke":
        caption += " A closure holds only small eddies, so set it beside the TKE from 0.1 to 2 Hz."
    return Figure(f"{label}{place_text(result, cell)}", _TIME, y, series, caption=caption)
