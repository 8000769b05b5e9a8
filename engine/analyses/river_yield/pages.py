"""The tables and figures of a river's yield."""

import numpy as np
import xarray as xr

from ...core.answers import Headline
from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ..analysis import Control
from ..shared.answers import number
from .settings import MONTHS

_DISCHARGE, _SPEED = Axis("Discharge", "m³/s"), Axis("Speed at the turbine", "m/s")
_QUANTITIES = {"discharge": _DISCHARGE, "speed": _SPEED, "power": Axis("Power", "kW")}
_EXCEEDED = Axis("Time exceeded", "%", limits=(0, 100))
_SHORT_MONTHS = tuple(name[:3] for name in MONTHS)
_MEAN, _OTHER, _GREY = 0, 1, -1
_SUMMARY = {
    "annual_energy": ("Annual energy", "MWh"),
    "annual_energy_interval": ("Its 95% interval, ±", "MWh"),
    "annual_energy_deviation": ("Standard deviation between years", "MWh"),
    "mean_power": ("Mean power", "kW"),
    "capacity_factor": ("Capacity factor", "%"),
    "operating_time": ("Time generating", "%"),
    "mean_discharge": ("Mean discharge", "m³/s"),
    "mean_speed": ("Mean speed at the turbine", "m/s"),
    "below_rating": ("Days below the rating", "%"),
    "above_rating": ("Days above the rating", "%"),
    "outside_rating_energy": ("Energy from outside the rating", "%"),
}


def month_controls(_result: xr.Dataset) -> list[Control]:
    return [Control("month", ["The whole year", *MONTHS])]


def present(result: xr.Dataset, month: int) -> list[Page]:
    """`month` is from 1, or 0 for the whole year."""
    return [
        Page("Summary", [_summary(result), _uncertainty(result)], ()),
        Page("Months", [_month_figure(result), _month_table(result)], ()),
        Page("Years", [_year_figure(result), _year_table(result)], ()),
        Page("Duration", [_duration(result, name, month) for name in _QUANTITIES]),
        Page("Rating", [_rating(result), _pair_table(result)], ()),
    ]


def turbine_text(result: xr.Dataset) -> str:
    attrs, rated = result.attrs, Headline("", number(result, "rated_power"), "kW").text
    size = f"{attrs['diameter']:g} m " if np.isfinite(attrs["diameter"]) else ""
    count = "One " if attrs["rotors"] == 1 else f"{attrs['rotors']}{' × ' if size else ' '}"
    return f"{count}{size}rotor{'s' * (count != 'One ')}, rated {rated}"


def _text(value: float) -> str:
    """Three figures, since no yield is known better."""
    return Headline("", float(value)).number if value else "0"


def _summary(result: xr.Dataset) -> Table:
    return Table(
        "River yield",
        [
            Column("Quantity", [f"{label} ({unit})" for label, unit in _SUMMARY.values()]),
            Column("Value", [_text(number(result, name)) for name in _SUMMARY]),
        ],
        f"{turbine_text(result)}. A year is 8,760 h. Energy is before downtime, wakes and cable "
        "losses.",
    )


def _uncertainty(result: xr.Dataset) -> Table:
    terms, annual = result["interval_term"], number(result, "annual_energy")
    return Table(
        "What the interval is made of",
        [
            Column("Source", result["term"].values),
            Column("95%, ±", terms.values, "MWh", ".2f"),
            Column("Of the energy", 100 * terms.values / (annual or np.nan), "%", ".1f"),
        ],
        "They add in quadrature. The interval is of the long-term mean, and one year varies more. "
        "It leaves out any error common to all the pairs, any in the power curve, and changes to "
        "the channel or the climate.",
    )


def _month_figure(result: xr.Dataset) -> Figure:
    months, each = np.arange(12.0), result["energy"].values
    return Figure(
        "Energy by month",
        Axis("Month", names=_SHORT_MONTHS),
        Axis("Energy", "MWh"),
        [
            Series(months, result["monthly_energy"].values, "Mean", "bars", _MEAN),
            Series(np.tile(months, len(each)), each.ravel(), "Each year", "points", _OTHER),
        ],
    )


