"""What a ferry's timetable, its fit and its references leave in doubt."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.findings import Finding, caution, info, unreliable
from ...science.tides import constituents
from ...science.tides.fit import Fit
from ..shared.surveys.references import speed_fault

_COURSE_LIMIT, _SPEED_LIMIT = 1.0, 0.02


def on_flood(bearing: float, vessel: str) -> Finding:
    text = f"Flow toward {bearing:.0f}° is positive, which may be the ebb."
    found = caution("flood_arbitrary", text, asks="flood_direction", deployments=(vessel,))
    return found.advising(f"Set the flood_direction of {vessel}.")


def on_fit(result: xr.Dataset, fit: Fit) -> Iterator[Finding]:
    if aliased := result["aliased"].values[result["aliases_unfitted"].values != ""].tolist():
        yield info(
            "timetable_aliases",
            f"The timetable makes other tides pass for {', '.join(aliased)}; Sampling lists "
            "them. The intervals allow for the usual size of those that are not fitted.",
        )
    if missing := [name for name in constituents.PRINCIPAL if name not in fit.names]:
        # Without S2, M2 stands for the springs or neaps of these days.
        yield (unreliable if {"M2", "S2"} & set(missing) else caution)(
            "constituents_missing",
            f"The fit lacks {', '.join(missing)}, whose tide is in the other constituents "
            "and widens their intervals.",
        )
    if fit.inferred:
        text = f"Inferred from the equilibrium tide: {', '.join(fit.inferred)}."
        yield info("constituents_inferred", text)
    sampled = result["crossings"].values > 0
    if blank := np.count_nonzero(sampled & np.isnan(result["mean_flow"].values)):
        yield info(
            "cells_not_fitted",
            f"{blank} of {sampled.sum()} cells have no fit: their crossings are too few, or all "
            "at one stage of the tide.",
        )
    if np.isnan(result["depth_mean_mean_flow"].values).all():
        yield caution(
            "no_depth_mean",
            f"No column has a depth mean, which needs the depth of the bed and data over "
            f"{result.attrs['band']} of the water column. Change mean_from or mean_to.",
        )
    if "speed_ratio" in result:
        scale, turn = float(result["speed_ratio"]), float(result["course_difference"])
        if abs(turn) > _COURSE_LIMIT or abs(scale - 1) > _SPEED_LIMIT:
            yield speed_fault(scale - 1)(
                "references_disagree",
                f"Bottom track gives {scale:.3f} of the speed by GPS, on a course {abs(turn):.1f}° "
                "away.",
            ).advising("Check each vessel's declination and heading_offset.")
