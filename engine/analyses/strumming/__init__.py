"""An accelerometer's spectrum, and whether its peak follows the flow."""

from ..analysis import Analysis, Question
from .answer import answer
from .compute import compute
from .findings import affected_by
from .pages import controls, present
from .settings import StrummingSettings, obstacle

ANALYSIS = Analysis(
    name="strumming",
    title="Strumming",
    question=Question.ROUGHNESS,
    summary="An accelerometer's spectrum, to show whether the mooring or frame vibrates.",
    method=(
        "The accelerometer's spectrum is taken burst by burst and searched for a peak. A peak "
        "whose frequency rises with the current is the mark of a mooring line that strums. Such "
        "motion enters the velocity spectra from which turbulence is measured (Richmond et al. "
        "2011 gives those methods)."
    ),
    settings=StrummingSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    controls=controls,
    affected_by=affected_by,
)
