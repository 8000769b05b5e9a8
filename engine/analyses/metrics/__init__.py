"""The `metrics` analysis: speed, power and direction in every cell and at hub height.

Its settings, and the steps that `compare` shares, are in `shared.metrics`.
"""

from ..analysis import Analysis, Question
from ..shared.metrics.settings import MetricsSettings
from ..shared.stations import needs_currents
from .answer import answer
from .compute import compute
from .pages import present

ANALYSIS = Analysis(
    name="metrics",
    title="Site metrics",
    question=Question.CURRENT,
    summary="Speed, power density, direction and ebb/flood asymmetry, by cell and at hub height.",
    method="The metrics follow Epler (2010) and Polagye et al. (2010). Horizontal velocities "
    "that pass quality control are averaged as vectors first, so that noise and "
    "turbulence do not count as power. Power density is half the water density times the "
    "cube of the speed, averaged over time, with gaps filled from a harmonic fit to the "
    "fullest cell. The principal axis is the "
    "direction of most variance, or that of the mean flow where it dominates, and a "
    "sample is flood if it has a component toward the flood end of that axis. Asymmetries "
    "of speed and power are ebb over flood. Velocities at hub height are interpolated "
    "between the two nearest cells, and never extrapolated.",
    settings=MetricsSettings,
    compute=compute,
    present=lambda result, view: present(result, view["cell"]),
    answer=answer,
    obstacle=needs_currents,
    takes_depth_average=True,
)
