"""Whether deployments that are to be joined as one record are of one site."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....core.findings import Finding, caution, unreliable
from ....records.deployment import Deployment
from ....science.frames.positions import to_metres
from ....science.tides.same_tide import Difference, difference_from

DIFFERENT_SITES = "different_sites"
SITES_MAY_DIFFER = "sites_may_differ"

# A current changes within a few water depths of a headland, and a level only along the coast.
_FARTHEST_METRES = {"currents": 200.0, "level": 5000.0}
_UNRELIABLE_SHARE = 0.10
_CAUTION_SHARE = 0.05
_WIDEST_ALLOWANCE = 0.35
_JOINED = "Joined, they give a tide that belongs to neither."
_REMEDY = "Run each alone, or compare them with Constituents by station or Prediction skill."


def on_one_site(
    deployments: Sequence[Deployment], parts: Sequence[xr.Dataset], latitude: float
) -> Iterator[Finding]:
    """Each of `parts` is set against the fullest. Their cells already match.

    The tide is checked even where positions agree, since a clock or a compass may not.
    """
    series = _best_cell(parts)
    first = int(np.argmax([_hours_with_data(*each) for each in series]))
    farthest = _FARTHEST_METRES["currents" if "east" in parts[0] else "level"]
    for other in (n for n in range(len(parts)) if n != first):
        one, two = deployments[first], deployments[other]
        both, metres = f"{one.name} and {two.name}", _metres_between(one, two)
        if metres is not None and metres > farthest:
            apart = f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
            text = f"{both} are {apart} apart, so they are not one site. {_JOINED}"
            yield unreliable(DIFFERENT_SITES, text).advising(_REMEDY)
            continue
        try:
            found = difference_from(*series[first], *series[other], latitude)
        except TidewrightError:
            found = None
        if found and found.excess > _CAUTION_SHARE:
            yield _on_difference(found, one.name, two.name)
        elif metres is None and not (found and found.allowance < _WIDEST_ALLOWANCE):
            text = (
                f"Nothing shows that {both} are one site: they are too short, or their tides too "
                "weak, to compare."
            )
            yield caution(SITES_MAY_DIFFER, text).advising("Give each its latitude and longitude.")


def _best_cell(parts: Sequence[xr.Dataset]) -> list[tuple[np.ndarray, np.ndarray]]:
    """The times and values (time, component) of each, in the cell that all of them best cover."""
    values = [
        np.stack([v.values.reshape(part.sizes["time"], -1) for v in part.data_vars.values()], -1)
        for part in parts
    ]
    cover = np.min([np.isfinite(each).all(axis=-1).mean(axis=0) for each in values], axis=0)
    good = np.flatnonzero(cover >= 0.9 * cover.max())
    cell = good[len(good) // 2]
    return [(part["time"].values, each[:, cell]) for part, each in zip(parts, values, strict=True)]


def _hours_with_data(time: np.ndarray, values: np.ndarray) -> int:
    return len(np.unique(time[np.isfinite(values).all(axis=1)].astype("datetime64[h]")))


def _metres_between(one: Deployment, two: Deployment) -> float | None:
    if one.latitude is None or one.longitude is None or None in (two.latitude, two.longitude):
        return None
    there = np.array([two.latitude]), np.array([two.longitude])
    return float(np.hypot(*to_metres(*there, one.latitude, one.longitude))[0])


def _on_difference(found: Difference, one: str, two: str) -> Finding:
    turned = f", turned by {abs(found.turn):.0f}°" if found.turn else ""
    when = "later" if found.minutes_late > 0 else "earlier"
    how = (
        f"The tide of {two} is {found.strength:.2f} times as strong as {one} predicts for its "
        f"dates{turned}, and about {abs(found.minutes_late):.0f} min {when}."
    )
    check = (
        f"If they are one site, check each one's clock and {'compass' if found.turn else 'units'}."
    )
    if found.excess > _UNRELIABLE_SHARE:
        text = f"{one} and {two} do not have the same tide. {how} {_JOINED}"
        return unreliable(DIFFERENT_SITES, text).advising(f"{check} {_REMEDY}")
    text = f"{one} and {two} may not be one site, so the joined tide may be {found.share:.0%} out."
    return caution(SITES_MAY_DIFFER, f"{text} {how}").advising(check)
