"""Where a campaign's deployments were, as maps."""

import dataclasses
import weakref
from collections.abc import Sequence

import numpy as np

from ...core.backgrounds import Chart, Layer, Lines, Shoreline
from ...core.figures import Axis, Changes, Figure, Series
from ...core.progress import Progress, no_progress, part_of
from ...records.deployment import Deployment
from ...records.overview import overview
from ...records.quantities import usual_quantity
from ...science.frames.positions import Origin, centre_of, place_of
from . import shoreline
from .panels import track_of

AREA_METRES = 200e3
"""Deployments farther than this from any other get a map of their own."""
_SPAN_FOR_SHORELINE = 1.3 * shoreline.LEAST_VIEW_METRES
_LEAST_SPAN = 200.0
"""Metres across a map of one place."""
_ONE_PLACE = 20.0
"""Metres. Instruments this close are taken to share a frame, and so a label."""
_LONGEST_LABEL, _LONGEST_LIST = 20, 120
"""Letters, beyond which further names are only counted."""
_MARGIN = 0.2
"""Of the span, on each side, which keeps the sites clear of the keys in the corners."""


@dataclasses.dataclass(frozen=True)
class Site:
    """One place for a fixed instrument, or else a track in which NaN is a gap."""

    name: str
    key: str
    latitude: np.ndarray
    longitude: np.ndarray

    @property
    def is_track(self) -> bool:
        return len(self.latitude) > 1

    @property
    def centre(self) -> Origin:
        return centre_of(self.latitude, self.longitude)


_sites: weakref.WeakKeyDictionary[Deployment, Site | None] = weakref.WeakKeyDictionary()


def site_of(deployment: Deployment, progress: Progress = no_progress) -> Site | None:
    """None if nothing says where on the earth it was."""
    if deployment not in _sites:
        degrees = _track(deployment, progress)
        if degrees is None and deployment.latitude is not None and deployment.longitude is not None:
            degrees = np.array([deployment.latitude]), np.array([deployment.longitude])
        _sites[deployment] = degrees and Site(deployment.name, deployment.key, *degrees)
    return _sites[deployment]


def sites_of(
    deployments: Sequence[Deployment], progress: Progress = no_progress
) -> tuple[list[Site], str]:
    """Also a sentence on any that have no position."""
    # A GPS record that a survey uses would only draw that survey's track again.
    linked = {gps.key for each in deployments if (gps := each.links.get("gps_from"))}
    found = {
        each.name: site_of(
            each, part_of(progress, n / len(deployments), (n + 1) / len(deployments))
        )
        for n, each in enumerate(deployments)
        if each.key not in linked
    }
    unplaced = [name for name, site in found.items() if site is None]
    note = (
        f"Not shown, for want of a position: {_names_text(unplaced, _LONGEST_LIST)}."
        if unplaced
        else ""
    )
    return [site for site in found.values() if site], note


def areas_of(sites: Sequence[Site]) -> list[list[Site]]:
    """Sites that are joined by steps of at most `AREA_METRES`, in the order given."""
    latitude, longitude = np.reshape([site.centre for site in sites], (-1, 2)).T
    area = np.arange(len(sites))
    for index, centre in enumerate(zip(latitude, longitude, strict=True)):
        near = np.abs(place_of(latitude, longitude, centre)) <= AREA_METRES
        joined = np.isin(area, area[near])
        area[joined] = min(area[index], area[joined].min())
    return [
        [sites[index] for index in np.flatnonzero(area == each).tolist()]
        for each in np.unique(area)
    ]


