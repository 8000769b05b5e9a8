"""A model's TKE and dissipation at the times and heights of measured bursts."""

import dataclasses
from collections.abc import Callable

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import Finding, findings_of, info
from ...core.progress import Progress
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...science.tides.series import resampled
from ..shared.cells import described
from ..shared.turbulence.bursts import burst_statistics
from ..shared.turbulence.settings import TurbulenceSettings, why_unsuitable

PAIRS = {
    "tke": "tke",
    "tke_isotropic": "tke",
    "epsilon_spectral": "dissipation",
    "epsilon_structure": "dissipation",
}
"""What the turbulence analysis gives, and the model's variable to set beside each."""
_DIMS = ("burst", "cell")
_MODELLED = {"tke": ("m2 s-2", "TKE"), "dissipation": ("m2 s-3", "dissipation")}


def compared_turbulence(
    measured: Selected,
    model: Deployment,
    shift: np.timedelta64,
    on_heights: Callable[[np.ndarray], np.ndarray],
    progress: Progress,
) -> tuple[dict[str, xr.Variable], list[Finding]]:
    """Variables (burst, cell). `on_heights` takes the model's cells to the measured."""
    names = [name for name in _MODELLED if name in model.variables]
    if not names:
        return {}, _not_compared(f"{model.name} has no TKE or dissipation.")
    if unsuitable := why_unsuitable(measured.deployment):
        return {}, _not_compared(unsuitable.cause)
    try:
        bursts = burst_statistics(measured, TurbulenceSettings(), progress)
    except TidewrightError as error:
        return {}, _not_compared(str(error))
    rows, time = slice(0, model.samples), bursts["time"].values
    steps = model.to_utc(model.raw.clock(rows))
    variables = {"burst_time": xr.Variable("burst", time, {"long_name": "Burst (UTC)"})}
    for name in names:
        # Its cube root goes nearly as the speed does, so a curve through hourly steps holds.
        root = on_heights(np.cbrt(model.raw.read(name, rows)))
        units, label = _MODELLED[name]
        values = resampled(steps, root, time + shift).clip(0) ** 3
        variables[f"model_{name}"] = described(_DIMS, values, units, f"Model {label}")
    for name in "speed", *(name for name, modelled in PAIRS.items() if modelled in names):
        if (each := bursts.get(name)) is not None:
            variables[f"burst_{name}"] = described(_DIMS, each.values, each.units, each.long_name)
    # The turbulence analysis's own keys cannot be set here.
    foreign, name = TurbulenceSettings.key_names(), measured.name
    return variables, [
        dataclasses.replace(f, asks="" if f.asks in foreign else f.asks, deployments=(name,))
        for f in findings_of(bursts)
    ]


def _not_compared(cause: str) -> list[Finding]:
    return [info("turbulence_not_compared", f"Turbulence is not compared. {cause}")]
