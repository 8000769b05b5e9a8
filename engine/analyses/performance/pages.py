"""The tables and figures of a power performance test."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ...science.performance.clock_match import HOUR
from ...science.resource.turbine import BETZ_LIMIT
from ..analysis import Control
from ..shared.cells import column
from ..shared.turbines.measured import PARKED_BELOW
from .findings import incomplete_text
from .periods import STAGES, USE_WORDS, Use
from .record_findings import offset_text

_SPEED, _POWER = Axis("Speed at the rotor", "m/s"), Axis("Power", "kW")
_MOST_PROFILES = 5


def controls(result: xr.Dataset) -> list[Control]:
    first_used = int(np.argmax(result["hours"].values > 0))
    return [Control("stage", [stage.capitalize() for stage in STAGES], first_used)]


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    here = result.isel(stage=view["stage"])
    pages = [
        Page("Summary", [_summary(result), _uses(result)], ()),
        Page("Curves", [_power(result), _efficiency(result)], ()),
        Page("Bins", [_bins(here), _time_in_bins(here)]),
        Page("Periods", [_scatter(result), _history(result)], ()),
    ]
    if "inflow" in result:
        pages.append(Page("Inflow", [_inflow(each) for each in _stages(result).values()], ()))
    if "misfit" in result:
        days = [_daily_offsets(result)] if "day_offset" in result else []
        pages.append(Page("Clock", [_misfit(result), *days], ()))
    return pages


def rotor_text(result: xr.Dataset) -> str:
    attrs = result.attrs
    size = f"{attrs['diameter']:g} m {'duct' if attrs['is_ducted'] else 'rotor'}"
    if np.isfinite(attrs["width"]):
        size = f"rotor {attrs['width']:g} m wide and {attrs['diameter']:g} m tall"
    hub = f", hub {attrs['hub_height']:g} m above the seabed" * bool(attrs["hub_height"] > 0)
    return f"{attrs['rotors']} × " * (attrs["rotors"] > 1) + size + hub


def _stages(result: xr.Dataset) -> dict[int, xr.Dataset]:
    """Those with data, by the place that also gives their colour."""
    return {int(i): result.isel(stage=i) for i in np.flatnonzero(result["hours"].values)}


def _name(here: xr.Dataset) -> str:
    return str(here["stage"].item()).capitalize()


def _summary(result: xr.Dataset) -> Table:
    def texts(here: xr.Dataset) -> dict[str, str]:
        def text(name: str, digits: str, scale: float = 1) -> str:
            return Column("", [scale * float(here[name])], format=digits).text(0)

        efficiency = (text(f"working_efficiency{end}", ".1f", 100) for end in ("", "_interval"))
        return {
            "Working efficiency (%)": " ± ".join(efficiency),
            "… at speeds of (m/s)": f"{text('working_from', '.2f')} to {text('working_to', '.2f')}",
            "Scatter of periods (%)": text("scatter", ".1f"),
            "Time used (h)": text("hours", ".1f"),
            "Bins complete (%)": text("bins_complete", ".0f"),
            "Incomplete": incomplete_text(here) or "none",
            "Inflow from": str(here["profiler_used"].item()),
            "Cells over the rotor": text("rotor_cells", ".0f"),
            "Rotor measured (%)": text("rotor_measured", ".0f"),
        }

    stages = {_name(here): texts(here) for here in _stages(result).values()}
    columns = [Column("Quantity", list(next(iter(stages.values()))))]
    columns += [Column(name, list(rows.values())) for name, rows in stages.items()]
    caption = (
        f"Efficiency is logged power over that of the flow through "
        f"{float(result['capture_area']):.4g} m² ({rotor_text(result)}), in water of "
        f"{float(result['water_density']):.0f} kg/m³."
    )
    if np.isfinite(inner := result.attrs["ducted_rotor_diameter"]):
        times = (result.attrs["diameter"] / inner) ** 2
        caption += f" On the area of the {inner:g} m rotor alone it is {times:.2f} times as much."
    return Table("Power performance", columns, f"{caption} Intervals are 95%.")


def _uses(result: xr.Dataset) -> Table:
    use = result["period_use"].values
    count = np.bincount(use, minlength=len(Use))
    hours = np.bincount(use, result["period_minutes"].values / 60, len(Use))
    shown = np.flatnonzero(count)
    columns = [
        Column("Periods", [USE_WORDS[Use(int(code))] for code in shown]),
        Column("Number", count[shown]),
        Column("Time", hours[shown], "h", ".1f"),
    ]
    return Table(f"Periods of {result.attrs['average_minutes']:.3g} min", columns)


def _curves(result: xr.Dataset, name: str, scale: float, least_speed: float) -> list[Series]:
    """Only complete neighbours are joined."""
    series = []
    for colour, here in _stages(result).items():
        here = here.isel(speed=here["speed"].values >= least_speed)
        speed, complete = here["bin_speed"].values, here["complete"].values > 0
        values, error = (scale * here[name + end].values for end in ("", "_interval"))
        whole, partial = (np.where(part, values, np.nan) for part in (complete, ~complete))
        series.append(Series(speed, whole, _name(here), "line+points", colour, y_error=error))
        if np.isfinite(partial).any():
            label = "" if any(each.colour == -1 for each in series) else "Incomplete"
            series.append(Series(speed, partial, label, "points", -1))
    return series


def _least_shown(result: xr.Dataset) -> float:
    """The speed under which efficiency is only a parked turbine's own use over next to no flow."""
    return PARKED_BELOW * float(np.nan_to_num(result["cut_in"].values))


