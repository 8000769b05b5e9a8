"""A model's station beside a measured one (Guerra 2018, sections 2.3.3 and 2.3.4)."""

from ..analysis import Analysis, Question
from .answer import answer
from .compute import compute
from .findings import affected_by
from .pages import present
from .settings import ModelSettings, model_obstacle, obstacle

ANALYSIS = Analysis(
    name="model",
    title="Model comparison",
    question=Question.MODEL,
    summary="Level, ellipses, speed, power and turbulence of a model beside these measurements.",
    method="The comparison follows Guerra Paris (2018). The model is interpolated linearly to "
    "the measured heights, and by a cubic spline to the measured times. Where the dates "
    "differ, times are paired at which the tide most nearly repeats, or else at which the "
    "two series differ least, which can hide part of the model's error. Speed and power "
    "density are averaged over the paired times, and tidal constituents are fitted to "
    "both records in the same way (Codiga 2011). Where both have them, the model's "
    "turbulent kinetic energy and dissipation are set beside those of the measured "
    "bursts.",
    parts="is the measurement. Tick the model's station to compare with it.",
    settings=ModelSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    companion_obstacle=model_obstacle,
    min_deployments=2,
    max_deployments=2,
    affected_by=affected_by,
)
