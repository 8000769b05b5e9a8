"""Power density, peak speeds and the M2 tide over a model's mesh (Guerra 2018)."""

from ..analysis import Analysis, Question, resting_on
from .answer import answer
from .compute import compute
from .pages import present
from .settings import MapSettings, obstacle

ANALYSIS = Analysis(
    name="model_map",
    title="Model maps",
    question=Question.MODEL,
    summary="Mean and peak power density, peak speed and the M2 tide over a model's mesh.",
    method="The maps are of output from FVCOM (Chen et al. 2003), after Guerra Paris (2018). "
    "Power density is half the water density times the cube of the depth-mean speed in "
    "each element, over every step of the run, with dry steps as no flow. Flood in an "
    "element is the way that it flows while the station floods, and peak ebb and flood "
    "are left blank where its flow does not follow the station's. The M2 amplitude of sea "
    "level comes from a least-squares fit of the principal constituents, if the run is at "
    "least 14.8 days long.",
    settings=MapSettings,
    compute=compute,
    present=present,
    answer=answer,
    obstacle=obstacle,
    affected_by=resting_on("speed"),
)
