"""Places and motion over the ground, from GPS fixes."""

import numpy as np

from .rotation import bearing, components

Origin = tuple[float, float]
"""Latitude and longitude."""
NOWHERE: Origin = (0.0, 0.0)
"""Stands in for the start of a survey that has no position. Only metres from it mean anything."""
_NOWHERE_DEGREES = 3.0
"""There is only deep ocean this near it."""


def is_nowhere(origin: Origin) -> bool:
    return max(map(abs, origin)) < _NOWHERE_DEGREES


def track_velocity(
    time: np.ndarray, latitude: np.ndarray, longitude: np.ndarray, gap: np.ndarray
) -> np.ndarray:
    """Velocity (time, east and north) in m/s from the steps either side of each fix.

    `gap` marks the steps that are too long to use.
    """
    from pyproj import Geod

    steps = np.empty((0, 2))
    if len(time) > 1:
        course, _, metres = Geod(ellps="WGS84").inv(
            longitude[:-1], latitude[:-1], longitude[1:], latitude[1:], return_back_azimuth=True
        )
        steps = np.column_stack(components(np.asarray(metres), course))
    return _centred(time, steps, gap)


def rate_of_change(time: np.ndarray, metres: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """As `track_velocity`, from places (time, east and north) in metres."""
    return _centred(time, np.diff(metres, axis=0), gap)


def _centred(time: np.ndarray, steps: np.ndarray, gap: np.ndarray) -> np.ndarray:
    legs = np.full((len(time) + 1, 3), np.nan)
    legs[1:-1] = np.column_stack([steps, np.diff(time) / np.timedelta64(1, "s")])
    legs[1:-1][gap] = np.nan
    legs[~np.isfinite(legs).all(axis=1)] = 0
    both = legs[:-1] + legs[1:]
    return both[:, :2] / np.where(both[:, 2:] > 0, both[:, 2:], np.nan)


def displaced(
    latitude: np.ndarray, longitude: np.ndarray, metres: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each place moved by its own (east, north) in metres."""
    from pyproj import Geod

    east, north = np.moveaxis(metres, -1, 0)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        longitude, latitude, bearing(east, north), np.hypot(east, north)
    )
    return np.asarray(latitude), np.asarray(longitude)


def to_metres(
    latitude: np.ndarray, longitude: np.ndarray, origin_latitude: float, origin_longitude: float
) -> tuple[np.ndarray, np.ndarray]:
    """East and north of an origin, true in distance and bearing from it."""
    from pyproj import Geod

    course, _, metres = Geod(ellps="WGS84").inv(
        np.full(np.shape(longitude), origin_longitude),
        np.full(np.shape(latitude), origin_latitude),
        longitude,
        latitude,
    )
    return components(np.asarray(metres), np.asarray(course))


def to_degrees(
    east: np.ndarray, north: np.ndarray, origin_latitude: float, origin_longitude: float
) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude: the inverse of `to_metres`."""
    everywhere = np.ones(np.shape(east))
    metres = np.stack([east, north], axis=-1)
    return displaced(origin_latitude * everywhere, origin_longitude * everywhere, metres)


def place_of(latitude: np.ndarray, longitude: np.ndarray, origin: Origin) -> np.ndarray:
    """Metres east + i north of an origin."""
    east, north = to_metres(latitude, longitude, *origin)
    return east + 1j * north


def centre_of(latitude: np.ndarray, longitude: np.ndarray) -> Origin:
    """The mean of places on a sphere, which holds across the antimeridian. NaN is left out."""
    north, east = np.radians(latitude), np.radians(longitude)
    toward = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    x, y, z = toward[:, np.isfinite(toward).all(axis=0)].mean(axis=1)
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
