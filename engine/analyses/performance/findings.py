"""What a user must know to trust the curves themselves."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.digits import size_text
from ...core.figures import duration_text
from ...core.findings import Finding, caution, info, unreliable
from ...science.resource.turbine import BETZ_LIMIT, MEASURED_SHARE
from ...science.running import run_starts
from .periods import STAGES, Use
from .settings import PerformanceSettings

_LEAST_EFFICIENCY = 0.05
_PLAUSIBLE_UNIT = (0.002, 20.0)
"""Efficiencies beyond these are of a power that is a thousand times out."""
_WIDE_SCATTER, _WILD_SCATTER = 20.0, 40.0
"""Per cent. Turbulence of 15% that the two do not share scatters ten-minute means by about 12%."""
_POORLY_MEASURED = 0.7
_MUCH_LEFT_OUT = 0.15
_WANTED_HOURS, _WANTED_COMPLETE = 180.0, 90.0
"""As IEC TS 62600-200 is reported to ask."""


def on_curves(result: xr.Dataset, settings: PerformanceSettings) -> Iterator[Finding]:
    yield from _on_efficiency(result)
    yield from _on_scatter(result, settings)
    yield from _on_rotor(result)
    yield from _on_left_out(result)
    yield from _on_completeness(result)
    if (noise := np.fmax.reduce(result["noise_change"].values)) > 0.5:
        size = np.fmax.reduce(result["noise"].values)
        yield info(
            "noise_removed",
            f"Doppler noise of {size:.2g} m/s made up {size_text(noise)}% of the flow's measured "
            "power at working speeds, and was removed.",
        )


def incomplete_text(here: xr.Dataset) -> str:
    """The speeds of one stage's wanted bins that lack time: '0.4 to 0.6, 2.8 to 3.1 m/s'."""
    lacking = here["speed"].values[(here["wanted"].values > 0) & (here["complete"].values == 0)]
    if not len(lacking):
        return ""
    width = here.attrs["bin_width"]
    runs = np.split(
        lacking, run_starts(np.round(lacking / width - 0.5) - np.arange(len(lacking)))[1:]
    )
    return (
        ", ".join(f"{run[0] - width / 2:.3g} to {run[-1] + width / 2:.3g}" for run in runs) + " m/s"
    )


def _on_efficiency(result: xr.Dataset) -> Iterator[Finding]:
    best = np.fmax.reduce(result["working_efficiency"].values)
    area = "the duct's area" if result.attrs["is_ducted"] else "the rotor's area"
    text = f"The turbine seems to take {size_text(100 * best)}% of the power through {area}"
    if not _PLAUSIBLE_UNIT[0] < best < _PLAUSIBLE_UNIT[1]:
        unit = "smaller, as W is than kW" if best > 1 else "larger, as MW is than kW"
        text += f". The log's unit is probably a thousand times {unit}."
        yield unreliable("power_unit_unlikely", text).advising("Set power_unit.")
    elif best > BETZ_LIMIT:
        duct = "" if result.attrs["is_ducted"] else " For a ducted rotor, set duct_diameter."
        yield unreliable("efficiency_unlikely", f"{text}, past the Betz limit of 59%.").advising(
            "Check its size and the number of rotors, that the profiler is clear of the wake, and "
            f"that the turbine does not block a channel.{duct}"
        )
    elif best < _LEAST_EFFICIENCY:
        found = caution("efficiency_unlikely", f"{text}, where 25 to 50% is usual.")
        yield found.advising("Check its size, and the unit of the log.")


def _on_scatter(result: xr.Dataset, settings: PerformanceSettings) -> Iterator[Finding]:
    scatter = np.fmax.reduce(result["scatter"].values)
    # Shorter periods scatter more by chance.
    if (excess := scatter * np.sqrt(min(1, result.attrs["average_minutes"] / 10))) > _WIDE_SCATTER:
        clock = "a clock that is days out" if settings.match_clocks else "an offset between clocks"
        yield (unreliable if excess > _WILD_SCATTER else caution)(
            "power_scattered",
            f"The power follows the flow poorly: periods scatter by {scatter:.0f}% about one "
            f"efficiency, which flattens the curve. The cause may be {clock}, long curtailment, or "
            "a profiler far from the turbine.",
        )


def _on_rotor(result: xr.Dataset) -> Iterator[Finding]:
    stage = int(np.nanargmin(result["rotor_measured"].values))
    measured, change = (result[name].values[stage] for name in ("rotor_measured", "filling_change"))
    if measured < 99:
        yield (info if measured >= 100 * MEASURED_SHARE else caution)(
            "rotor_partly_measured",
            f"On the {STAGES[stage]}, {100 - measured:.0f}% of the rotor's area is outside the "
            "valid cells. A power law through the rest fills it, which changes the flow's power by "
            f"{np.nan_to_num(change):+.1f}%."
            + " A profile of another shape could put the efficiency 10% out."
            * bool(measured < 100 * _POORLY_MEASURED),
        )


def _on_left_out(result: xr.Dataset) -> Iterator[Finding]:
    seconds = np.bincount(
        result["period_use"].values, 60 * result["period_minutes"].values, len(Use)
    )
    if stopped := seconds[Use.STOPPED]:
        yield info(
            "downtime_found",
            f"For {duration_text(stopped)} the turbine made no power, in spells when the flow was "
            "ample and no status said why. That time is left out as downtime.",
        )
    if held := seconds[Use.HELD_BACK]:
        is_much = held > _MUCH_LEFT_OUT * seconds[Use.USED]
        yield (caution if is_much else info)(
            "curtailment_found",
            f"For {duration_text(held)} the power was far below the usual for its speed, and is "
            "left out as curtailed."
            + " Milder curtailment may remain, and lower the curve."
            * bool(is_much),
        )


def _on_completeness(result: xr.Dataset) -> Iterator[Finding]:
    for stage in STAGES:
        here = result.sel(stage=stage)
        hours, share = float(here["hours"]), float(here["bins_complete"])
        if not hours:
            yield info("stage_missing", f"The test holds no period of {stage}, so it has no curve.")
        elif not ((here["complete"] > 0) & ~(here["bin_speed"] < here["cut_in"])).any():
            yield caution(
                "no_complete_bin",
                f"On the {stage}, no bin above cut-in is complete, so the curve rests on too few "
                "periods for its intervals to hold.",
            ).advising("Test for longer.")
        elif share < _WANTED_COMPLETE or hours < _WANTED_HOURS:
            lacking = incomplete_text(here)
            yield info(
                "curve_incomplete",
                f"The {stage} has {hours:.0f} h, and {share:.0f}% of its bins are complete; a full "
                f"test has {_WANTED_HOURS:.0f} h and {_WANTED_COMPLETE:.0f}%."
                + f" More time is needed at {lacking}."
                * bool(lacking),
            )
    if result["rated_speed"].isnull():
        text = "The power never levels off, so bins are wanted only up to the fastest flow seen."
        yield info("rated_not_reached", f"{text} Set rated_speed.", asks="rated_speed")
