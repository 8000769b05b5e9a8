"""The line of a section, and the crossings that a track makes along it."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.parallel import in_order
from ...core.progress import Progress
from ...core.times import to_seconds
from ...core.transects import Transect
from ...science.frames.flow import bearing_of, turn, unit_vector
from ...science.frames.positions import Origin, place_of, to_degrees
from ..deployment import Deployment
from ..pings import Pings
from ..selected import Selected
from .dead_reckoning import survey_positions
from .places import parse_places, places_text

_MOST_FIXES = 2_000_000
_FASTEST_VESSEL = 30.0
"""Metres a second; a faster step is a faulty fix."""
_LEAST_BREAK = 600.0
"""Seconds without a fix that end a crossing."""
TURN_SHARE = 0.2
"""A vessel has turned once it has come back by this share of the section."""
_RETREAT_SHARE = 0.5
"""One that comes back by less than this share, and then goes on again, is on the same crossing."""
_SHORTEST, _LONGEST = 1.0, 500_000.0
BED_TESTS = ("stationary test", "loop test")


@dataclasses.dataclass(frozen=True)
class Line:
    """Flow is positive to the left of the line: looking downstream, it starts on the left."""

    start: Origin
    end: Origin

    @classmethod
    def parse(cls, text: str) -> "Line":
        try:
            (a, c), (b, d) = (part.tolist() for part in parse_places(text))
        except ValueError:
            a = b = c = d = math.nan
        if not (abs(a) <= 90 and abs(c) <= 90 and abs(b) <= 360 and abs(d) <= 360):
            raise TidewrightError(
                "line must be the latitude and longitude of each end, in degrees, such as "
                f"'48.112, -122.759; 48.159, -122.673', not '{text}'."
            )
        line = cls((a, b), (c, d))
        if not _SHORTEST <= line.length <= _LONGEST:
            raise TidewrightError(
                f"The line is {line.length:,.0f} m long. Put its ends from {_SHORTEST:g} m to "
                f"{_LONGEST / 1000:g} km apart."
            )
        return line

    @classmethod
    def through(cls, points: Sequence[Sequence[float]], origin: Origin) -> "Line":
        """From its two ends, in metres east and north of `origin`."""
        east, north = np.array(points, float).T
        latitude, longitude = (part.round(7).tolist() for part in to_degrees(east, north, *origin))
        return cls((latitude[0], longitude[0]), (latitude[1], longitude[1]))

    def __str__(self) -> str:
        return places_text(*np.array([self.start, self.end]).T)

    @property
    def vector(self) -> complex:
        """From start to end, as metres east + i north."""
        return place_of(np.array(self.end[:1]), np.array(self.end[1:]), self.start).item()

    @property
    def length(self) -> float:
        return abs(self.vector)

    @property
    def downstream(self) -> float:
        """The true bearing of positive flow."""
        return float(bearing_of(1j * self.vector))

    def locate(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """Metres along the line from its start + i metres downstream of it."""
        return place_of(latitude, longitude, self.start) * self.length / self.vector

    def on_map(self, place: np.ndarray) -> np.ndarray:
        """Metres east + i north of the start, from places as `locate` gives them."""
        return place * self.vector / self.length

    def facing(self, bearing: float) -> "Line":
        """The same line, with positive flow within 90° of `bearing`."""
        return self if abs(turn(bearing, self.downstream)) <= 90 else Line(self.end, self.start)


@dataclasses.dataclass(frozen=True)
class Files:
    """The files of a survey that were started and ended by hand, and the second each began."""

    transects: tuple[Transect, ...] = ()
    starts: tuple[float, ...] = ()

    @classmethod
    def of(cls, deployment: Deployment) -> "Files":
        firsts = [deployment.span_of(transect)[0] for transect in deployment.transects]
        return cls(deployment.transects, tuple(to_seconds(np.array(firsts, "M8[ns]"))))

    def number_at(self, seconds: np.ndarray) -> np.ndarray:
        """From 1; 0 before the first file."""
        return np.searchsorted(self.starts, seconds, "right")

    def at(self, second: float) -> Transect:
        return (Transect(""), *self.transects)[int(self.number_at(np.array(second)))]

    def purpose_at(self, seconds: np.ndarray) -> np.ndarray:
        purposes = np.array(["unstated", *(transect.purpose for transect in self.transects)])
        return purposes[self.number_at(seconds)]

    def in_test(self, seconds: np.ndarray) -> np.ndarray:
        """Whether each time is in a moving-bed test, which is no part of any crossing."""
        return np.isin(self.purpose_at(seconds), BED_TESTS)


@dataclasses.dataclass(frozen=True)
class Track:
    """A vessel's fixes, thinned to a bounded number."""

    seconds: np.ndarray
    """Since 1970."""
    latitude: np.ndarray
    longitude: np.ndarray
    stride: int = 1
    """The pings from one fix to the next."""
    files: Files = Files()

    @property
    def breaks(self) -> np.ndarray:
        """For each step, whether recording stopped during it."""
        steps, file = np.diff(self.seconds), self.files.number_at(self.seconds)
        is_long = steps > max(_LEAST_BREAK, 5 * np.median(steps))
        is_one_crossing = self.files.purpose_at(self.seconds[1:]) == "crossing"
        return (is_long & ~is_one_crossing) | (np.diff(file) != 0)

    def travel(self) -> np.ndarray:
        """The metres of each step; zero over a break, or to and from a faulty fix."""
        middle = len(self.seconds) // 2
        origin = self.latitude[middle], self.longitude[middle]
        metres = np.abs(np.diff(place_of(self.latitude, self.longitude, origin)))
        return np.where(self.breaks | (metres > _FASTEST_VESSEL * np.diff(self.seconds)), 0, metres)


