"""A turbine's test in a given tide, with what the sea and the logger do to its records."""

import dataclasses
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ...analyses.result import Result
from ...core.errors import TidewrightError
from ...project.project import Project
from ...science.frames.flow import along
from ..tested_turbine import SimulatedTurbine, write_log
from .record import Record

_HOUR = np.timedelta64(3600, "s")


@dataclasses.dataclass(frozen=True)
class Records:
    """What comes back from a test."""

    turbine: SimulatedTurbine
    velocities: list[np.ndarray]
    """Of each profiler."""
    time: np.ndarray
    power: np.ndarray
    available: np.ndarray | None = None

    @classmethod
    def of(cls, turbine: SimulatedTurbine, samples_a_row: int = 1) -> "Records":
        return cls(turbine, [turbine.velocity()], *turbine.log(samples_a_row)[:2])

    @property
    def elapsed(self) -> np.ndarray:
        """At each row of the log, as a share of the test."""
        return np.linspace(0, 1, len(self.time))

    def import_into(self, project: Project, folder: Path) -> list[str]:
        names = ["Profiler", "Second profiler"][: len(self.velocities)]
        for name, velocity in zip(names, self.velocities, strict=True):
            self.turbine.write_profiler(folder / f"{name}.000", velocity)
            self.turbine.import_profiler(project, folder / f"{name}.000", name)
        status = {} if self.available is None else {"status": self.available.astype(int)}
        write_log(folder / "log.csv", self.time, {"power (kW)": self.power} | status)
        project.import_files(folder / "log.csv", "Log")
        return [*names, "Log"]


def in_real_tide(
    record: Record, turbine: SimulatedTurbine, first_day: float = 1
) -> SimulatedTurbine:
    current = along(record.current.real, record.current.imag, record.flood)
    return dataclasses.replace(
        turbine, tide=lambda hours: np.interp(hours + 24 * first_day, record.hours, current)
    )


def _unshared(turbine: SimulatedTurbine, **changes: float) -> Records:
    """With no eddy in common, so that only the tide can match the clocks."""
    return Records.of(dataclasses.replace(turbine, shared=0.0, **changes))  # type: ignore[arg-type]


def _summer_time(turbine: SimulatedTurbine) -> Records:
    records = Records.of(turbine)
    return dataclasses.replace(records, time=records.time + _HOUR * (records.elapsed > 0.55))


def _curtailed(turbine: SimulatedTurbine) -> Records:
    records = Records.of(turbine)
    limit = np.where(records.elapsed > 0.8, records.power.max() / 4, np.inf)
    return dataclasses.replace(records, power=np.minimum(records.power, limit))


def _losing(
    lost: Callable[[SimulatedTurbine], np.ndarray],
) -> Callable[[SimulatedTurbine], Records]:
    def fault(turbine: SimulatedTurbine) -> Records:
        records = Records.of(turbine)
        velocity = np.where(lost(turbine), np.nan, records.velocities[0])
        return dataclasses.replace(records, velocities=[velocity])

    return fault


def _in_fast_flow(turbine: SimulatedTurbine) -> np.ndarray:
    chance = np.random.default_rng(1).random((len(turbine.seconds), turbine.cells))
    return chance < 0.4 * (turbine.current / np.abs(turbine.current).max())[:, None] ** 2


def _beyond_a_shrinking_range(turbine: SimulatedTurbine) -> np.ndarray:
    reach = np.linspace(turbine.heights[-1], turbine.hub_height, len(turbine.seconds))
    return turbine.heights > reach[:, None]


def _between_bursts(turbine: SimulatedTurbine) -> np.ndarray:
    return (turbine.seconds % 1200 >= 300)[:, None]


def _in_wake(*wakes: tuple[float, float]) -> Callable[[SimulatedTurbine], Records]:
    def fault(turbine: SimulatedTurbine) -> Records:
        velocities = [turbine.velocity(number, wake) for number, wake in enumerate(wakes, 1)]
        return dataclasses.replace(Records.of(turbine), velocities=velocities)

    return fault


FAULTS: dict[str, Callable[[SimulatedTurbine], Records]] = {
    "an offset and downtime": Records.of,
    "half a tide out": lambda turbine: _unshared(turbine, clock_ahead=6.2 * 3600),
    "a whole tide out": lambda turbine: _unshared(turbine, clock_ahead=-12.4 * 3600),
    "clock drift": lambda turbine: _unshared(turbine, clock_drift=900.0),
    "summer time": _summer_time,
    "ten-minute log": lambda turbine: Records.of(turbine, round(600 / turbine.interval)),
    "curtailment": _curtailed,
    "dropouts": _losing(_in_fast_flow),
    "fouling": _losing(_beyond_a_shrinking_range),
    "duty cycle": _losing(_between_bursts),
    "two profilers": _in_wake((0.25, 0), (0, 0.25)),
    "one profiler in the wake": _in_wake((0.15, 0)),
}


class Outcome(NamedTuple):
    outcome: Literal["right", "flagged", "refused", "silent"]
    errors: np.ndarray = np.full(2, np.nan)
    """Of the working efficiency on the flood and the ebb, as shares."""
    bins_held: np.ndarray = np.empty(0, bool)
    """For each complete bin at working speeds, whether its interval holds the truth."""
    verdict: str = ""


def judge(result: Result, turbine: SimulatedTurbine) -> Outcome:
    data, truth = result.data, np.array(turbine.efficiency)
    errors = data["working_efficiency"].values - truth
    is_right = not (np.abs(errors) > data["working_efficiency_interval"].values).any()
    working = (data["speed"] > data["working_from"]) & (data["speed"] < data["working_to"])
    held = np.abs(data["efficiency"].values - truth[:, None]) <= data["efficiency_interval"].values
    bins = held[((data["complete"] > 0) & working).values]
    if is_right:
        return Outcome("right", errors / truth, bins, result.verdict)
    if result.verdict == "sound":
        return Outcome("silent", errors / truth, bins, result.verdict)
    return Outcome("flagged", errors / truth, bins, result.verdict)


def turbine_trial(turbine: SimulatedTurbine, fault: str) -> Outcome:
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "trial.tide"), create=True) as project,
    ):
        names = FAULTS[fault](turbine).import_into(project, Path(folder))
        try:
            return judge(project.run("performance", *names, **turbine.keys), turbine)
        except TidewrightError:
            return Outcome("refused")
