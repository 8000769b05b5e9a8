"""The tide as a smooth function of place, from currents along any track (Candela et al. 1990).

u(x, t) = Σ c_k(x) φ_k(t), where φ is a constant and the cosine and sine of each constituent. Each
c_k is a plane over the whole site plus a smooth random field, which makes the least squares a
Gaussian process: it needs no choice of basis, and gives each coefficient's covariance. The fields
are expected to keep step with the site's own tide, as a jet does, and depart from that only as far
as withheld track bears out.

Places and velocities are complex. Their real part is along the flow's axis.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

_EDDY_SECONDS = 120.0
"""Half of the noise is taken to be eddies that last this long, and half to be new in each mean."""
_FIELDS = 3.0
"""The RMS speed over the likely size of the smooth fields, whose variance is the unit here."""
_SURGES, _SURGE_SECONDS = 0.04, 1800.0
"""A real tide departs from its constituents all over a site, by about this share of the RMS speed
and for about this long. Unless that is allowed for, the unresolved waves strain to follow it."""
_SLACK_NOISE = 0.5
"""The noise's variance at slack, over what the RMS speed adds to it."""
_MOST_SEARCHED = 400
"""Means that the search for the smoothing uses: its cost goes as their number cubed."""
_SLOPE = 0.15
"""The share of its likely size by which a term changes steadily across half of the site."""
_NEARNESS, _PLAIN_SHARE = 4, 5.0
"""Errors near a place count by this power of their correlation, and all others as so many more."""
_FIRST_STEPS = (-0.7, 0.8, 1.5, -1.5)
"""In the logarithm of each field of `Smoothing`."""
_MOST_TRIALS, _GOOD_ENOUGH = 50, 0.005


class Track(NamedTuple):
    """Means along a track, in order of time."""

    seconds: np.ndarray
    place: np.ndarray
    velocity: np.ndarray
    weight: np.ndarray
    """The share of each mean's pings that were good."""
    stretch: np.ndarray
    """Numbers the stretches that are withheld in turn."""
    terms: np.ndarray
    """(mean, term): each φ."""

    def part(self, rows: slice) -> "Track":
        return Track(*(values[rows] for values in self))


class Expected(NamedTuple):
    """How large each term is likely to be, as a share of the RMS speed."""

    common: np.ndarray
    local: np.ndarray
    """Only their ratios count."""


class Smoothing(NamedTuple):
    across: float
    """Metres across the flow, over which the fields keep half of their correlation."""
    elongation: float = 2.0
    """The same length along the flow, over `across`."""
    independence: float = 0.02
    """The variance of what is out of step with the site's tide, over that of what is in step."""
    noise: float = 0.03
    """The variance of a mean's noise, over that of the fields."""


_LEAST = Smoothing(0.0, 0.5, 1e-4, 1e-4)
_MOST = Smoothing(math.inf, 16.0, 4.0, 10.0)


