"""Maps as KML 2.2, for Google Earth and chart plotters: a folder for each, in its colours."""

import dataclasses
import html
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from ...core.figures import Axis, ColourMap, Figure, Image
from ...science.frames.positions import displaced
from .geojson import Feature, features_of, is_large

_NAMESPACE = "http://www.opengis.net/kml/2.2"
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_SHADES = 16
_RAMPS: dict[ColourMap, tuple[str, ...]] = {
    "sequential": ("440154", "3b528b", "21918c", "5ec962", "fde725"),
    "diverging": ("1750c8", "f0f0f0", "b01015"),
    "cyclic": ("ef55f1", "fbbf8a", "96d310", "31ac28", "2e21ea", "ef55f1"),
}
"""Colours along each of the screen's maps, near enough."""
_RAMP_WORDS = {
    "sequential": "purple to yellow",
    "diverging": "blue to red",
    "cyclic": "pink, through green and blue, to pink",
}
_PLAIN = "ffb000"
"""Amber, which shows against the sea."""
_LONGEST_ARROW = 1 / 12
"""Of a map's width."""
_BARB = 0.25 * np.exp(1j * np.radians(155))


def write_kml(path: Path, maps: Sequence[Figure], name: str, notes: Sequence[str]) -> None:
    root = Element("kml", xmlns=_NAMESPACE)
    document = _named(root, "Document", name, notes)
    colours: set[str] = set()
    for figure in maps:
        colours |= _add_map(document, figure)
    for colour in sorted(colours):
        document.insert(2, _style(colour))  # the schema has styles before the folders
    indent(root, "")
    ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _add_map(document: Element, figure: Figure) -> set[str]:
    """Returns the colours that it uses."""
    bands: list[Feature] = []
    if figure.image is not None and is_large(figure.image):
        figure, bands = _in_bands(figure, figure.image)
    features, notes, colours = [*bands, *features_of(figure)], [figure.caption], set()
    scales = [(figure.image.scale, figure.image.colours)] if figure.image else []
    scales += [(figure.scale, figure.colours)] if figure.scale else []
    shades: dict[int, str] = {}
    for scale, ramp in scales:
        values = np.array([about.get(scale.title) for *_, about in features], float)
        if limits := _limits(scale, ramp, values):
            notes.append(f"{scale.title}: {limits[0]:.3g} to {limits[1]:.3g}, {_RAMP_WORDS[ramp]}.")
            shades |= _shades(values, limits, scale, ramp)
    if seconds := _arrow_seconds(figure):
        notes.append(f"An arrow is as long as the water goes in {seconds:.3g} s.")
    folder = _named(document, "Folder", figure.title, notes)
    for index, (kind, coordinates, about) in enumerate(features):
        facts = {key: _value(value) for key, value in about.items() if value not in ("", None)}
        is_arrow = "east (m/s)" in about
        name = about.get("name") or (about.get("layer", "") if kind == "LineString" else "")
        mark = _named(folder, "Placemark", name, [f"{key}: {text}" for key, text in facts.items()])
        colours.add(colour := shades.get(index, _PLAIN))
        _leaf(mark, "styleUrl", f"#c{colour}")
        data = SubElement(mark, "ExtendedData")
        for key, text in facts.items():
            _leaf(SubElement(data, "Data", name=_NOT_IN_XML.sub("", key)), "value", text)
        if is_arrow and about["east (m/s)"] is not None and about["north (m/s)"] is not None:
            metres = complex(about["east (m/s)"], about["north (m/s)"]) * seconds
            kind, coordinates = "LineString", _arrow(coordinates, metres)
        if kind == "MultiPolygon":
            many = SubElement(mark, "MultiGeometry")
            for polygon in coordinates:
                _add_geometry(many, "Polygon", polygon)
        else:
            _add_geometry(mark, kind, coordinates)
    return colours


def _in_bands(figure: Figure, image: Image) -> tuple[Figure, list[Feature]]:
    """The figure with its image emptied, and a shape for each shade of that image.

    Google Earth stalls on a placemark for each of a hundred thousand cells.
    """
    scale, values = image.scale, image.values
    if (limits := _limits(scale, image.colours, values)) is None:
        return figure, []
    steps = (np.geomspace if scale.log else np.linspace)(limits[0], limits[1], 2 * _SHADES + 1)
    band = np.searchsorted(steps[1::2], values)
    banded = dataclasses.replace(image, values=np.where(np.isfinite(values), band, np.nan))
    polygons: dict[int, list] = {}
    for _, polygon, about in features_of(dataclasses.replace(figure, series=(), image=banded)):
        polygons.setdefault(int(about[scale.title]), []).append(polygon)
    bands: list[Feature] = []
    for index, parts in sorted(polygons.items()):
        held = values[(band == index) & np.isfinite(values)]
        name = f"{held.min():.3g} to {held.max():.3g} {scale.unit}".strip()
        bands.append(("MultiPolygon", parts, {"name": name, scale.title: float(np.median(held))}))
    scale = dataclasses.replace(scale, limits=limits)
    empty = dataclasses.replace(image, values=np.full(values.shape, np.nan), scale=scale)
    return dataclasses.replace(figure, image=empty), bands


