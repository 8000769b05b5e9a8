"""The `performance` analysis: a turbine's measured power curve and efficiency.

`compute` takes the steps in turn: `power_log` and `inflow` read the records, their clocks are
matched, `periods` pairs them, `upstream` chooses between two profilers, and `bins` makes curves.
"""

from ..analysis import Analysis, Question
from .answer import answer
from .compute import compute
from .pages import controls, present
from .record_findings import affected_by
from .settings import PerformanceSettings, obstacle

ANALYSIS = Analysis(
    name="performance",
    title="Power performance",
    question=Question.TURBINE,
    summary="A turbine's measured power curve and efficiency, from its log and a profiler.",
    hint="Add the turbine's log of power, and a second profiler if there is one.",
    method="The method of bins follows IEC TS 62600-200 as described by MHKiT (undated), and "
    "claims no compliance. The rotor's speed is the cubic mean of single samples over its area and "
    "over each period, less Doppler noise, with any unmeasured part filled by a power law. The "
    "log's clock is shifted to where power best follows speed. Periods of downtime or curtailment "
    "are left out, and the rest are binned by speed for flood and ebb. Efficiency is power over "
    "half the density times the capture area times the cube of the speed. Its 95% interval "
    "combines the scatter of the periods, the instruments' accuracy and the corrections.",
    parts="is set against the others: one log of power and one or two profilers, in any order.",
    settings=PerformanceSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    min_deployments=2,
    max_deployments=3,
    controls=controls,
    affected_by=affected_by,
)
