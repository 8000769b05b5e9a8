"""Lines, outlines and marks from GeoJSON (RFC 7946), KML, KMZ or a shapefile."""

from __future__ import annotations

import contextlib
import io
import json
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ...core.backgrounds import Background, Lines
from ...core.errors import TidewrightError
from .coordinates import WGS84, beside, placed, sidecar_text, system_named

if TYPE_CHECKING:
    from pyproj import CRS

MOST_BYTES = 50_000_000
MOST_POINTS = 500_000
_LONGEST_NAME = 40
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2}
_DEPTHS["MultiPolygon"] = 3
"""How many lists deep the positions of each GeoJSON geometry lie."""
_MALFORMED = (
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError, RuntimeError, EOFError),
    *(ElementTree.ParseError, zipfile.BadZipFile, zlib.error, struct.error),
)


class Shape(NamedTuple):
    points: Any
    """A list of positions, each x, y and perhaps more."""
    name: str = ""


class Found(NamedTuple):
    shapes: list[Shape]
    system: CRS | None
    cautions: tuple[str, ...] = ()
    is_assumed: bool = False
    """The system is only the format's default."""


def read_lines(path: Path, crs: str) -> Background:
    _check_size(path.name, path.stat().st_size)
    kind, read = READERS[path.suffix.lower()]
    try:
        found = read(path)
        shapes = [shape for shape in found.shapes if len(shape.points)]
        if (count := sum(len(shape.points) for shape in shapes)) > MOST_POINTS:
            raise TidewrightError(
                f"{path.name} has {count:,} points, and the limit is {MOST_POINTS:,}. Crop it to "
                "the site, or simplify it."
            )
        gap = np.nan, np.nan
        points = [p for shape in shapes for p in (*((q[0], q[1]) for q in shape.points), gap)]
        x, y = np.array(points, float).reshape(-1, 2).T
        if np.count_nonzero(np.isfinite(x) & np.isfinite(y)) != count:
            raise ValueError("a coordinate is not a number")
    except _MALFORMED as error:
        raise _malformed(path, kind, error) from error
    if not shapes:
        raise TidewrightError(" ".join([f"{path.name} holds no lines or marks.", *found.cautions]))
    where = placed(path.name, x, y, None if crs and found.is_assumed else found.system, crs)
    names = tuple(" ".join(s.name.split())[:_LONGEST_NAME] for s in shapes if len(s.points) == 1)
    counts = (len(shapes) - len(names), "line"), (len(names), "mark")
    held = " and ".join(f"{n:,} {what}{'s' * (n != 1)}" for n, what in counts if n)
    lines, about = Lines(where.latitude, where.longitude, names), f"{held}, in {where.system}"
    return Background(path.stem, lines, f"{path.name}: {about}.", found.cautions + where.cautions)


def _malformed(path: Path, kind: str, error: Exception) -> TidewrightError:
    is_plain = isinstance(error, ValueError | ElementTree.ParseError)
    cause = str(error)[:100] if is_plain else "it is damaged, or not laid out as one"
    return TidewrightError(
        f"{path.name} cannot be read as {kind}: {cause}. Copy it again, or save it from a GIS."
    )


def _check_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise TidewrightError(
            f"{name} is too large: {size / 1e6:,.0f} MB, and the limit for lines is "
            f"{MOST_BYTES // 10**6} MB. Crop it to the site, or simplify it."
        )


def _geojson(path: Path) -> Found:
    content = path.read_bytes()
    try:
        document = json.loads(content)
    except UnicodeDecodeError:  # saved in a Windows code page, which bears only on names
        document = json.loads(content.decode("cp1252", "replace"))
    # RFC 7946 allows only WGS 84, but a GIS still writes the `crs` of the format before it.
    named = document.get("crs")
    system = system_named(str(named["properties"].get("name", "")) if named else WGS84)
    return Found(list(_geometries(document)), system, is_assumed=not named)


