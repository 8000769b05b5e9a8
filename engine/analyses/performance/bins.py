"""The method of bins: from the periods in use to curves for the flood and the ebb."""

import numpy as np
import xarray as xr

from ...science.missing import known_mean, ratio
from ...science.performance.operation import cut_in_speed
from ...science.resource.turbine import Turbine
from ...science.uncertainty import Z_95
from ..shared.cells import described
from .periods import STAGES
from .settings import PerformanceSettings

WANTED_FROM, WANTED_TO = 0.5, 1.2
"""Times the cut-in and rated speeds: the bins that IEC TS 62600-200 is reported to ask for."""
_WORKING_FROM, _WORKING_TO = 1.3, 0.8
"""Times the same: between these, gusts seldom reach either."""
_LEVEL_POWER, _LEVEL_EFFICIENCY = 0.9, 0.85
"""At rated power, the fastest bins have this share of the most power, yet under this share of the
working efficiency."""
_CORRECTION_DOUBT = 0.5
"""The share of what a correction changes that may be wrong."""
_ONE_LEVEL_DOUBT = 0.03
"""A one-seventh profile's mean cube over a rotor that nearly touches the bed is this much lower
than the cube at its hub."""

_BY_BIN = {
    "power": ("kW", "Mean power"),
    "power_interval": ("kW", "Mean power at the bin's speed, ± at 95%"),
    "efficiency": ("1", "Power over that of the flow through the capture area"),
    "efficiency_interval": ("1", "Efficiency, ± at 95%"),
    "bin_speed": ("m s-1", "Cubic mean of the rotor's speed"),
    "steady_speed": ("m s-1", "The same of mean velocities, without turbulence"),
    "power_deviation": ("kW", "Standard deviation of the periods' powers"),
    "bin_minutes": ("min", "Time in the bin"),
    "complete": ("1", "The bin has enough time"),
}
_BY_STAGE = {
    "working_efficiency": ("1", "Efficiency well above cut-in and below rated speed"),
    "working_efficiency_interval": ("1", "Working efficiency, ± at 95%"),
    "working_from": ("m s-1", "Least speed of the working efficiency"),
    "working_to": ("m s-1", "Greatest speed of the working efficiency"),
    "scatter": ("percent", "Standard deviation of the periods' efficiencies at those speeds"),
    "hours": ("h", "Time in periods that were used"),
    "bins_complete": ("percent", "Share of the wanted bins that are complete"),
    "rotor_measured": ("percent", "Share of the rotor's area in valid cells"),
    "filling_change": ("percent", "Change in the flow's power from filling the rest"),
    "noise_change": ("percent", "Share of the flow's power that was Doppler noise"),
}
_SCALARS = {
    "cut_in": ("m s-1", "Cut-in speed, if it was given or seen"),
    "rated_speed": ("m s-1", "Rated speed, if it was given or reached"),
    "rated_power": ("kW", "Power at rated speed and above, if that was reached"),
}


def binned(
    periods: xr.Dataset, rotor: Turbine, settings: PerformanceSettings, is_one_level: bool
) -> xr.Dataset:
    width = settings.bin_width
    speed, power = periods["speed"].values, periods["power"].values
    idle = periods["idle"].values
    cut_in = settings.cut_in or cut_in_speed(speed, idle) or np.nan
    knee, top_power, is_level = _top_of_curve(speed[idle < 0.5], power[idle < 0.5], rotor)
    knee, rated_power = settings.rated_speed or knee, top_power if is_level else np.nan
    rated_speed = settings.rated_speed or (knee if is_level else np.nan)
    top = np.fmax(speed.max(), WANTED_TO * rated_speed)
    centres = np.round((np.arange(int(top / width) + 1) + 0.5) * width, 6)
    wanted = centres >= (WANTED_FROM * cut_in if cut_in > 0 else speed.min())
    wanted &= ~(centres > WANTED_TO * rated_speed)
    steady = np.hypot(3 * settings.speed_error, settings.power_error) / 100
    steady = np.hypot(steady, _ONE_LEVEL_DOUBT * is_one_level)

    stages = []
    for stage in range(len(STAGES)):
        own = {n: v.values[periods["stage"].values == stage] for n, v in periods.items()}
        is_working = ~(own["speed"] < _WORKING_FROM * cut_in) & ~(own["speed"] > _WORKING_TO * knee)
        # A river may keep to a narrow range of speeds, of which the slow end is no fair sample.
        if not is_working.any() or not (is_level or cut_in > 0):
            is_working = (own["idle"] < 0.5) & ~(own["speed"] > rated_speed)
        overall = _means(own, np.where(is_working, 0, 1), 2, rotor, steady, 0.0)
        scatter = ratio(overall["residual"], overall["power"])[0]
        bins = (own["speed"] / width).astype(int)
        minutes, typical = np.bincount(bins, own["minutes"], len(centres)), np.nan_to_num(scatter)
        doubt = np.hypot(steady, _blurring(minutes, centres, typical, width))
        values = _means(own, bins, len(centres), rotor, doubt, typical)
        # Clocks and missing pings leave a period a little short of its length.
        values["complete"] = values["bin_minutes"] >= 0.99 * settings.complete_minutes
        speeds = own["speed"][is_working] if is_working.any() else np.array([np.nan])
        values |= {
            "working_efficiency": overall["efficiency"][0],
            "working_efficiency_interval": overall["efficiency_interval"][0],
            "working_from": speeds.min(),
            "working_to": speeds.max(),
            "scatter": 100 * scatter,
            "hours": own["minutes"].sum() / 60,
            "bins_complete": 100 * known_mean(values["complete"][wanted].astype(float)),
            "rotor_measured": 100 * known_mean(own["measured"]),
            "filling_change": 100 * overall["filling"][0],
            "noise_change": 100 * overall["noise"][0],
        }
        stages.append(values)

    def stacked(name: str) -> np.ndarray:
        values = np.array([each[name] for each in stages])
        return values.astype(np.int8) if values.dtype == bool else values

    scalars = {"cut_in": cut_in, "rated_speed": rated_speed, "rated_power": rated_power}
    variables = {n: described(("stage", "speed"), stacked(n), *w) for n, w in _BY_BIN.items()}
    variables |= {n: described("stage", stacked(n), *words) for n, words in _BY_STAGE.items()}
    variables |= {n: described((), float(scalars[n]), *words) for n, words in _SCALARS.items()}
    variables["wanted"] = described("speed", wanted.astype(np.int8), "1", "A test needs the bin")
    if periods.sizes["level"]:
        dims = "stage", "speed", "level"
        variables["inflow"] = described(dims, stacked("profile"), "m s-1", "Mean inflow speed")
    coords = {
        "stage": described("stage", np.array(STAGES), "1", "Stage of the tide"),
        "speed": described("speed", centres, "m s-1", "Rotor's speed at the middle of the bin"),
    }
    return xr.Dataset(variables, coords)


