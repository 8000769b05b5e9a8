"""A turbine's power in each site's record, and in a year predicted from it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.digits import level_text, span_text
from ...core.errors import TidewrightError
from ...core.findings import Finding, caution, info, with_findings
from ...core.progress import Progress, part_of
from ...records.health.data_return import DAY
from ...records.selected import Selected
from ...records.tide_stage import flood_of
from ...science.frames.flow import principal_axis
from ...science.missing import known_mean
from ...science.resource.statistics import speed_exceeded
from ...science.resource.turbine import MEASURED_SHARE, Turbine, rotor_velocity
from ..shared import annual, stations
from ..shared.cells import described
from ..shared.coverage import covered_seconds, on_length, on_speeds
from ..shared.gaps import on_drying
from ..shared.turbines.findings import on_turbine
from ..shared.turbines.measured import MeasuredCurve
from ..shared.turbines.settings import turbine_of
from .findings import on_capacity, on_one_level, on_prediction, on_rotor, on_yaw
from .settings import YieldSettings

_MWH_A_YEAR = 8.76
"""From a mean power of 1 kW."""
_NODAL_PERIOD, _NODAL_YEARS = 18.61, 19
_MOST_HUBS = 25
_LEAST_COVERAGE = 0.9
_LEAST_FILLED = 0.25
"""The share of the record for which the chosen rotor must be measured, to fill in the rest."""
_PERCENT = np.linspace(0, 100, 201)
_CURVE_SPEEDS = np.arange(0, 801) / 100

_SCALARS = {
    "annual_energy": ("MW h", "Energy in the predicted year"),
    "annual_energy_low": ("MW h", "Lower end of its 95% range"),
    "annual_energy_high": ("MW h", "Upper end of its 95% range"),
    "nodal_mean_energy": ("MW h", "Mean annual energy over the nodal cycle"),
    "predicted_year": ("1", "The predicted year"),
    "predicted_mean_power": ("kW", "Mean power in the predicted year"),
    "predicted_max_power": ("kW", "Highest power in the predicted year"),
    "predicted_capacity_factor": ("percent", "Capacity factor in the predicted year"),
    "predicted_operating_time": ("percent", "Operating time in the predicted year"),
    "harmonic_loss": ("percent", "Share of the measured power that the harmonic fit loses"),
    "measured_mean_power": ("kW", "Mean power in the record"),
    "measured_max_power": ("kW", "Highest power in the record"),
    "measured_capacity_factor": ("percent", "Capacity factor in the record"),
    "measured_operating_time": ("percent", "Operating time in the record"),
    "measured_annual_energy": ("MW h", "Annual energy at the record's mean power"),
    "measured_mean_power_interval": ("kW", "Mean power in the record, ± from the gaps"),
    "unfilled_mean_power": ("kW", "Mean power in the record, gaps left out"),
    "coverage": ("percent", "Share of the record with data at the rotor"),
    "measured_days": ("d", "Length of the record without its gaps"),
    "fixed_yaw_loss": ("percent", "Share of the power with free yaw that a fixed axis loses"),
    "rotor_axis": ("degree", "Bearing of the fixed axis"),
    "water_density": ("kg m-3", "Water density, unless a power curve is used"),
    "rated_power": ("kW", "Rated power of all rotors"),
}
_SERIES = {
    "hub_heights": ("hub", "m", "Hub height"),
    "measured_by_hub": ("hub", "kW", "Mean power in the record"),
    "predicted_by_hub": ("hub", "kW", "Mean power in the predicted year"),
    "energy_by_year": ("year", "MW h", "Predicted annual energy"),
    "measured_exceeded": ("exceedance", "kW", "Power exceeded in the record"),
    "predicted_exceeded": ("exceedance", "kW", "Power exceeded by the tide"),
    "power_curve": ("speed", "kW", "Power of all rotors"),
}


def compute(
    selections: Sequence[Selected], settings: YieldSettings, progress: Progress
) -> xr.Dataset:
    turbine = turbine_of(settings)
    year = settings.year or _year_of(selections[0])
    parts = [
        _site_yield(selected, turbine, settings, year, share)
        for selected, share in stations.each_site(selections, progress)
    ]
    result = stations.stack_sites(selections, parts)
    result = result.assign_attrs(
        diameter=turbine.diameter, rotors=turbine.rotors, hub_height=settings.hub, yaw=settings.yaw
    )
    measured = MeasuredCurve.of(settings)
    return result.assign_attrs(curve_uncertainty=100 * measured.uncertainty) if measured else result


def _year_of(selected: Selected) -> int:
    start, end = selected.deployment.start, selected.deployment.end
    return int(str((start + (end - start) // 2).astype("datetime64[Y]")))


def _site_yield(
    selected: Selected, turbine: Turbine, settings: YieldSettings, year: int, progress: Progress
) -> xr.Dataset:
    stations.require_whole_tides(selected, "A yield")
    station = stations.read_station(selected, settings.average_minutes, part_of(progress, 0, 0.5))
    stations.require_length(station.name, station.time, 25, "a yield")
    density, on_density = stations.water_density(station.data, settings.density)
    turbine = dataclasses.replace(turbine, density=density)
    cells = station.velocity
    hubs, shares, place, findings = _rotor_positions(station, cells, settings, turbine)

    free = rotor_velocity(cells, shares[place])
    if tested := MeasuredCurve.of(settings):
        flood = flood_of(selected.deployment)
        bearing = None if flood.source == "arbitrary" else flood.bearing
        turbine = tested.turbine(settings.rotors, free, bearing)
    axis = principal_axis(free.real, free.imag)[0] if settings.axis is None else settings.axis
    axis = float(np.nan_to_num(axis))
    held = axis if settings.yaw == "fixed" else None
    rotors = np.column_stack([rotor_velocity(cells, each, held) for each in shares])
    coverage = station.timetable.coverage
    filled = station.filled(rotors, np.average(coverage, weights=shares[place] * (coverage > 0)))
    measured, doubt = filled.measured[:, place + 1], filled.power_doubt[place + 1] / 100
    valid, seen = np.isfinite(filled.velocity[:, place + 1]), filled.time[np.isfinite(measured)]
    time, rotors = filled.time[valid], filled.velocity[valid, 1:]
    power, plain = turbine.power(np.abs(rotors)), turbine.power(np.abs(measured))
    findings += filled.on_loss(place + 1, " at the rotor" * (cells.shape[1] > 1))
    if cells.shape[1] > 1:
        top = settings.hub + turbine.diameter / 2
        findings += on_drying(station.data, top, "The top of the rotor")
    with_free, with_fixed = (
        known_mean(turbine.power(np.abs(flow)), axis=0)
        for flow in (free, rotor_velocity(cells, shares[place], axis))
    )
    values = _operation("measured", power[:, place], turbine) | {
        "measured_max_power": np.nanmax(plain),
        "measured_mean_power_interval": doubt * power[:, place].mean(),
        "unfilled_mean_power": np.nanmean(plain),
        "coverage": filled.coverage[place + 1],
        "measured_days": covered_seconds(seen) / DAY,
        "fixed_yaw_loss": 100 * (1 - with_fixed / with_free) if with_free else np.nan,
        "rotor_axis": axis,
        "water_density": density if turbine.curve is None else np.nan,
        "rated_power": turbine.rated_power,
        "predicted_year": year,
    }
    length = []
    if annual.spans_spring_neap(seen):
        values["measured_annual_energy"] = _MWH_A_YEAR * values["measured_mean_power"]
        length = list(on_length(time, rotors, selected))
    try:
        latitude, share = selected.deployment.latitude, part_of(progress, 0.5, 1)
        annual.require_spring_neap(seen)
        doubt = np.hypot(np.nan_to_num(doubt), tested.uncertainty if tested else 0)
        predicted, said = _predicted(
            latitude, time, rotors, place, turbine, settings, year, doubt, share
        )
        values |= predicted
        # The predicted year is the headline, and its range allows for the record's length.
        findings += said + [info(found.code, found.text) for found in length]
    except TidewrightError as reason:
        findings += [caution("no_predicted_year", f"There is no predicted year. {reason}"), *length]

    values["measured_by_hub"] = known_mean(power, axis=0)
    values["measured_exceeded"] = speed_exceeded(power[:, place], _PERCENT)
    values |= {"hub_heights": hubs, "power_curve": turbine.power(_CURVE_SPEEDS)}
    coords = stations.counted("hub", len(hubs)) | {
        "year": described("year", year + np.arange(_NODAL_YEARS), "1", "Year"),
        "exceedance": described("exceedance", _PERCENT, "percent", "Time exceeded"),
        "speed": described("speed", _CURVE_SPEEDS, "m s-1", "Flow speed at the rotor"),
    }
    variables = {n: described((), float(values.get(n, np.nan)), *_SCALARS[n]) for n in _SCALARS}
    for name, (along, *words) in _SERIES.items():
        variables[name] = described(along, values.get(name, coords[along].values * np.nan), *words)
    fastest = np.nanmax(np.abs(measured))
    findings += [*on_turbine(turbine, fastest, tested), *on_yaw(settings)]
    findings += on_speeds(np.abs(rotors[:, place]).mean(), fastest)
    findings += on_capacity(values["measured_capacity_factor"], rotors[:, place])
    findings += [on_density] if on_density and turbine.curve is None else []
    return with_findings(xr.Dataset(variables, coords), findings + station.findings)


def _rotor_positions(
    station: stations.Station, cells: np.ndarray, settings: YieldSettings, turbine: Turbine
) -> tuple[np.ndarray, list[np.ndarray], int, list[Finding]]:
    """Hub heights that the data serve, each one's shares of area, the chosen one, and findings."""
    height, hub, diameter = station.height, settings.hub, turbine.diameter
    if cells.shape[1] == 1:
        return np.array([np.nan]), [np.ones(1)], 0, [on_one_level(height, settings, diameter)]
    if height is None:
        raise TidewrightError(
            f"The height of the cells of {station.name} above the seabed is not known, so a rotor "
            "cannot be placed. Set its mount_height, or its draft and water_depth."
        )
    valid = np.isfinite(cells)

    def coverage(level: float) -> float:
        if level < diameter / 2 or level + diameter / 2 > (station.water_depth or np.inf):
            return 0.0
        return float(np.mean(valid @ turbine.shares(height, level) >= MEASURED_SHARE))

    served = [float(h) for h in np.sort(height) if coverage(h) >= _LEAST_COVERAGE]
    if coverage(hub) < (_LEAST_FILLED if station.timetable.can_fill else _LEAST_COVERAGE):
        wet = height[valid.mean(axis=0) >= _LEAST_COVERAGE]
        remedy = "No cell is valid for most of the record; loosen the QC."
        if served:
            lowest, highest = level_text(served[0], height), level_text(served[-1], height)
            remedy = f"Set hub_height from {lowest} to {highest}."
        elif len(wet):
            remedy = (
                f"Its good cells lie {span_text(wet, height)} m above the seabed; set "
                "diameter and hub_height to suit."
            )
        raise TidewrightError(
            f"A rotor of {diameter:g} m with its hub at {hub:g} m does not stay within the water "
            f"that {station.name} measured. {remedy}"
        )
    hubs = np.union1d(served[:: -(-len(served) // _MOST_HUBS) or 1], [hub])
    shares = [turbine.shares(height, level) for level in hubs]
    place = int(np.searchsorted(hubs, hub))
    return hubs, shares, place, list(on_rotor(valid @ shares[place]))


def _operation(kind: str, power: np.ndarray, turbine: Turbine, gain: float = 1) -> dict[str, Any]:
    mean = min(gain * power.mean(), turbine.rated_power)
    return {
        f"{kind}_mean_power": mean,
        f"{kind}_max_power": power.max(),
        f"{kind}_capacity_factor": 100 * mean / turbine.rated_power,
        f"{kind}_operating_time": 100 * np.mean(power > 0),
    }


def _predicted(
    latitude: float | None,
    time: np.ndarray,
    rotors: np.ndarray,
    place: int,
    turbine: Turbine,
    settings: YieldSettings,
    year: int,
    doubt_of_power: float,
    progress: Progress,
) -> tuple[dict[str, Any], list[Finding]]:
    """`doubt_of_power` is the share by which filled gaps and a measured curve may put it out."""
    tide = annual.fit_rotor_tide(time, rotors, turbine, latitude)
    if doubt := tide.doubt(place):
        raise TidewrightError(f"It would mislead, since {doubt}.")
    factor = annual.range_factor(
        time, rotors[:, place], tide, place, turbine, year, settings.speed_error / 100
    )
    factor = np.exp(np.hypot(np.log(factor), doubt_of_power))
    if not factor < 2:
        raise TidewrightError("This record cannot fix its energy within a factor of two.")
    gain, rated = tide.gain[place], turbine.rated_power
    power = turbine.power(annual.predicted_speed(tide.fit, annual.year_times(year)))
    chosen = annual.one_position(tide.fit, place)
    means = []
    for later in range(_NODAL_YEARS):
        progress(0.4 + 0.6 * later / _NODAL_YEARS)
        speed = annual.predicted_speed(chosen, annual.year_times(year + later))
        means.append(turbine.power(speed).mean())
    energy = _MWH_A_YEAR * np.minimum(gain * np.array(means), rated)
    sound = np.array([not tide.doubt(each) for each in range(rotors.shape[1])])
    by_hub = np.minimum(tide.gain * power.mean(axis=0), rated)
    loss = 100 * (1 - 1 / gain)
    values = _operation("predicted", power[:, place], turbine, gain) | {
        "annual_energy": energy[0],
        "annual_energy_low": energy[0] / factor,
        "annual_energy_high": min(energy[0] * factor, _MWH_A_YEAR * rated),
        "nodal_mean_energy": np.average(
            energy, weights=np.minimum(1, _NODAL_PERIOD - np.arange(_NODAL_YEARS))
        ),
        "harmonic_loss": loss,
        "energy_by_year": energy,
        "predicted_by_hub": np.where(sound, by_hub, np.nan),
        "predicted_exceeded": speed_exceeded(power[:, place], _PERCENT),
    }
    return values, list(on_prediction(loss, list(tide.fit.inferred), latitude))