class MapFit:
    """One fit of a track, with a given smoothing. Its errors are scaled to withheld track."""

    def __init__(self, site: "Site", smoothing: Smoothing) -> None:
        from scipy.linalg import lapack

        self.site, self.smoothing = site, smoothing
        track, tide = site.track, site.tide
        self._local = np.outer(tide, tide) + smoothing.independence * np.diag(site.local**2)
        covariance = self._correlation(track.place, track.place)
        covariance *= track.terms @ self._local @ track.terms.T
        covariance += site.common_covariance + smoothing.noise * site.noise_covariance
        factor, _ = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        self._whitener = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        self._weights = self._solve(track.velocity)
        self.withheld_error, variance = self._withhold()
        """What each mean has beyond the fit of all the other stretches."""
        squares = np.abs([self.withheld_error.real, self.withheld_error.imag]) ** 2
        self._scales = np.maximum(squares / variance, np.finfo(float).tiny).T
        self.score = float(np.mean(np.log(variance)) + np.mean(np.log(self._scales.mean(axis=0))))
        """Minus the log likelihood of withheld track, but for a constant."""

    def coefficients(self, places: np.ndarray, velocity: np.ndarray | None = None) -> np.ndarray:
        """(place, term); or those that another `velocity` along the same track would give."""
        track = self.site.track
        weighted = track.terms.T * (self._weights if velocity is None else self._solve(velocity))
        local = np.ascontiguousarray(weighted.T @ self._local).view(float)
        fields = (self._correlation(places, track.place) @ local).view(complex)
        planes = self.site.plane(places) @ (self.site.plane(track.place).T @ weighted.T)
        return fields + self.site.common**2 * planes

    def covariance(self, places: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """(place, along and across, term, term): that of some terms' coefficients."""
        from scipy.linalg import blas

        track, common = self.site.track, np.diag(self.site.common**2)
        correlation = self._correlation(places, track.place)
        shared = correlation[:, None] * (self._local[terms] @ track.terms.T)
        plane = self.site.plane(places)
        shared += (plane @ self.site.plane(track.place).T)[:, None] * (
            common[terms] @ track.terms.T
        )
        columns = shared.reshape(-1, len(track.place)).T
        known = blas.dtrmm(1.0, self._whitener, columns, lower=True, overwrite_b=True)
        known = known.T.reshape(shared.shape)
        before = (plane**2).sum(axis=1)[:, None, None] * common + self._local
        left = before[:, terms[:, None], terms] - known @ known.swapaxes(1, 2)
        # A jet is rougher and more turbulent than the water beside it.
        near = correlation**_NEARNESS + _PLAIN_SHARE / len(track.place)
        scale = np.maximum(
            near @ self._scales / near.sum(axis=1)[:, None], self._scales.mean(axis=0)
        )
        return scale[..., None, None] * left[:, None]

    def _correlation(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Matérn's, of order 5/2, which allows sharper shear than a Gaussian."""
        from scipy.spatial.distance import cdist

        lengths = self.smoothing.across * np.array([self.smoothing.elongation, 1]) / math.sqrt(5)
        r = cdist(*(np.column_stack([p.real, p.imag]) / lengths for p in (first, second)))
        return np.exp(-r) * (1 + r * (1 + r / 3))

    def _solve(self, values: np.ndarray) -> np.ndarray:
        parts = np.column_stack([values.real, values.imag])
        return self._whitener.T @ (self._whitener @ parts) @ [1, 1j]

    def _withhold(self) -> tuple[np.ndarray, np.ndarray]:
        """The errors and their variance, from blocks of the inverse covariance: no refitting."""
        stretch = self.site.track.stretch
        errors, variance = np.empty(len(stretch), complex), np.empty(len(stretch))
        edges = np.flatnonzero(np.diff(stretch, prepend=-1, append=-1))
        for start, stop in itertools.pairwise(edges):
            columns = self._whitener[start:, start:stop]
            covariance = np.linalg.inv(columns.T @ columns)
            errors[start:stop] = covariance @ self._weights[start:stop]
            variance[start:stop] = np.diag(covariance)
        return errors, variance


class Site:
    """What every fit of one track shares, whatever its smoothing."""

    def __init__(self, track: Track, expected: Expected) -> None:
        self.track, self.expected, self.local = track, expected, expected.local
        self.common = _FIELDS * expected.common
        scaled = track.terms * self.common
        self._middle, self._spread = track.place.mean(), track.place.std()
        plane = self.plane(track.place)
        self.common_covariance = (scaled @ scaled.T) * (plane @ plane.T)
        tide = self.common * np.linalg.solve(
            scaled.T @ scaled + np.eye(len(self.common)) * len(scaled) / 50,
            scaled.T @ track.velocity.real,
        )
        self.tide = tide / max(np.sqrt(np.mean((track.terms @ tide) ** 2)), np.finfo(float).tiny)
        """The coefficients of the whole site's flow along its axis, with an RMS of 1."""
        noise = np.sqrt((_SLACK_NOISE + (track.terms @ self.tide) ** 2) / (_SLACK_NOISE + 1))
        apart = np.abs(track.seconds[:, None] - track.seconds)
        eddies = np.exp(-np.minimum(apart / _EDDY_SECONDS, 50)) + np.diag(1 / track.weight)
        self.noise_covariance = eddies * np.outer(noise, noise / 2)
        self.common_covariance += (_FIELDS * _SURGES) ** 2 * np.exp(-apart / _SURGE_SECONDS)

    def plane(self, places: np.ndarray) -> np.ndarray:
        """(place, 3): a constant, and the slopes each way."""
        offset = _SLOPE * (places - self._middle) / self._spread
        return np.column_stack([np.ones(len(places)), offset.real, offset.imag])


def best_smoothing(site: Site, lengths: tuple[float, float]) -> Smoothing:
    """That which best predicts withheld track, with `across` between two `lengths`."""
    from scipy.optimize import minimize

    every = math.ceil(len(site.track.place) / _MOST_SEARCHED)
    sample = Site(site.track.part(slice(None, None, every)), site.expected)
    least, most = _LEAST._replace(across=lengths[0]), _MOST._replace(across=lengths[1])
    start = np.log(Smoothing(math.sqrt(lengths[0] * lengths[1])))

    def smoothing(logs: np.ndarray) -> Smoothing:
        return Smoothing(*np.clip(np.exp(logs), least, most).tolist())

    best = minimize(
        lambda logs: MapFit(sample, smoothing(logs)).score,
        start,
        method="Nelder-Mead",
        options={
            "initial_simplex": start + np.vstack([np.zeros(4), np.diag(_FIRST_STEPS)]),
            "maxfev": _MOST_TRIALS,
            "xatol": np.inf,
            "fatol": _GOOD_ENOUGH,
        },
    )
    return smoothing(best.x)
