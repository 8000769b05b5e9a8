"""The clean, located samples of a moving platform, which every survey analysis starts from."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ...core.errors import TidewrightError
from ...core.findings import Finding, caution, info
from ...core.parallel import in_order
from ...core.progress import Progress, no_progress
from ...science.frames.rotation import error_weights
from ...science.missing import known_mean
from ...science.running import lowest
from ..deployment import Deployment
from ..pings import Pings
from ..qc.review import Review
from ..selected import Selected
from .dead_reckoning import can_reckon, has_gps, survey_positions
from .reckoning_findings import reckoning_findings

_ADD_GPS = "Import its GPS log (gps=FILE), or name a GPS record of this project in gps_from."


@dataclasses.dataclass(frozen=True)
class SurveyBlock:
    """Consecutive samples that have a position. Every field but `depth` runs along time."""

    time: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    """Of the transducer, as float64."""
    velocity: np.ndarray
    """(time, east north up, cell) over the ground; NaN where rejected."""
    depth: np.ndarray
    """(cell,) metres below the surface."""
    bed_depth: np.ndarray
    """Metres from the surface to the bed, as the mean of the beams; NaN where not known."""
    bottom_track: np.ndarray
    gps: np.ndarray
    """East + i north: the transducer's velocity by each reference; NaN where not known."""
    heading: np.ndarray
    reckoned: np.ndarray | None = None
    """Where the position is by dead reckoning. See `is_located` for a survey with no GPS."""
    bottom_error: np.ndarray | None = None
    """Bottom track's error velocity, m/s; NaN where not known, as with three beams."""


def is_located(deployment: Deployment) -> bool:
    """If not, its positions lie about `NOWHERE`, and only the metres between them may be shown."""
    return deployment.reckoning is None or deployment.reckoning.start != "nowhere"


def survey_obstacle(deployment: Deployment) -> str | None:
    """Why a deployment is not a survey, and what to add."""
    name, instrument, situation = deployment.name, deployment.instrument, deployment.situation
    if not instrument.measures_currents:
        return f"{name} has no currents."
    if not (has_gps(deployment) or can_reckon(deployment)):
        return f"{name} has no positions, and no bottom track to reckon them by. {_ADD_GPS}"
    tracks_bed = bool({"bottom_velocity", "bottom_beam_velocity"} & deployment.variables)
    if situation.reference == "bottom track" and not tracks_bed:
        return f"{name} has no bottom track as a velocity reference. Set velocity_reference to gps."
    if situation.reference == "fixed" and instrument.beams and not instrument.motion_removed:
        if deployment.setup.velocity_reference == "auto":
            return f"{name} has no velocity reference: no bottom track and no GPS fix. {_ADD_GPS}"
        return (
            f"{name} has no velocity reference, so the vessel's motion is still in its currents. "
            "Set velocity_reference to bottom track or gps."
        )
    if instrument.kind == "profiler" and "depth" not in deployment.levels:
        if deployment.range is None or instrument.range_from == "seabed":
            return f"The cells of {name} have no depths below the surface. Import them by depth."
        if situation.looks_up:
            return f"{name} looks up. Give its draft, or set its orientation to down."
    return None


def survey_findings(deployment: Deployment) -> list[Finding]:
    """What a survey result must say, beyond the deployment's own findings."""
    found = [*reckoning_findings(deployment), *_draft_findings(deployment)]
    return [dataclasses.replace(each, deployments=(deployment.name,)) for each in found]


def _draft_findings(deployment: Deployment) -> list[Finding]:
    if "depth" in deployment.levels:
        return []
    draft = _draft(deployment)
    text = f"The draft of {deployment.name} is not set, so depths take it as {draft:.1f} m"
    if draft:
        found = info("draft_from_pressure", f"{text}, by pressure.", {"draft": round(draft, 2)})
    else:
        text += ", and are too shallow by the depth of the transducer."
        found = caution("draft_not_set", text, asks="draft")
    return [dataclasses.replace(found, affects=("level",))]


def cell_depths(deployment: Deployment) -> np.ndarray:
    """Metres below the surface of every cell of a deployment."""
    if "depth" in deployment.levels:
        return deployment.levels["depth"]
    return _draft(deployment) + (np.zeros(1) if deployment.range is None else deployment.range)


def survey_blocks(selected: Selected, progress: Progress = no_progress) -> Iterator[SurveyBlock]:
    """The selection, a block at a time. Samples with no position are left out."""
    deployment = selected.deployment
    if obstacle := survey_obstacle(deployment):
        raise TidewrightError(obstacle)
    cells = slice(selected.cells[0], selected.cells[-1] + 1)
    depth = cell_depths(deployment)[cells]
    _ = deployment.reckoning  # once, and not by each thread
    spans, wanted, progress = selected.plan(progress)

    def read(rows: slice) -> SurveyBlock:
        review = Review(deployment, rows)
        pings = review.pings
        latitude, longitude, reckoned = (part[review.own] for part in survey_positions(pings))
        keep = np.isfinite(latitude + longitude) & wanted(review.time)

        def kept(values: np.ndarray | None, *shape: int) -> np.ndarray:
            if values is None:
                return np.full((np.count_nonzero(keep), *shape), np.nan)
            return values[review.own][keep]

        return SurveyBlock(
            time=review.time[keep],
            latitude=latitude[keep],
            longitude=longitude[keep],
            velocity=review.velocity[keep, :, cells],
            depth=depth,
            bed_depth=kept(_bed_depth(review)),
            bottom_track=kept(pings.bottom_track_velocity, 3)[:, :2] @ [1, 1j],
            gps=kept(pings.transducer_gps_velocity, 2) @ [1, 1j],
            heading=kept(pings.heading),
            reckoned=reckoned[keep],
            bottom_error=kept(_bottom_error(pings)),
        )

    found = False
    for block in in_order(read, spans, progress):
        if len(block.time):
            found = True
            yield block
    if not found:
        raise TidewrightError(
            f"No selected sample of {deployment.name} has a position. Check that its clock agrees "
            f"with the GPS (utc_offset). {_ADD_GPS}"
        )


def _draft(deployment: Deployment) -> float:
    draft = deployment.setup.draft
    return (deployment.situation.sensor_depth or 0.0) if draft is None else draft


def _bottom_error(pings: Pings) -> np.ndarray | None:
    along_beams = pings.get("bottom_beam_velocity")
    if along_beams is None or along_beams.shape[-1] != 4:
        return pings.get("bottom_error_velocity")
    return along_beams @ error_weights(pings.beams)


def _bed_depth(review: Review) -> np.ndarray | None:
    """QC stops at the nearest beam's bed, but on a slope that is not the depth under the hull."""
    pings, deployment = review.pings, review.deployment
    if deployment.situation.looks_up or deployment.range is None:
        return pings.water_depth
    boundary = pings.boundary
    if (ranges := pings.get("bottom_range")) is not None:
        is_by_beams = boundary == lowest(ranges).astype(boundary.dtype)
        boundary = np.where(is_by_beams, known_mean(ranges), boundary)
    return boundary + _draft(deployment)
