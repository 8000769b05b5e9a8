"""The `harmonics` analysis: tidal constituents of currents or sea level, in every cell."""

from ..analysis import Analysis, Question
from ..shared.tides.findings import affected_by
from ..shared.tides.record import JOINED_PARTS, tide_obstacle
from .answer import answer
from .compute import compute
from .pages import present
from .settings import HarmonicsSettings

ANALYSIS = Analysis(
    name="harmonics",
    title="Tidal harmonics",
    question=Question.TIDE,
    summary="Tidal constituents of the currents in every cell, or of sea level, with intervals.",
    method="A mean and tidal constituents are fitted to each cell by least squares, with the "
    "astronomy and nodal corrections of UTide (Codiga 2011) and no trend. Constituents "
    "are chosen by the Rayleigh criterion in the order of Foreman (1977), and minor ones "
    "that the gaps hide are left out. Currents are fitted as ellipses, along the "
    "principal axis, or as signed speed (Epler 2010), and phases are Greenwich lags. If "
    "inference is on, P1 and K2 are tied to K1 and S2 within the fit wherever the record "
    "cannot separate them. The 95% intervals are linearised, with the noise taken from "
    "the residual's spectrum near each constituent and an allowance for the constituents "
    "that the record cannot separate, unless UTide's own intervals are chosen.",
    settings=HarmonicsSettings,
    compute=compute,
    present=lambda result, view: present(result, view["cell"]),
    answer=answer,
    obstacle=tide_obstacle,
    affected_by=affected_by,
    max_deployments=32,
    parts=JOINED_PARTS,
    takes_depth_average=True,
)
