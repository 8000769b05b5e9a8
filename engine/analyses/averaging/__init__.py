"""The `averaging` analysis: single samples beside their means and the harmonic fit."""

from ..analysis import Analysis, Question, resting_on
from ..shared import stations
from .answer import answer
from .compute import compute
from .pages import present
from .settings import AveragingSettings

ANALYSIS = Analysis(
    name="averaging",
    title="Averaging and noise",
    question=Question.ROUGHNESS,
    summary="Single samples of one cell over their means and the harmonic fit, with histograms.",
    method="The single samples of one cell that pass quality control are set beside their vector "
    "means, as series and as histograms, after Epler (2010). Where the record covers a "
    "spring-neap cycle, a harmonic fit to all of it (Codiga 2011) is drawn over them, as in "
    "Polagye et al. (2010). Noise is measured from fourth differences of successive samples, in "
    "the slowest fifth of the flow shown. It is taken to be independent from sample to sample, "
    "and includes any turbulence in that flow.",
    settings=AveragingSettings,
    compute=compute,
    present=lambda result, _view: present(result),
    answer=answer,
    obstacle=stations.needs_currents,
    affected_by=resting_on("speed", "fluctuations"),
    takes_depth_average=True,
)
