"""Site metrics, with each cell's exceedance curve and a sample of its velocities."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.findings import findings_of, with_findings
from ...core.progress import Progress
from ...records.selected import Selected
from ...science.resource.statistics import EXCEEDANCE, speed_exceeded
from ..shared.cells import described
from ..shared.metrics.compute import cell_metrics
from ..shared.metrics.settings import MetricsSettings
from .findings import on_cells

_SCATTER_POINTS = 3000
_SCATTER_VALUES = 300_000


def compute(
    selections: Sequence[Selected], settings: MetricsSettings, progress: Progress
) -> xr.Dataset:
    (selected,) = selections
    result, velocity = cell_metrics(selected, settings, progress)
    *cells, hub = (speed_exceeded(speed) for speed in np.abs(velocity).T)
    # The choice is random, since a fixed stride could lock onto the tide.
    count = min(len(velocity), _SCATTER_POINTS, _SCATTER_VALUES // velocity.shape[1])
    shown = velocity[np.sort(np.random.default_rng(0).choice(len(velocity), count, False)), :-1]
    result = result.assign(
        exceedance=described("exceedance", EXCEEDANCE, "percent", "Time exceeded"),
        speed_exceeded=described(("cell", "exceedance"), cells, "m s-1", "Speed exceeded").T,
        sample_east=described(("sample", "cell"), shown.real, "m s-1", "East velocity"),
        sample_north=described(("sample", "cell"), shown.imag, "m s-1", "North velocity"),
    )
    if "hub_coverage" in result:
        result["hub_speed_exceeded"] = described(
            "exceedance", hub, "m s-1", "Speed exceeded at hub"
        )
    return with_findings(result, [*findings_of(result), *on_cells(result)])
