"""What a result of burst statistics must say of waves."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from ....core.figures import duration_text
from ....core.findings import Finding, caution, info, unreliable
from ....science.missing import ratio
from ....science.turbulence.dissipation import Reason
from ..cells import vertical_axis
from .method import Method
from .separation import LONGEST_INTERVAL, STRUCTURE_ERROR

_SOME, _MANY, _MOST = 0.1, 0.25, 0.5
"""Shares of the bursts that are not slack."""
_ENOUGH_BURSTS = 8


def on_search(method: Method, suspected: np.ndarray) -> Iterator[Finding]:
    """`suspected` is whether each burst has signs of waves that were left in."""
    if not method.settings.separate_waves:
        text = "Waves were not looked for. If there were any, they count as turbulence."
        yield info("separation_off", text, asks="separate_waves")
    if not suspected.any():
        return
    bursts = f"{suspected.sum():,} of the {suspected.size:,} bursts"
    if method.interval > LONGEST_INTERVAL:
        yield _graded(suspected.mean())(
            "waves_undersampled",
            f"The pressure shows waves in {bursts}, and one sample every "
            f"{duration_text(method.interval)} is too slow to part them from the turbulence. "
            "Intensity, TKE and dissipation there may be several times too high.",
        )
    else:
        yield (caution if suspected.mean() > _SOME else info)(
            "peak_may_be_waves",
            f"The horizontal velocity has a spectral peak in {bursts}, which counts as turbulence. "
            "With no pressure, waves cannot be told from vortices shed by the frame. If they are "
            "waves, intensity and TKE are too high.",
            asks="" if "height" in method.deployment.levels else "mount_height",
        )


def on_separation(part: xr.Dataset) -> Iterator[Finding | None]:
    if "wave_from" not in part:
        return
    low, high = part["wave_from"].values, part["wave_to"].values
    has_waves = np.isfinite(low).any(axis=1)
    if not has_waves.any():
        return
    yield info(
        "waves_separated",
        f"Waves were found in {has_waves.sum():,} of the {has_waves.size:,} bursts, usually from "
        f"{np.nanmedian(low):.2f} to {np.nanmedian(high):.2f} Hz. The turbulence there is bridged "
        "from the frequencies to either side. Values are free of waves, and totals hold them.",
    )
    if found := _extent(part, part["waves_unparted"].values > 0):
        worst, overall, where = found
        yield (unreliable if overall > _MOST else caution if worst > _SOME else info)(
            "waves_unparted",
            f"Waves cannot be parted from the turbulence in {where}: they cover too much of its "
            "spectrum, or gaps scatter them. Intensity, TKE, stresses, scales and dissipation "
            "there may be over 20% out, more often high.",
        )
    cause = "The structure function rises too little above the noise to be parted from the waves"
    yield _on_hidden(part, "epsilon_structure_reason", "waves_hide_structure", cause)
    if "epsilon_structure" in part and has_waves.mean() > _MOST and len(low) < _ENOUGH_BURSTS:
        yield caution(
            "waves_in_few_bursts",
            "Under waves, a burst's dissipation from structure functions may be "
            f"{2 * STRUCTURE_ERROR:.0%} out, more often high. With under {_ENOUGH_BURSTS} bursts, "
            "a cell's mean may still be over 20% out.",
        )


def on_hidden_dissipation(part: xr.Dataset) -> Finding | None:
    cause = "Too little of the spectrum's inertial range shows above the waves"
    return _on_hidden(part, "epsilon_spectral_reason", "waves_hide_dissipation", cause)


def _on_hidden(part: xr.Dataset, name: str, code: str, cause: str) -> Finding | None:
    if name not in part or not (found := _extent(part, part[name].values == Reason.WAVES)):
        return None
    worst, _, where = found
    return (caution if worst > _MANY else info)(
        code,
        f"{cause} in {where}, so it gives no dissipation there. The rest tend to be the stronger, "
        "so their means run high.",
    )


def on_waves_left_in(shares: np.ndarray, shown: int) -> Iterator[Finding]:
    """For coherent TKE, from the share of each burst's variance that waves hold."""
    if not (wavy := shares > _SOME).any():
        return
    yield (unreliable if wavy[shown] or wavy.mean() > _MOST else caution)(
        "waves_left_in",
        f"Waves hold {np.median(shares[wavy]):.0%} of the variance in {wavy.sum():,} of the "
        f"{wavy.size:,} bursts{', among them the one shown' * bool(wavy[shown])}. They cannot be "
        "taken from single instants, so they count as coherent TKE there.",
    ).advising("Select a calm time, or run the turbulence analysis for TKE without them.")


def _graded(share: float) -> Callable[..., Finding]:
    return unreliable if share > _MOST else caution if share > _SOME else info


def _extent(part: xr.Dataset, marked: np.ndarray) -> tuple[float, float, str] | None:
    """Of the values (time, cell) that are not slack: the share marked in the worst cell and in
    all, and how many and where they are, in words."""
    moving = part["speed"].values >= part.attrs["slack_speed"]
    if not (marked := marked & moving).any():
        return None
    shares = np.nan_to_num(ratio(marked.sum(axis=0), moving.sum(axis=0)))
    words = f"{marked.sum():,} of the {moving.sum():,} values that are not slack"
    if part.sizes["cell"] > 1 and shares.max() > _SOME:
        axis, levels = vertical_axis(part)
        ends = dict.fromkeys(f"{end(levels[shares > _SOME]):.3g}" for end in (np.min, np.max))
        words += f" ({axis.label.lower()} {' to '.join(ends)} {axis.unit}".rstrip() + ")"
    return float(shares.max()), float(marked.sum() / moving.sum()), words
