"""Coherent turbulent kinetic energy from an ADV, and its Morlet scalogram."""

from ..analysis import Analysis, Question
from ..shared.turbulence.findings import resting_on_fluctuations
from .answer import answer
from .compute import compute
from .pages import present
from .settings import CoherentSettings, obstacle

ANALYSIS = Analysis(
    name="coherent",
    title="Coherent turbulence",
    question=Question.ROUGHNESS,
    summary="Coherent TKE from an ADV, with a Morlet scalogram of any burst.",
    method=(
        "Coherent turbulent kinetic energy is half the root of the summed squares of the three "
        "instantaneous shear stresses (Richmond et al. 2011). The scalogram uses a Morlet "
        "wavelet, scaled so that a sine wave gives its amplitude, and is blank where the wavelet "
        "reaches past the good data."
    ),
    settings=CoherentSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    affected_by=resting_on_fluctuations("speed"),
)
