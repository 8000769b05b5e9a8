"""Evenly sampled series: checks on what a public function is given, and the median and trend."""

import numpy as np

from .missing import known_count, ratio, zeroed

FEWEST_SAMPLES = 8


def time_last(values: np.ndarray, fewest: int = FEWEST_SAMPLES) -> np.ndarray:
    """(time, ...) as (..., time). A series with under `fewest` known samples is wholly missing."""
    values = np.asarray(values)
    if values.dtype.kind not in "fiu":
        raise ValueError(f"The samples must be real numbers, and are {values.dtype}.")
    if not values.ndim or len(values) < fewest:
        raise ValueError(f"At least {fewest} samples are needed, with time as the first axis.")
    series = np.moveaxis(values.astype(float), 0, -1)
    return np.where(np.isfinite(series).sum(axis=-1, keepdims=True) >= fewest, series, np.nan)


def require_positive(**numbers: float) -> None:
    for name, value in numbers.items():
        if np.ndim(value) or np.asarray(value).dtype.kind not in "fiu" or not 0 < value < np.inf:
            raise ValueError(f"{name} must be one positive number, not {value!r}.")


def one_each(name: str, value: np.ndarray | float, series: np.ndarray) -> np.ndarray:
    """A noise or a speed for each of the series (..., time)."""
    shape = series.shape[:-1]
    if np.shape(value) not in ((), shape[-1:], shape) or np.any(np.less(value, 0)):
        raise ValueError(f"{name} must be one number or one for each series, and not negative.")
    return np.broadcast_to(np.asarray(value, float), shape)


def known_median(values: np.ndarray) -> np.ndarray:
    """(..., 1), of the values that are not missing; of an even count, the upper middle one."""
    ordered = np.sort(values)
    return np.take_along_axis(ordered, known_count(np.isfinite(ordered))[..., None] // 2, axis=-1)


def detrended(values: np.ndarray) -> np.ndarray:
    """Each series (..., time) less its least-squares line."""
    known = np.isfinite(values)
    time = np.linspace(-1, 1, values.shape[-1], dtype=values.dtype)
    powers = np.stack([np.ones_like(time), time, time**2])
    weights, filled = known.astype(values.dtype), zeroed(values, known)
    count, sum_t, sum_tt = (np.vecdot(weights, power) for power in powers)
    sum_x, sum_xt = (np.vecdot(filled, power) for power in powers[:2])
    slope = ratio(count * sum_xt - sum_t * sum_x, count * sum_tt - sum_t**2)
    line = np.stack([ratio(sum_x - slope * sum_t, count), slope], axis=-1) @ powers[:2]
    return np.subtract(values, line, out=line)
