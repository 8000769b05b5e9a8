"""The health check for phase wrapping: what was undone, and what is left."""

from collections.abc import Iterator

import numpy as np

from ...core.findings import CURRENTS, Finding, caution, info
from ...science.frames import signs_of_wrapping as signs
from ...science.frames.rotation import error_weights
from ...science.missing import known_mean
from ...science.running import median_of_five
from ..corrections.unwrapping import keeps_beams, recorded_limit
from ..deployment import Deployment
from ..qc import flags
from ..qc.checks import CHECK_BY_KEY
from ..quantities import usual_quantity
from ..summary import COLUMNS, Summary, summarise

_ON_VELOCITY = (
    "error_velocity_max", "wrap_max", "measured_speed_max", "speed_max", "vertical_speed_max",
    "flat_line_max", "rate_of_change_max", "spike_max", "phase_space_max",
)  # fmt: skip
"""Tests that reject wrapped values, and with them the fastest flow. They must not hide it."""
_BAD_WATER = flags.REJECTING & ~np.uint32(sum(CHECK_BY_KEY[key].mask for key in _ON_VELOCITY))
_HOUR_NS = 3.6e12
_WIDEST_COLUMN, _CLOSE_LOOK = 0.7 * _HOUR_NS, 96 * _HOUR_NS
_LEAST_CEILING = 0.5
"""m/s along a beam. With no stated limit, a slower flow's shape is not taken for a wrap's."""
_SMEAR_BEGINS, _AVERAGE_AT_RISK, _AVERAGE_SPOILT = 0.5, 0.75, 0.88
"""Of the ambiguity velocity. Single pings scatter about an average, so they wrap before it does."""
_MANY_LEAPS, _SOME_LEAPS, _FEWEST_LEAPS = 0.01, 0.001, 8
_NOTABLE_SHARE = 0.001
_ONE_CROSSING = 0.8 / COLUMNS
_CLEAR_SHEAR, _REVERSED_SHEAR = 1.05, 0.8
_LONGEST_LINK, _GREATEST_SWING = 1.3 * _HOUR_NS, 0.1
_RAISE_IT = "Set a higher ambiguity velocity or velocity range before it is used again."


def check_wrapping(deployment: Deployment, whole: Summary) -> Iterator[Finding]:
    if "along_beams.first" not in whole.arrays:
        return
    found = _remaining(deployment, whole)
    if found is None and whole.column_width > _WIDEST_COLUMN > deployment.interval * 1e9:
        found = _remaining(deployment, _round_the_fastest(deployment, whole))
    if found:
        yield found
    if (share := unwrapped_share(whole)) > 0:
        title = f"{100 * share:.2g}% of the values were unwrapped"
        text = f"{title}, at an ambiguity velocity of {recorded_limit(deployment):g} m/s."
        if share <= _NOTABLE_SHARE:
            yield info("phase_unwrapped", text, affects=CURRENTS, title=title)
        else:
            text += f" Each 1% of error in that figure is up to 6% in their power. {_RAISE_IT}"
            yield caution("phase_unwrapped", text, affects=CURRENTS, title=title)


def unwrapped_share(whole: Summary) -> float:
    """Of the values that are kept, as the specimens show it."""
    found = whole.arrays["flags.first"]
    kept = found[~flags.is_rejected(found)]
    return np.count_nonzero(kept & flags.UNWRAPPED) / max(1, kept.size)


def _round_the_fastest(deployment: Deployment, whole: Summary) -> Summary:
    """A few days of a record whose specimens are too far apart to follow the tide."""
    speeds = np.nan_to_num(np.abs(_specimens(deployment, whole)[0])).max(axis=(1, 2))
    middle = whole.arrays["time.min"][np.convolve(speeds, np.ones(25), "same").argmax()]
    start, end = (int(middle + side * _CLOSE_LOOK / 2) for side in (-1, 1))
    return summarise(deployment, usual_quantity(deployment), start, end)


def _specimens(deployment: Deployment, summary: Summary) -> tuple[np.ndarray, np.ndarray]:
    """The water's and the platform's velocity (time, cell, beam), from the bed outward."""
    arrays = summary.arrays
    good = (arrays["flags.first"] & _BAD_WATER) == 0
    good &= ~(arrays.get("side_lobe_min.first", np.ones(1)) < 0)
    beams = np.where(good[..., None], arrays["along_beams.first"], np.nan)
    counts = good.sum(axis=0)
    beams = beams[:, counts >= (0 if deployment.situation.moving else counts.max() / 2)]
    own = arrays.get("platform_along_beams.first", np.zeros((1, 1, 1)))
    return beams if deployment.situation.looks_up else beams[:, ::-1], own


