"""The power that the turbine took in each case: typed, or read off its measured curve."""

import numpy as np
import xarray as xr

from ...core.findings import Finding, caution, info
from ...science.missing import known_mean
from ..shared.turbines.measured import MeasuredCurve
from .settings import WakeSettings

CODES = {"extracted_from_curve", "extracted_unknown", "measured_curve_in_doubt"}


def power_extracted(
    result: xr.Dataset, settings: WakeSettings, layer: int
) -> tuple[np.ndarray, list[Finding]]:
    """kW for each case, NaN where it is not known. `layer` is that of the hub."""
    cases = result["case"].values.tolist()
    extracted = np.array(settings.extracted_by_case(cases))
    if not (measured := MeasuredCurve.of(settings)) or np.isfinite(extracted[-1]):
        return extracted, []
    speed, stage = _inflow(result, settings, layer), measured.stage_toward(result.attrs["axis"])
    extracted[-1] = measured.power(stage, np.array(speed)) if len(cases) > 1 else np.nan
    if np.isfinite(extracted[-1]):
        text = (
            f"The power extracted in {cases[-1]} is what {measured.name} gives on the {stage} at "
            f"{speed:.2f} m/s, the inflow at the rotor. Losses between the rotor and the meter are "
            "not in it."
        )
        return extracted, [info("extracted_from_curve", text), *measured.findings()]
    why = f"it holds no {stage} at {speed:.2f} m/s"
    if np.isnan(speed):
        why = "no drift measured the flow that meets the rotor"
    if len(cases) == 1:
        why = "the only case is the baseline, with no turbine"
    text = (
        f"The total loss leaves out the power extracted, which {measured.name} cannot give: {why}."
    )
    return extracted, [
        caution("extracted_unknown", text, asks="extracted").advising("Set extracted.")
    ]


def _inflow(result: xr.Dataset, settings: WakeSettings, layer: int) -> float:
    """The cubic mean speed across the rotor: upstream in the last case, or failing that at the
    turbine's place in the baseline."""
    x, y, z = (result[name].values for name in "xyz")
    half_cell = result.attrs["spacing"] / 2
    across = np.abs(y) <= max(settings.rotor_width / 2, half_cell)
    over = np.abs(z - z[layer]) <= settings.rotor_height / 2
    upstream = (x >= settings.upstream_from - half_cell) & (x <= settings.upstream_to + half_cell)
    for case, along in (-1, upstream), (0, np.abs(x) <= 2 * half_cell):
        speeds = result["speed"].values[case][np.ix_(along, across, over)].ravel()
        if np.isfinite(speeds).any():
            return float(np.cbrt(known_mean(speeds**3)))
    return np.nan