def _geometries(item: Any, name: str = "") -> Iterator[Shape]:
    if item is None:
        return
    kind = item["type"]
    if kind == "Feature":
        properties = {key.lower(): value for key, value in (item.get("properties") or {}).items()}
        yield from _geometries(item["geometry"], str(properties.get("name") or ""))
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for part in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _geometries(part, name)
    elif kind not in _DEPTHS:
        raise ValueError(f"it holds a '{kind}'")
    elif parts := item["coordinates"]:
        if kind.endswith("Point"):
            yield from (Shape([point], name) for point in (parts if _DEPTHS[kind] else [parts]))
            return
        parts = [parts]
        for _ in range(_DEPTHS[kind] - 1):
            parts = [inner for outer in parts for inner in outer]
        yield from (Shape(line, name) for line in parts)


def _kmz(path: Path) -> Found:
    with zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if m.filename.lower().endswith(".kml")]
        members = [member for member in members if not member.filename.startswith("__MACOSX")]
        _check_size(f"{path.name}, unpacked,", sum(member.file_size for member in members))
        return _from_kml([archive.read(member) for member in members])


def _from_kml(documents: list[bytes]) -> Found:
    shapes, kinds = [], set()
    for content in documents:
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise ValueError("it defines entities of its own, which KML never does")
        root = ElementTree.fromstring(content.lstrip())
        kinds |= {element.tag.rpartition("}")[2] for element in root.iter()}
        for mark in root.iterfind(".//{*}Placemark"):
            name = mark.findtext("{*}name") or ""
            for element in mark.iterfind(".//{*}coordinates"):
                words = re.sub(r"\s*,\s*", ",", element.text or "").split()
                shapes.append(Shape([word.split(",") for word in words], name))
            for track in mark.iterfind(".//{*}Track"):
                fixes = [(fix.text or "").split() for fix in track.iterfind("{*}coord")]
                shapes.append(Shape([fix for fix in fixes if fix], name))
    left_out = {
        "GroundOverlay": "Its images are left out: save them from a GIS as a GeoTIFF.",
        "NetworkLink": "Its links to other files are not followed.",
    }
    cautions = tuple(text for kind, text in left_out.items() if kind in kinds)
    return Found(shapes, system_named(WGS84), cautions)


def _shapefile(path: Path) -> Found:
    import shapefile

    content, shapes = path.read_bytes(), []
    code, words = struct.unpack(">i20xi", content[:28])
    if code != 9994:  # ESRI (1998), the main file's header
        raise ValueError("it does not start as one")
    if 2 * words > len(content):
        raise ValueError("it is cut short")
    try:
        with warnings.catch_warnings(action="ignore"):
            # Given a name in place of the bytes, pyshp would take some for web addresses.
            records = list(shapefile.Reader(shp=io.BytesIO(content)).iterShapes())
    except shapefile.ShapefileException as error:
        raise ValueError("it is damaged") from error
    names = _shape_names(path)
    for index, shape in enumerate(records):
        if shape is None or not shape.points:
            continue
        name = names[index] if len(names) == len(records) else ""
        starts = range(len(shape.points)) if "POINT" in shape.shapeTypeName else shape.parts
        ends = [*starts[1:], len(shape.points)]
        shapes += [Shape(shape.points[a:b], name) for a, b in zip(starts, ends, strict=True)]
    projection = beside(path, f"{path.stem}.prj")
    return Found(shapes, system_named(sidecar_text(projection)) if projection else None)


def _shape_names(path: Path) -> list[str]:
    """The column called 'name' in the table beside it. The shapes can do without."""
    import shapefile

    if (table := beside(path, f"{path.stem}.dbf")) and table.stat().st_size <= MOST_BYTES:
        with contextlib.suppress(shapefile.ShapefileException, *_MALFORMED):
            reader = shapefile.Reader(dbf=io.BytesIO(table.read_bytes()), encodingErrors="replace")
            fields = [field[0] for field in reader.fields if field[0].lower() == "name"][:1]
            return [str(row[0] or "") for row in reader.records(fields)] if fields else []
    return []


READERS: dict[str, tuple[str, Callable[[Path], Found]]] = {
    ".geojson": ("GeoJSON", _geojson),
    ".json": ("GeoJSON", _geojson),
    ".kml": ("KML", lambda path: _from_kml([path.read_bytes()])),
    ".kmz": ("KMZ", _kmz),
    ".shp": ("a shapefile", _shapefile),
}
