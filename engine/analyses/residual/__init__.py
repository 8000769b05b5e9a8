"""The `residual` analysis: the current that is left when the tide is filtered out."""

from ..analysis import Analysis, Question, resting_on
from ..shared import stations
from .answer import answer
from .compute import compute
from .pages import present
from .settings import ResidualSettings

ANALYSIS = Analysis(
    name="residual",
    title="Residual current",
    question=Question.CURRENT,
    summary="The current without the tide, in every cell, by the PL64 low-pass filter.",
    method="The residual is what remains of the current once the tide is filtered out, as in "
    "Polagye et al. (2010). Half-hour means pass through the PL64 low-pass filter "
    "(Beardsley et al. 1985), scaled to halve the amplitude at the chosen period, by "
    "default 40 hours. Gaps of up to two hours are bridged by a spline. No value is given "
    "within the filter's reach of a longer gap or of either end of the record.",
    settings=ResidualSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=stations.needs_currents,
    affected_by=resting_on("speed", "direction"),
    takes_depth_average=True,
)
