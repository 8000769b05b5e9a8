"""Laps, bins and stations, found from a track. Places are complex metres: east + i north."""

import dataclasses
import itertools

import numpy as np

from ...core.errors import TidewrightError
from .coverage import Coverage

_MOST_BINS = 400
HOLD_SECONDS = 120.0
"""A vessel is on station when it stays within a quarter of a bin for this long."""
_GATES = 80
"""The places along the first half of the repeated track that are tried as the start of its laps."""
_CLOSEST_BINS, _SAME_STATION, _CLEAR_OF_LAP = 0.7, 0.75, 1.2
"""Bins apart."""
_REPEATED, _WORTH_A_BIN = 3, 5
"""Visits that keep a place on the lap, and that earn a bin for one off it."""
_LEEWAY = 1.2
"""The centre of a square lies just on the circle of each side, which should still count."""


@dataclasses.dataclass(frozen=True)
class Bins:
    """Squares, each turned to lie along the track."""

    centres: np.ndarray
    axes: np.ndarray
    """Unit vectors."""
    size: float

    @classmethod
    def along(cls, track: np.ndarray, centres: np.ndarray, size: float) -> "Bins":
        # Squaring a step makes both ways along a line count alike.
        path = track[_thinned_rows(track, size / 5)]
        steps = np.diff(path)
        squares = np.exp(2j * np.angle(steps))
        near = (np.abs(path[1:] - steps / 2 - centre) < size / 2 for centre in centres)
        return cls(centres, np.exp(0.5j * np.angle([squares[n].sum() for n in near])), size)

    def containing(self, places: np.ndarray) -> np.ndarray:
        """The bin of each place, or -1. Where bins overlap, the nearer centre takes it."""
        found, nearest = np.full(len(places), -1), np.full(len(places), np.inf)
        for index, (centre, axis) in enumerate(zip(self.centres, self.axes, strict=True)):
            offset = (places - centre) / axis
            distance = np.abs(offset)
            inside = np.maximum(np.abs(offset.real), np.abs(offset.imag)) <= self.size / 2
            inside &= distance < nearest
            found[inside], nearest[inside] = index, distance[inside]
        return found


