"""The `constituents` analysis: the principal constituents of several stations, side by side."""

from ..analysis import Analysis, Question
from ..shared.tides.findings import affected_by
from ..shared.tides.record import tide_obstacle
from .answer import answer
from .compute import compute
from .pages import controls, present
from .settings import StationsSettings

ANALYSIS = Analysis(
    name="constituents",
    title="Constituents by station",
    question=Question.TIDE,
    summary="A table and maps of the principal constituents of several stations or tide gauges.",
    method="Each station is fitted alone, at one level, by least squares with the astronomy and "
    "nodal corrections of UTide (Codiga 2011). By default P1 and K2 are inferred where a "
    "record cannot separate them. The principal constituents are then set side by side, "
    "as in Guerra Paris (2018), with 95% intervals from the spectrum of each residual. "
    "Every ellipse is given at the end of its axis nearer to the first station's, so that "
    "phases compare.",
    settings=StationsSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=tide_obstacle,
    affected_by=affected_by,
    min_deployments=2,
    max_deployments=32,
    controls=controls,
    takes_depth_average=True,
)
