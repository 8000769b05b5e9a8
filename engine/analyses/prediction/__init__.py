"""The `prediction` analysis: the tide on any dates, with the times of slack and peak."""

from ..analysis import Analysis, Question
from ..shared.tides.findings import affected_by
from ..shared.tides.record import JOINED_PARTS, tide_obstacle
from .answer import answer
from .compute import compute
from .pages import present
from .settings import PredictionSettings

ANALYSIS = Analysis(
    name="prediction",
    title="Tide prediction",
    question=Question.TIDE,
    summary="The current or level on any dates, with times of slack and peak, or high and low.",
    method="A mean and tidal constituents are fitted to the record at one level, with the "
    "astronomy of UTide (Codiga 2011), and summed for the chosen dates with those dates' "
    "nodal corrections. Slack is when the velocity along the principal axis changes sign, "
    "and a peak is an extreme of that velocity. If inference is on, N2 and Q1 are inferred as "
    "well as P1 and K2. The 95% intervals allow for the record's scatter at each stage of the "
    "tide, and for the constituents that it cannot separate, whose error depends on the date. "
    "A window is workable while the whole interval is under the work speed. Weather, changes in "
    "river flow and eddies are not predicted (Polagye et al. 2010), and the prediction is not "
    "for navigation.",
    settings=PredictionSettings,
    compute=compute,
    present=lambda result, _view: present(result),
    answer=answer,
    obstacle=tide_obstacle,
    affected_by=affected_by,
    max_deployments=32,
    parts=JOINED_PARTS,
    takes_depth_average=True,
)