def time_of(seconds: np.ndarray) -> np.ndarray:
    return np.round(np.multiply(seconds, 1000)).astype("datetime64[ms]").astype("datetime64[ns]")


def read_track(selected: Selected, progress: Progress) -> Track:
    deployment = selected.deployment
    stride = math.ceil(sum(rows.stop - rows.start for rows in selected.rows) / _MOST_FIXES)

    files, _ = Files.of(deployment), deployment.reckoning  # once, and not by each thread

    def read(rows: slice) -> np.ndarray:
        pings = Pings(deployment, rows)
        fixes = np.column_stack([to_seconds(pings.time), *survey_positions(pings)[:2]])
        return fixes[np.isfinite(fixes).all(axis=1) & ~files.in_test(fixes[:, 0])][::stride].copy()

    spans = [span for rows in selected.rows for span in deployment.blocks_of(rows)]
    seconds, latitude, longitude = np.concatenate(list(in_order(read, spans, progress))).T
    if len(seconds) < 3 and any(each.purpose in BED_TESTS for each in files.transects):
        raise TidewrightError(
            f"{selected.name} has only a moving-bed test in the chosen time. Import the test and "
            "its crossings together, as one deployment."
        )
    if len(seconds) < 3:
        raise TidewrightError(
            f"{selected.name} has {len(seconds)} positions in the chosen time, too few for a "
            "track. Import its GPS log (gps=FILE) or name one in gps_from, and check that its "
            "clock agrees with the GPS (utc_offset)."
        )
    return Track(seconds, latitude, longitude, stride, files)


