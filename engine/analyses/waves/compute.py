"""From a deployment's bursts to the sea state in each."""

import collections
import dataclasses
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import duration_text
from ...core.findings import with_findings
from ...core.parallel import in_order
from ...core.progress import Progress
from ...records import bursts
from ...records.qc.review import Review
from ...records.selected import Selected
from ...records.tide_stage import flood_findings, flood_of
from ...science.frames.flow import signed_speed
from ...science.waves.sensor_spectra import in_limits
from ...science.waves.spectra import BAND_WIDTH, WaveBands
from ..shared.cells import described
from ..shared.waves.sea_state import VARIABLES, Row, sea_state
from ..shared.waves.sensors import (
    UNKNOWN_CURRENT,
    BurstRecord,
    Current,
    cell_heights,
    read_burst,
    upper_current,
)
from ..shared.waves.settings import WaveSettings
from . import findings

_SHORTEST_BURST = 1.5 / BAND_WIDTH
"""Seconds."""
_CURRENT_REACH = np.timedelta64(15, "m")
"""How far from a burst's middle another record's current may have been measured."""


def compute(
    selections: Sequence[Selected], settings: WaveSettings, progress: Progress
) -> xr.Dataset:
    selected, meter = selections[0], selections[-1]
    has_current = meter.deployment.instrument.measures_currents
    if selected.selection.by_flow and not has_current:
        raise TidewrightError(f"{selected.name} has no currents to select a stage or speed by.")
    plan = bursts.plan_bursts(selected.deployment, selected.rows, settings.burst_minutes)
    if plan.seconds < _SHORTEST_BURST:
        raise TidewrightError(
            f"Waves need bursts of at least {duration_text(_SHORTEST_BURST)}, and those of "
            f"{selected.name} last {duration_text(plan.seconds)}. Raise burst_minutes, if its "
            "record allows."
        )
    bands = WaveBands(plan.interval)
    frequency = bands.frequency[in_limits(bands.frequency, settings.limits)]
    choice = Selected(meter.deployment, selected.selection)

    def work(burst: bursts.Burst) -> Row | findings.LeftOut:
        record = read_burst(selected, burst, plan.interval, settings.good_percent)
        if meter is not selected:
            record = dataclasses.replace(record, current=_current_near(meter, record))
        flow = record.current.velocity
        if not bursts.in_selection(choice, np.array(flow.real), np.array(flow.imag)):
            return "not chosen"
        if np.isnan(record.depth):
            return "no depth"
        if not any(settings.source in ("auto", sensor.source) for sensor in record.sensors):
            return "poor data"
        return sea_state(record, bands, settings) if record.is_steady else "unsteady"

    outcomes = list(in_order(work, plan.bursts, progress))
    rows = [outcome for outcome in outcomes if isinstance(outcome, Row)]
    left_out = collections.Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    if not any(row.spectrum is not None for row in rows):
        raise findings.no_waves(selected, rows, left_out, settings)
    data = _dataset(rows, frequency).assign_attrs(hub_height=settings.hub_height)
    flood = flood_of(meter.deployment).bearing if has_current else np.nan
    along = signed_speed(data["current_east"].values, data["current_north"].values, flood)
    data["signed_speed"] = described("time", along, "m s-1", "Current, positive on the flood")
    found = list(findings.of_result(data, selected, left_out, settings))
    # Which way is flood bears only on a plot's axis.
    guesses = flood_findings(meter.deployment) if has_current else []
    return with_findings(data, found + [dataclasses.replace(f, level="info") for f in guesses])


def _current_near(meter: Selected, record: BurstRecord) -> Current:
    """From the samples nearest to the burst: within 5 minutes of its middle, or else 15."""
    deployment = meter.deployment
    for reach in _CURRENT_REACH // 3, _CURRENT_REACH:
        rows = deployment.rows_between(record.time - reach, record.time + reach)
        if rows.stop > rows.start:
            velocity = Review(deployment, rows).velocity.T[meter.cells]
            heights = cell_heights(meter, record.depth)[meter.cells]
            return upper_current(velocity, heights, record.depth)
    return UNKNOWN_CURRENT


def _dataset(rows: Sequence[Row], frequency: np.ndarray) -> xr.Dataset:
    variables = {
        name: described("time", [row.numbers.get(name, np.nan) for row in rows], *about)
        for name, about in VARIABLES.items()
    }
    missing = np.full(len(frequency), np.nan)
    for name, about in (
        ("spectrum", ("m2 Hz-1", "Spectrum of the surface, with its tail")),
        ("direction", ("degree", "Direction toward which each frequency travels")),
    ):
        values = [missing if getattr(row, name) is None else getattr(row, name) for row in rows]
        variables[name] = described(("time", "frequency"), np.array(values, np.float32), *about)
    coords = {
        "time": ("time", [row.time for row in rows], {"long_name": "Middle of the burst (UTC)"}),
        "frequency": described("frequency", frequency, "Hz", "Frequency at a fixed place"),
    }
    return xr.Dataset(variables, coords)
