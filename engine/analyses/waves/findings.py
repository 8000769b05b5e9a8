"""What a waves result says of itself, and why a record may give none."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import Finding, caution, info, unreliable
from ...records import bursts
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...science.waves.sensors import SOURCES
from ..shared.waves.sea_state import TRIAL_CURRENT, Row
from ..shared.waves.sensors import ASSUMED_MOUNT_HEIGHT
from ..shared.waves.settings import WaveSettings

LeftOut = Literal["not chosen", "no depth", "poor data", "unsteady"]

_REASONS: dict[LeftOut, str] = {
    "no depth": "out of the water, or in water of unknown depth",
    "poor data": "with too few good samples",
    "unsteady": "in which the instrument's depth was changing",
}
_SOURCE_NAMES = {"surface": "the tracked surface", "velocity": "orbital velocity"}
_MUCH_TAIL, _MOSTLY_TAIL = 0.12, 0.2
"""Shares of the height."""
_MATERIAL, _MUCH_CURRENT = 0.1, 0.125
"""Of the height. The second is for a measured current, whose error is within the interval."""
_DISAGREEMENT = 0.25
_NEAR_BLOCKING = 1.5
"""Times the blocking period. JONSWAP has a sixth of its variance at periods this far under its
peak."""
_RIPPLES = 2.0
"""Seconds. It is of no account that waves this short are blocked."""
_WIND_SEA = 7.0
"""Seconds. A sea of shorter period than this can stand a metre or two high."""
_FEW = 0.1
"""Of the bursts. A fault in fewer, and not in the highest sea, does not mark the whole result."""


def affected_by(finding: Finding, _deployment: Deployment, _settings: object) -> bool:
    return not {"speed", "direction", "level", "fluctuations"}.isdisjoint(finding.affects)


def no_waves(
    selected: Selected, rows: Sequence[Row], left_out: Counter[LeftOut], settings: WaveSettings
) -> TidewrightError:
    """Why there is no result."""
    name, others = selected.name, _left_out_text(left_out)
    if rows:
        reach = np.array([row.numbers["reach_period"] for row in rows])
        limit = "Its sensors lay too deep to feel any."
        if np.isfinite(reach).any():
            limit = (
                "The sea was calm or slight, or its waves were shorter than the "
                f"{np.nanmedian(reach):.1f} s that these sensors could feel."
            )
        return TidewrightError(
            f"{name} shows no waves: in {_bursts(len(rows))}, no spectrum has a peak of waves that "
            f"stands clear of the turbulence and noise. {limit} {others}".strip()
        )
    if left_out["not chosen"]:
        return bursts.nothing_left(selected, settings.good_percent)
    remedy = "Check what its QC rejects, or lower good_percent."
    if left_out["unsteady"]:
        remedy = "Waves can be measured only while it stays in one place."
    elif settings.source != "auto" and left_out["poor data"]:
        remedy = f"It may have no usable {settings.source} record: set source to auto."
    elif not left_out["poor data"]:
        remedy = "If it was under water, give its water_depth and mount_height."
    return TidewrightError(f"No burst of {name} can show waves. {others} {remedy}")


def of_result(
    data: xr.Dataset, selected: Selected, left_out: Counter[LeftOut], settings: WaveSettings
) -> Iterator[Finding]:
    wavy = data.isel(time=np.isfinite(data["significant_height"].values))
    yield _on_sources(wavy)
    yield from _on_tail(wavy)
    yield from _on_current(wavy)
    yield from _on_blocking(wavy)
    yield from _on_sensors(wavy, selected)
    if calm := data.sizes["time"] - wavy.sizes["time"]:
        text = f"No waves stand clear of the turbulence and noise in {_bursts(calm)}: left blank."
        yield info("no_waves_in_bursts", text)
    if text := _left_out_text(left_out):
        yield info("wave_bursts_left_out", text)
    if np.isnan(wavy["orbital_speed"].values).any():
        text = (
            f"The hub, {settings.hub_height:g} m up, is at times above the surface, and has no "
            "orbital speed then."
        )
        yield info("hub_out_of_water", text, asks="hub_height")


def _on_sources(wavy: xr.Dataset) -> Finding:
    shares = {_SOURCE_NAMES.get(s, s): float(wavy[f"{s}_share"].mean()) for s in SOURCES}
    used = ", ".join(f"{share:.0%} from {name}" for name, share in shares.items() if share >= 0.005)
    return info(
        "wave_sources",
        f"The measured spectrum is taken {used}. It usually ends at a period of "
        f"{float(wavy['cutoff_period'].median()):.1f} s, and a tail stands for shorter waves.",
    )


def _on_tail(wavy: xr.Dataset) -> Iterator[Finding]:
    share = wavy["tail_share"].values
    if (much := share > _MUCH_TAIL).any():
        worst = unreliable if _matters(wavy, share > _MOSTLY_TAIL) else caution
        beyond = " If the true peak lies past the cut-off, the height is far too low."
        yield _graded(wavy, much, worst)(
            "wave_tail",
            f"In {_among(much)}, the waves are too short to be felt well at the sensors: the "
            f"spectrum is cut off at about {np.median(wavy['cutoff_period'].values[much]):.1f} s, "
            f"and up to {share.max():.0%} of the height is owed to its assumed tail. The height "
            "may be out by as much, either way, and the periods may be too long."
            + beyond
            * bool(share.max() > _MOSTLY_TAIL),
        )
    elif (reach := float(wavy["reach_period"].median())) > _WIND_SEA:
        yield caution(
            "short_waves_unseen",
            f"The sensors lie too deep to feel waves shorter than {reach:.1f} s. The height is "
            "that of the swell, and is too low whenever a local wind sea ran on top of it.",
        )


def _on_current(wavy: xr.Dataset) -> Iterator[Finding]:
    share = wavy["current_share"].values
    no_current = np.isnan(wavy["current_east"].values)
    no_direction = ~no_current & np.isnan(wavy["following_current"].values)
    if (found := no_current & (share > _MATERIAL / 2)).any():
        yield _graded(wavy, found, caution)(
            "wave_current_unknown",
            f"No current is known for {_among(found)}, so the water is taken to be still. "
            f"{TRIAL_CURRENT:g} m/s would put the height out by up to "
            f"{np.median(share[found]):.0%}: too high if it followed the waves, and too low if it "
            "opposed them.",
            asks="still_water",
        ).advising(
            "Add a current record as the second deployment, or say that there was no current."
        )
    if (found := no_direction & (share > _MATERIAL)).any():
        yield _graded(wavy, found, unreliable)(
            "wave_direction_unknown",
            f"The waves' direction is not known in {_among(found)}, so the current cannot be "
            f"allowed for. The height may be out by {share[found].max():.0%}: too high where it "
            "followed them, and too low where it opposed them.",
            asks="toward",
        )
    if (found := (share > _MUCH_CURRENT) & ~no_current & ~no_direction).any():
        yield _graded(wavy, found, caution)(
            "wave_current_doubtful",
            f"In {_among(found)}, the height depends closely on the current near the surface, "
            f"and may be out by {share[found].max():.0%}. If that ran faster than the one "
            "measured, the height is too high where it followed the waves, and too low where it "
            "opposed them.",
        )


def _on_blocking(wavy: xr.Dataset) -> Iterator[Finding]:
    limit = wavy["blocking_period"].values
    if (near := _NEAR_BLOCKING * limit > wavy["peak_period"].values).any():
        yield _graded(wavy, near, caution)(
            "waves_blocked",
            f"In {_among(near)}, the current stops waves shorter than up to "
            f"{limit[near].max():.1f} s, which is close to the peak period. Waves steepen and "
            "break there, which linear theory leaves out, so the height may be too low, and the "
            "sea nearby much rougher.",
        )
    elif (blocked := limit > _RIPPLES).any():
        yield info(
            "waves_blocked",
            f"In {_among(blocked)}, the current stops waves shorter than up to "
            f"{limit[blocked].max():.1f} s, and the spectrum ends there.",
        )


def _on_sensors(wavy: xr.Dataset, selected: Selected) -> Iterator[Finding]:
    deployment, difference = selected.deployment, wavy["disagreement"].values
    if (differ := difference > _DISAGREEMENT).any():
        yield _graded(wavy, differ, unreliable)(
            "wave_sensors_disagree",
            f"In {_among(differ)}, the sensors disagree on the height, by about "
            f"{np.median(difference[differ]):.0%}. The mount height may be wrong, the mooring may "
            "move with the waves, or the pressure port may be fouled. Compare the results from "
            "each source.",
            asks="source",
        )
    setup = deployment.setup
    follows = setup.water_depth is not None and deployment.situation.sensor_depth is not None
    if setup.mount_height is None and not follows:
        yield caution(
            "mount_height_assumed",
            f"{deployment.name} is taken to stand {ASSUMED_MOUNT_HEIGHT:g} m above the bed. If it "
            "was higher, heights from pressure are too low: by 20% for a 9 s sea, half way up "
            "30 m of water. The orbital speed is then for another level too.",
            asks="mount_height",
        )


def _graded(
    wavy: xr.Dataset, found: np.ndarray, worst: Callable[..., Finding]
) -> Callable[..., Finding]:
    return worst if _matters(wavy, found) else info


def _matters(wavy: xr.Dataset, found: np.ndarray) -> bool:
    return bool(found.mean() > _FEW or found[wavy["significant_height"].values.argmax()])


def _left_out_text(left_out: Counter[LeftOut]) -> str:
    parts = [f"{_bursts(left_out[key])} {why}" for key, why in _REASONS.items() if left_out[key]]
    return f"Left out: {'; '.join(parts)}." if parts else ""


def _among(found: np.ndarray) -> str:
    if found.all():
        return "every burst" if len(found) > 1 else "the burst"
    return f"{found.sum():,} of {_bursts(len(found))}"


def _bursts(count: int) -> str:
    return f"{count:,} burst{'s' * (count != 1)}"
