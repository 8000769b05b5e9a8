"""The `distribution` analysis: how often each speed and direction occurs, at one level."""

from ..analysis import Analysis, Question
from ..shared import stations
from .answer import answer
from .compute import compute
from .pages import present
from .settings import DistributionSettings

ANALYSIS = Analysis(
    name="distribution",
    title="Speed and direction",
    question=Question.CURRENT,
    summary="Current rose, joint distribution, progressive vector and the Reference Model 1 table.",
    method="Velocities are averaged as vectors and taken at one level, by default mid-depth. "
    "Speeds are divided by the record's maximum and counted to the nearest tenth, for "
    "comparison with the distribution of Reference Model 1. The rose and the joint "
    "distribution give the share of the time in each class of speed and of the direction "
    "toward which the water flows. The progressive vector sums the velocity over time. "
    "Gaps are first filled from a harmonic fit, where the data allow.",
    settings=DistributionSettings,
    compute=compute,
    present=lambda result, view: present(result, view["site"]),
    answer=answer,
    obstacle=stations.needs_currents,
    max_deployments=stations.MOST_SITES,
    controls=stations.site_controls,
    takes_depth_average=True,
)
