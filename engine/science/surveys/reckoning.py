"""Dead reckoning: a vessel's places from its velocity over the bed. Vectors are east + i north."""

from typing import NamedTuple

import numpy as np

BLIND_SECONDS = 30.0
"""The longest that a place is carried on with no measure of the vessel's motion."""
_BLIND_WEIGHT = 100.0
"""How much more of a misclosure a second with no measured motion takes than one with it."""
_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3
"""Of WGS 84."""


class Steps(NamedTuple):
    """From each sample to the next."""

    metres: np.ndarray
    seconds: np.ndarray
    blind: np.ndarray
    """Those of its seconds in which the motion was not measured."""


class Closed(NamedTuple):
    latitude: np.ndarray
    longitude: np.ndarray
    misclosure: float
    """The most metres by which the reckoning missed the next fix, before it was closed on it."""
    open_seconds: float
    """The longest run that has a fix at only one end."""


def steps_of(seconds: np.ndarray, velocity: np.ndarray, paused: np.ndarray) -> Steps:
    """By the trapezium rule. A lost velocity is interpolated, and in a step over which recording
    `paused` the vessel is taken to stay put. Some velocity must be known."""
    known, lengths = np.isfinite(velocity), np.diff(seconds)
    # Pauses are stretched, so that a velocity is filled in from its own side of one.
    spaced = np.cumsum(np.append(0, np.where(paused, 1e6, lengths)))
    filled = np.interp(spaced, spaced[known], velocity[known])
    metres = np.where(paused, 0, (filled[:-1] + filled[1:]) / 2 * lengths)
    return Steps(metres, lengths, np.where(paused | ~(known[:-1] | known[1:]), lengths, 0.0))


def closed_on_fixes(steps: Steps, latitude: np.ndarray, longitude: np.ndarray) -> Closed:
    """Fill in missing fixes. What the reckoning misses the next fix by is spread along the way.

    A place stays missing if it is over `BLIND_SECONDS` from a fix both ways. There must be a fix.
    """
    has_fix = np.isfinite(latitude + longitude)
    fixes, rows = np.flatnonzero(has_fix), np.arange(len(has_fix))
    degrees = np.unwrap(longitude[fixes], period=360) + 1j * latitude[fixes]
    east, north = _metres_per_degree(np.interp(rows[1:], fixes, degrees.imag))
    path = _running_sum(steps.metres.real / east + 1j * steps.metres.imag / north)
    offset = degrees - path[fixes]
    doubt = _running_sum(steps.seconds + _BLIND_WEIGHT * steps.blind)
    place = path + np.interp(doubt, doubt[fixes], offset)

    blind = _running_sum(steps.blind)
    since = blind - np.maximum.accumulate(np.where(has_fix, blind, -np.inf))
    until = np.minimum.accumulate(np.where(has_fix, blind, np.inf)[::-1])[::-1] - blind
    is_placed = np.minimum(since, until) <= BLIND_SECONDS
    # Across a long blind stretch the fix beyond says nothing, so each side runs from its own.
    is_open = is_placed & (since + until > BLIND_SECONDS)
    before = np.searchsorted(fixes, rows[is_open]) - 1
    nearer = np.where(since[is_open] <= until[is_open], before, before + 1)
    is_one_sided = np.maximum(since, until)[is_open] > BLIND_SECONDS
    one_sided, nearer = rows[is_open][is_one_sided], nearer[is_one_sided]
    place[one_sided] = path[one_sided] + offset[nearer]
    place[~is_placed] = complex(np.nan, np.nan)

    closes = (np.diff(fixes) > 1) & (np.diff(blind[fixes]) <= BLIND_SECONDS)
    missed, at = np.diff(offset)[closes], fixes[:-1][closes]
    seconds = _running_sum(steps.seconds)
    return Closed(
        place.imag,
        (place.real + 180) % 360 - 180,
        float(np.hypot(missed.real * east[at], missed.imag * north[at]).max(initial=0)),
        float(np.abs(seconds[one_sided] - seconds[fixes[nearer]]).max(initial=0)),
    )


def _running_sum(steps: np.ndarray) -> np.ndarray:
    return np.cumsum(np.append(0, steps))


def _metres_per_degree(latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of longitude and of latitude, from the ellipsoid's two radii of curvature."""
    flattened = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(latitude)) ** 2
    prime_vertical = _EQUATORIAL_RADIUS / np.sqrt(flattened)
    meridional = prime_vertical * (1 - _ECCENTRICITY_SQUARED) / flattened
    return np.radians(prime_vertical * np.cos(np.radians(latitude))), np.radians(meridional)
