"""The `ferry` analysis: tidal constituents and mean flow across a channel, from many crossings."""

from ..analysis import Analysis, Question
from ..shared.surveys.references import affected_by
from ..shared.surveys.section_grid import section_obstacle
from .answer import answer
from .compute import compute
from .pages import controls, present
from .settings import FerrySettings, companion_obstacle

ANALYSIS = Analysis(
    name="ferry",
    title="Ferry section",
    question=Question.PLACES,
    summary="Tidal constituents and mean flow across a channel, from many crossings.",
    hint="Add other vessels, a sea level record and moorings as further deployments.",
    method=(
        "Crossings are gridded on a section, on a fixed vertical datum where a sea level record "
        "is given, and tidal constituents are fitted to each cell's irregular series (Guerra "
        "Paris 2018; Codiga 2011). Each crossing of a cell counts as one sample. Intervals come "
        "from the residual spectrum, and allow for the timetable and for the constituents that "
        "it cannot separate. The mean flow is that of the harmonic fit, since a plain mean "
        "holds aliased tide."
    ),
    parts=(
        "is the ferry. Other vessels are joined with it, a gauge gives the sea level, and moorings "
        "are compared with the fit. The first mooring ticked gives the tide for the sampling check."
    ),
    settings=FerrySettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=section_obstacle,
    affected_by=affected_by,
    max_deployments=64,
    companion_obstacle=companion_obstacle,
    controls=controls,
)
