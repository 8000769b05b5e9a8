"""The tables and figures of a turbine's yield."""

from typing import Any

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Handle, Page, Series, Table
from ..shared.cells import column

_MEASURED, _PREDICTED = 0, 1
_PREDICTION = (
    " The predicted mean power and energy are corrected for the fit's loss. Their range allows for "
    "constituents that the record cannot separate{} any distance from the instrument to the "
    "turbine."
)
_ROWS = {
    "mean_power": ("Mean power", "kW", "Mean"),
    "max_power": ("Highest power", "kW", "Highest"),
    "capacity_factor": ("Capacity factor", "%", "Capacity"),
    "operating_time": ("Operating time", "%", "Operating"),
}


def present(result: xr.Dataset, site: int) -> list[Page]:
    here = result.isel(site=site)
    pages = [Page("Summary", [_summary(here)]), Page("Power", [_curve(here), _duration(here)])]
    if here["hub_heights"].count() > 1:
        pages.append(Page("Hub height", [_by_hub(here)]))
    if here["annual_energy"].notnull():
        pages.append(Page("Nodal cycle", [_by_year(here)]))
    if result.sizes["site"] > 1:
        pages.append(Page("All sites", _all_sites(result), ()))
    return pages


def _text(value: Any, unit: str = "") -> str:
    """About three figures, since no yield is known better."""
    number = float(value)
    if not np.isfinite(number):
        return "–"
    if unit == "%" or 10 <= abs(number) < 100:
        return f"{number:z.1f}"
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def _range_text(here: xr.Dataset) -> str:
    low, high = here["annual_energy_low"], here["annual_energy_high"]
    return f"{_text(low)} to {_text(high)}" if low.notnull() else "–"


def _summary(here: xr.Dataset) -> Table:
    attrs = here.attrs
    rows = [
        ("Annual energy (MWh)", *(_text(here[f"{k}annual_energy"]) for k in ("measured_", ""))),
        ("Its 95% range (MWh)", "–", _range_text(here)),
        ("Mean over 18.6 years (MWh)", "–", _text(here["nodal_mean_energy"])),
    ]
    for name, (label, unit, _) in _ROWS.items():
        measured, predicted = (_text(here[f"{k}_{name}"], unit) for k in ("measured", "predicted"))
        rows.append((f"{label} ({unit})", measured, predicted))
    if np.isfinite(interval := float(here.get("measured_mean_power_interval", np.nan))):
        rows += [
            ("Mean power, ± from the gaps (kW)", _text(interval), "–"),
            ("Mean power, gaps left out (kW)", _text(here["unfilled_mean_power"]), "–"),
        ]
    yaw = f"Loss with the axis fixed at {float(here['rotor_axis']):.0f}° (%)"
    rows += [
        (yaw, _text(here["fixed_yaw_loss"], "%"), "–"),
        ("Loss in the harmonic fit (%)", _text(here["harmonic_loss"], "%"), "–"),
    ]
    labels = (
        "Quantity",
        f"Measured, {float(here['measured_days']):.1f} days",
        f"Predicted, {int(here['predicted_year'])}",
    )
    columns = [Column(label, [row[i] for row in rows]) for i, label in enumerate(labels)]
    hub = f", hub at {attrs['hub_height']:g} m" if here["hub_heights"].count() else ""
    density = float(here.get("water_density", np.nan))  # Older results lack it.
    water = f" Water of {density:.1f} kg/m³." if density > 0 else ""
    curve = ", but not for errors in the power curve or"
    if "curve_uncertainty" in attrs:
        curve = f" and the measured curve's ±{attrs['curve_uncertainty']:.1f}%, but not for"
    return Table(
        f"Turbine yield at {here['site'].item()}",
        columns if here["annual_energy"].notnull() else columns[:2],
        f"{attrs['rotors']} × {attrs['diameter']:g} m rotor{hub}, {attrs['yaw']} yaw, rated "
        f"{_text(here['rated_power'])} kW. Measured annual energy is the record's mean power "
        f"times 8,760 h.{water} Energy is before downtime, wakes and cable losses."
        + (_PREDICTION.format(curve) if here["annual_energy"].notnull() else ""),
    )