def map_of(
    sites: Sequence[Site], title: str, caption: str = "", backgrounds: Sequence[Layer] | None = None
) -> Figure:
    """A click gives the nearest `deployment`, by key, and the `metres` to it."""
    origin = centre_of(*np.transpose([site.centre for site in sites]))
    places = [place_of(site.latitude, site.longitude, origin) for site in sites]
    series = [
        Series(place.real, place.imag, site.name, colour=1 + index % 6)
        for index, (site, place) in enumerate(
            p for p in zip(sites, places, strict=True) if p[0].is_track
        )
    ]
    everywhere = np.concatenate(places)
    everywhere = everywhere[np.isfinite(everywhere)]
    span = max(np.ptp(everywhere.real), np.ptp(everywhere.imag))
    least = _least_span(origin, backgrounds)
    # From far off a track is too small to see, so it gets a dot as well.
    dotted = [
        (site.name, place[np.isfinite(place)][0])
        for site, place in zip(sites, places, strict=True)
        if not site.is_track or (_reach(place) <= max(span, least) / 50 and len(sites) > 1)
    ]
    if dotted:
        dots = np.array([place for _, place in dotted])
        labels = _labels([name for name, _ in dotted], dots, max(_ONE_PLACE, span / 5000))
        series.append(Series(dots.real, dots.imag, style="points", colour=0, names=labels))
    axes = _axis(everywhere.real, least), _axis(everywhere.imag, least)

    def nearest(x: float, y: float) -> Changes:
        metres = [_distance(complex(x, y), place) for place in places]
        return {"deployment": sites[int(np.argmin(metres))].key, "metres": min(metres)}

    return Figure(
        title,
        *axes,
        series,
        equal_aspect=True,
        caption=caption,
        origin=origin,
        picked=nearest,
        backgrounds=backgrounds,
    )


def _least_span(origin: Origin, backgrounds: Sequence[Layer] | None) -> float:
    """A map opens wide enough to show the coast, unless the user has something better there."""
    layers, reach = backgrounds if backgrounds is not None else [Shoreline()], _SPAN_FOR_SHORELINE
    for layer in layers:
        if isinstance(layer, Chart | Lines):
            step = layer.latitude.size // 2000 + 1
            degrees = layer.latitude.ravel()[::step], layer.longitude.ravel()[::step]
            if (np.abs(place_of(*degrees, origin)) < reach / 2).any():
                return _LEAST_SPAN
    has_coast = Shoreline() in layers and shoreline.is_coast_near(origin, reach / 2)
    return reach if has_coast else _LEAST_SPAN


def _axis(metres: np.ndarray, least_span: float) -> Axis:
    middle = (metres.min() + metres.max()) / 2
    half = max((0.5 + _MARGIN) * np.ptp(metres), least_span / 2)
    return Axis("", limits=(float(middle - half), float(middle + half)))


def _names_text(names: Sequence[str], letters: int = _LONGEST_LABEL) -> str:
    count = max(1, int(np.sum(np.cumsum([len(name) + 2 for name in names]) <= letters)))
    rest = len(names) - count
    return ", ".join(names[:count]) + (f" and {rest} more" if rest > 0 else "")


def _track(deployment: Deployment, progress: Progress) -> tuple[np.ndarray, np.ndarray] | None:
    if not (deployment.instrument.kind == "gps" or deployment.situation.moving):
        return None
    track = track_of(overview(deployment, usual_quantity(deployment), progress))
    if track is None and (reckoned := deployment.reckoning) and reckoned.start != "nowhere":
        step = len(reckoned.latitude) // 2000 + 1
        track = reckoned.latitude[::step], reckoned.longitude[::step]
    return track if track and np.isfinite(track[0] + track[1]).any() else None


def _reach(place: np.ndarray) -> float:
    known = place[np.isfinite(place)]
    return float(np.abs(known - known[0]).max())


def _distance(point: complex, place: np.ndarray) -> float:
    """To a place, or to the nearest leg of a track."""
    legs = np.diff(place, append=place[-1])
    legs = np.where(np.isfinite(legs), legs, 0)
    along = ((point - place) * legs.conj()).real / np.maximum(np.abs(legs) ** 2, 1e-12)
    return float(np.nanmin(np.abs(place + legs * along.clip(0, 1) - point)))


def _labels(names: Sequence[str], places: np.ndarray, apart: float) -> tuple[str, ...]:
    """The first of several at one place speaks for them all."""
    first = (np.abs(places[:, None] - places) < apart).argmax(axis=1)
    return tuple(
        _names_text([names[other] for other in np.flatnonzero(first == index).tolist()])
        for index in range(len(names))
    )
