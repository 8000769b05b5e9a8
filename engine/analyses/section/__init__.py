"""The `section` analysis: the mean flow and the whole discharge through a line."""

from ..analysis import Analysis, Question
from ..shared.surveys.section_grid import section_obstacle
from .answer import answer
from .compute import compute
from .pages import controls, present
from .reference_findings import affected_by
from .settings import SectionSettings

ANALYSIS = Analysis(
    name="section",
    title="Section",
    question=Question.DISCHARGE,
    summary="The discharge and mean flow through a line, by crossing or deployment.",
    method=(
        "Discharge is summed ensemble by ensemble, as the cross product of the water's and the "
        "vessel's velocities, by bottom track or GPS. The top, bottom, edges, moving-bed "
        "correction and 95% uncertainty follow the USGS's QRev, and lost ensembles are "
        "interpolated. Velocity is averaged in cells along a straight line, as Guerra Paris (2018) "
        "does for a ferry. Where both references exist, their difference shows a moving bed or a "
        "heading error."
    ),
    settings=SectionSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=section_obstacle,
    affected_by=affected_by,
    max_deployments=32,
    parts="is compared with the others, each on the same line.",
    controls=controls,
)
