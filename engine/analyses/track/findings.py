"""What a `track` result says, beyond the faults that every survey analysis warns of."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.findings import Finding, info
from ...records.surveys.samples import survey_findings
from ...science.running import finite_median
from ..shared.surveys.calibration import Calibration
from .settings import TrackSettings


def on_track(
    result: xr.Dataset, settings: TrackSettings, calibration: Calibration
) -> Iterator[Finding]:
    fit = calibration.fit
    if (seconds := result.attrs["average_seconds"]) != settings.average_seconds:
        yield info("track_averaged", f"The track is long, so it is averaged over {seconds:g} s.")
    if fit.limit == "too short":
        text = "There is too little of the track with both bottom track and GPS to compare them."
        if settings.calibrate_by == "auto":
            text += " Nor has it the sharp turns or stops that a water track needs."
        yield info("references_not_compared", text)
    elif fit.limit == "few turns":
        text = "A water track needs three or more sharp turns or stops. Steam a box, twice."
        yield info("too_few_turns", text)
    elif fit.limit == "too slow":
        text = "The vessel hardly moves, so its heading cannot be checked. Steam a line both ways."
        yield info("vessel_hardly_moves", text)
    elif fit.limit == "one way":
        yield info(
            "track_one_way",
            "The track runs mostly one way, so a heading error cannot be told from a moving bed. "
            f"A still bed would mean {fit.apparent_turn:+.1f}°. Add a run in the opposite "
            "direction.",
        )
    elif calibration.method == "water track" and not fit.limit:
        yield info(
            "calibrated_by_water",
            "The calibration is by water track. It takes the current to change smoothly through "
            "each turn, which is not so at the edge of a race or an eddy.",
        )
    for vessel in calibration.deployments:
        yield from survey_findings(vessel)
    deeper = result["bed_depth"] - result.get("charted_depth", np.nan)
    if (metres := finite_median(deeper.values)) is not None:
        yield info(
            "depth_against_grid",
            f"The measured depth is {abs(metres):.1f} m {'more' if metres > 0 else 'less'} "
            "than the grid's. More than the tide explains means a wrong draft, datum or unit.",
        )
