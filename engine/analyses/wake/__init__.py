"""Maps of a turbine's wake, from drifts or transects (Guerra 2018, chapter 5).

`compute` takes the steps in turn: `afloat` reads the pings, `drifts` cuts them up, `choices` and
`tide` sort the drifts, `grid` places them, and `maps` and `eddies` average each case, with
`eddy_size` and `depth_profile`. `energy` and `recovery` need only the result, and so follow a drag.
"""

from ..analysis import Analysis, Question
from .answer import answer
from .compute import compute, refine
from .findings import affected_by
from .pages import controls, present
from .settings import WakeSettings, companion_obstacle, obstacle

ANALYSIS = Analysis(
    name="wake",
    title="Wake",
    question=Question.TURBINE,
    summary="Maps of a turbine's wake from drifts or transects.",
    hint="The first deployment is the baseline, with no turbine. Add each turbine state, and any "
    "ADV stations, tidal mooring or level gauge.",
    method="Drifts were averaged on a grid about the turbine, after Guerra Paris (2018), with "
    "standard errors from the scatter between drifts. Stresses come from the variances along the "
    "beams, and dissipation from structure functions along them, allowing for the eddies' size "
    "and for averaging within a cell. The energy loss is the dissipation summed over a box, from "
    "the bed to the surface, with gaps filled from the nearest values and their trend.",
    parts=(
        "is the baseline, with no turbine. Other drifts are turbine states, compared with it. "
        "A fast ADV is a station, a mooring scales for the tide, and a gauge gives the level."
    ),
    settings=WakeSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    max_deployments=50,
    companion_obstacle=companion_obstacle,
    controls=controls,
    refine=refine,
    affected_by=affected_by,
)
