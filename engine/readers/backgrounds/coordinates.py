"""From a file's own coordinates to degrees on WGS 84."""

from __future__ import annotations

import dataclasses
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
_MOST_SIDECAR_BYTES = 1 << 20
_NOTABLE_METRES = 5.0
"""A change of datum that is rougher than a GPS fix is worth a word."""
_BEYOND_AREA_DEGREES = 10.0
"""Grids are often used a zone or so beyond their own area, but not farther."""


@dataclasses.dataclass(frozen=True)
class Placed:
    latitude: np.ndarray
    longitude: np.ndarray
    system: str
    cautions: tuple[str, ...]


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files that lies in the same folder, in upper or lower case."""
    present = {each.name.lower(): each for each in path.parent.iterdir()}
    return next((present[name.lower()] for name in names if name.lower() in present), None)


def sidecar_text(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(_MOST_SIDECAR_BYTES)
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    return content.decode("utf-16" if is_wide else "utf-8-sig", "replace")


def system_named(text: str) -> CRS | None:
    """From an EPSG code, WKT or a PROJ string; None unless it is one for places on a map."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    text = text.strip()
    # PROJ would take other words for the nearest name that it knows, which may be anywhere.
    if not (text.isdecimal() or any(sign in text for sign in ":[=")):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            system = CRS(f"EPSG:{text}" if text.isdecimal() else text).to_2d()
    except (CRSError, ValueError):
        return None
    return system if system.is_projected or system.is_geographic else None


def placed(name: str, x: np.ndarray, y: np.ndarray, stated: CRS | None, given: str) -> Placed:
    """x is easting or longitude. The system that the user has `given` comes before the file's."""
    system = system_named(given) if given.strip() else stated
    if system is None:
        raise _question(name, x, y, given.strip())
    latitude, longitude, accuracy = _in_degrees(x, y, system)
    known = np.isfinite(x)
    if not ((np.abs(latitude[known]) <= 90) & (np.abs(longitude[known]) <= 540)).all():
        raise NeedsAnswer(
            f"The coordinates of {name}, such as {_sample(x, y)}, are not places on the earth in "
            f"{system.name}. Which coordinate system is it in? Give its EPSG code.",
            "crs",
        )
    latitude, longitude = (np.where(known, each, np.nan) for each in (latitude, longitude))
    cautions = []
    if stated is not None and not system.equals(stated, ignore_axis_order=True):
        cautions.append(f"It was read as {system.name}, though the file says {stated.name}.")
    if not _is_in_its_area(latitude[known], longitude[known], system):
        cautions.append(f"It lies far outside the area that {system.name} is meant for.")
    if accuracy < 0:
        cautions.append(
            "Nothing ties its datum to that of GPS, so it may be a few hundred metres out."
        )
    elif accuracy > _NOTABLE_METRES:
        cautions.append(f"Its datum is tied to that of GPS to about {accuracy:.0f} m.")
    return Placed(latitude, longitude, system.name, tuple(cautions))


def _in_degrees(x: np.ndarray, y: np.ndarray, system: CRS) -> tuple[np.ndarray, np.ndarray, float]:
    """Also the metres to which the change of datum is known; negative if it is not."""
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)  # PROJ_NETWORK could otherwise have it fetch grids
    try:
        transformer = Transformer.from_crs(system, WGS84, always_xy=True)
        longitude, latitude = transformer.transform(x, y)
    except ProjError as error:
        raise TidewrightError(f"{system.name} cannot be turned into degrees: {error}") from error
    # PROJ chooses among a datum's shifts by place, so ask which it takes in the middle.
    known = np.flatnonzero(np.isfinite(x))
    middle = known[len(known) // 2]
    transformer.transform(x.flat[middle], y.flat[middle])
    try:
        used = transformer.get_last_used_operation()
    except ProjError:  # it had only one
        used = transformer
    is_guess = "ballpark" in used.description.lower()
    return np.asarray(latitude), np.asarray(longitude), -1 if is_guess else max(used.accuracy, 0)


def _is_in_its_area(latitude: np.ndarray, longitude: np.ndarray, system: CRS) -> bool:
    if (area := system.area_of_use) is None:
        return True
    margin, width = _BEYOND_AREA_DEGREES, (area.east - area.west) % 360 or 360
    along = (longitude - area.west + margin) % 360 <= width + 2 * margin
    return bool(
        (along & (latitude >= area.south - margin) & (latitude <= area.north + margin)).any()
    )


def _question(name: str, x: np.ndarray, y: np.ndarray, given: str) -> NeedsAnswer:
    lead = (
        f"'{given[:60]}' is not a known coordinate system."
        if given
        else f"{name} does not name a coordinate system that can be used."
    )
    may_be_degrees = np.nanmax(np.abs(x)) <= 360 and np.nanmax(np.abs(y)) <= 90
    example = (
        "4326 for degrees on WGS 84, as GPS gives"
        if may_be_degrees
        else "32610 for UTM zone 10 north on WGS 84"
    )
    return NeedsAnswer(
        f"{lead} Its coordinates are such as {_sample(x, y)}. Which system are they in? Give its "
        f"EPSG code, such as {example}.",
        "crs",
    )


def _sample(x: np.ndarray, y: np.ndarray) -> str:
    first = np.flatnonzero(np.isfinite(x))[0]
    return f"x = {x.flat[first]:.8g}, y = {y.flat[first]:.8g}"