def _add_geometry(mark: Element, kind: str, coordinates: list) -> None:
    shape = SubElement(mark, kind)
    if kind == "Polygon":
        shape = SubElement(SubElement(shape, "outerBoundaryIs"), "LinearRing")
    elif kind == "LineString":
        _leaf(shape, "tessellate", "1")
    places = np.reshape(coordinates, (-1, 2))
    places[:, 0] -= 360 * np.round(places[:, 0] / 360)
    _leaf(shape, "coordinates", " ".join(f"{x:.7f},{y:.7f}" for x, y in places.tolist()))


def _arrow_seconds(figure: Figure) -> float:
    arrows = [series for series in figure.series if series.style == "arrows"]
    speeds = np.hstack([[], *(np.hypot(np.asarray(s.east), np.asarray(s.north)) for s in arrows)])
    if not (speeds > 0).any():
        return 0.0
    places = np.hstack([np.asarray(s.x) + 1j * np.asarray(s.y) for s in arrows])
    places = places[np.isfinite(places)]
    width = max(np.ptp(places.real), np.ptp(places.imag)) if places.size else 0
    return float(f"{(width * _LONGEST_ARROW or 100) / np.nanmax(speeds):.1g}")


def _arrow(tail: list[float], metres: complex) -> list:
    points = metres * np.array([0, 1, 1 + _BARB, 1, 1 + np.conj(_BARB)])
    start = np.full(5, tail[1]), np.full(5, tail[0])
    latitude, longitude = displaced(*start, np.column_stack([points.real, points.imag]))
    return np.column_stack([longitude, latitude]).tolist()


def _limits(scale: Axis, ramp: ColourMap, values: np.ndarray) -> tuple[float, float] | None:
    known = values[values > 0 if scale.log else np.isfinite(values)]
    if not known.size:
        return None
    if scale.limits:
        return scale.limits
    if ramp == "diverging" and not scale.log:
        return -np.abs(known).max(), np.abs(known).max()
    return known.min(), known.max()


def _shades(
    values: np.ndarray, limits: tuple[float, float], scale: Axis, ramp: ColourMap
) -> Mapping[int, str]:
    """By position, for those that have a value."""
    ends = np.array(limits, float)
    if scale.log:
        values, ends = np.log10(np.where(values > 0, values, np.nan)), np.log10(ends)
    known = np.flatnonzero(np.isfinite(values))
    shares = np.round((values[known] - ends[0]) / (ends[1] - ends[0] or 1) * _SHADES) / _SHADES
    stops = np.array([list(bytes.fromhex(colour)) for colour in _RAMPS[ramp]])
    channels = [np.interp(shares, np.linspace(0, 1, len(stops)), each) for each in stops.T]
    colours = (bytes(rgb).hex() for rgb in np.transpose(channels).round().astype(np.uint8))
    return dict(zip(known.tolist(), colours, strict=True))


def _style(colour: str) -> Element:
    style, backwards = Element("Style", id=f"c{colour}"), bytes.fromhex(colour)[::-1].hex()
    _leaf(SubElement(style, "IconStyle"), "color", f"ff{backwards}")
    line = SubElement(style, "LineStyle")
    _leaf(line, "color", f"ff{backwards}")
    _leaf(line, "width", "2")
    opacity = "40" if colour == _PLAIN else "c0"
    _leaf(SubElement(style, "PolyStyle"), "color", opacity + backwards)
    # The usual balloon would take names and data for HTML too.
    _leaf(SubElement(style, "BalloonStyle"), "text", "$[description]")
    return style


def _named(parent: Element, kind: str, name: str, lines: Sequence[str]) -> Element:
    """A description is HTML, so its text is escaped for that as well as for XML."""
    element = SubElement(parent, kind)
    _leaf(element, "name", name)
    _leaf(element, "description", "<br>".join(html.escape(line, False) for line in lines if line))
    return element


def _leaf(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub("", text)


def _value(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