def _curve(here: xr.Dataset) -> Figure:
    speed, power = here["speed"].values, here["power_curve"].values
    changing = np.flatnonzero(np.diff(power))
    shown = speed <= 1.3 * speed[changing[-1] if len(changing) else -1]
    series = [Series(speed[shown], power[shown], colour=_MEASURED)]
    return Figure("Power curve", Axis("Flow at the rotor", "m/s"), Axis("Power", "kW"), series)


def _both(here: xr.Dataset, name: str) -> list[tuple[np.ndarray, str, int]]:
    kinds = (
        ("measured", "Measured", _MEASURED),
        ("predicted", f"Predicted, {int(here['predicted_year'])}", _PREDICTED),
    )
    lines = [(here[f"{kind}_{name}"].values, label, colour) for kind, label, colour in kinds]
    return [line for line in lines if np.isfinite(line[0]).any()]


def _duration(here: xr.Dataset) -> Figure:
    percent = here["exceedance"].values
    return Figure(
        "Power duration",
        Axis("Time exceeded", "%", limits=(0, 100)),
        Axis("Power", "kW"),
        [Series(percent, power, label, "line", c) for power, label, c in _both(here, "exceeded")],
    )


def _by_hub(here: xr.Dataset) -> Figure:
    heights = here["hub_heights"].values
    lowest, highest = np.nanmin(heights), np.nanmax(heights)

    def moved(points: list[tuple[float, float]]) -> dict[str, float]:
        return {"hub_height": float(np.clip(round(points[0][1], 1), lowest, highest))}

    chosen = float(here["measured_mean_power"]), here.attrs["hub_height"]
    return Figure(
        f"Mean power against hub height at {here['site'].item()}",
        Axis("Mean power", "kW"),
        Axis("Hub height", "m"),
        [Series(p, heights, label, "line+points", c) for p, label, c in _both(here, "by_hub")],
        caption="Only heights at which the rotor stays within the measured water are shown.",
        hint="Drag the marker up or down to move the hub.",
        handles=[Handle("points", [chosen], moved)],
    )


def _by_year(here: xr.Dataset) -> Figure:
    years, energy = here["year"].values.astype(float), here["energy_by_year"].values
    low, high = (energy * float(here[f"annual_energy_{e}"]) / energy[0] for e in ("low", "high"))
    mean = float(here["nodal_mean_energy"])
    series = [
        Series(np.r_[years, years[::-1]], np.r_[low, high[::-1]], "95% range", "area", -1),
        Series(years, energy, "Predicted", "line+points", _PREDICTED),
        Series(years[[0, -1]], np.full(2, mean), "Mean", "dashed", _MEASURED),
    ]
    return Figure(
        f"Annual energy over the 18.6-year nodal cycle at {here['site'].item()}",
        Axis("Year"),
        Axis("Annual energy", "MWh"),
        series,
        caption=f"Years run from {100 * (energy.min() / mean - 1):+.1f}% to "
        f"{100 * (energy.max() / mean - 1):+.1f}% of the mean. This follows the equilibrium tide; "
        "where friction is strong, the real swing is smaller.",
    )


def _all_sites(result: xr.Dataset) -> list[Table]:
    def columns(headings: dict[str, str]) -> list[Column]:
        numbers = (column(result[name], heading, ".1f") for name, heading in headings.items())
        return [Column("Site", result["site"].values), *numbers]

    measured = {f"measured_{name}": heading for name, (*_, heading) in _ROWS.items()}
    predicted = {
        "annual_energy": "Energy",
        "annual_energy_low": "95% from",
        "annual_energy_high": "95% to",
        "nodal_mean_energy": "18.6-year mean",
        "predicted_capacity_factor": "Capacity",
    }
    measured["measured_annual_energy"] = "Energy"
    advice = "Compare these where the sites were measured on different dates."
    return [
        Table("From the measured records", columns(measured)),
        Table(f"Predicted for {int(result['year'][0])}", columns(predicted), advice),
    ]
