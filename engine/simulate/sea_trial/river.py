"""Lays a gauge's faults on any daily record, and judges the river's yield by the clean one's."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ...analyses.result import Result
from ...core.errors import TidewrightError
from ...project.project import Project
from ..gauged_river import CURVE, GaugedRiver, write_gauge

Record = tuple[np.ndarray, np.ndarray]
"""Times, and discharges in m³/s."""


def _month(dates: np.ndarray) -> np.ndarray:
    return dates.astype("datetime64[M]").astype(int) % 12 + 1


def _year(dates: np.ndarray) -> np.ndarray:
    """From 0."""
    return (dates - dates[0]).astype(int) // 365


def _off_most_winters(dates: np.ndarray, flow: np.ndarray) -> Record:
    kept = np.isin(_month(dates), range(5, 11)) | (_year(dates) % 4 == 0)
    return dates[kept], flow[kept]


def _off_every_winter(dates: np.ndarray, flow: np.ndarray) -> Record:
    return dates, np.where(np.isin(_month(dates), range(5, 11)), flow, np.nan)


def _summers_lost(dates: np.ndarray, flow: np.ndarray) -> Record:
    return dates, np.where(
        np.isin(_month(dates), (6, 7, 8)) & (_year(dates) % 3 == 1), np.nan, flow
    )


def _out_in_floods(dates: np.ndarray, flow: np.ndarray) -> Record:
    is_lost = (flow > np.quantile(flow, 0.9)) & (np.arange(len(flow)) % 6 > 0)
    return dates[~is_lost], flow[~is_lost]


def _one_summer_finely(dates: np.ndarray, flow: np.ndarray) -> Record:
    is_fine = (_year(dates) == 2) & np.isin(_month(dates), (6, 7, 8))
    steps = [np.arange(0, 1440, 15 if fine else 1440) for fine in is_fine]
    counts = [len(each) for each in steps]
    time = np.repeat(dates, counts) + np.concatenate(steps).astype("timedelta64[m]")
    return time, np.repeat(flow, counts)


def _lost_as(value: float) -> Callable[[np.ndarray, np.ndarray], Record]:
    return lambda dates, flow: (dates, np.where(np.arange(len(flow)) % 100 > 84, value, flow))


FAULTS: dict[str, Callable[[np.ndarray, np.ndarray], Record]] = {
    "off in three winters of four": _off_most_winters,
    "off every winter": _off_every_winter,
    "a summer in three lost": _summers_lost,
    "out in floods": _out_in_floods,
    "one summer every 15 minutes": _one_summer_finely,
    "15% of days written as zero": _lost_as(0.0),
    "15% of days written as -1": _lost_as(-1.0),
    "one reading a month": lambda dates, flow: (dates[::30], flow[::30]),
    "only 3.4 years": lambda dates, flow: (dates[:1240], flow[:1240]),
    "only 14 months": lambda dates, flow: (dates[:425], flow[:425]),
}


class Outcome(NamedTuple):
    fault: str
    error: float
    """As a share of the clean record's annual energy."""
    plain_error: float
    """The same, had the samples' power simply been averaged."""
    outcome: Literal["right", "flagged", "refused", "silent"]


def yield_of(record: Record, **keys: Any) -> Result:
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "river.tide"), create=True) as project,
    ):
        project.import_files(write_gauge(Path(folder, "gauge.csv"), *record), "Gauge")
        return project.run("river_yield", "Gauge", **keys)


def river_trial(record: Record, **keys: Any) -> Iterator[Outcome]:
    """The rating is the same throughout, so only the spread between years may excuse an error."""
    clean = yield_of(record, **keys)
    truth, usual = float(clean.data["annual_energy"]), {each.code for each in clean.findings}
    for fault, spoil in FAULTS.items():
        spoilt = spoil(*record)
        flow = spoilt[1][np.isfinite(spoilt[1])]
        power = np.interp(flow, clean.data["rating_discharge"], clean.data["rating_power"])
        plain_error = float(8.76 * power.mean() / truth - 1)
        try:
            result = yield_of(spoilt, **keys)
        except TidewrightError:
            yield Outcome(fault, np.nan, plain_error, "refused")
            continue
        error = float(result.data["annual_energy"]) - truth
        if abs(error) <= result.data["interval_term"][0]:
            yield Outcome(fault, error / truth, plain_error, "right")
        else:
            warns = any(f.level != "info" and f.code not in usual for f in result.findings)
            yield Outcome(fault, error / truth, plain_error, "flagged" if warns else "silent")


def simulated_error(river: GaugedRiver, low: float, high: float, pairs: int) -> tuple[float, float]:
    """The error of the annual energy from that rating, and its interval, as shares of the truth."""
    data = yield_of(river.record(), rating=river.rating(low, high, pairs), curve=CURVE).data
    truth = river.annual_energy
    return float(data["annual_energy"]) / truth - 1, float(data["annual_energy_interval"]) / truth
