"""The `river_yield` analysis: what a turbine would make in a gauged river."""

from ..analysis import Analysis, Question, resting_on
from .answer import answer
from .compute import compute
from .pages import month_controls, present
from .settings import RiverYieldSettings, needs_discharge, needs_mooring

ANALYSIS = Analysis(
    name="river_yield",
    title="River yield",
    question=Question.TURBINE,
    summary="A turbine's energy by month and year, from a gauge's discharge and a rating of speed.",
    hint="Type the rating, or take it from a file, from sections, or from a mooring beside it.",
    method="A rating fitted to pairs of discharge and speed at the turbine turns the gauge's "
    "record into speed, and the power curve turns that into power, as MHKiT (undated) does for "
    "IEC TS 62600-301. Each day of the year counts alike, so that gaps and part years do not "
    "bias the seasons. Beyond its pairs the rating goes on as a power law. The 95% interval "
    "combines the spread between years, the pairs' scatter, the rating's form and the flows "
    "outside it. Energy is before downtime, wakes and cable losses.",
    settings=RiverYieldSettings,
    compute=compute,
    present=lambda result, view: present(result, view["month"]),
    controls=month_controls,
    answer=answer,
    obstacle=needs_discharge,
    max_deployments=2,
    parts="is the gauge. A mooring at the turbine's place may be ticked, to give the rating.",
    companion_obstacle=needs_mooring,
    affected_by=resting_on("speed"),
)
