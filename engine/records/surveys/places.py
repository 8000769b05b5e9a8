"""Places as text: in degrees, or in metres for a survey that has no position."""

import re

import numpy as np

from ...core.degrees import degrees_of
from ...science.frames.positions import NOWHERE, is_nowhere, to_degrees, to_metres


def places_text(latitude: np.ndarray, longitude: np.ndarray, digits: int = 7) -> str:
    """'48.15, -122.69; 48.16, -122.68', or else east and north: '0.00 m, 1.50 m; ...'."""
    latitude, longitude = np.asarray(latitude, float), np.asarray(longitude, float)
    places = list(zip(latitude, longitude, strict=True))
    if places and all(map(is_nowhere, places)):
        metres = zip(*to_metres(latitude, longitude, *NOWHERE), strict=True)
        return "; ".join(f"{east:z.2f} m, {north:z.2f} m" for east, north in metres)
    return "; ".join(f"{north:.{digits}f}, {east:.{digits}f}" for north, east in places)


def parse_places(text: str) -> tuple[np.ndarray, np.ndarray]:
    """Latitudes and longitudes from what `places_text` gives. Raises ValueError."""
    if re.search("[NSEWnsew°]", text):
        pairs = [re.split(r",\s|(?<=[NSns])[\s,]+", place.strip()) for place in text.split(";")]
        places = [(degrees_of(north, "NS"), degrees_of(east, "EW")) for north, east in pairs]
        latitude, longitude = np.array(places).T
        return latitude, longitude
    words = re.sub(r"[;,]", " ", text.replace("−", "-").replace("m", " m ")).split()
    numbers = np.array([word for word in words if word != "m"], float)
    first, second = numbers.reshape(-1, 2).T
    return to_degrees(first, second, *NOWHERE) if "m" in words else (first, second)
