"""The orbital speed of the waves at the hub, in a record whose bursts hold any."""

import numpy as np
import xarray as xr

from ...core.findings import Finding, caution, info
from ...core.parallel import in_order
from ...core.progress import Progress
from ...records import bursts
from ...records.selected import Selected
from ...science.waves.spectra import WaveBands
from ..shared.cells import described
from ..shared.waves.sea_state import VARIABLES, Row, sea_state
from ..shared.waves.sensors import read_burst
from ..shared.waves.settings import WaveSettings, obstacle
from .settings import DesignSettings

_NAMES = ("orbital_speed", "vertical_orbital_speed", "significant_height", "peak_period")
_NOTABLE = 0.1
"""m/s. A slower orbit is lost in the range of any extreme."""


def orbital_speeds(
    selected: Selected, height: float, settings: DesignSettings, progress: Progress
) -> tuple[xr.Dataset, list[Finding]]:
    """As the waves analysis gives them. The dataset is empty if the sea state is not known."""
    of_waves = WaveSettings(hub_height=max(height, 0), good_percent=settings.good_percent)
    plan = bursts.plan_bursts(selected.deployment, selected.rows, settings.burst_minutes)
    bands = WaveBands(plan.interval)

    def work(burst: bursts.Burst) -> Row | None:
        record = read_burst(selected, burst, plan.interval, of_waves.good_percent)
        is_usable = record.depth > 0 and record.sensors and record.is_steady
        return sea_state(record, bands, of_waves) if is_usable else None

    found = [] if obstacle(selected.deployment) else in_order(work, plan.bursts, progress)
    rows = [row for row in found if row and np.isfinite(row.numbers.get("orbital_speed", np.nan))]
    if not rows:
        return xr.Dataset(), []
    waves = xr.Dataset(
        {n: described("time", [row.numbers[n] for row in rows], *VARIABLES[n]) for n in _NAMES},
        {"time": ("time", [row.time for row in rows], {"long_name": "Middle of the burst (UTC)"})},
    )
    largest = float(waves["orbital_speed"].max())
    text = (
        "Neither the extreme speeds nor the intensity and spectra hold the waves, whose "
        f"significant orbital speed at the hub reached {largest:.2f} m/s. "
        "The water's own speed is higher by the orbit, and a design storm's waves will be larger "
        "than any in this record."
    )
    return waves, [(caution if largest > _NOTABLE else info)("waves_not_in_extremes", text)]
