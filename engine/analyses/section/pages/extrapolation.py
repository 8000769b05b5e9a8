"""The laws for the top and the bottom, drawn on the measured profiles, and the others to choose."""

import numpy as np
import xarray as xr

from ....core.figures import Axis, Changes, Column, Figure, Page, Series, Table
from ....science.missing import ratio
from ....science.surveys.extrapolation import Law
from ....science.surveys.profile_shape import Shape, extrapolated
from .totals import flow_format


def extrapolation_page(result: xr.Dataset, case: xr.Dataset) -> Page:
    law = Law(case["top_law"].item(), case["bottom_law"].item(), float(case["exponent"]))
    return Page("Extrapolation", [_profiles(result, case, law), _others(case, law)], ("case",))


def _profiles(result: xr.Dataset, case: xr.Dataset, law: Law) -> Figure:
    shape = Shape(*(case[f"profile_{name}"].values for name in Shape._fields))
    mean, (height, speed) = shape.well_measured(), extrapolated(shape, law)
    rows = (result["crossing_deployment"] == case["case"]).values & result["crossing_used"].values
    each = (result[f"crossing_profile_{name}"].values[rows > 0] for name in ("speed", "height"))
    series = [
        Series(mean.speed, mean.height, "Measured", "line+points", 0),
        Series(speed, height, "Extrapolated", "dashed", 1),
    ]
    if rows.sum() > 1:
        series.insert(0, Series(next(each).ravel(), next(each).ravel(), "Crossings", "points", -1))
    return Figure(
        f"Mean profile, {case['case'].item()}",
        Axis("Speed over the depth mean"),
        Axis("Height over the depth", limits=(0, 1)),
        series,
        caption=f"The top is {law.top}, the bottom {law.bottom}, and the exponent "
        f"{law.exponent:.3f}.",
    )


def _others(case: xr.Dataset, law: Law) -> Table:
    parts = (case[f"alternative_{name}"].values.tolist() for name in Law._fields)
    others = zip(map(Law, *parts), case["alternative_discharge"].values, strict=True)
    whole = float(case["total_discharge"])
    totals = dict(others) | {law: whole}
    laws, discharge = list(totals), np.array(list(totals.values()))

    def chosen(row: int) -> Changes:
        """Unticking the one in use gives the choice back to the data."""
        automatic = {"top": "auto", "bottom": "auto", "exponent": None}
        return automatic if laws[row] == law else laws[row]._asdict()

    meaning = "Tick one to use it. Untick it, and the data choose."
    columns = [
        Column("Use", [each == law for each in laws], help=meaning, ticked=chosen),
        Column("Top", [each.top for each in laws]),
        Column("Bottom", [each.bottom for each in laws]),
        Column("Exponent", [each.exponent for each in laws]),
        Column("Whole", discharge, "m³/s", flow_format(case)),
        Column("Change", 100 * ratio(np.abs(discharge), np.abs(whole)) - 100, "%", "+.1f"),
    ]
    return Table("By each law", columns, "Each has the exponent 1/6, and that which fits best.")
