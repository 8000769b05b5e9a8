"""The headline numbers of a wake: its energy loss, and its recovery downstream."""

import numpy as np
import xarray as xr

from ....core.figures import Axis, Changes, Column, Figure, Handle, Image, Page, Series, Table
from ..drifts import USED
from ..energy import LEAST_COVERED
from .cuts import Cuts, X, Y, quantity_axis, shared_scale


def summary_page(result: xr.Dataset, cuts: Cuts) -> Page:
    cases, used = result["case"].values, result["drift_status"].values == USED
    drifts = [np.count_nonzero(used & (result["drift_case"].values == case)) for case in cases]
    meaning = "The greatest at hub depth, over three streamlines, if it exceeds 4 errors."
    deficit = Column("Deficit", result["peak_deficit"].values, "m/s", ".2f", meaning)
    columns = [Column("Case", cases), Column("Drifts", drifts), deficit]
    if "column_dissipation" not in result:
        return Page("Summary", [Table("Wake", columns), _bed(result, cuts)], ())
    columns += [
        Column("Dissipated", result["energy_loss"].values, "kW", ".2f"),
        Column("±", result["energy_loss_error"].values, "kW", ".2f", "One standard error."),
    ]
    if "column_uncorrected" in result:
        meaning = "A lower bound: the loss with no allowance for eddies near the size of the cells."
        uncorrected = result["energy_loss_uncorrected"].values
        columns.append(Column("Uncorrected", uncorrected, "kW", ".2f", meaning))
    measured = result["box_measured"].values
    columns.append(Column("Measured", measured, "%", ".0f", "Of the box's volume."))
    if np.isfinite(result["energy_extracted"].values).any():
        columns.append(Column("Extracted", result["energy_extracted"].values, "kW", ".2f"))
        columns.append(Column("Total", result["energy_total"].values, "kW", ".2f"))
    x0, x1, y0, y1 = (result.attrs[f"box_{dim}_{end}"] for dim in "xy" for end in ("from", "to"))
    caption = (
        f"In x {x0:g} to {x1:g} m and y {y0:g} to {y1:g} m, bed to surface, at "
        f"{result.attrs['density']:g} kg/m³. What was not measured follows the nearest values."
    )
    if "column_uncorrected" in result:
        caption += " Uncorrected leaves out the allowance for small eddies, and is a lower bound."
    if np.isnan(result["energy_loss"].values).any():
        caption += f" A loss needs data over {LEAST_COVERED:.0%} of the box's area."

    def moved(points: list[tuple[float, float]]) -> Changes:
        changes = {}
        for name, edges in zip("xy", np.sort(np.round(points, 1), axis=0).T.tolist(), strict=True):
            changes[f"box_{name}_from"] = edges[0]
            changes[f"box_{name}_to"] = max(edges[1], edges[0] + 0.1)
        return changes

    loss = result.attrs["density"] * result["column_dissipation"].values
    scale = shared_scale(Axis("Dissipated", "W/m²"), loss, False)
    figure = Figure(
        f"Energy dissipated: {cases[cuts.case]}",
        X,
        Y,
        [cuts.outline_from_above()],
        Image(cuts.x, cuts.y, loss[cuts.case], scale),
        equal_aspect=True,
        hint="Drag the box or its corners.",
        handles=[Handle("box", [(x0, y0), (x1, y1)], moved)],
    )
    return Page("Summary", [Table("Wake and energy loss", columns, caption), figure], ("case",))


def _bed(result: xr.Dataset, cuts: Cuts) -> Figure:
    label = "Water depth" if result.attrs["bed_seen"] else "Depth reached"
    image = Image(cuts.x, cuts.y, result["water_depth"].values, Axis(label, "m"))
    return Figure(label, X, Y, [cuts.outline_from_above()], image)


def recovery_page(result: xr.Dataset, cuts: Cuts) -> Page:
    bow, near = (result[name].values[cuts.case] for name in ("bow_wake_start", "near_wake_end"))

    def moved(points: list[tuple[float, float]]) -> Changes:
        return {"near_wake": round(max(0.0, *(x for x, _ in points)), 1)}

    band = [Handle("band", [(0.0, 0.0), (float(near), 0.0)], moved)] if np.isfinite(near) else []
    items: list[Table | Figure] = []
    for name in "speed", "uu", "dissipation":
        if f"recovery_{name}" not in result:
            continue
        means, spreads = (result[f"recovery_{name}{part}"].values for part in ("", "_spread"))
        if name == "dissipation":  # a bar down to zero has no end on a logarithmic axis
            spreads = np.where(spreads < 0.95 * means, spreads, np.nan)
        series = [
            Series(cuts.x, means[at], "" if items else case, colour=at, y_error=spreads[at])
            for at, case in enumerate(cuts.cases)
        ]
        if not items and np.isfinite(bow):
            start = np.array([bow, bow]), np.array([np.nanmin(means), np.nanmax(means)])
            series.append(Series(*start, style="dashed", colour=-1))
        axis, handles = quantity_axis(name), [] if items else band
        hint = "Drag the band to end the near wake." if handles else ""
        title = f"{axis.label} at the hub"
        items.append(Figure(title, X, axis, series, handles=handles, hint=hint))
    rows = {
        "Bow wake from x (m)": ("bow_wake_start", ".0f"),
        "Greatest deficit (m/s)": ("peak_deficit", ".2f"),
        "… at x (m)": ("peak_x", ".0f"),
        "Near wake to x (m)": ("near_wake_end", ".0f"),
        "Far wake deficit (m/s)": ("far_deficit", ".2f"),
    }
    texts = [Column(n, result[n].values, format=form).text(cuts.case) for n, form in rows.values()]
    caption = f"Curves: mean and deviation of three streamlines, {result.hub_depth:g} m deep. "
    caption += (
        "The dashed line starts the bow wake." if band else "No wake stands clear of the errors."
    )
    columns = [Column("Region", list(rows)), Column("Value", texts)]
    items.append(Table(f"Wake of {cuts.cases[cuts.case]}", columns, caption))
    return Page("Recovery", items, ("case",))
