"""Whether a survey's peak has been passed, and whether it has a clear time."""

import numpy as np

from ....core.figures import time_text

WELL_DEFINED_MINUTES = 20.0
"""The widest half-interval of a time of peak that is of use: about one lap."""
_TIDAL_R_SQUARED = 0.5
_PAST_PEAK = 0.9
"""The share of the fits that must have their peak behind them, for a survey to stop."""
_FALLEN = 0.08
"""The share by which the speed must have fallen from its peak. A flat top dips by less."""


def tide_status(
    start: np.datetime64,
    peak: np.ndarray,
    error: np.ndarray,
    r_squared: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    curves: np.ndarray,
) -> tuple[bool, str]:
    """Whether a survey may stop, judged on every series that looks like a tide at all."""
    tidal = r_squared > _TIDAL_R_SQUARED
    if not np.isfinite(peak).any():
        return False, "Too few passes yet to tell whether the peak has been passed."
    if tidal.sum() < np.isfinite(peak).sum() / 4:
        return False, "The speed shows no clear rise or fall, so no peak has been passed yet."
    peak, error, first, last, curves = (each[tidal] for each in (peak, error, first, last, curves))
    fallen = float(np.median(1 - curves[:, -1] / curves.max(axis=1)))
    behind = np.mean(peak + error < last)
    if fallen >= _FALLEN and np.mean(curves.argmax(axis=1) == 0) > 0.5:
        return True, "The peak came before the survey began: the current is falling."
    if behind < 0.5:
        return False, "The peak has not been passed yet, or not by enough to be sure: keep going."
    middle = float(np.median(np.maximum(peak, first)))
    when = time_text(start + np.timedelta64(round(middle * 60), "m"))
    since = f"at about {when} UTC, {last.max() - middle:.1f} h before the last pass"
    if behind < _PAST_PEAK:
        return (
            False,
            f"The peak was {since}, but only {behind:.0%} of fits are past it: keep going.",
        )
    if fallen < _FALLEN:
        doubt = f"but is only {fallen:.0%} less, and may rise again"
        return False, f"The speed was greatest {since}, {doubt}: keep going."
    return True, f"The peak has been passed, {since}."


def timing_text(errors: np.ndarray) -> str:
    """What to say if the peak's time is ill defined, from the minutes of the accepted fits."""
    errors = errors[np.isfinite(errors)]
    if not (vague := errors[errors > WELL_DEFINED_MINUTES]).size > errors.size / 4:
        return ""
    return (
        f"The time of peak is ill defined, to ± {np.median(vague):.0f} min, in "
        f"{vague.size / errors.size:.0%} of the accepted fits: the top is too flat for the "
        "passes to place it."
    )
