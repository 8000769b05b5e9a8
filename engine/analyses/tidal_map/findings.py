"""What a `tidal_map` result has to say."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from ...core.figures import duration_text
from ...core.findings import Finding, caution, info, unreliable
from ...records.health.data_return import TIDAL_CYCLE
from ...records.surveys.layers import Layered
from ...science.surveys.tidal_terms import TidalTerms
from .settings import TidalMapSettings
from .track import Means

_POOR_FIT, _USELESS_FIT = 0.25, 0.5
"""The error on withheld track, over the RMS speed."""
_NEGLIGIBLE_ERROR = 0.05
_LEAST_STAGES = 9


def takes_up(terms: TidalTerms) -> str:
    """What M2 stands for, where the survey is too short to part it from its neighbours."""
    merged = [name for name in ("S2", "N2") if name not in terms.mapped]
    if not (terms.mapped and merged):
        return ""
    return (
        f"M2 here is the twice-daily tide in the middle of the survey, {' and '.join(merged)} "
        "included. At springs or neaps that can be 40% above or below the long-term M2."
    )


def on_depth_mean(
    survey: Layered, completed: tuple[np.ndarray, float] | None, has_all_cells: bool
) -> Finding | None:
    name = survey.deployment.name
    if completed:
        law = f"a power law of exponent {completed[1]:.2f}, fitted to its own profiles"
        return info("depth_mean_completed", f"The top and bottom that {name} misses follow {law}.")
    if has_all_cells and survey.count.shape[1] > 1:
        return caution(
            "depth_mean_partial",
            f"{name} seldom finds the bed, so its currents are the mean of its good cells and not "
            "of the whole depth. Over a deep bed that is usually 5 to 15% faster.",
            deployments=(name,),
        )
    return None


def on_fit(
    result: xr.Dataset, means: Means, settings: TidalMapSettings, whole: Sequence[bool]
) -> Iterator[Finding]:
    error, speed = float(result["withheld_error"]), float(result["track_speed"])
    if error > max(_POOR_FIT * speed, _NEGLIGIBLE_ERROR):
        yield (unreliable if error > _USELESS_FIT * speed else caution)(
            "map_fits_poorly",
            f"The map misses withheld track by {error:.2f} m/s, against an RMS current of "
            f"{speed:.2f} m/s. The flow has eddies or detail that do not repeat with the tide, or "
            "the record is noisy, so the flow at a moment may be out by as much.",
        )
    if "major" not in result:
        yield caution(
            "map_too_short",
            f"The survey lasts {duration_text(np.ptp(means.seconds))}, and the tide's constituents "
            "need 12 h. Only the flow during the survey is mapped.",
        )
    elif not np.isfinite(result["major"]).any():
        yield unreliable(
            "map_blank",
            "No place was passed at enough stages of the tide to fix its M2, so the map is blank. "
            "Cross the same area again at other stages.",
        )
    elif (
        hours := len(np.unique(means.seconds % TIDAL_CYCLE // (TIDAL_CYCLE / 12)))
    ) < _LEAST_STAGES:
        yield caution(
            "map_part_of_cycle",
            f"The track covers {hours} of the tide's 12 hours, so M2 cannot be told well from the "
            "mean flow and M4. It may be out by more than its interval: survey the other hours.",
        )
    if text := result.attrs["takes_up"]:
        yield info("tide_of_the_day", text)
    if len(set(whole)) > 1:
        yield caution(
            "depth_means_differ",
            "Some surveys give the mean of the whole depth, and others that of their cells. The "
            "difference, usually 5 to 15%, passes for a pattern in the tide.",
        )
    if settings.smoothing is None and result.attrs["smoothing_across"] < means.spacing:
        yield caution(
            "map_blurred",
            f"The flow changes within the {means.spacing:.0f} m of track in each mean, so narrow "
            "jets are faster than mapped.",
        ).advising("Select the time spent in one part of the site.")
    if means.kept_one_in > 1:
        yield info(
            "track_thinned",
            f"The track is long for the site, so one mean in {means.kept_one_in} is fitted. The "
            "intervals are those of the means used.",
        )
