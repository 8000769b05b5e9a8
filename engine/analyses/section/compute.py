"""The sections and totals of each case, and the totals of each crossing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import with_findings
from ...core.progress import Progress, part_of
from ...records.qc.review import Review
from ...records.selected import Selected
from ...records.situation import sample_rows
from ...records.surveys.crossings import time_of
from ...science.frames.flow import bearing_of
from ...science.missing import known_mean, ratio
from ..shared.cells import described
from ..shared.stations import each_site
from ..shared.surveys.section_grid import Grid, lay_out
from .budget import TERMS, Budget
from .findings import on_vessel
from .gauging import Gauging
from .mean_section import mean_section
from .reading import bed_tests, by_each_reference, heading_error
from .settings import MOST_CROSSINGS, SectionSettings
from .variables import OF_CASES, OF_CROSSINGS, OF_TESTS, SECTIONS, TOTALS

_MOST_VALUES = 3_000_000


def compute(
    chosen: Sequence[Selected], settings: SectionSettings, progress: Progress
) -> xr.Dataset:
    layout = lay_out(chosen, settings, _downstream(chosen[0]), part_of(progress, 0, 0.1))
    grid, count = layout.grid, sum(map(len, layout.starts))
    if count > min(MOST_CROSSINGS, _MOST_VALUES / (grid.columns * len(grid.depth))):
        raise TidewrightError(
            f"{count:,} crossings of {grid.columns} by {len(grid.depth)} cells are too many to "
            "compare. Choose a shorter time or larger cells, or use the ferry analysis."
        )
    budgets, findings, count = [], list(layout.findings), 0
    vessels = zip(each_site(chosen, part_of(progress, 0.1, 1)), layout.starts, strict=True)
    for (selected, share), starts in vessels:
        readings = by_each_reference(selected, grid, starts, settings, part_of(share, 0, 0.8))
        tests = bed_tests(selected.deployment, grid)
        gauging = Gauging(selected, readings, tests, settings, count + 1)
        budgets.append(Budget(gauging, heading_error(selected, part_of(share, 0.8, 1))))
        count += len(gauging.passages)
    if (last := max(settings.crossing_numbers() or [0])) > count:
        raise TidewrightError(f"crossings names number {last}, but the last is number {count}.")

    cases = {budget.gauging.selected.name: _case(budget, grid) for budget in budgets}
    for budget, case in zip(budgets, cases.values(), strict=True):
        findings += on_vessel(budget, case["cell_crossings"], grid.line.length)
    names, values = list(cases), list(cases.values())
    if len(chosen) == 1 and count > 1:
        names += [f"Crossing {row + 1}" for row in range(count)]
        values += [_case(budgets[0], grid, row) for row in range(count)]
    coords = {
        "case": described("case", np.array(names), "1", "Deployment or crossing"),
        "distance": described("distance", grid.distance, "m", "Distance along the line"),
        "depth": described("depth", grid.depth, "m", "Depth below surface"),
        "crossing": described("crossing", np.arange(count) + 1, "1", "Crossing"),
        "term": described("term", np.array(TERMS), "1", "Source of uncertainty"),
    }
    variables = _of_cases(values) | _of_crossings(budgets) | _of_tests(budgets)
    result = xr.Dataset(variables | layout.track, coords, grid.attributes())
    wet = np.flatnonzero(result["normal"].notnull().any(("case", "distance")).values)
    return with_findings(result.isel(depth=slice(wet[0], wet[-1] + 1)), findings)


def _downstream(selected: Selected) -> float:
    """The stated flood, or else the bearing of the mean flow."""
    deployment = selected.deployment
    if deployment.setup.flood_direction is not None:
        return deployment.setup.flood_direction
    runs = (Review(deployment, rows).velocity for rows in sample_rows(deployment))
    east, north, _ = sum((np.nansum(run, axis=(0, 2)) for run in runs), np.zeros(3))
    return float(bearing_of(east + 1j * north)) if east or north else 0.0


def _case(budget: Budget, grid: Grid, row: int | None = None) -> dict[str, Any]:
    """One crossing, or else the mean of those in use."""
    gauging = budget.gauging
    rows = np.flatnonzero(gauging.used) if row is None else np.array([row])
    terms = budget.of_mean if row is None else budget.of_crossings[row]
    gridded = {name: reading.gridded.take(rows) for name, reading in gauging.readings.items()}
    totals = {name: known_mean(values[rows]) for name, values in gauging.totals.items()}
    shape, (top, bottom, exponent) = gauging.shape(rows), gauging.law
    tops, bottoms, exponents = zip(*gauging.alternatives, strict=True)
    return {
        **mean_section(gridded, grid),
        **totals,
        "total_discharge_error": np.linalg.norm(terms),
        "crossings_used": len(rows),
        "discharge_scatter": budget.scatter.deviation if row is None else np.nan,
        "discharge_changes": budget.scatter.changes and row is None,
        "discharge_error_term": terms,
        "top_law": top,
        "bottom_law": bottom,
        "exponent": exponent,
        "profile_height": shape.height,
        "profile_speed": shape.speed,
        "profile_weight": np.nan_to_num(ratio(shape.weight, shape.weight.sum())),
        "alternative_top": tops,
        "alternative_bottom": bottoms,
        "alternative_exponent": exponents,
        "alternative_discharge": known_mean(gauging.alternative_totals[rows], axis=0),
    }


def _of_cases(cases: Sequence[dict[str, Any]]) -> dict[str, xr.Variable]:
    variables = {}
    for name, labels in (SECTIONS | TOTALS).items():
        values = np.array([case[name] for case in cases])
        variables[name] = described(("case", "distance", "depth")[: values.ndim], values, *labels)
    for name, (dims, units, label) in OF_CASES.items():
        values = np.array([case[name] for case in cases])
        variables[name] = described(("case", *dims), values, units, label)
    return variables


def _of_crossings(budgets: Sequence[Budget]) -> dict[str, xr.Variable]:
    parts = [_crossings(budget) for budget in budgets]
    declared = {name: ((), *labels) for name, labels in TOTALS.items()} | OF_CROSSINGS
    return {
        f"crossing_{name}": described(
            ("crossing", *dims), np.concatenate([part[name] for part in parts]), units, label
        )
        for name, (dims, units, label) in declared.items()
    }


def _crossings(budget: Budget) -> dict[str, Any]:
    gauging = budget.gauging
    shapes = [gauging.shape(np.array([row])) for row in range(len(gauging.passages))]
    return gauging.totals | {
        "total_discharge_error": np.linalg.norm(budget.of_crossings, axis=1),
        "deployment": [gauging.selected.name] * len(shapes),
        "start": time_of(gauging.seconds[:, 0]),
        "duration": np.ptp(gauging.seconds, axis=1),
        "used": gauging.used,
        "from": ["left" if passage.way > 0 else "right" for passage in gauging.passages],
        "file": [transect.file for transect in gauging.transects],
        "profile_height": [shape.height for shape in shapes],
        "profile_speed": [shape.speed for shape in shapes],
    }


def _of_tests(budgets: Sequence[Budget]) -> dict[str, xr.Variable]:
    rows = [
        {
            "file": transect.file,
            "kind": "loop" if test.is_loop else "stationary",
            "outcome": test.outcome,
            "duration": test.seconds,
            "bed_speed": test.bed_speed,
            "flow_speed": test.flow_speed,
        }
        for budget in budgets
        for transect, test in budget.gauging.tests
    ]
    return {
        f"test_{name}": described("test", np.array([row[name] for row in rows]), *labels)
        for name, labels in OF_TESTS.items()
        if rows
    }
