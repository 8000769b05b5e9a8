"""Dead reckoning: a vessel's places from its velocity over the bed. Vectors are east + i north."""

from typing import NamedTuple

import numpy as np

BLIND_SECONDS = 30.0
"""The longest that a place is carried on with no measure of the vessel's motion."""
_MOST_BLIND_TO_CLOSE = 120.0
_BLIND_WEIGHT, _PAUSE_WEIGHT = 3.0, 100.0
"""The share of a misclosure that a second takes, with the bed lost and with recording paused,
against one of bottom track. The first did well on river crossings with their GPS hidden."""
_BLIND_ERROR = 0.2
"""m/s: about how far an interpolated velocity is out."""
_TINY = 1e-12
_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3
"""Of WGS 84."""


class Steps(NamedTuple):
    """From each sample to the next."""

    metres: np.ndarray
    seconds: np.ndarray
    blind: np.ndarray
    """Those of its seconds in which the motion was not measured."""
    paused: np.ndarray


class Closed(NamedTuple):
    latitude: np.ndarray
    longitude: np.ndarray
    misclosure: float
    """The most metres by which the reckoning missed the next fix, before it was closed on it."""
    open_seconds: float
    """The longest run that has a fix at only one end."""


def steps_of(seconds: np.ndarray, velocity: np.ndarray, paused: np.ndarray) -> Steps:
    """By the trapezium rule. A lost velocity is interpolated, and in a step over which recording
    `paused` the vessel is taken to stay put."""
    known, lengths = np.isfinite(velocity), np.diff(seconds)
    # Pauses are stretched, so that a velocity is filled in from its own side of one.
    spaced = np.cumsum(np.append(0, np.where(paused, 1e6, lengths)))
    filled = np.interp(spaced, spaced[known], velocity[known]) if known.any() else 0 * seconds
    metres = np.where(paused, 0, (filled[:-1] + filled[1:]) / 2 * lengths)
    blind = np.where(paused | ~(known[:-1] | known[1:]), lengths, 0.0)
    return Steps(metres, lengths, blind, paused)


def closed_on_fixes(steps: Steps, latitude: np.ndarray, longitude: np.ndarray) -> Closed:
    """Fill in missing fixes, of which one at least must be known.

    What the reckoning misses the next fix by is spread along the way. Where too much of the way
    is blind, each end runs from its own fix through `BLIND_SECONDS` of that, and the rest stays
    missing.
    """
    has_fix = np.isfinite(latitude + longitude)
    fixes, rows = np.flatnonzero(has_fix), np.arange(len(has_fix))
    degrees = np.unwrap(longitude[fixes], period=360) + 1j * latitude[fixes]
    east, north = _metres_per_degree(np.interp(rows, fixes, degrees.imag))
    path = _running_sum(steps.metres.real / east[1:] + 1j * steps.metres.imag / north[1:])
    offset, seconds = degrees - path[fixes], _running_sum(steps.seconds)

    def metres(apart: np.ndarray) -> np.ndarray:
        return np.hypot(apart.real * east, apart.imag * north)

    # The numbers, among the fixes, of that at or before each sample and that at or after it.
    before, after = np.searchsorted(fixes, rows, "right") - 1, np.searchsorted(fixes, rows)
    blind = _running_sum(steps.blind)
    since = blind - np.append(blind[fixes], -np.inf)[before]
    until = np.append(blind[fixes], np.inf)[after] - blind
    closes = since + until <= _MOST_BLIND_TO_CLOSE
    is_open = ~closes & (np.minimum(since, until) <= BLIND_SECONDS)
    before, after = before.clip(0), after.clip(max=len(fixes) - 1)
    nearer = np.where(since <= until, before, after)

    weight = np.where(steps.paused, _PAUSE_WEIGHT, np.where(steps.blind > 0, _BLIND_WEIGHT, 1))
    doubt = _running_sum(weight * steps.seconds)
    straight = np.interp(seconds, seconds[fixes], degrees)
    bend = path + np.interp(doubt, doubt[fixes], offset) - straight
    misclosure = np.where(closes, metres(offset[after] - offset[before]), 0)
    # A bend no larger than the reckoning's own error is as likely false as true, so each is
    # weighed against it: half the misclosure, and more for the time with the bed lost. A miss
    # after a pause says nothing of that error.
    pauses = _running_sum(steps.paused)
    error = misclosure / 2 + _BLIND_ERROR * (blind[fixes[after]] - blind[fixes[before]])
    error[pauses[fixes[after]] != pauses[fixes[before]]] = 0
    largest = np.zeros(len(fixes))
    np.maximum.at(largest, before[closes], metres(bend)[closes])
    trust = (largest[before] ** 2 + _TINY) / (largest[before] ** 2 + error**2 + _TINY)

    place = np.where(closes, straight + trust * bend, path + offset[nearer])
    place[~(closes | is_open)] = complex(np.nan, np.nan)
    return Closed(
        place.imag,
        (place.real + 180) % 360 - 180,
        float(misclosure.max()),
        float(np.abs(seconds - seconds[fixes[nearer]])[is_open].max(initial=0)),
    )


def _running_sum(steps: np.ndarray) -> np.ndarray:
    return np.cumsum(np.append(0, steps))


def _metres_per_degree(latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of longitude and of latitude, from the ellipsoid's two radii of curvature."""
    flattened = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(latitude)) ** 2
    prime_vertical = _EQUATORIAL_RADIUS / np.sqrt(flattened)
    meridional = prime_vertical * (1 - _ECCENTRICITY_SQUARED) / flattened
    return np.radians(prime_vertical * np.cos(np.radians(latitude))), np.radians(meridional)
