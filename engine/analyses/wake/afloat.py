"""A deployment's clean pings while it was in the water, read once and set aside on disk.

Gridding needs the drifts first, and turbulence needs the mean flow first. Setting the pings
aside saves running the QC three times, and keeps them out of memory.
"""

import dataclasses
from typing import IO

import numpy as np

from ...core.errors import TidewrightError
from ...core.parallel import in_order
from ...core.progress import Progress
from ...records.clock import clock_error
from ...records.deployment import Deployment
from ...records.pings import Pings
from ...records.qc import flags
from ...records.qc.review import Review
from ...records.selected import Selected
from ...records.surveys.dead_reckoning import survey_positions
from ...records.surveys.samples import cell_depths
from ...science.missing import known_mean
from ...science.running import finite_median, median_of_five, run_means, run_starts

SECOND = np.dtype(
    [
        ("time", "M8[ns]"),
        ("end", "M8[ns]"),
        ("row", "i8"),
        ("pings", "i8"),
        ("latitude", "f8"),
        ("longitude", "f8"),
        ("platform", "f4", 2),
        ("slip", "f4", 2),
        ("water", "f4", 2),
        ("echo", "f4"),
    ]
)
"""A summary of the pings in one second of the clock, which is all that finding drifts takes.

time, end: of its first and last ping. row, pings: where they start in the file, and their count.
latitude, longitude: of the first. The rest are means, and velocities are east and north in m/s:
platform: over the ground. slip: of the nearest good cell, past the platform. water: of all cells,
over the ground. echo: of the nearest cells, in dB.
"""

_NEAR_CELLS = 3
_LEAST_CORRELATION, _MOST_TILT = 35.0, 45.0
"""Per cent and degrees, past which the head is taken to be on deck."""
_LEAST_CENTRE_SHARE = 0.1
"""Of the slanted beams' good samples, if the centre beam is to count as working."""
_SPIKE_STEPS = 8.0
"""In median steps: 7.6 standard deviations of white noise, so that real variance is never cut."""
_LEAST_STEP, _STEP_STRIDE = 0.01, 16
"""The median step is at least this many m/s, and is taken from one ping in this many."""


@dataclasses.dataclass(frozen=True)
class Afloat:
    deployment: Deployment
    depth: np.ndarray
    """(cell,) metres below the surface."""
    seconds: np.ndarray
    """Of dtype `SECOND`."""
    selected_pings: int
    located_pings: int
    beams: int
    """How many give turbulence: 0, the slanted ones, or those and a working centre beam."""
    clock_error: float | None
    """Seconds by which its clock is ahead of its GPS's, if the data show that."""
    file: IO[bytes]
    record: np.dtype

    @property
    def has_centre(self) -> bool:
        return self.beams > len(self.deployment.instrument.beams)

    def read(self, rows: slice) -> np.ndarray:
        """Records with time, latitude, longitude, bed, platform and velocity (axis, cell), and
        with `beams`, also beams (beam, cell) and directions (beam, east north up)."""
        pings = np.empty(rows.stop - rows.start, self.record)
        self.file.seek(rows.start * self.record.itemsize)
        self.file.readinto(pings.view(np.uint8))  # type: ignore[attr-defined]
        return pings


