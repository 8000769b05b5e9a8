"""Where an image lies, by its GeoTIFF tags (OGC GeoTIFF 1.1) or by the files beside it."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import TidewrightError
from .coordinates import beside, sidecar_text, system_named

if TYPE_CHECKING:
    from pyproj import CRS

Tags = Mapping[int, Any]

_PIXEL_SCALE, _TIE_POINTS, _MATRIX = 33550, 33922, 34264
_KEY_DIRECTORY, _KEY_NUMBERS, _KEY_TEXT = 34735, 34736, 34737
_MODEL_TYPE, _RASTER_TYPE, _GEOGRAPHIC, _PROJECTED = 1024, 1025, 2048, 3072
_DATUM, _MERIDIAN, _ANGULAR_UNIT, _METHOD, _LINEAR_UNIT = 2050, 2061, 2054, 3075, 3076
_DEGREE = 9102
_CLASSIC_DATUMS, _DATUM_TO_SYSTEM = range(6120, 6327), -2000
"""EPSG numbers the system of degrees on each of these datums after it, as 4326 after 6326."""
_IS_GEOGRAPHIC = _PIXEL_IS_POINT = 2
_USER_DEFINED = 32767
_METRES_IN = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}
"""By EPSG code: the metre, the foot and the US survey foot."""
_METHODS = {1: "tmerc", 7: "merc", 8: "lcc", 11: "aea", 22: "poly"}
"""PROJ's names for the projections that charts spell out instead of giving a code."""
_PARAMETERS = {
    "lat_1": (3078,),
    "lat_2": (3079,),
    "lon_0": (3080, 3084, 3088),
    "lat_0": (3081, 3085, 3089),
    "x_0": (3082, 3086),
    "y_0": (3083, 3087),
    "k_0": (3092,),
}
"""The keys that may hold each."""


def georeference(path: Path, tags: Tags) -> tuple[np.ndarray, CRS | None]:
    """A matrix from (column, row, 1) to (x, y), and the coordinate system if one is stated.

    Columns and rows count from the outer corner of the first pixel.
    """
    keys = _geo_keys(tags)
    system, unit = _system_of(keys)
    if (matrix := _tagged_matrix(tags)) is not None:
        if keys.get(_RASTER_TYPE) == _PIXEL_IS_POINT:
            matrix = _from_corner(matrix)
    elif world := _world_file(path):
        matrix = _world_matrix(world)
    elif _TIE_POINTS in tags:
        raise TidewrightError(
            f"{path.name} is placed only by control points. Warp it to a plain GeoTIFF in a GIS."
        )
    else:
        raise TidewrightError(
            f"{path.name} is not georeferenced: nothing says where on the earth it lies. Put its "
            f"world file, {_world_names(path)[0]}, beside it, or save it from a GIS as a GeoTIFF."
        )
    if not (np.isfinite(matrix).all() and np.linalg.det(matrix[:, :2])):
        raise TidewrightError(
            f"The georeferencing of {path.name} gives its pixels no size. Save it again from a GIS."
        )
    return matrix * unit, system or _system_beside(path)


def _from_corner(matrix: np.ndarray) -> np.ndarray:
    """Given one that counts from the centre of the first pixel."""
    return np.column_stack([matrix[:, :2], matrix @ (-0.5, -0.5, 1)])


def _tagged_matrix(tags: Tags) -> np.ndarray | None:
    scale, ties, full = (
        np.ravel(tags.get(tag, ())) for tag in (_PIXEL_SCALE, _TIE_POINTS, _MATRIX)
    )
    if len(scale) >= 2 and len(ties) >= 6:
        (column, row, _, x, y), across, down = ties[:5], scale[0], -scale[1]
        if down > 0:  # Some writers give the sign that the standard implies. GDAL forgives it too.
            down = -down
        return np.array([[across, 0, x - column * across], [0, down, y - row * down]], float)
    return full.reshape(4, 4)[:2, [0, 1, 3]].astype(float) if len(full) == 16 else None


def _world_names(path: Path) -> list[str]:
    suffix = path.suffix
    return [f"{path.stem}{suffix[:2]}{suffix[-1]}w", f"{path.name}w", f"{path.stem}.wld"]


def _world_file(path: Path) -> Path | None:
    return beside(path, *_world_names(path))


