"""What a whole discharge is made of, its uncertainty budget, and the moving-bed tests."""

import numpy as np
import xarray as xr

from ....core.figures import Column, Page, Table
from ....science.missing import ratio
from ..wording import OUTCOMES
from .totals import PARTS, flow_format


def uncertainty_page(case: xr.Dataset) -> Page:
    parts = {label: float(case[name]) for name, label in PARTS.items()}
    parts["Whole"] = float(case["total_discharge"])
    terms = dict(
        zip(case["term"].values.tolist(), case["discharge_error_term"].values, strict=True)
    )
    terms["All"] = float(case["total_discharge_error"])
    unknown = "An edge with a dash is not known." * bool(np.isnan(list(parts.values())).any())
    tables = [
        _shares(case, f"Parts, {case['case'].item()}", "Part", parts, unknown),
        _shares(case, "Uncertainty at 95%", "Source", terms, "They add in quadrature."),
    ]
    return Page("Uncertainty", tables + ([_tests(case)] if "test" in case.dims else []), ("case",))


def _shares(
    case: xr.Dataset, title: str, heading: str, flows: dict[str, float], caption: str
) -> Table:
    values = np.array(list(flows.values()))
    whole = case["total_discharge"].values
    shares = 100 * ratio(values * (np.sign(whole) if heading == "Part" else 1), abs(whole))
    columns = [
        Column(heading, list(flows)),
        Column("Discharge", values, "m³/s", flow_format(case)),
        Column("Share", shares, "%", ".1f"),
    ]
    return Table(title, columns, caption)


def _tests(case: xr.Dataset) -> Table:
    bed, flow = case["test_bed_speed"].values, case["test_flow_speed"].values
    columns = [
        Column("Test", case["test_kind"].values.tolist()),
        Column("Duration", case["test_duration"].values, "s", ".0f"),
        Column("Bed", bed, "m/s", ".3f", case["test_bed_speed"].long_name),
        Column("Flow", flow, "m/s", ".2f"),
        Column("Bed over flow", 100 * ratio(bed, flow), "%", ".1f"),
        Column("Outcome", [OUTCOMES[outcome] for outcome in case["test_outcome"].values]),
    ]
    return Table("Moving-bed tests", columns)
