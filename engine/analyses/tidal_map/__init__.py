"""The `tidal_map` analysis: maps of the tide from any track, repeated or not."""

from ...records.surveys.samples import survey_obstacle
from ..analysis import Analysis, Question
from ..shared.surveys.references import affected_by
from .answer import answer
from .compute import compute
from .pages import controls, present
from .settings import TidalMapSettings

ANALYSIS = Analysis(
    name="tidal_map",
    title="Tidal map",
    question=Question.PLACES,
    summary="Maps of the tide, and of the flow at any moment, from a track that need not repeat.",
    hint="Thirteen hours give the mean, M2 and M4, and 25 add K1.",
    method=(
        "The depth-mean current is fitted as a mean and tidal constituents whose coefficients are "
        "smooth functions of position, all in one least squares (Candela et al. 1990). The "
        "smoothing is that which best predicts stretches of track withheld in turn, and the 95% "
        "intervals are scaled to the errors on those stretches."
    ),
    settings=TidalMapSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=survey_obstacle,
    affected_by=affected_by,
    max_deployments=20,
    parts="is joined with the others, as surveys of one site.",
    controls=controls,
    takes_depth_average=True,
)