def _remaining(deployment: Deployment, summary: Summary) -> Finding | None:
    beams, own = _specimens(deployment, summary)
    speeds = np.abs(beams[np.isfinite(beams)])
    if not speeds.size or not (ceiling := float(np.percentile(speeds, 99.8))):
        return None
    stated, restored = deployment.ambiguity_velocity, unwrapped_share(summary) > _NOTABLE_SHARE
    # A file may misstate its limit, so the ceiling is tried too.
    limits = [ceiling, stated] if stated else [ceiling]
    linked = _linked(summary)
    changes = signs.steps(beams + own, linked)
    share, count = max(signs.leaps(changes, limit) for limit in limits)
    # A median takes out spikes. One that spans a turn or a gap means nothing.
    smooth = median_of_five(np.where(np.r_[True, linked][:, None, None], beams + own, np.nan))
    lasting = max(signs.leaps(signs.steps(smooth, linked), limit)[0] for limit in limits)
    leaping = "Beams leap from one end of their range to the other"
    if (count and lasting > _ONE_CROSSING) or (count >= _FEWEST_LEAPS and share > _MANY_LEAPS):
        return _wrapped(deployment, leaping, ceiling)
    is_fast = ceiling > (_SMEAR_BEGINS * stated if stated else _LEAST_CEILING)
    if is_fast and (sign := _sign_in_flow(deployment, summary, beams, own, ceiling)):
        return _wrapped(deployment, sign)
    if restored and stated:
        if any(np.count_nonzero(s > 1.2 * stated) > _MANY_LEAPS * len(s) for s in changes):
            return _wrapped(deployment, "The pings scatter too widely to be put back in place")
        # A boat's changes of speed and heading leave far less to choose from.
        is_anchored = signs.slackens(
            beams + own, stated * (2 if deployment.situation.moving else 1)
        )
        if not is_anchored and signs.shear(beams + own) < _CLEAR_SHEAR:
            return _wrapped(deployment, "No slack water or slow cell shows which way the flow runs")
    if count >= _FEWEST_LEAPS and share > _SOME_LEAPS:
        title = "A few velocities are wrapped"
        text = (
            f"{title}. {leaping} in {share:.1%} of their steps. Rejected or not, those lower the "
            "peak speeds, and power by a few per cent."
        )
        found = caution("phase_wraps_at_times", text, affects=CURRENTS, title=title)
        return found.advising(_RAISE_IT)
    is_average = (deployment.instrument.pings_per_sample or 1) > 1
    if is_average and stated and _AVERAGE_AT_RISK * stated < ceiling < stated:
        title = f"The averages reach {ceiling / stated:.0%} of the ambiguity velocity"
        if ceiling > _AVERAGE_SPOILT * stated:
            return _wrapped(deployment, title)
        text = (
            f"{title}. Some of their pings may have wrapped, and each 1% of those makes a peak "
            "speed 2.5% low."
        )
        found = caution("phase_near_limit", text, affects=CURRENTS, title=title)
        return found.advising(_RAISE_IT)
    return None


def _sign_in_flow(
    deployment: Deployment, summary: Summary, beams: np.ndarray, own: np.ndarray, ceiling: float
) -> str:
    """What shows a wrap that is smeared by averaging, or that covers the whole record."""
    if deployment.situation.moving:
        # The water comes at a fast boat from ahead, whatever the current.
        overtaking = known_mean(beams, 1) * np.sign(own[:, 0]) > 0.3 * ceiling
        is_fast = np.abs(own[:, 0]) > ceiling
        is_wrapped = (overtaking & is_fast).any(axis=1).mean() > _MANY_LEAPS
        return "The water seems to overtake the boat at its fastest" * bool(is_wrapped)
    hours = (summary.arrays["time.min"] - summary.start) / _HOUR_NS
    if signs.folds(hours, beams, ceiling):
        return "The fast cells lose speed while those near the bed gain it"
    instrument, pings = deployment.instrument, deployment.instrument.pings_per_sample or 1
    if pings > 1 and len(instrument.beams) == 4:
        weights = error_weights(np.array(instrument.beams))
        if signs.blends(beams, weights, ceiling, pings):
            return "The averages scatter most where they read slow"
    fewest = 1 if deployment.ambiguity_velocity else 2
    if instrument.pings_per_sample != 1 and signs.dips(hours, beams, ceiling) >= fewest:
        return "The flow collapses whenever it reaches its greatest speed"
    if not signs.slackens(beams, ceiling) and signs.shear(beams) < _REVERSED_SHEAR:
        return "The flow never slackens, and falls or turns back away from the bed"
    return ""


def _linked(summary: Summary) -> np.ndarray:
    """For each step between specimens, whether neither the tide nor the head can have turned."""
    swing = np.abs(np.diff(summary.arrays["beam_axes.first"], axis=0)).max(axis=(1, 2))
    return (np.diff(summary.arrays["time.min"]) < _LONGEST_LINK) & (swing < _GREATEST_SWING)


def _wrapped(deployment: Deployment, sign: str, ceiling: float | None = None) -> Finding:
    title = "The velocities are wrapped"
    text = (
        f"{title}. {sign}, as when the flow passes the ambiguity velocity. The fastest flow then "
        "reads slow or reversed, and power can be a third of the truth."
    )
    remedy, asks, advice = None, "", _RAISE_IT
    if not keeps_beams(deployment):
        text += " Only single pings along each beam can be unwrapped."
    elif not deployment.recipe.options.unwrap:
        remedy = {"unwrap": True}
    elif not deployment.ambiguity_velocity:
        seen = f", which looks like {ceiling:.2f} m/s along a beam" if ceiling else ""
        advice = f"To unwrap them, give the ambiguity velocity{seen}. {advice}"
        asks = "ambiguity_velocity"
    found = Finding("unreliable", "phase_wrapped", text, remedy, asks, CURRENTS, title=title)
    return found.advising(advice)