def _power(result: xr.Dataset) -> Figure:
    caption = "Each point is the mean of a bin, with its 95% interval."
    return Figure("Power curve", _SPEED, _POWER, _curves(result, "power", 1, 0), caption=caption)


def _efficiency(result: xr.Dataset) -> Figure:
    series = _curves(result, "efficiency", 100, _least_shown(result))
    if result["working_efficiency"].max() > 0.8 * BETZ_LIMIT:
        ends = result["speed"].values[[0, -1]]
        series.append(Series(ends, np.full(2, 100 * BETZ_LIMIT), "Betz limit", "dashed", -1))
    area = "duct" if result.attrs["is_ducted"] else "rotor"
    caption = f"Of the power in the flow through the {area}'s area."
    return Figure("Efficiency", _SPEED, Axis("Efficiency", "%"), series, caption=caption)


def _bins(here: xr.Dataset) -> Table:
    here = here.isel(speed=here["wanted"].values + here["bin_minutes"].values > 0)
    is_running = here["speed"].values >= _least_shown(here)
    efficiency, interval = (
        np.where(is_running, 100 * here[f"efficiency{end}"].values, np.nan)
        for end in ("", "_interval")
    )
    columns = [
        column(here["speed"], "Bin", ".2f"),
        column(here["bin_speed"], "Speed"),
        column(here["power"], "Power", ".1f"),
        column(here["power_interval"], "±", ".1f"),
        Column("Efficiency", efficiency, "%", ".1f"),
        Column("±", interval, "%", ".1f", "At 95%."),
        column(here["bin_minutes"], "Time", ".0f"),
        Column("Complete", here["complete"].values > 0),
    ]
    return Table(f"Bins on the {here['stage'].item()}", columns)


def _time_in_bins(here: xr.Dataset) -> Figure:
    speed, minutes = here["speed"].values, here["bin_minutes"].values
    wanted, needed = speed[here["wanted"].values > 0], here.attrs["complete_minutes"]
    series = [Series(speed, minutes, "", "bars", STAGES.index(here["stage"].item()))]
    series.append(Series(wanted, np.full(len(wanted), needed), "Complete", "dashed", -1))
    return Figure(
        f"Time in each bin on the {here['stage'].item()}", _SPEED, Axis("Time", "min"), series
    )


def _by_use(result: xr.Dataset, x: np.ndarray) -> list[Series]:
    power, stage = result["period_power"].values, result["period_stage"].values
    used = result["period_use"].values == Use.USED
    groups = [(used & (stage == i), name.capitalize(), i) for i, name in enumerate(STAGES)]
    groups.append((~used, "Left out", -1))
    return [Series(x[r], power[r], label, "points", c) for r, label, c in groups if r.any()]


def _scatter(result: xr.Dataset) -> Figure:
    return Figure("Every period", _SPEED, _POWER, _by_use(result, result["period_speed"].values))


def _history(result: xr.Dataset) -> Figure:
    series = _by_use(result, result["period_time"].values)
    return Figure("Power through the test", Axis("Time", "UTC"), _POWER, series)


def _inflow(here: xr.Dataset) -> Figure:
    usable = np.flatnonzero((here["complete"].values > 0) & (here["wanted"].values > 0))
    usable = usable if len(usable) else np.flatnonzero(here["bin_minutes"].values)
    height, speeds = here["height"].values, here["speed"].values
    series = [
        Series(here["inflow"].values[row], height, f"{speeds[row]:.2f} m/s", "line+points")
        for row in usable[:: -math.ceil(len(usable) / _MOST_PROFILES)]
    ]
    return Figure(
        f"Inflow on the {here['stage'].item()}",
        Axis("Mean speed", "m/s"),
        Axis("Height above seabed", "m"),
        series,
        caption=f"Over the rotor, in some of the bins, from {here['profiler_used'].item()}.",
    )


def _misfit(result: xr.Dataset) -> Figure:
    hours, series, found = result["tried_offset"].values / HOUR, [], []
    for colour, name in enumerate(result["profiler"].values):
        series.append(Series(hours, result["misfit"].values[colour], str(name), colour=colour))
        if result["clock_found"].values[colour]:
            offset = float(result["profiler_clock_offset"].values[colour])
            series.append(Series(np.full(2, offset / HOUR), np.arange(2.0), "", "dashed", -1))
            found.append(f"{offset_text(offset)} against {name}")
    caption = f"The log is {', and '.join(found)}." if found else "No offset stands out."
    caption += " A misfit of 0 is a perfect curve, and 1 is none."
    axes = Axis("Log ahead by", "h"), Axis("Misfit")
    return Figure("Search for the clock offset", *axes, series, caption=caption)


def _daily_offsets(result: xr.Dataset) -> Figure:
    series = []
    for colour, name in enumerate(result["profiler"].values):
        own = result["day_profiler"].values == colour
        time, found, applied = (
            result[f"day_{n}"].values[own] for n in ("time", "offset", "applied")
        )
        series.append(Series(time, found / 60, str(name), "points", colour))
        series.append(Series(time, applied / 60, colour=colour))
    caption = "Points are from each tidal day alone. The line is what was removed."
    axes = Axis("Time", "UTC"), Axis("Log ahead by", "min")
    return Figure("Offset day by day", *axes, series, caption=caption)
