"""The tables and figures of a `section` result."""

from collections.abc import Mapping

import xarray as xr

from ....core.figures import Page
from ...analysis import Control
from .extrapolation import extrapolation_page
from .sections import across, section_pages
from .totals import against_time, crossings_table, references_table, summary
from .uncertainty import uncertainty_page


def controls(result: xr.Dataset) -> list[Control]:
    cases = result["case"].values.tolist()
    if len(cases) == 1:
        return []
    return [Control("case", cases), Control("against", [f"Against {case}" for case in cases], 1)]


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    case = result.isel(case=view.get("case", 0))
    pages = [Page("Summary", [summary(result), across(result)], ())]
    if "total_discharge" in result:  # a saved result may have the measured discharge only
        pages.append(Page("Crossings", [crossings_table(result), against_time(result)], ()))
        if case["total_discharge"].notnull():
            pages += [extrapolation_page(result, case), uncertainty_page(case)]
    pages += section_pages(result, case, view.get("against"))
    if "total_discharge" not in result or result["crossing_discharge_gps"].notnull().any():
        title = "Bottom track" if "total_discharge" in result else "Crossings"
        pages.append(Page(title, [references_table(result)], ()))
    return pages
