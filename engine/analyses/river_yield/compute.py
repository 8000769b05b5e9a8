"""From a gauge, a rating and a turbine, to duration curves and energy."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...science.missing import ratio
from ...science.resource.seasons import DAYS, MONTH_OF_DAY, exceeded
from ...science.resource.turbine import Turbine
from ..shared.cells import described
from ..shared.turbines.settings import has_no_curve, turbine_of
from .energy import MWH_PER_KW_DAY, TERMS, Energy
from .findings import on_yield
from .fitting import fit_rating, rival_of
from .gauge import Gauge, read_gauge
from .measured_pairs import mooring_pairs, section_pairs
from .pairs import Pairs, read_pairs, typed_pairs
from .settings import USUAL_DIAMETER, RiverYieldSettings

_EXCEEDANCE = np.linspace(0, 100, 201)
_POINTS = 200
_ANY_DIAMETER = 100.0
"""Metres. With a curve and no diameter, only a curve that no rotor could give is refused."""
_FLOW, _SPEED, _ENERGY = "m3 s-1", "m s-1", "MW h"


def compute(
    chosen: Sequence[Selected], settings: RiverYieldSettings, progress: Progress
) -> xr.Dataset:
    turbine = _turbine(settings)
    gauge = read_gauge(chosen[0], part_of(progress, 0, 0.3))
    pairs = _pairs(gauge, chosen[1:], settings, part_of(progress, 0.3, 0.9)).checked()
    rating = fit_rating(pairs, None if settings.rating_fit == "auto" else settings.rating_fit)
    energy = Energy(gauge.seasons, rating, rival_of(rating, pairs), turbine, settings.idle())
    if not energy.runs.any():
        raise TidewrightError(f"{gauge.name} has values only in idle_months. Clear them.")
    variables = _totals(energy) | _by_month(energy) | _by_year(energy) | _curves(energy)
    coords = {
        "month": described("month", np.arange(1, 13), "1", "Month"),
        "year": described("year", energy.years.year, "1", "Calendar year"),
        "exceedance": described("exceedance", _EXCEEDANCE, "percent", "Time exceeded"),
        "term": described("term", np.array(TERMS), "1", "Source of uncertainty"),
    }
    is_sized = settings.diameter or not (settings.curve or settings.curve_file)
    attrs = {
        "rating_source": pairs.source,
        "rating_fit": rating.form,
        "rotors": turbine.rotors,
        "diameter": turbine.diameter if is_sized else np.nan,
    }
    findings = [*gauge.findings, *pairs.findings, *on_yield(energy, gauge, settings)]
    return with_findings(xr.Dataset(variables, coords, attrs), findings)


def _turbine(settings: RiverYieldSettings) -> Turbine:
    unstated = USUAL_DIAMETER if has_no_curve(settings.as_dict()) else _ANY_DIAMETER
    turbine = turbine_of(dataclasses.replace(settings, diameter=settings.diameter or unstated))
    curve = turbine.curve
    if curve is not None and settings.curve_fit == "quadratic":
        speed = np.linspace(curve[0, 0], curve[-1, 0], _POINTS)
        degree = min(2, len(np.unique(curve[:, 0])) - 1)
        power = np.polyval(np.polyfit(curve[:, 0], curve[:, 1], degree), speed)
        curve = np.vstack([np.c_[speed, np.maximum(power, 0)], [speed[-1], 0]])
    return dataclasses.replace(turbine, curve=curve, density=settings.density)


def _pairs(
    gauge: Gauge, moorings: Sequence[Selected], settings: RiverYieldSettings, progress: Progress
) -> Pairs:
    given = [settings.rating, settings.rating_file, settings.sections, moorings]
    if sum(map(bool, given)) > 1:
        raise TidewrightError(
            "There is more than one rating. Keep just one of the typed pairs, rating_file, the "
            "sections and the mooring."
        )
    if settings.rating:
        return typed_pairs(settings.rating)
    if settings.rating_file:
        return read_pairs(Path(settings.rating_file))
    if settings.sections:
        return section_pairs(settings.linked["sections"], gauge, settings)
    if moorings:
        return mooring_pairs(moorings[0], gauge, settings, progress)
    raise TidewrightError(
        f"{gauge.name} gives discharge, but a turbine needs speed. Set rating to m³/s:m/s pairs "
        "such as 500:1.0, 1200:1.8, or set rating_file or the sections to take them from, or add "
        "a mooring after the gauge."
    )


def _totals(energy: Energy) -> dict[str, xr.Variable]:
    seasons, rating, rated = energy.seasons, energy.rating, energy.turbine.rated_power
    mean_power = energy.annual / MWH_PER_KW_DAY / DAYS
    generating = 100 * seasons.days[energy.power > 0].sum() / DAYS
    low, high = energy.outside_range
    measured = seasons.share[seasons.is_measured].sum()
    totals = {
        "annual_energy": (energy.annual, _ENERGY, "Energy in a mean year of 365 days"),
        "annual_energy_interval": (energy.interval, _ENERGY, "Half-width of its 95% interval"),
        "annual_energy_deviation": (
            *(energy.years.deviation, _ENERGY),
            "Standard deviation between years",
        ),
        "mean_power": (mean_power, "kW", "Mean power"),
        "rated_power": (rated, "kW", "Rated power"),
        "capacity_factor": (100 * mean_power / rated, "percent", "Capacity factor"),
        "operating_time": (generating, "percent", "Time generating"),
        "mean_discharge": (_mean(energy, seasons.discharge), _FLOW, "Mean discharge"),
        "mean_speed": (_mean(energy, energy.speed), _SPEED, "Mean speed at the turbine"),
        "below_rating": (100 * energy.time_share(energy.is_below), "percent", "Time below pairs"),
        "above_rating": (100 * energy.time_share(energy.is_above), "percent", "Time above pairs"),
        "outside_rating": (
            100 * energy.time_share(energy.is_below | energy.is_above),
            *("percent", "Time outside the rating's pairs"),
        ),
        "outside_rating_energy": (
            100 * energy.share_of(energy.is_below | energy.is_above),
            *("percent", "Energy from flows outside the rating's pairs"),
        ),
        "outside_rating_low": (low, _ENERGY, "Least annual energy, whatever holds outside them"),
        "outside_rating_high": (high, _ENERGY, "Most annual energy, whatever holds outside them"),
        "rating_scatter": (100 * rating.scatter, "percent", "Scatter of the pairs about the fit"),
        "measured_days": (measured, "d", "Days with a discharge"),
        "record_days": (_span(energy), "d", "Days from the first discharge to the last"),
        "days_of_year": (seasons.days.sum(), "d", "Days of the year that the record stands for"),
    }
    variables = {name: described((), float(v), *labels) for name, (v, *labels) in totals.items()}
    return variables | {"interval_term": described("term", energy.terms, _ENERGY, "95% half-width")}


def _span(energy: Energy) -> float:
    dates = energy.seasons.date[energy.seasons.is_measured]
    return float((dates[-1] - dates[0]).astype(int) + 1)


def _mean(energy: Energy, values: np.ndarray) -> float:
    return float(np.average(values, weights=energy.seasons.days))


def _by_month(energy: Energy) -> dict[str, xr.Variable]:
    seasons, month = energy.seasons, energy.month - 1
    days = np.bincount(month, seasons.days, 12)
    measured = np.bincount(month, seasons.share * seasons.is_measured, 12)

    def mean(values: np.ndarray) -> np.ndarray:
        return ratio(np.bincount(month, seasons.days * values, 12), days)

    is_known = (days > 0) | np.isin(np.arange(1, 13), energy.idle_months)
    columns = {
        "energy": (np.where(is_known, np.bincount(month, energy.parts, 12), np.nan), _ENERGY),
        "discharge": (mean(seasons.discharge), _FLOW),
        "speed": (mean(energy.speed), _SPEED),
        "power": (mean(energy.power), "kW"),
    }
    years = measured / np.bincount(MONTH_OF_DAY - 1)
    return {
        f"monthly_{name}": described("month", values, units, f"Mean {name} of the month")
        for name, (values, units) in columns.items()
    } | {"monthly_years": described("month", years, "1", "Years of data for the month")}


def _by_year(energy: Energy) -> dict[str, xr.Variable]:
    years = energy.years
    return {
        "yearly_energy": described("year", years.energy, _ENERGY, "Energy of the year"),
        "yearly_coverage": described(
            "year", 100 * years.covered, "percent", "Share of a mean year's energy on its days"
        ),
        "energy": described(("year", "month"), years.by_month, _ENERGY, "Energy of a whole month"),
    }


def _curves(energy: Energy) -> dict[str, xr.Variable]:
    """The duration curves, the rating and the power curve."""
    seasons, rating, days = energy.seasons, energy.rating, energy.seasons.days
    months = [energy.month == month for month in range(1, 13)]
    variables = {}
    for name, values, units in (
        ("discharge", seasons.discharge, _FLOW),
        ("speed", energy.speed, _SPEED),
        ("power", energy.power, "kW"),
    ):
        label = f"{name.capitalize()} exceeded"
        monthly = np.array([exceeded(values[own], days[own], _EXCEEDANCE) for own in months])
        variables[f"{name}_exceeded"] = described(
            "exceedance", exceeded(values, days, _EXCEEDANCE), units, label
        )
        variables[f"monthly_{name}_exceeded"] = described(
            ("month", "exceedance"), monthly, units, f"{label} in the month"
        )
    flows = np.r_[seasons.discharge, rating.discharge]
    discharge = np.union1d(np.linspace(max(flows.min(), 0), flows.max(), _POINTS), rating.discharge)
    fitted = rating.speed_at(discharge)
    return variables | {
        "pair_discharge": described("pair", rating.discharge, _FLOW, "Discharge of the pair"),
        "pair_speed": described("pair", rating.speed, _SPEED, "Speed of the pair"),
        "rating_discharge": described("point", discharge, _FLOW, "Discharge along the rating"),
        "rating_speed": described("point", fitted, _SPEED, "Speed by the rating"),
        "rating_power": described(
            "point", energy.turbine.power(fitted), "kW", "Power by the rating"
        ),
    }
