"""Starting recipes, suited to an instrument and its platform."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import TidewrightError
from ...core.findings import CURRENTS, Finding, caution
from ...science.running import finite_median
from ..pings import Pings
from ..situation import sample_rows
from . import measures
from .checks import CHECK_BY_KEY, TRIMS
from .deck_time import time_out_of_water

if TYPE_CHECKING:
    from ..deployment import Deployment

PRESETS: dict[str, dict[str, Any]] = json.loads(
    resources.files("tidewright.resources").joinpath("qc_presets.json").read_text("utf-8")
)


def best_preset(deployment: Deployment) -> str:
    instrument = deployment.instrument
    if not instrument.measures_currents:
        return "logger"
    if instrument.range_from == "side":
        return "current meter"
    if not instrument.beams:
        return "processed"
    if instrument.kind == "point":
        return "adv" if "correlation" in deployment.variables else "current meter"
    if deployment.situation.moving or instrument.motion_removed:
        return "vessel"
    return "five-beam" if "centre_velocity" in deployment.variables else "moored adcp"


def preset_values(deployment: Deployment, name: str) -> dict[str, Any]:
    """A preset's threshold for every test, None where it is off, for `Recipe.changed`."""
    if name not in PRESETS:
        raise TidewrightError(f"There is no preset '{name}'. Choose from: {', '.join(PRESETS)}.")
    values: dict[str, Any] = dict.fromkeys(CHECK_BY_KEY)
    for key, threshold in PRESETS[name]["thresholds"].items():
        if CHECK_BY_KEY[key].applies(deployment):
            values[key] = _fitted(deployment, name, key) if threshold == "fit" else threshold
    if PRESETS[name]["trim"]:
        values |= dict(zip(TRIMS, time_out_of_water(deployment), strict=True))
    return values


def fitted_on_deck(deployment: Deployment) -> Iterator[Finding]:
    """Format 1 fitted its presets to the whole record, and so to the deck if most of it lay there.
    A head that was still on deck then got tests that reject its usual attitude in the water."""
    bounds, thresholds = deployment.time_in_water.bounds, deployment.recipe.thresholds
    if deployment.format > 1 or 2 * (bounds.stop - bounds.start) > deployment.samples:
        return
    now = preset_values(deployment, best_preset(deployment))
    if unfit := [k for k in ("tilt_max", "heading_jump_max") if k in thresholds and now[k] is None]:
        tests = " and ".join(f"'{CHECK_BY_KEY[key].label}'" for key in unfit)
        yield caution(
            "qc_fitted_on_deck",
            f"The version that imported this fitted {tests} to the time on deck, so good data may "
            "be rejected, and means biased if that follows the tide.",
            {key: now[key] for key in (*unfit, *TRIMS) if key in unfit or key not in thresholds},
            affects=CURRENTS,
        ).advising("Choose the QC preset again.")


def _fitted(deployment: Deployment, preset: str, key: str) -> float | None:
    """A threshold that depends on the instrument's settings or on how it sat."""
    instrument = deployment.instrument
    averaged = (instrument.pings_per_sample or 1) >= 10
    if key == "correlation_min" and preset == "adv":
        return round(min(30 + 40 * math.sqrt(1 / deployment.interval / 25), 80), 1)
    if key == "correlation_min":
        floor = instrument.correlation_floor
        return 25.0 if floor is None else math.floor(floor * 10) / 10
    if key == "echo_min":
        return instrument.echo_floor
    if key == "error_velocity_max":
        return 0.5 if averaged else 1.5
    if key == "percent_good_min":
        return 25.0 if averaged else None
    if key == "depth_min":
        return 0.3 if (deployment.situation.sensor_depth or 0) > 1 else None
    runs = [Pings(deployment, rows) for rows in sample_rows(deployment)]
    if key == "tilt_max":
        # A head on its side, or one whose own gyros follow it, is not faulty for leaning.
        usual = finite_median(np.concatenate([measures.per_ping(run, "tilt") for run in runs]))
        return None if (usual or 0) > 60 or "angular_rate" in deployment.variables else 25.0
    # On a mooring line the heading swings all the time, and the compass follows it.
    jumps = np.nan_to_num(np.concatenate([measures.heading_jump(run) for run in runs]))
    return 10.0 if np.percentile(jumps, 95) < 2 else None
