"""Maps as GeoJSON (RFC 7946): each point, line, area, arrow and image cell is a feature."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.figures import Figure, Image, Series
from ...science.frames.positions import to_degrees
from ...science.frames.rotation import components

_MOST_SEPARATE_CELLS = 10_000

Feature = tuple[str, list, dict[str, Any]]
"""Geometry type, coordinates and properties."""


def write_geojson(path: Path, maps: Sequence[Figure], about: dict[str, Any]) -> None:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": coordinates},
            "properties": {"map": figure.title, **properties},
        }
        for figure in maps
        for kind, coordinates, properties in features_of(figure)
    ]
    collection = {"type": "FeatureCollection", **about, "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False, allow_nan=False), encoding="utf-8")


def features_of(figure: Figure) -> Iterator[Feature]:
    if figure.image is not None:
        yield from _cells(figure, figure.image)
    for series in figure.series:
        yield from _shapes(figure, series)


def _places(figure: Figure, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(..., longitude and latitude), to about a centimetre."""
    assert figure.origin is not None
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    east, north = np.add(components(x, figure.x_bearing), components(y, figure.x_bearing - 90))
    latitude, longitude = to_degrees(east.ravel(), north.ravel(), *figure.origin)
    return np.stack([longitude, latitude], axis=-1).round(7).reshape(*x.shape, 2)


def is_large(image: Image) -> bool:
    return int(np.isfinite(image.values).sum()) > _MOST_SEPARATE_CELLS


def _cells(figure: Figure, image: Image) -> Iterator[Feature]:
    """In a large image, neighbours along y that have the same value are one polygon."""
    values, x, y = image.values, _edges(image.x), _edges(image.y)
    differs = np.ones((len(values), len(y)), bool)
    if is_large(image):
        differs[:, 1:-1] = values[:, 1:] != values[:, :-1]
    known = np.isfinite(values)
    i, start = np.nonzero(known & differs[:, :-1])
    stop = np.nonzero(known & differs[:, 1:])[1] + 1
    rings = _places(figure, x[np.c_[i, i + 1, i + 1, i]], y[np.c_[start, start, stop, stop]])
    for ring, value in zip(rings, values[i, start].astype(float).tolist(), strict=True):
        yield "Polygon", _closed(ring), {image.scale.title: value}


def _shapes(figure: Figure, series: Series) -> Iterator[Feature]:
    places = _places(figure, series.x, series.y)
    known = np.isfinite(places).all(axis=1)

    def properties(index: int) -> dict[str, Any]:
        found: dict[str, Any] = {"layer": series.label}
        if series.values is not None:
            found[figure.scale.title if figure.scale else "value"] = _number(series.values[index])
        return found

    if series.style in ("points", "arrows", "line+points"):
        for index in np.flatnonzero(known).tolist():
            about = properties(index) | ({"name": series.names[index]} if series.names else {})
            if series.east is not None and series.north is not None:
                about["east (m/s)"] = _number(series.east[index])
                about["north (m/s)"] = _number(series.north[index])
            yield "Point", places[index].tolist(), about
    if series.style not in ("points", "arrows"):
        edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
        for index, (start, stop) in enumerate(edges.reshape(-1, 2)):
            if series.style == "area" and stop - start >= 3:
                yield "Polygon", _closed(places[start:stop]), properties(index)
            elif stop - start >= 2:
                for line in _cut_at_antimeridian(places[start:stop]):
                    yield "LineString", line, {"layer": series.label}


def _cut_at_antimeridian(line: np.ndarray) -> Iterator[list]:
    """Or else a GIS would draw it the long way round the earth."""
    lead: list = []
    start = 0
    for before in np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180).tolist():
        (x, y), (next_x, next_y) = line[before : before + 2].tolist()
        edge = 180.0 if x > 0 else -180.0
        latitude = round(y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x or 1), 7)
        yield [*lead, *line[start : before + 1].tolist(), [edge, latitude]]
        lead, start = [[-edge, latitude]], before + 1
    yield lead + line[start:].tolist()


def _closed(ring: np.ndarray) -> list:
    """An outer ring, which must end where it starts and run anticlockwise."""
    turns = np.round((ring[:, 0] - ring[0, 0]) / 360)  # one across the antimeridian stays whole
    ring = ring - np.outer(turns, (360, 0))
    x, y = (ring - ring[0]).T
    ring = ring if np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) >= 0 else ring[::-1]
    points = ring.tolist()
    return [points if points[0] == points[-1] else [*points, points[0]]]


def _edges(centres: np.ndarray) -> np.ndarray:
    step = centres[1] - centres[0] if len(centres) > 1 else 1.0
    return np.r_[centres - step / 2, centres[-1] + step / 2]


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