def _month_table(result: xr.Dataset) -> Table:
    return Table(
        "Means by month",
        [
            Column("Month", _SHORT_MONTHS),
            Column("Discharge", result["monthly_discharge"].values, "m³/s", ",.1f"),
            Column("Speed", result["monthly_speed"].values, "m/s", ".2f"),
            Column("Power", result["monthly_power"].values, "kW", ".2f"),
            Column("Energy", result["monthly_energy"].values, "MWh", ".2f"),
            Column("Data", result["monthly_years"].values, "years", ".1f"),
        ],
    )


def _year_figure(result: xr.Dataset) -> Figure:
    years, energy = result["year"].values, result["yearly_energy"].values
    place, mean = np.arange(len(years), dtype=float), number(result, "annual_energy")
    ends = place[[0, -1]] + [-0.5, 0.5]
    return Figure(
        "Energy by year",
        Axis("Year", names=tuple(map(str, years))),
        Axis("Energy", "MWh"),
        [
            Series(place, energy, "", "bars", _MEAN),
            Series(ends, np.full(2, mean), "Mean year", "dashed", _GREY),
        ],
        caption="A year with too few days of data has no bar." * bool(np.isnan(energy).any()),
    )


def _year_table(result: xr.Dataset) -> Table:
    energy, mean = result["yearly_energy"].values, number(result, "annual_energy")
    return Table(
        "Calendar years",
        [
            Column("Year", result["year"].values),
            Column("Energy", energy, "MWh", ".2f"),
            Column("From the mean", 100 * (energy / (mean or np.nan) - 1), "%", "+.0f"),
            Column("Covered", result["yearly_coverage"].values, "%", ".0f"),
        ],
        "Covered is the share of a mean year's energy that falls on the days with data. A year "
        "with two thirds or more is scaled up to the whole. Every day counts in the mean.",
    )


def _duration(result: xr.Dataset, name: str, month: int) -> Figure:
    percent, year = result["exceedance"].values, result[f"{name}_exceeded"].values
    series = [Series(percent, year, "The whole year" * bool(month), colour=_MEAN)]
    if month:
        own = result[f"monthly_{name}_exceeded"].sel(month=month).values
        series.append(Series(percent, own, MONTHS[month - 1], colour=_OTHER))
    if name == "discharge":
        low, high = result["pair_discharge"].values[[0, -1]]
        x, y = np.array([0, 100, np.nan, 0, 100]), np.array([low, low, np.nan, high, high])
        series.append(Series(x, y, "Ends of the rating", "dashed", _GREY))
    return Figure(f"{name.capitalize()} duration", _EXCEEDED, _QUANTITIES[name], series)


def _rating(result: xr.Dataset) -> Figure:
    discharge, speed = result["rating_discharge"].values, result["rating_speed"].values
    pairs = result["pair_discharge"].values
    within = (discharge >= pairs[0]) & (discharge <= pairs[-1])
    beyond = (discharge <= pairs[0]) | (discharge >= pairs[-1])
    fit = result.attrs["rating_fit"].capitalize()
    series = [Series(discharge[within], speed[within], fit, "line", _MEAN)]
    if not within.all():
        series.append(
            Series(discharge, np.where(beyond, speed, np.nan), "Extrapolated", "dashed", _MEAN)
        )
    series.append(Series(pairs, result["pair_speed"].values, "Pairs", "points", _OTHER))
    scatter = number(result, "rating_scatter")
    caption = f"The rating is {result.attrs['rating_source']}."
    caption += f" Its pairs scatter by {scatter:.1f}%." * bool(np.isfinite(scatter))
    return Figure("Rating", _DISCHARGE, _SPEED, series, caption=caption)


def _pair_table(result: xr.Dataset) -> Table:
    discharge = result["pair_discharge"]
    fitted = np.interp(discharge.values, result["rating_discharge"], result["rating_speed"])
    return Table(
        "Pairs of the rating",
        [
            Column("Discharge", discharge.values, "m³/s", ",.1f"),
            Column("Speed", result["pair_speed"].values, "m/s", ".2f"),
            Column("Fitted", fitted, "m/s", ".2f"),
        ],
    )
