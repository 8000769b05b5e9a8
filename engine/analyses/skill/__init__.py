"""The `skill` analysis: how well a fit, or an imported prediction, follows measurements."""

from ..analysis import Analysis, Question
from ..shared.tides.findings import affected_by
from ..shared.tides.record import tide_obstacle
from .answer import answer
from .compute import compute
from .pages import controls, present
from .settings import SkillSettings

ANALYSIS = Analysis(
    name="skill",
    title="Prediction skill",
    question=Question.TIDE,
    summary="How well the tide is predicted: in the fit, in a held-out window, at other "
    "stations, or by an imported prediction.",
    method="A harmonic fit (Codiga 2011), or an imported prediction, is compared with the "
    "measurements at one level. A fit is judged on its own data, on any window held out "
    "of it, and at any other stations. The measures are those of Polagye et al. (2010): "
    "variance ratio, RMS error and R², and for currents the ratios of peak speed and of "
    "peak and mean power density, all as predicted over measured. They are given with and "
    "without the 40-hour low-pass residual, and for currents both above the cut-in speed "
    "and for all speeds. Errors in the time of slack are predicted minus measured, as in "
    "Epler (2010).",
    parts=(
        "is fitted alone, and its tide is compared with the others. If those are imported "
        "predictions, say so below, and they are tested on it."
    ),
    settings=SkillSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=tide_obstacle,
    affected_by=affected_by,
    max_deployments=8,
    controls=controls,
    takes_depth_average=True,
)