def lap_starts(track: np.ndarray, size: float) -> np.ndarray:
    """The rows at which the vessel comes back, going the same way, to where its laps begin."""
    rows = _thinned_rows(track, size / 5)
    path = track[rows]
    if len(path) < 3:
        return np.empty(0, int)
    course = np.gradient(path)
    # The run out from harbour may be longer than all the laps.
    coverage = Coverage(_resampled(track, size / 5), size)
    repeated = np.flatnonzero(coverage.visits(path) >= min(coverage.usual / 2, _REPEATED))
    if not len(repeated):
        return np.empty(0, int)
    gates = repeated[np.unique(np.linspace(0, len(repeated) // 2, _GATES).astype(int))]

    def returns(gate: int) -> np.ndarray:
        distance = np.abs(path - path[gate])
        near = np.flatnonzero((distance < size) & ((course / course[gate]).real > 0))
        # Loitering by the gate is not a lap: the vessel must leave in between.
        departures = np.cumsum(distance > 1.5 * size)[near]
        visits = np.split(near, np.flatnonzero(np.diff(departures)) + 1)
        return np.array([visit[distance[visit].argmin()] for visit in visits])

    found = [returns(gate) for gate in gates if course[gate]]
    # Most gates see every lap. A few see more, where the track crosses itself.
    usual = np.percentile([len(each) for each in found], 75, method="lower")
    return rows[next(each for each in found if len(each) == usual)]


def bins_on_laps(track: np.ndarray, starts: np.ndarray, size: float) -> np.ndarray:
    """Centres a bin apart along the median lap."""
    laps = [_resampled(track[a : b + 1], size / 10) for a, b in itertools.pairwise(starts)]
    if not laps:
        return _spaced(track, size)
    laps.sort(key=len)
    typical = laps[(len(laps) - 1) // 2]
    others = laps[:: 1 + len(laps) // 30]
    nearest = np.array([lap[_nearest(lap, typical)] for lap in others])
    median = np.median(nearest.real, axis=0) + 1j * np.median(nearest.imag, axis=0)
    return _spaced(median, size)


def bins_on_repeats(track: np.ndarray, starts: np.ndarray, size: float) -> np.ndarray:
    """Those of the median lap, less any on a stray leg, and more on any repeated line off it."""
    coverage = Coverage(_resampled(track, size / 5), size)
    if coverage.usual < _REPEATED:
        return bins_on_laps(track, starts, size)
    centres = bins_on_laps(track, starts, size) if len(starts) > 1 else np.empty(0, complex)
    centres = centres[coverage.visits(centres) >= min(coverage.usual / 2, _REPEATED)]
    often = coverage.visits(coverage.path) >= np.clip(coverage.usual / 2, _REPEATED, _WORTH_A_BIN)
    missed = coverage.centred(coverage.path[often])
    if len(centres):
        missed = missed[np.abs(missed - centres[_nearest(centres, missed)]) > _CLEAR_OF_LAP * size]
    while len(missed) and len(centres) < _MOST_BINS:
        centres = np.append(centres, missed[0])
        missed = missed[np.abs(missed - missed[0]) >= size]
    return centres if len(centres) else bins_on_laps(track, starts, size)


def holding(track: np.ndarray, interval: float, size: float) -> np.ndarray:
    """Whether each ping, `interval` seconds apart, is on station and not on the way in or out."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    width = max(3, round(HOLD_SECONDS / interval)) | 1
    extent = np.hypot(
        *(maximum_filter1d(v, width) - minimum_filter1d(v, width) for v in (track.real, track.imag))
    )
    still = extent < size / 2
    still[: width // 2] = still[len(still) - width // 2 :] = False
    return maximum_filter1d(still, width)


def stations_held(track: np.ndarray, held: np.ndarray, size: float) -> np.ndarray:
    """The centres of the spells on station, in order of first visit. Near ones are merged."""
    rows = np.flatnonzero(held)
    stations: list[list[complex]] = []
    for spell in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []:
        centre = complex(np.median(track[spell].real), np.median(track[spell].imag))
        distances = [abs(np.mean(visits) - centre) for visits in stations]
        if distances and min(distances) < _SAME_STATION * size:
            stations[int(np.argmin(distances))].append(centre)
        else:
            stations.append([centre])
    return np.array([np.mean(visits) for visits in stations], complex)


def kept_apart(candidates: np.ndarray, size: float) -> np.ndarray:
    """The centres that would not mostly overlap an earlier one."""
    centres = candidates[:1]
    for centre in candidates[1:]:
        if np.abs(centres - centre).min() > _CLOSEST_BINS * size:
            centres = np.append(centres, centre)
            check_count(len(centres))
    return centres


def neighbours(places: np.ndarray) -> np.ndarray:
    """(2, pair): stations with no other inside the circle that they span (the Gabriel graph)."""
    squared = np.abs(places[:, None] - places) ** 2
    first, second = np.triu_indices(len(places), 1)
    clear = [
        0 < squared[a, b] <= (squared[a] + squared[b]).min() * _LEEWAY
        for a, b in zip(first, second, strict=True)
    ]
    return np.array([first, second])[:, np.array(clear, bool)]


def check_count(count: int) -> None:
    if count > _MOST_BINS:
        raise TidewrightError(
            f"There would be more than {_MOST_BINS} bins. Raise bin_size, or choose a time window "
            "that holds only the survey."
        )


def _thinned_rows(track: np.ndarray, step: float) -> np.ndarray:
    """A row each time that the vessel has moved `step`, so that GPS jitter adds no distance."""
    places = track.tolist()
    rows, last = [0], places[0]
    for row, place in enumerate(places):
        if abs(place - last) >= step:
            rows.append(row)
            last = place
    return np.array(rows)


def _resampled(track: np.ndarray, step: float) -> np.ndarray:
    path = track[_thinned_rows(track, step)]
    # A wild fix would otherwise draw a line of bins across the ocean.
    legs = np.minimum(np.abs(np.diff(path)), 50 * step)
    travelled = np.concatenate([[0], np.cumsum(legs)])
    return np.interp(np.arange(0, travelled[-1] + step / 2, step), travelled, path)


def _spaced(track: np.ndarray, size: float) -> np.ndarray:
    """Centres a bin apart, from half a bin along a track."""
    path = _resampled(track, size / 10)
    return kept_apart(path[min(5, len(path) // 2) :: 10], size)


def _nearest(among: np.ndarray, places: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    tree = KDTree(np.column_stack([among.real, among.imag]))
    return tree.query(np.column_stack([places.real, places.imag]))[1]
