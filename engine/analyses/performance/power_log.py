"""A turbine's log, as traces that can be averaged over any span."""

import dataclasses

import numpy as np

from ...core.errors import TidewrightError
from ...core.parallel import in_order
from ...core.progress import Progress
from ...core.times import to_seconds
from ...records.deployment import Deployment
from ...records.qc.review import Review
from ...science import averaging
from ...science.performance.trace import Trace

_FINEST_STEP = 5.0
"""Seconds. A faster log is averaged to this."""
_IDLE_SHARE = 0.01
"""Of the greatest power: less is no generation."""
_GREATEST = 99.5
"""The percentile that stands for the greatest power, so that a wild value does not."""
_WILD = 5.0
"""Times the greatest power: a logger's fault."""


@dataclasses.dataclass(frozen=True)
class PowerLog:
    deployment: Deployment
    power: Trace
    """kW, positive in generation."""
    idle: Trace
    """1 where it makes no power, and otherwise 0."""
    unavailable: Trace
    """The share of each sample for which its status says so."""
    is_reversed: bool
    """The log gives generation as negative."""

    @property
    def generating(self) -> Trace:
        is_normal = (self.idle.values == 0) & (self.unavailable.values == 0)
        return self.power.with_values(np.where(is_normal, self.power.values, np.nan))


def read_log(deployment: Deployment, progress: Progress) -> PowerLog:
    """All of it, since a selection's times may not be those of its clock."""

    def read(rows: slice) -> averaging.Block:
        review = Review(deployment, rows)
        series = {name: review.series(name) for name in ("power", "status")}
        return review.time, {name: s for name, s in series.items() if s is not None}

    blocks = in_order(read, deployment.blocks_of(slice(0, deployment.samples)), progress)
    is_fast = 2 * deployment.interval <= _FINEST_STEP
    time, means = averaging.average(blocks, is_fast * _FINEST_STEP / 60)
    power, name = means["power"].astype(float), deployment.name
    known = power[np.isfinite(power)]
    if len(known) < 2 or not known.any():
        raise TidewrightError(f"{name} logs no power but zero, so there is no curve to measure.")
    low, high = np.percentile(known, [100 - _GREATEST, _GREATEST])
    is_reversed, greatest = bool(-low > high), max(-low, high) or np.abs(known).max()
    power = np.where(np.abs(power) > _WILD * greatest, np.nan, -power if is_reversed else power)
    idle = np.where(np.isfinite(power), power <= _IDLE_SHARE * greatest, np.nan)
    unavailable = np.nan_to_num(1 - means["status"]) if "status" in means else np.zeros(len(time))
    energy = np.where(idle == 0, power, 0)
    if energy[unavailable == 0].sum() < _IDLE_SHARE * energy.sum():
        raise TidewrightError(
            f"{name} generates only while its status says that it is not available, so the "
            "status was probably read the wrong way round. Set available to the other values."
        )
    trace = Trace(to_seconds(time), _FINEST_STEP if is_fast else deployment.interval, power)
    traces = trace.with_values(idle), trace.with_values(unavailable)
    return PowerLog(deployment, trace, *traces, is_reversed)
