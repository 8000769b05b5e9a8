"""What a user must know to trust the site metrics at hub height."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ....core.digits import size_text, span_text
from ....core.figures import duration_text
from ....core.findings import Finding, caution, info
from ....records.health.data_return import TIDAL_CYCLE
from ..cells import cells_text
from ..coverage import is_partial
from .settings import MetricsSettings


def on_no_hub(result: xr.Dataset) -> Iterator[Finding]:
    hub = f"{result.attrs['hub_height']:g} m"
    if "height" in result.coords:
        heights = result["height"].values[result["coverage"].values > 0]
        span = span_text(heights, result["height"].values)
        where = f"from {span}" if np.ptp(heights) else f"at {span}"
        text = (
            f"There are no values at hub height, since nothing valid was measured at {hub}: the "
            f"data lie {where} m above the seabed, so set hub_height to suit."
        )
        yield info("no_hub_values", text, asks="hub_height")
    else:
        text = (
            "There are no values at hub height, since the height of the data above the seabed is "
            "not known."
        )
        yield info("no_hub_values", text, asks="mount_height").advising(
            "for an instrument on the bed, set mount_height."
        )


def on_flow(result: xr.Dataset) -> Iterator[Finding]:
    coverage = result["coverage"].values
    whole = (coverage > 0) & ~is_partial(coverage, result["sampling_bias"].values)
    if (one_way := whole & result["speed_asymmetry"].isnull().values).any():
        where = f" in {cells_text(result['cell'].values[one_way])}" if one_way.size > 1 else ""
        text = f"The flow does not reverse{where}, so there is no ebb/flood asymmetry."
        yield info("flow_one_way", text)
    if result["direction_spread"].isnull().all():
        text = (
            f"The speed never passes {result.attrs['spread_above']:g} m/s, so there is no "
            "direction spread; lower spread_above to get one."
        )
        yield info("no_direction_spread", text, asks="spread_above")


def on_sampling(interval: float, settings: MetricsSettings) -> Iterator[Finding]:
    """`interval` is the seconds between the instrument's samples."""
    sustained, averaged = 60 * settings.sustained_minutes, 60 * settings.average_minutes
    if interval > 1.01 * sustained:
        yield info(
            "sustained_is_one_sample",
            f"Samples are {duration_text(interval)} apart, so the maximum sustained speed is the "
            f"fastest sample, not a mean over {duration_text(sustained)}.",
        )
    if (step := max(interval, averaged)) < 60:
        text = (
            f"With values {duration_text(step)} apart, noise, waves and turbulence raise the "
            "speeds and the power density; average_minutes=5 is usual."
        )
        yield caution("averaging_too_short", text, asks="average_minutes")
    elif averaged > max(20 * 60, interval):
        loss = 100 * (1 - np.sinc(averaged / TIDAL_CYCLE) ** 3)
        text = (
            f"Averaging over {settings.average_minutes:g} min lowers the peaks, and a semidiurnal "
            f"tide's power density by {size_text(loss)}%."
        )
        yield info("averaging_long", text, asks="average_minutes")
