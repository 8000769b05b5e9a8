"""What a user must know before designing to these numbers."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.figures import duration_text, time_text
from ...core.findings import Finding, caution, info, unreliable
from ...records.selected import Selected
from ...science.extremes.estimate import Extremes
from ...science.resource.statistics import flows_one_way
from ..shared.cells import cells_text
from ..shared.stations import Station
from .eddies import Eddies
from .settings import DesignSettings

INDICATIVE = ("extremes_indicative", "extremes_without_springs", "extremes_without_tide")
"""The codes that make every extreme only indicative."""
_MOST_UNSEEN = 0.1
"""Of the weeks of the year."""
_LEAST_EXPLAINED = 0.5
"""Of the variance. Under it, weather or a river's floods set the extremes, and not the tide."""
_STRONG_SHARE, _UNEVEN_LOSS, _MOST_LOST = 0.25, 0.3, 0.75
"""The strongest tides, and the share of their peaks that may be lost: beyond the rest's, and
in all."""
_FEWEST_LOST = 3
"""The record's ends may cut two."""
_LONG_STEP = 1.5
"""Times the averaging time. Values further apart than this miss some of the peaks between."""


def means_text(selected: Selected, eddies: Eddies | None, settings: DesignSettings) -> str:
    """What the mean speeds are, as a plural noun."""
    interval, seconds = selected.deployment.interval, 60 * settings.average_minutes
    if eddies and settings.burst_minutes is None:  # the instrument's own bursts may be shorter
        seconds = min(seconds, eddies.bursts.attrs["burst_seconds"])
    if interval > _LONG_STEP * seconds:
        return f"values as recorded, one every {duration_text(interval)}"
    return f"{duration_text(max(seconds, interval))} means"


def on_record(found: Extremes, station: Station, hub: int, covered: float) -> Iterator[Finding]:
    """What its length and its kind allow. `covered` is in seconds."""
    length, velocity = duration_text(covered), station.velocity[:, [hub]]
    explained = max(float(np.nan_to_num(found.fit.variance_explained[hub])), 0)
    is_river = flows_one_way(velocity.real, velocity.imag)
    if is_river and (explained < _LEAST_EXPLAINED or found.unseen > _MOST_UNSEEN):
        yield unreliable(
            "extremes_without_tide",
            f"The flow runs one way, as in a river, whose extremes come with rare floods. {length} "
            "of speeds cannot show those, so these are only indicative, and may be far too low.",
        ).advising("Take the flood of that return period from a gauge's long record.")
    elif explained < _LEAST_EXPLAINED:
        yield (unreliable if found.unseen > _MOST_UNSEEN else caution)(
            "extremes_without_tide",
            f"The tide explains only {explained:.0%} of the variance of this flow, so storms set "
            f"its extremes. From {length} they are only indicative, and more likely too low.",
        )
    if "S2" in found.fit.inferred:
        yield unreliable(
            "extremes_without_springs",
            f"A record of {length} cannot tell springs from neaps, so their ratio is assumed. The "
            "extremes are only indicative, and may be 20% out or more.",
        ).advising("Measure for a month at the least.")
    elif found.unseen > _MOST_UNSEEN:
        yield caution(
            "extremes_indicative",
            f"A record of {length} lacks {found.unseen:.0%} of the year's seasons, and the storms "
            "that they bring, so the extremes are only indicative. Their ranges allow for seasons "
            "a few times rougher, but a stormy site may lie above them.",
        ).advising("A year's record, or a model's hindcast, would show the storms.")
    else:
        yield info(
            "extremes_extrapolated",
            f"Storms are extrapolated from {length}. A kind that the record lacks, such as a "
            "hurricane or a tsunami, is not allowed for, nor is a change of the channel.",
        )