def read_afloat(selected: Selected, file: IO[bytes], progress: Progress) -> Afloat:
    deployment = selected.deployment
    cells = slice(selected.cells[0], selected.cells[-1] + 1)
    slanted = _slanted_beams(deployment)
    beams = slanted + bool(slanted and "centre_velocity" in deployment.variables)
    fields: list[tuple] = [("time", "M8[ns]"), ("latitude", "f8"), ("longitude", "f8")]
    fields += [("bed", "f4"), ("platform", "f4", 3), ("velocity", "f4", (3, len(selected.cells)))]
    if beams:
        fields += [("beams", "f4", (beams, len(selected.cells))), ("directions", "f4", (beams, 3))]
    record = np.dtype(fields)
    spans, wanted, progress = selected.plan(progress)

    def work(rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        review = Review(deployment, rows)
        chosen = wanted(review.time)
        latitude, longitude = (part[review.own] for part in survey_positions(review.pings)[:2])
        located = chosen & np.isfinite(latitude + longitude)
        good = ~review.rejected[:, cells]
        keep = np.flatnonzero(located & _is_wet(review.pings)[review.own] & good.any(axis=1))
        pings = np.empty(len(keep), record)
        pings["latitude"], pings["longitude"] = latitude[keep], longitude[keep]
        _fill(pings, review, keep, cells)
        good_centre = np.isfinite(pings["beams"][:, -1]).sum() if beams > slanted else 0
        counts = [chosen.sum(), located.sum(), good[keep].sum(), good_centre]
        return pings, _summaries(pings, review, keep), np.array(counts)

    seconds, totals, written = [], np.zeros(4, int), 0
    for pings, summaries, counts in in_order(work, spans, progress):
        try:
            file.write(pings.view(np.uint8).data)
        except OSError as error:
            raise TidewrightError(
                f"The pings of {selected.name} could not be set aside in the temporary folder: "
                f"{error.strerror}. Free some disk space, or select a shorter time."
            ) from error
        summaries["row"] += written
        seconds.append(summaries)
        totals += counts
        written += len(pings)
    chosen, located, good, good_centre = totals.tolist()
    beams = beams if good_centre > _LEAST_CENTRE_SHARE * good else slanted
    depth, ahead = cell_depths(deployment)[cells], clock_error(deployment)
    summary = np.concatenate(seconds)
    return Afloat(deployment, depth, summary, chosen, located, beams, ahead, file, record)


def _slanted_beams(deployment: Deployment) -> int:
    instrument = deployment.instrument
    single_pings = instrument.frame == "beam" and (instrument.pings_per_sample or 1) == 1
    return len(instrument.beams) if single_pings else 0


def _is_wet(pings: Pings) -> np.ndarray:
    """It rests on no QC threshold, so that time on deck goes whatever the recipe."""
    wet = np.ones(len(pings), bool)
    if (correlation := pings.get("correlation")) is not None:
        wet &= ~(_near_mean(correlation) < _LEAST_CORRELATION)
    if pings.tilt is not None:
        wet &= ~(pings.tilt > _MOST_TILT)
    return wet


def _near_mean(by_beam: np.ndarray) -> np.ndarray:
    return known_mean(by_beam[:, :_NEAR_CELLS], axis=(1, 2))


def _fill(records: np.ndarray, review: Review, keep: np.ndarray, cells: slice) -> None:
    pings, rows = review.pings, keep + review.own.start
    records["time"] = review.time[keep]
    records["velocity"] = review.velocity[keep, :, cells]
    records["bed"] = np.nan if pings.water_depth is None else pings.water_depth[rows]
    if pings.platform_velocity is not None:
        records["platform"] = pings.platform_velocity[rows]
    else:
        records["platform"] = 0
        if pings.gps_velocity is not None:
            records["platform"][:, :2] = np.nan_to_num(pings.gps_velocity[rows])
    if "beams" not in (records.dtype.names or ()):
        return
    slanted, attitude = len(pings.beams), pings.attitude[rows]
    beams, directions = records["beams"], records["directions"]
    beams[:, :slanted] = pings.by_beam("beam_velocity")[rows, cells].swapaxes(1, 2)
    directions[:, :slanted] = pings.beams.astype(np.float32) @ attitude.swapaxes(1, 2)
    if beams.shape[1] > slanted:
        beams[:, -1], directions[:, -1] = _centre_beam(pings)[rows, cells], attitude[:, :, 2]
    patched = (review.flags & (flags.FILLED | flags.THREE_BEAM)) != 0
    np.copyto(beams, np.nan, where=(review.rejected | patched)[keep, None, cells])


def _centre_beam(pings: Pings) -> np.ndarray:
    """(time, cell) at the slanted cells. The QC looks only at those, so it is tested here."""
    deployment = pings.deployment
    assert deployment.range is not None
    apart = np.abs(deployment.range[:, None] - deployment.centre_range)
    nearest = apart.argmin(axis=1)
    velocity = pings["centre_velocity"][:, nearest]
    velocity[:, apart.min(axis=1) > 0.51 * (deployment.cell_size or 1.0)] = np.nan
    for name, key in ("centre_correlation", "correlation_min"), ("centre_echo", "echo_min"):
        if key in deployment.recipe.thresholds and name in deployment.variables:
            velocity[pings[name][:, nearest] < deployment.recipe.thresholds[key] - 1e-4] = np.nan
    steps = np.abs(velocity[1::_STEP_STRIDE] - velocity[:-1:_STEP_STRIDE])
    if (usual_step := finite_median(steps)) is not None:
        limit = _SPIKE_STEPS * max(usual_step, _LEAST_STEP)
        velocity[np.abs(velocity - median_of_five(velocity)) > limit] = np.nan
    return velocity


def _summaries(records: np.ndarray, review: Review, keep: np.ndarray) -> np.ndarray:
    """Of dtype `SECOND`, from the records of the review's rows `keep`."""
    time, platform = records["time"], records["platform"][:, :2]
    starts = run_starts(time.astype("datetime64[s]").view(np.int64))
    seconds = np.zeros(len(starts), SECOND)
    seconds["row"], seconds["pings"] = starts, np.diff(starts, append=len(records))
    seconds["end"] = time[starts + seconds["pings"] - 1]
    for name in "time", "latitude", "longitude":
        seconds[name] = records[name][starts]
    nearest = review.velocity[keep, :2, review.rejected[keep].argmin(axis=1)]
    seconds["platform"] = run_means(platform, starts)
    seconds["slip"] = run_means(nearest - platform, starts)
    seconds["water"] = run_means(known_mean(records["velocity"][:, :2]), starts)
    seconds["echo"] = np.nan
    if (echo := review.pings.get("echo")) is not None:
        seconds["echo"] = run_means(_near_mean(echo)[review.own][keep], starts)
    return seconds
