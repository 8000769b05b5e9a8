"""Turbulence statistics, spectra, dissipation, stresses and production, burst by burst.

Its settings and findings are in `shared.turbulence`, since other analyses use its statistics.
"""

from ..analysis import Analysis, Question
from ..shared.turbulence.findings import resting_on_fluctuations
from ..shared.turbulence.settings import TurbulenceSettings, obstacle
from .answer import answer
from .compute import compute, refine
from .pages import controls, present

ANALYSIS = Analysis(
    name="turbulence",
    title="Turbulence",
    question=Question.ROUGHNESS,
    summary="Intensity, spectra, dissipation, Reynolds stresses and production, burst by burst.",
    method=(
        "Statistics are taken over bursts that never span a gap, with a linear trend and the "
        "Doppler noise removed (Richmond et al. 2011; Guerra Paris 2018). Spectra are Welch's, "
        "with Hann windows and half overlap. Dissipation comes from the -5/3 range of the "
        "spectrum, and from the structure function along each beam; none is given where there is "
        "no inertial range. An ADV's Reynolds stresses are covariances. A profiler's come from "
        "its beam variances, inverted exactly for each beam's direction. Four beams give only u′w′ "
        "and v′w′. Five cannot see u′v′, so they measure u′u′ + v′v′, but its split is an estimate "
        "unless a beam lies along the axis. Production is stress times centred shear. Where "
        "waves are found, their band is cut out and bridged from the frequencies to either side."
    ),
    parts="is compared with the others. It gives the flood direction, and only it takes the "
    "Doppler noise below.",
    settings=TurbulenceSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    max_deployments=4,
    controls=controls,
    refine=refine,
    affected_by=resting_on_fluctuations("speed", "direction", "level"),
)
