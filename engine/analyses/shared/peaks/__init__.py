"""What `racetrack` and `station_keeping` share: the peak current at places visited often."""

import functools

from ....records.surveys.samples import survey_obstacle
from ...analysis import Analysis, Question
from .answer import answer
from .pages import controls
from .settings import PeakSettings, affected_by, companion_obstacle

METHOD = (
    "Each pass gives a vector mean in each layer. A sine with free amplitude, time of peak and "
    "period is fitted to the speeds by least squares, after Epler (2010). Unless the rules are "
    "Epler's, the curve may depart smoothly from that sine. Intervals are 95%, from the scatter "
    "about the curve and, by GPS, from the heading."
)

peak_analysis = functools.partial(
    Analysis,
    parts="is the first survey. Other surveys are compared with it, and one mooring gives the "
    "long-term power.",
    settings=PeakSettings,
    question=Question.PLACES,
    answer=answer,
    controls=controls,
    obstacle=survey_obstacle,
    companion_obstacle=companion_obstacle,
    affected_by=affected_by,
    max_deployments=12,
)
