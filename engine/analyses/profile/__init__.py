"""The `profile` analysis: the shape of the current from bed to surface."""

from ..analysis import Analysis, Question, resting_on
from ..shared import stations
from .answer import answer
from .compute import compute
from .pages import controls, present
from .settings import ProfileSettings, obstacle

ANALYSIS = Analysis(
    name="profile",
    title="Vertical profile",
    question=Question.CURRENT,
    summary="Power-law and log-law fits by speed class and tide stage, and vertical EOFs.",
    method="Speed profiles are classed by their mean speed and by the stage of the tide, using "
    "the cells that are valid for 90% of the record. The power law of Reference Model 1 "
    "is fitted to the mean profile of each class, by least squares on logarithms; that "
    "report instead averages the fits to single profiles. The logarithmic law, with a von "
    "Kármán constant of 0.41, is fitted to the lower part of the water column for the "
    "friction velocity and the roughness length. Vertical modes are the empirical "
    "orthogonal functions of the velocity along the principal axis, as in Guerra Paris "
    "(2018).",
    settings=ProfileSettings,
    compute=compute,
    present=lambda result, view: present(result, view["site"], view["tide"]),
    answer=answer,
    obstacle=obstacle,
    max_deployments=stations.MOST_SITES,
    controls=controls,
    affected_by=resting_on("speed", "level"),
)