def _means(
    periods: dict, bins: np.ndarray, size: int, rotor: Turbine, doubt: np.ndarray, scatter: float
) -> dict[str, np.ndarray]:
    """`doubt` is the share by which bias may put it out. A bin of few periods takes the
    `scatter` of the whole curve, as a share, if its own is less."""
    count, minutes = np.bincount(bins, minlength=size), np.bincount(bins, periods["minutes"], size)

    def mean(values: np.ndarray) -> np.ndarray:
        weights = np.isfinite(values) * periods["minutes"]
        sums = (
            np.bincount(bins, each, size) for each in (np.nan_to_num(values) * weights, weights)
        )
        return ratio(*sums)

    def deviation(values: np.ndarray) -> np.ndarray:
        return np.sqrt(mean(values**2) * ratio(count, count - 1))

    power, flow_powers = mean(periods["power"]), rotor.flow_power(periods["speed"])
    speed, flow_power = np.cbrt(mean(periods["speed"] ** 3)), mean(flow_powers)
    efficiency = ratio(power, flow_power)
    residual = deviation(periods["power"] - efficiency[bins] * flow_powers)
    chance = Z_95 * ratio(np.fmax(residual, scatter * np.abs(power)), np.sqrt(count))
    filling = mean(periods["filling"])
    noise = 1 - ratio(speed**3, mean(periods["speed_with_noise"] ** 3))
    share = np.hypot(doubt, _CORRECTION_DOUBT * np.hypot(filling, noise))
    interval = np.hypot(chance, share * power)
    return {
        "power": power,
        "power_interval": interval,
        "efficiency": efficiency,
        "efficiency_interval": ratio(interval, flow_power),
        "bin_speed": speed,
        "steady_speed": np.cbrt(mean(periods["steady_speed"] ** 3)),
        "power_deviation": deviation(periods["power"] - power[bins]),
        "bin_minutes": minutes,
        "residual": residual,
        "filling": filling,
        "noise": noise,
        "profile": np.transpose([mean(level) for level in periods["profile"].T]),
    }


def _top_of_curve(
    speed: np.ndarray, power: np.ndarray, rotor: Turbine
) -> tuple[float, float, bool]:
    """The speed at which the efficiency of the rising curve would give the power of the fastest
    flow; that power; and whether the curve is level there."""
    most, efficiency = np.quantile(power, 0.98), ratio(power, rotor.flow_power(speed))
    rising = (power > most / 4) & (power < 3 * most / 4) & (speed > 0)
    high = (power >= _LEVEL_POWER * most) & (speed > 0)
    if not (rising.any() and high.any()):
        return np.nan, np.nan, False
    fastest = high & (speed >= np.quantile(speed[high], 0.8))
    working, top = np.median(efficiency[rising]), float(np.median(power[fastest]))
    is_level = bool(np.median(efficiency[fastest]) < _LEVEL_EFFICIENCY * working)
    return float(np.cbrt(top / working / rotor.flow_power(np.array(1.0)))), top, is_level


def _blurring(minutes: np.ndarray, speed: np.ndarray, scatter: float, width: float) -> np.ndarray:
    """The share by which each bin's power may be biased where the time thins out.

    A profiler's own eddies carry periods from full bins into emptier ones. With an error σ in the
    speed and a density f of speeds, the true mean is σ² f′/f from the bin's (Tweedie's formula).
    """
    if len(minutes) < 2:
        return np.zeros(1)
    slope = np.gradient(np.log(minutes + minutes[minutes > 0].min(initial=1e9) / 2), width)
    return 3 * (scatter / 3) ** 2 * speed * np.abs(slope)
