"""The discharge of each case and of each crossing."""

import dataclasses

import numpy as np
import xarray as xr

from ....core.figures import Axis, Changes, Column, Figure, Series, Table
from ...shared.surveys.figures import grid_text
from ..settings import crossings_text
from ..wording import figures_format, flow_text

PARTS = {
    "discharge": "Measured",
    "top_discharge": "Top",
    "bottom_discharge": "Bottom",
    "gap_discharge": "Gaps",
    "left_discharge": "Left",
    "right_discharge": "Right",
    "moving_bed_discharge": "Moving bed",
}
"""They add up to the whole discharge."""


def flow_format(result: xr.Dataset) -> str:
    """One number of decimals for all the discharges of a result."""
    names = {"crossing_discharge", "crossing_total_discharge"} & set(result.data_vars)
    return figures_format(np.array([result[name].values for name in names]))


def _column(variable: xr.DataArray, label: str, unit: str, digits: str | None = None) -> Column:
    values = variable.values
    return Column(label, values, unit, digits or figures_format(values, 3), variable.long_name)


def summary(result: xr.Dataset) -> Table:
    digits = flow_format(result)
    columns = [Column("Case", result["case"].values.tolist())]
    caption = "The unmeasured top, bottom and edges are left out, so the whole flow is larger."
    if "total_discharge" in result:
        columns += [
            _column(result["total_discharge"], "Whole discharge", "m³/s", digits),
            _column(result["total_discharge_error"], "± 95%", "m³/s", digits),
        ]
        caption = _mean_text(result)
    columns += [
        _column(result["discharge"], "Measured", "m³/s", digits),
        _column(result["area"], "Area", "m²"),
        _column(result["area_share"], "Of wet area", "%", ".0f"),
        Column("Mean flow", (result["discharge"] / result["area"]).values, "m/s", ".2f"),
    ]
    if result.sizes["case"] > 1:
        apart = result["normal"] - result["normal"].isel(case=0, drop=True)
        squares = (apart**2).weighted(result["cell_area"]).mean(("distance", "depth")).values
        squares[0] = np.nan
        meaning = "The RMS difference from the first case, in the cells that both measured."
        columns.append(Column("RMS from first", np.sqrt(squares), "m/s", ".2f", meaning))
    return Table("Flow through the section", columns, f"{caption} {grid_text(result)}")


def _mean_text(result: xr.Dataset) -> str:
    if len(set(result["crossing_deployment"].values)) > 1:
        return "Each deployment is the mean of its ticked crossings."
    first = result.isel(case=0)
    count, scatter = int(first["crossings_used"]), float(first["discharge_scatter"])
    if result.sizes["crossing"] == 1:
        return "There is one crossing."
    text = f"{first['case'].item()} is the mean of {count} of {result.sizes['crossing']} crossings"
    if first["discharge_changes"]:
        text += ", between which the flow changes"
        about = f"; they scatter by {flow_text(scatter)} about its trend" if scatter > 0 else ""
        return f"{text}{about}."
    if not scatter >= 0 or not (total := abs(float(first["total_discharge"]))):
        return f"{text}."
    return f"{text}, with a standard deviation of {flow_text(scatter)} ({scatter / total:.1%})."


def _toggled(result: xr.Dataset, row: int) -> Changes:
    """Nothing, for the last crossing of a deployment that is still ticked."""
    used, owners = result["crossing_used"].values.astype(bool), result["crossing_deployment"].values
    used[row] = not used[row]
    if not used[owners == owners[row]].any():
        return {}
    return {"crossings": crossings_text(result["crossing"].values[used].tolist())}


def _which(result: xr.Dataset) -> list[Column]:
    columns = [Column("No.", result["crossing"].values)]
    if len(set(owners := result["crossing_deployment"].values.tolist())) > 1:
        columns.append(Column("Deployment", owners))
    return [*columns, Column("Start", result["crossing_start"].values, "UTC")]


def crossings_table(result: xr.Dataset) -> Table:
    used, digits = result["crossing_used"].values.astype(bool), flow_format(result)
    meaning = "Ticked crossings make the mean."
    columns = [
        Column("Use", used, help=meaning, ticked=lambda row: _toggled(result, row)),
        *_which(result),
        Column("From", result["crossing_from"].values.tolist()),
        _column(result["crossing_total_discharge"], "Whole", "m³/s", digits),
    ]
    for name, label in PARTS.items():
        if result[f"crossing_{name}"].fillna(0).any():
            columns.append(_column(result[f"crossing_{name}"], label, "m³/s", digits))
    columns.append(_column(result["crossing_width"], "Width", "m"))
    return Table("Discharge of each crossing", columns, _mean_text(result))


def against_time(result: xr.Dataset) -> Figure:
    half = (result["crossing_duration"].values * 500).astype("timedelta64[ms]")
    time, used = result["crossing_start"].values + half, result["crossing_used"].values.astype(bool)
    total, label = result["crossing_total_discharge"].values, "Whole discharge"
    if np.isnan(total).all():
        total, label = result["crossing_discharge"].values, "Measured discharge"
    error, owners = result["crossing_total_discharge_error"].values, result["crossing_deployment"]
    series = []
    for colour, name in enumerate(dict.fromkeys(owners.values.tolist())):
        rows, case = used & (owners.values == name), result.isel(case=colour)
        points = Series(time[rows], total[rows], name, "points", colour, y_error=error[rows])
        if case["discharge_changes"]:
            series.append(dataclasses.replace(points, style="line+points"))
        else:
            span = np.array([(time - half)[rows].min(), (time + half)[rows].max()])
            series += [points, Series(span, np.full(2, total[rows].mean()), "", "dashed", colour)]
    if not used.all():
        series.append(Series(time[~used], total[~used], "Left out", "points", -1))
    return Figure(
        "Discharge against time",
        Axis("Time", "UTC"),
        Axis(label, "m³/s"),
        series,
        caption="Bars are each crossing's 95% uncertainty. A dashed line is a steady flow's mean.",
    )


def references_table(result: xr.Dataset) -> Table:
    digits = flow_format(result)
    columns = [
        *_which(result),
        _column(result["crossing_width"], "Width", "m"),
        _column(result["crossing_discharge"], "Q", "m³/s", digits),
        _column(result["crossing_discharge_bottom_track"], "Q by bed", "m³/s", digits),
        _column(result["crossing_discharge_gps"], "Q by GPS", "m³/s", digits),
        _column(result["crossing_bed_speed"], "Bed", "m/s", ".2f"),
        _column(result["crossing_bottom_tracked"], "Tracked", "%", ".0f"),
    ]
    return Table(
        "Measured discharge (Q) of each crossing",
        columns,
        "Q by bed and Q by GPS are over what both measured. Bed is GPS minus bottom track: a "
        "moving bed gives it one sign on crossings both ways, a steady heading error does not.",
    )
