"""The `design` analysis: what a machine must withstand at a site."""

from ..analysis import Analysis, Question
from ..shared.turbulence.findings import resting_on_fluctuations
from .answer import answer
from .compute import compute
from .pages import controls, present
from .settings import DesignSettings, obstacle

ANALYSIS = Analysis(
    name="design",
    title="Design conditions",
    question=Question.TURBINE,
    summary="Extreme speeds of flood and ebb; intensity, shear and waves; and input for TurbSim.",
    method=(
        "The tide, the residual and the gust are estimated apart and then combined, for flood and "
        "ebb. A harmonic fit, with the astronomy of UTide (Codiga 2011), predicts the peak of "
        "every tide in the 18.6-year nodal cycle, and is calibrated on the measured peaks. What "
        "is left of those peaks is the residual, whose tail is taken as generalised Pareto. Gusts "
        "are normal fluctuations with the measured spectrum, free of Doppler noise and of waves. "
        "The extreme is the speed that they pass together once in the return period. Its 95% "
        "range comes from draws of all that the record leaves open, and leaves out the "
        "instrument's own error. It is no claim of compliance with a standard."
    ),
    hint="For TurbSim input, choose the stage and speed class on the TurbSim page, and export.",
    settings=DesignSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    controls=controls,
    affected_by=resting_on_fluctuations("speed", "level", "time"),
    takes_depth_average=True,
)