def _world_matrix(world: Path) -> np.ndarray:
    try:
        numbers = np.array([float(word) for word in sidecar_text(world).replace(",", ".").split()])
        return _from_corner(numbers.reshape(3, 2).T)
    except ValueError:
        raise TidewrightError(
            f"{world.name} is not a world file, which has six numbers, one to a line."
        ) from None


def _system_beside(path: Path) -> CRS | None:
    if projection := beside(path, f"{path.stem}.prj", f"{path.name}.prj"):
        return system_named(sidecar_text(projection))
    extra = beside(path, f"{path.name}.aux.xml")  # where QGIS and ArcGIS put it
    found = extra and re.search(r"<(?:SRS|WKT)\b[^>]*>([^<]+)<", sidecar_text(extra))
    return system_named(html.unescape(found[1])) if found else None


def _geo_keys(tags: Tags) -> dict[int, Any]:
    directory, keys = np.ravel(tags.get(_KEY_DIRECTORY, ())).astype(int).tolist(), {}
    numbers = np.ravel(tags.get(_KEY_NUMBERS, ()))
    for start in range(4, len(directory) - 3, 4):
        key, where, count, value = directory[start : start + 4]
        if where == 0:
            keys[key] = value
        elif where == _KEY_NUMBERS and value < len(numbers):
            keys[key] = float(numbers[value])
        elif where == _KEY_TEXT:
            keys[key] = str(tags.get(_KEY_TEXT, ""))[value : value + count].rstrip("|")
    return keys


def _system_of(keys: Mapping[int, Any]) -> tuple[CRS | None, float]:
    """Also what the file's coordinates must be multiplied by to be in that system's unit."""
    if keys.get(_MODEL_TYPE) == _IS_GEOGRAPHIC:
        system = _geographic(keys)
    else:
        system = _coded(keys.get(_PROJECTED)) or _spelt_out(keys)
    if system is None:
        texts = [text for text in keys.values() if isinstance(text, str)]
        described = (text.partition("ESRI PE String = ")[2] for text in texts)
        return next(filter(None, map(system_named, described)), None), 1.0
    if system.is_geographic or keys.get(_LINEAR_UNIT) not in _METRES_IN:
        return system, 1.0
    return system, _METRES_IN[keys[_LINEAR_UNIT]] / system.axis_info[0].unit_conversion_factor


def _coded(code: Any) -> CRS | None:
    return None if code in (None, 0, _USER_DEFINED) else system_named(str(code))


def _geographic(keys: Mapping[int, Any]) -> CRS | None:
    is_plain = keys.get(_ANGULAR_UNIT, _DEGREE) == _DEGREE and not keys.get(_MERIDIAN)
    if (system := _coded(keys.get(_GEOGRAPHIC))) or not is_plain:
        return system
    datum = keys.get(_DATUM, 0)
    return _coded(datum + _DATUM_TO_SYSTEM) if datum in _CLASSIC_DATUMS else None


def _spelt_out(keys: Mapping[int, Any]) -> CRS | None:
    from pyproj.crs import ProjectedCRS

    method, datum = _METHODS.get(keys.get(_METHOD, 0)), _geographic(keys)
    metres = _METRES_IN.get(keys.get(_LINEAR_UNIT, 0))
    if not (method and metres and datum and datum.is_geographic):
        return None
    if datum.axis_info[0].unit_name != "degree":
        return None
    values = {
        name: float(keys[key]) * (metres if name in ("x_0", "y_0") else 1)
        for name, places in _PARAMETERS.items()
        for key in reversed(places)
        if key in keys
    }
    if method == "merc":
        # Its latitude of true scale is given as a standard parallel, or by some as the origin's.
        true_scale = values.pop("lat_1", values.pop("lat_0", 0))
        if true_scale and values.pop("k_0", 1) != 1:
            return None
        values |= {"lat_ts": true_scale} if true_scale else {}
    words = " ".join(f"+{name}={value!r}" for name, value in values.items())
    plain = system_named(f"+proj={method} {words} +ellps=WGS84")
    if plain is None or (conversion := plain.coordinate_operation) is None:
        return None
    return ProjectedCRS(conversion, f"{datum.name} / {conversion.method_name}", geodetic_crs=datum)
