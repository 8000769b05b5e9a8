"""The `track` analysis: a map of a moving platform's currents, and a check of its references."""

from ...records.surveys.samples import survey_obstacle
from ..analysis import Analysis, Question
from ..shared.surveys.references import affected_by
from .answer import answer
from .compute import compute
from .pages import present
from .settings import TrackSettings

ANALYSIS = Analysis(
    name="track",
    title="Vessel track",
    question=Question.PLACES,
    summary="A map of the track, currents and depth, and a calibration against GPS: heading, "
    "compass deviation, scale, lags and a moving bed.",
    method="Bottom track is checked against GPS, as in Guerra Paris (2018); without it, the "
    "vessel's way through the water in sharp turns is. The one velocity is regressed on the other, "
    "as a turn that may vary with the heading, a scale, a delay and a bed that moves downstream. "
    "Intervals are 95%, by a jackknife over stretches of track.",
    settings=TrackSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=survey_obstacle,
    affected_by=affected_by,
    max_deployments=20,
    parts="is joined with the others, as runs of one vessel with one heading correction.",
)
