"""The `compare` analysis: deployments side by side, in tables and on a map."""

from ..analysis import Analysis, Question
from ..shared import stations
from ..shared.tides.record import tide_obstacle
from .answer import answer
from .compute import compute
from .pages import MAPPED, controls, present
from .settings import CompareSettings

ANALYSIS = Analysis(
    name="compare",
    title="Site comparison",
    question=Question.CURRENT,
    summary="The hub-height metrics of several deployments side by side, and on a map.",
    method="The site metrics of Epler (2010) and Polagye et al. (2010) are computed for each "
    "deployment alone, from vector means interpolated to hub height; a record of one "
    "level is taken as it is. Each covers its own dates, so records from different dates "
    "differ by their tides as well as by their places. M2 ellipses come from a "
    "least-squares harmonic fit (Codiga 2011) to records of 14.8 days or more. Expected "
    "Doppler noise is as entered. Measured noise is the scatter between successive "
    "samples in the slowest flow, and includes any turbulence there.",
    settings=CompareSettings,
    compute=compute,
    present=lambda result, view: present(result, MAPPED[view["metric"]]),
    answer=answer,
    obstacle=tide_obstacle,
    max_deployments=stations.MOST_SITES,
    controls=controls,
    takes_depth_average=True,
)
