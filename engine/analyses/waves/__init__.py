"""The height, periods, direction and spectrum of surface waves, burst by burst."""

from ..analysis import Analysis, Question
from ..shared.waves.settings import WaveSettings, current_obstacle, obstacle
from .answer import answer
from .compute import compute
from .findings import affected_by
from .pages import controls, present

ANALYSIS = Analysis(
    name="waves",
    title="Waves",
    question=Question.ROUGHNESS,
    summary="Wave height, period, direction and spectra, and the orbital speed at hub height.",
    method=(
        "In each burst, the spectra of the tracked surface, the pressure and the orbital velocity "
        "are taken less their turbulence and noise, and turned into that of the surface by linear "
        "wave theory on the measured current. Each frequency is taken mainly from the sensor that "
        "gives it best, and an f⁻⁴ tail continues the spectrum past the last that any gives, "
        "as in stglib (USGS, undated). "
        "Direction is fitted to the cross-spectra with horizontal velocity, and is that toward "
        "which the waves travel. Periods are those seen from a fixed place."
    ),
    hint="For a pressure logger, also tick a current meter that stood near it.",
    settings=WaveSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    max_deployments=2,
    parts="gives the waves, and the second the current that they ride on.",
    companion_obstacle=current_obstacle,
    controls=controls,
    affected_by=affected_by,
)