def find_line(tracks: Sequence[Track]) -> Line:
    """The long axis of the tracks, weighed by distance so that time at a dock does not count."""
    weight = np.concatenate([np.convolve(track.travel(), [0.5, 0.5]) for track in tracks])
    latitude = np.concatenate([track.latitude for track in tracks])
    longitude = np.concatenate([track.longitude for track in tracks])
    if weight.sum() > 0:
        order = np.argsort(latitude)
        middle = order[np.searchsorted(np.cumsum(weight[order]), weight.sum() / 2)]
        origin = float(latitude[middle]), float(longitude[middle])
        place = place_of(latitude, longitude, origin)
        # A rare trip elsewhere, as to a shipyard, must not swing the line.
        reach = np.quantile(abs(place), 0.9, weights=weight, method="inverted_cdf")
        usual = (abs(place) <= 2 * reach) & (weight > 0)
        place, weight = place[usual], weight[usual]
        centre = np.average(place, weights=weight)
        axis = np.exp(0.5j * np.angle(np.sum(weight * (place - centre) ** 2)))
        along = ((place - centre) / axis).real
        low, high = np.quantile(along, [0.01, 0.99], weights=weight, method="inverted_cdf")
        along = along[abs(along - (low + high) / 2) <= 0.55 * (high - low)]
        if np.ptp(along) >= _SHORTEST:
            ends = centre + axis * np.array([along.min(), along.max()])
            return Line.through(np.column_stack([ends.real, ends.imag]).tolist(), origin)
    raise TidewrightError(
        "The vessel does not move, so there is no section. Choose a time when it is under way."
    )


def line_across(track: Track, downstream: float) -> Line:
    """Square to the flow, through the middle of the track, and as wide."""
    origin, rightward = (track.latitude[0], track.longitude[0]), -1j * unit_vector(downstream)
    place = place_of(track.latitude, track.longitude, origin) / rightward
    ends = (np.array([place.real.min(), place.real.max()]) + 1j * place.imag.mean()) * rightward
    return Line.through(np.column_stack([ends.real, ends.imag]).tolist(), origin)


def crossing_starts(track: Track, line: Line) -> np.ndarray:
    """The seconds at which each crossing begins: where the vessel turns back, or after a break.

    A file that the crew recorded as a crossing is one, however the vessel wandered.
    """
    along = np.clip(line.locate(track.latitude, track.longitude).real, 0, line.length)
    if len(along) > 2:
        # The median of three, so that one faulty fix is not two turns.
        along[1:-1] = np.median([along[:-2], along[1:-1], along[2:]], axis=0)
    extent = np.ptp(along)
    starts: list[int] = []
    for run in np.split(np.arange(len(along)), np.flatnonzero(track.breaks) + 1):
        starts.append(run[0])
        if track.files.at(track.seconds[run[0]]).purpose != "crossing":
            turns = _turns(along[run], TURN_SHARE * extent)
            starts += list(run[_without_retreats(along[run], turns, _RETREAT_SHARE * extent)])
    # A single step back to the start, with recording paused, is no crossing.
    alone = np.append(np.diff(starts) == 1, False)
    return track.seconds[np.array(starts)[~alone]]


def crossing_at(seconds: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The crossing, from 0, to which each time belongs."""
    return np.maximum(np.searchsorted(starts, seconds, "right") - 1, 0)


def _turns(along: np.ndarray, back: float) -> list[int]:
    """The rows of the extremes from which a vessel then comes back by more than `back`."""
    turns, direction, low, high = [], 0, 0, 0
    values = along.tolist()
    for index, value in enumerate(values):
        high = index if value >= values[high] else high
        low = index if value <= values[low] else low
        if direction >= 0 and values[high] - value > back:
            turns += [high] * (direction > 0)
            direction, low = -1, index
        elif direction <= 0 and value - values[low] > back:
            turns += [low] * (direction < 0)
            direction, high = 1, index
    return turns


def _without_retreats(along: np.ndarray, turns: list[int], longest: float) -> list[int]:
    """`turns`, less each pair between which the vessel only fell back before it went further."""
    if len(turns) < 2:
        return turns
    last = turns[-1] + int(np.abs(along[turns[-1] :] - along[turns[-1]]).argmax())
    first = int(np.abs(along[: turns[0]] - along[turns[0]]).argmax())
    kept = [first]
    for turn_at in [*turns, last]:
        kept.append(turn_at)
        while len(kept) >= 4:
            before, back, after = np.abs(np.diff(along[kept[-4:]]))
            if back >= longest or back > min(before, after) or before + after - back < longest:
                break
            del kept[-3:-1]
    return kept[1:-1]
