"""The cells of a section, and how pings are shared among them."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....core.findings import Finding, unreliable
from ....core.progress import Progress
from ....core.settings import Settings, setting
from ....records.deployment import Deployment
from ....records.selected import Selected
from ....records.surveys.crossings import (
    Line,
    Track,
    crossing_starts,
    find_line,
    line_across,
    read_track,
)
from ....records.surveys.samples import SurveyBlock, cell_depths, survey_findings, survey_obstacle
from ....science.frames.flow import turn
from ....science.frames.positions import to_metres
from ..cells import described
from ..stations import each_site

MOST_COLUMNS, MOST_LAYERS = 400, 400
# Guerra's (2018) grid of Admiralty Inlet.
_COLUMNS, _WIDTH, _LENGTH, _LAYER = 44, 200.0, 3000.0, 2.0
_LAYERS_IN_DEPTH = 30
_SHOWN_FIXES = 4000
_ROUNDING = 0.02
"""Metres by which writing a line in degrees may move its ends."""
_WIDEST_SWING, _ASTRAY_SHARE = 0.15, 0.2
"""A track is no line if a fifth of it lies further off than 15% of the line's length."""
_MOST_ASKEW = 45.0
_LEAST_ACROSS = 0.05
"""A track with less than this share of its length across the flow only runs along it."""


