"""The `yield` analysis: what a turbine would make at each site."""

from ..analysis import Analysis, Question
from ..shared import stations
from .answer import answer
from .compute import compute
from .findings import affected_by
from .pages import present
from .settings import YieldSettings

ANALYSIS = Analysis(
    name="yield",
    title="Turbine yield",
    question=Question.TURBINE,
    summary="A turbine's power and annual energy, from the record and from a predicted year.",
    method="The rotor's speed is the area-weighted cubic mean over its disc, and its power comes "
    "from the given power curve, or from a constant efficiency between cut-in and rated "
    "speed as in Guerra Paris (2018). Where the record allows, a harmonic fit to the "
    "rotor's velocity (Codiga 2011) predicts a year, with P1, K2, N2 and Q1 inferred if "
    "they cannot be separated. The predicted energy is corrected by the ratio of measured "
    "to fitted power over the record. Its 95% range comes from the instrument's accuracy, "
    "and from repeating the estimate on 120 simulated tides that the record could not "
    "tell apart. The prediction is repeated for 19 years to show the nodal cycle. Energy "
    "is before downtime, wakes and cable losses.",
    settings=YieldSettings,
    compute=compute,
    present=lambda result, view: present(result, view["site"]),
    answer=answer,
    obstacle=stations.needs_currents,
    max_deployments=stations.MOST_SITES,
    controls=stations.site_controls,
    affected_by=affected_by,
    takes_depth_average=True,
)
