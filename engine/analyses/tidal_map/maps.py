"""A fit on a grid, blank where the track does not reach."""

import math

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.times import to_time
from ...science.surveys.tidal_map import MapFit, Smoothing
from ...science.surveys.tidal_terms import TidalTerms
from ...science.tides import ellipses
from ...science.uncertainty import Z_95
from ..shared.cells import described
from ..shared.tides.ellipses import parameter_variables
from .track import Means

_CELLS_ACROSS = 24
_MOST_CELLS = 10_000
_REACH = 0.4
"""From the track, as a share of the smoothing length."""
_LONGEST_REACH = 0.12
"""As a share of the site."""
_WIDEST_INTERVAL = 0.35
"""Of the largest constituent, over the RMS speed. A place known less well than that is blank."""
_MOMENT_MINUTES = (5, 10, 15, 20, 30, 60)
_MOST_MOMENTS = 200
_BLOCK = 256
_DEPTH_MEAN_ERROR = 0.02
"""95%, for the unmeasured top and bottom and the instrument's scale, which no withholding shows."""


class Grid:
    """`places` (y, x) are east + i north, and `reached` marks those that the track speaks for."""

    def __init__(
        self, means: Means, along: complex, smoothing: Smoothing, cell_size: float | None
    ) -> None:
        east, north = means.place.real, means.place.imag
        area = (np.ptp(east) + means.site_size) * (np.ptp(north) + means.site_size)
        least = math.sqrt(area / _MOST_CELLS)
        size = cell_size or float(f"{max(means.site_size / _CELLS_ACROSS, 1.1 * least):.2g}")
        if (np.ptp(east) / size + 3) * (np.ptp(north) / size + 3) > _MOST_CELLS:
            raise TidewrightError(
                f"A cell_size of {size:g} m gives over {_MOST_CELLS:,} cells. "
                f"Make it {math.ceil(1.1 * least)} m or more."
            )
        self.x, self.y = (
            size * np.arange(math.floor(v.min() / size), math.ceil(v.max() / size) + 1)
            for v in (east, north)
        )
        self.places = self.x + 1j * self.y[:, None]
        lengths = smoothing.across * np.array([smoothing.elongation, 1])
        reach = np.minimum(_REACH * lengths, _LONGEST_REACH * means.site_size)
        reach = np.maximum(reach, max(size, means.spacing) / math.sqrt(2))
        self.reached = _is_near(self.places / along, means.place / along, reach)
        self.reached &= _is_among(self.places, means.place, size / math.sqrt(2))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From (..., reached place) to (..., y, x)."""
        whole = np.full((*values.shape[:-1], *self.places.shape), np.nan, values.dtype)
        whole[..., self.reached] = values
        return whole


def map_variables(
    fit: MapFit, terms: TidalTerms, grid: Grid, means: Means, along: complex
) -> dict[str, xr.Variable]:
    places = grid.places[grid.reached] / along
    coefficients = fit.coefficients(places) * along
    variables, plane = {}, ("y", "x")
    if terms.mapped:
        by_heading = fit.coefficients(places, means.heading_error / along) * along
        wanted = np.append(np.arange(2 * len(terms.mapped)), -1)
        blocks = np.array_split(places, 1 + len(places) // _BLOCK)
        covariance = np.concatenate([fit.covariance(block, wanted) for block in blocks])
        values, intervals = _ellipses(coefficients, covariance[..., :-1, :-1], by_heading, along)
        of_mean = Z_95 * np.sqrt(covariance[..., -1, -1].max(axis=1))
        of_mean = np.hypot(of_mean, np.abs(by_heading[:, -1]))
        speed = np.sqrt(np.mean(np.abs(means.velocity) ** 2))
        unknown = ~(intervals[0, 0] <= _WIDEST_INTERVAL * speed)
        values[..., unknown] = intervals[..., unknown] = of_mean[unknown] = np.nan
        coefficients[unknown] = complex(np.nan, np.nan)
        dims, mean = ("constituent", *plane), coefficients[:, -1]
        variables = parameter_variables(dims, grid.spread(values), grid.spread(intervals)) | {
            "constituent": described("constituent", terms.mapped, "1", "Constituent"),
            "mean_east": described(plane, grid.spread(mean.real), "m s-1", "Eastward mean flow"),
            "mean_north": described(plane, grid.spread(mean.imag), "m s-1", "Northward mean flow"),
            "mean_interval": described(
                plane, grid.spread(of_mean), "m s-1", "Half-width of the 95% interval of either"
            ),
        }
    seconds = _moments(means.seconds)
    flow = (terms.at(seconds / 86_400) @ coefficients.T).astype(np.complex64)
    return variables | {
        "east": described(("time", *plane), grid.spread(flow.real), "m s-1", "Eastward current"),
        "north": described(("time", *plane), grid.spread(flow.imag), "m s-1", "Northward current"),
        "time": described("time", to_time(seconds), "UTC", "Time"),
    }


def _ellipses(
    coefficients: np.ndarray, whole: np.ndarray, by_heading: np.ndarray, along: complex
) -> tuple[np.ndarray, np.ndarray]:
    """The four parameters and their 95% intervals, as (parameter, constituent, place).

    `whole` is the covariance of the constituents' terms, as `MapFit.covariance` gives it.
    """
    count = whole.shape[-1] // 2

    def by_component(values: np.ndarray) -> np.ndarray:
        """(constituent, place, east and north, cosine and sine)"""
        pairs = values[:, : 2 * count].reshape(-1, count, 2).swapaxes(0, 1)
        return np.stack([pairs.real, pairs.imag], axis=-2)

    own = np.einsum("pacicj->cpaij", whole.reshape(-1, 2, count, 2, count, 2))
    turn = np.array([[along.real, -along.imag], [along.imag, along.real]])
    covariance = np.einsum("ea,fa,cpaij->cpeifj", turn, turn, own).reshape(count, -1, 4, 4)
    shift = by_component(by_heading).reshape(count, -1, 4) / Z_95
    covariance += shift[..., None] * shift[..., None, :]
    fitted = by_component(coefficients)
    errors = np.moveaxis(ellipses.standard_errors(fitted, covariance), -1, 0)
    values, intervals = ellipses.parameters(fitted), Z_95 * errors
    intervals[0] = np.hypot(intervals[0], _DEPTH_MEAN_ERROR * values[0])
    return values, intervals


def _moments(seconds: np.ndarray) -> np.ndarray:
    """Round times at which the vessel was at work. The fit says little of any others."""
    for minutes in _MOMENT_MINUTES:
        moments = np.unique(np.round(seconds / (60 * minutes))) * 60 * minutes
        if len(moments) <= _MOST_MOMENTS:
            break
    return moments[:: math.ceil(len(moments) / _MOST_MOMENTS)]


def _is_near(places: np.ndarray, track: np.ndarray, reach: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    return KDTree(_pairs(track) / reach).query(_pairs(places) / reach)[0] <= 1


def _is_among(places: np.ndarray, track: np.ndarray, margin: float) -> np.ndarray:
    """Within a margin of the track's convex hull: beyond it there may be land."""
    from scipy.spatial import ConvexHull

    sides = ConvexHull(_pairs(track), qhull_options="QJ").equations
    return (_pairs(places) @ sides[:, :2].T + sides[:, 2] <= margin).all(axis=-1)


def _pairs(places: np.ndarray) -> np.ndarray:
    return np.stack([places.real, places.imag], axis=-1)