@dataclasses.dataclass(frozen=True)
class GridSettings(Settings):
    line: str | None = setting(
        None,
        "Section line",
        "Latitude and longitude of each end, as 'LAT, LON; LAT, LON', or drag the ends on the "
        "map. Looking the way of positive flow, the first end is on the left.",
        unset="from the track",
    )
    cell_width: float | None = setting(
        None,
        "Cell width",
        "Along the line. Automatic is 200 m, or less on a short section.",
        unit="m",
        minimum=0.1,
        maximum=50_000,
        unset="auto",
    )
    cell_length: float | None = setting(
        None,
        "Cell length",
        "Along the channel: pings over half of this from the line are left out. Automatic is "
        "3 km, or half of a short section.",
        unit="m",
        minimum=0.1,
        maximum=100_000,
        unset="auto",
    )
    cell_height: float | None = setting(
        None,
        "Cell height",
        "Automatic is 2 m, or less in shallow water, but no less than the instrument's cells.",
        unit="m",
        minimum=0.01,
        maximum=500,
        unset="auto",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.line is not None:
            Line.parse(self.line)


@dataclasses.dataclass(frozen=True)
class Grid:
    line: Line
    width: float
    length: float
    edges: np.ndarray
    """Of the layers, in metres below the surface or the datum."""

    @property
    def columns(self) -> int:
        return max(1, math.ceil(self.line.length / self.width - 1e-3))

    @property
    def distance(self) -> np.ndarray:
        """Of the middle of each column, from the start of the line."""
        return (np.arange(self.columns) + 0.5) * self.width

    @property
    def depth(self) -> np.ndarray:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def height(self) -> float:
        return float(self.edges[1] - self.edges[0])

    def place(self, block: SurveyBlock) -> tuple[np.ndarray, np.ndarray]:
        """Each ping's column, -1 outside the grid, and its place as `Line.locate` gives it."""
        place = self.line.locate(block.latitude, block.longitude)
        inside = self.spans(place) & (abs(place.imag) <= self.length / 2)
        column = np.clip(place.real // self.width, 0, self.columns - 1)
        return np.where(inside, column, -1).astype(int), place

    def spans(self, place: np.ndarray) -> np.ndarray:
        """Whether each place is between the ends of the line, however far to one side."""
        return abs(place.real - self.line.length / 2) <= self.line.length / 2 + _ROUNDING

    def attributes(self) -> dict[str, Any]:
        sizes = {"cell_width": self.width, "cell_length": self.length, "cell_height": self.height}
        return {"line": str(self.line), "positive_toward": self.line.downstream, **sizes}


@dataclasses.dataclass(frozen=True)
class Layout:
    """A grid, and where each vessel's crossings of it start."""

    grid: Grid
    starts: list[np.ndarray]
    track: dict[str, xr.Variable]
    """Some of the fixes, for a map."""
    findings: list[Finding]


def section_obstacle(deployment: Deployment) -> str | None:
    if deployment.instrument.kind == "point":
        return f"A section needs profiles, and {deployment.name} measures at one point."
    return survey_obstacle(deployment)


def lay_out(
    vessels: Sequence[Selected],
    settings: GridSettings,
    downstream: float,
    progress: Progress,
    levels: tuple[float, float] = (0.0, 0.0),
) -> Layout:
    """`downstream` orients a line that is found; `levels` are the lowest and highest water."""
    tracks = [read_track(*each) for each in each_site(vessels, progress)]
    deployments = [selected.deployment for selected in vessels]
    is_reckoned = len(vessels) == 1 and not _has_fixes(deployments[0])
    if settings.line:
        line, strays = Line.parse(settings.line), False
    else:
        line, strays = _found_line(tracks, downstream, is_reckoned)
    # A column narrower than the step between pings would be empty on some crossings.
    step = max(_usual_step(track) for track in tracks)
    width = settings.cell_width or _round_up(
        max(min(_WIDTH, line.length / _COLUMNS), step, line.length / MOST_COLUMNS)
    )
    water = max(d.usual_water_depth or cell_depths(d).max() for d in deployments)
    size = max(d.cell_size or 0.0 for d in deployments)
    height = settings.cell_height or max(
        round(size, 3), min(_LAYER, _round_up(water / _LAYERS_IN_DEPTH))
    )
    top = min(cell_depths(s.deployment)[s.cells].min() for s in vessels) - size / 2 - levels[1]
    bottom = max(cell_depths(s.deployment)[s.cells].max() for s in vessels) + size / 2 - levels[0]
    first, last = math.floor(top / height), math.floor(bottom / height) + 1
    for key, cells, most in (
        ("cell_width", line.length / width, MOST_COLUMNS),
        ("cell_height", last - first, MOST_LAYERS),
    ):
        if cells > most + 0.001:
            raise TidewrightError(
                f"{key} would cut the section into {cells:,.0f}, past the limit of {most}. "
                "Raise it."
            )
    length = settings.cell_length or min(_LENGTH, float(f"{line.length / 2:.2g}"))
    if is_reckoned and not (settings.line or settings.cell_length or strays):
        off = line.locate(tracks[0].latitude, tracks[0].longitude).imag
        length = max(length, _round_up(2.1 * max(abs(off).max(), length / 4)))
    grid = Grid(line, width, length, np.arange(first, last + 1) * height)
    starts = [crossing_starts(track, line) for track in tracks]
    findings = [found for each in deployments for found in survey_findings(each)]
    if strays:
        text = "The track does not keep to one line, so this may be no section."
        findings.append(
            unreliable("track_not_a_line", text, asks="line").advising("Check it on the map.")
        )
    return Layout(grid, starts, _shown(tracks, line), findings)


def _has_fixes(deployment: Deployment) -> bool:
    return deployment.reckoning is None or deployment.reckoning.start == "fix"


def _found_line(tracks: Sequence[Track], downstream: float, is_reckoned: bool) -> tuple[Line, bool]:
    """The line, and whether the track strays too far from it to be a section."""
    line = find_line(tracks).facing(downstream)
    travel = np.concatenate([track.travel() for track in tracks])
    off = np.concatenate([line.locate(t.latitude[1:], t.longitude[1:]).imag for t in tracks])
    is_stated = all((t.files.purpose_at(t.seconds) == "crossing").all() for t in tracks)
    strays = _strays(off, travel, line)
    if is_reckoned and (strays or abs(turn(line.downstream, downstream)) > _MOST_ASKEW):
        # A moving bed carries a reckoned track steadily upstream, and its long axis with it.
        track = tracks[0]
        across = line_across(track, downstream)
        place = across.locate(track.latitude[1:], track.longitude[1:])
        recorded = np.cumsum(np.where(track.breaks, 0, np.diff(track.seconds)))
        terms = np.column_stack([np.ones(len(place)), place.real, recorded])
        fit = np.linalg.lstsq(terms, place.imag, rcond=None)[0]
        drifts = fit[2] < 0 and not _strays(place.imag - terms @ fit, travel, across)
        if (is_stated or drifts) and across.length > _LEAST_ACROSS * line.length:
            return across, False
    return line, strays and not is_stated


def _strays(off: np.ndarray, travel: np.ndarray, line: Line) -> bool:
    return bool(np.average(abs(off) > _WIDEST_SWING * line.length, weights=travel) >= _ASTRAY_SHARE)


def _usual_step(track: Track) -> float:
    """The metres between pings under way, in the file in which the vessel went fastest."""
    travel, file = track.travel(), track.files.number_at(track.seconds[1:])
    steps = [
        np.quantile(metres, 0.5, weights=metres, method="inverted_cdf")
        for metres in np.split(travel, np.flatnonzero(np.diff(file)) + 1)
        if metres.any()
    ]
    return float(max(steps, default=0)) / track.stride


def _round_up(value: float) -> float:
    scale = 10.0 ** math.floor(math.log10(value))
    return next(step * scale for step in (1, 2, 2.5, 5, 10) if step * scale >= 0.98 * value)


def _shown(tracks: Sequence[Track], line: Line) -> dict[str, xr.Variable]:
    latitude = np.concatenate([track.latitude for track in tracks])
    longitude = np.concatenate([track.longitude for track in tracks])
    rows = np.sort(np.random.default_rng(0).permutation(len(latitude))[:_SHOWN_FIXES])
    east, north = to_metres(latitude[rows], longitude[rows], *line.start)
    return {
        "track_east": described("fix", east, "m", "Track, east of the start of the line"),
        "track_north": described("fix", north, "m", "Track, north of the start of the line"),
    }