def on_peaks(
    found: Extremes, result: xr.Dataset, speed: np.ndarray, station: Station, hub: int
) -> Iterator[Finding]:
    """Spikes and gaps at the tides' peaks. `speed` (time, cell) is signed, and has its spikes."""
    cells = station.data["cell"].values
    if found.is_spike.any():
        size = np.where(found.is_spike, np.abs(speed), 0)
        row, cell = np.unravel_index(size.argmax(), size.shape)
        is_above = (
            size > result["extreme_mean_speed"].values[(speed < 0) * 1, np.arange(len(cells))]
        )
        count = int(found.is_spike.sum())
        yield (caution if is_above[:, hub].any() else info)(
            "spikes_left_out",
            f"Means that stand alone far above their neighbours are left out as spikes: {count:,} "
            f"in all. The fastest is {size.max():.2f} m/s, at {time_text(station.time[row])} UTC"
            + f" in cell {cells[cell]}" * (len(cells) > 1)
            + (". If such spikes are real, the extremes are too low." if is_above.any() else "."),
        )
    for stage, name in enumerate(("flood", "ebb")):
        if (stage, hub) not in found.levels:
            continue
        predicted, measured = found.peaks[stage, hub]
        is_strong = predicted >= np.quantile(predicted, 1 - _STRONG_SHARE)
        strong, rest = np.isnan(measured[is_strong]).mean(), np.isnan(measured[~is_strong]).mean()
        if strong - rest > _UNEVEN_LOSS and strong * is_strong.sum() >= _FEWEST_LOST:
            yield (unreliable if strong > _MOST_LOST else caution)(
                "strong_peaks_lost",
                f"Gaps hide the peaks of {strong:.0%} of the strongest {name}s, and {rest:.0%} of "
                "the rest. If it is fast flow that causes them, the extremes are too low.",
            ).advising("See whether the QC rejects good data.")
    is_lost = (result["extreme_mean_speed"].isnull() & result["fastest_mean"].notnull()).values
    if is_lost.any():
        which = cells_text(cells[is_lost.any(axis=0)]) if len(cells) > 1 else "one stage"
        yield info("too_few_peaks", f"Too few peaks were measured for an extreme in {which}.")


def on_measured(
    result: xr.Dataset, raised: np.ndarray, raised_yearly: np.ndarray, hub: int
) -> Iterator[Finding]:
    """`raised` (stage, cell) is how far the extreme was lifted to a speed that was measured."""
    if raised.any():
        yield (caution if raised[:, hub].any() else info)(
            "extreme_raised",
            f"The record holds a speed up to {raised.max():.2f} m/s above the fitted extreme"
            f"{' at the hub' if raised[:, hub].any() else ' in cells other than the hub’s'}, so "
            "the extreme is raised to it. Such an event fits the rest of the record badly: if it "
            "is real, the true extreme is higher still.",
        )
    elif raised_yearly.any():
        text = "Where the record holds a speed above the fitted 1-year speed, that is raised to it."
        yield info("one_year_raised", text)
    for name, which in ("extreme", "extreme"), ("one_year", "1-year"):
        over = (result["fastest_mean"] - result[f"{name}_mean_speed"]).values
        if (over > 1e-6).any():
            yield info(
                "measured_above_return_speed",
                f"The fastest measured mean is up to {np.nanmax(over):.2f} m/s above the {which} "
                "speed. A record of this length may well hold a rarer event than that.",
            )
            return


def on_gusts(result: xr.Dataset, eddies: Eddies | None) -> Iterator[Finding]:
    if result["extreme_speed"].isnull().all():
        return
    means, hub = result.attrs["mean_averaging"], result.attrs["cell"]
    has_gusts = bool(result.attrs["gust_seconds"])
    if not has_gusts:
        cause = "Noise or gaps hide the gusts" if eddies else "This record can show no gust"
        yield (caution if eddies else info)(
            "no_gusts",
            f"{cause}, so the extreme speeds are {means}: tide and residual alone. A machine "
            "meets more: at an intensity of 10%, gusts of 3 s are about a third faster.",
        )
    elif (lacks := result["extreme_speed"].isnull() & result["extreme_mean_speed"].notnull()).any():
        which = cells_text(result["cell"].values[lacks.any("stage").values])
        text = f"Noise or gaps hide the gusts of a stage in {which}, which has only mean speeds."
        yield info("gusts_partly_known", text)
    if eddies and eddies.has_waves and "orbital_speed" not in result:
        text = (
            "Waves were found, and are in none of these numbers. Their orbital speed is not given: "
            "it takes a fixed instrument whose mount_height and water depth are known."
        )
        yield caution("waves_not_in_extremes", text)
    if "fastest_sample" in result:
        over = (result["fastest_sample"] - result["extreme_speed"]).values
        if (over > 0).any():
            fastest = result["fastest_sample"].values[over > 0].max()
            where = cells_text(result["cell"].values[(over > 0).any(axis=0)])
            where = f" in {where}" * (over.shape[1] > 1)
            why = f"The extremes are {means}, which do not bound quicker samples."
            if has_gusts:
                why = "Samples hold noise, waves and any spike, which the extremes do not."
            yield (caution if has_gusts and (over[:, hub] > 0).any() else info)(
                "sample_above_extreme",
                f"Samples that pass the QC are faster than the extreme speed{where}: they reach "
                f"{fastest:.2f} m/s. {why}",
            )
