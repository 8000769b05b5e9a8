"""Arithmetic on arrays in which NaN is a missing value. None of it warns."""

import numpy as np


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN where `bottom` is not positive."""
    with np.errstate(invalid="ignore"):  # a complex number over NaN
        return top / np.where(bottom > 0, bottom, np.nan)


def root(variance: np.ndarray) -> np.ndarray:
    """NaN where `variance` is negative."""
    return np.sqrt(np.where(variance >= 0, variance, np.nan))


def zeroed(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A copy with zero where they are not `known`."""
    if values.dtype not in (np.float32, np.float64):
        return np.where(known, values, 0)
    # NaN times zero is NaN, but its bits times zero are zero. That is four times quicker.
    return (values.view(f"i{values.itemsize}") * known).view(values.dtype)


def known_count(known: np.ndarray) -> np.ndarray:
    """Along the last axis. Narrow integers are the quickest to add."""
    return known.sum(axis=-1, dtype=np.min_scalar_type(known.shape[-1])).astype(int)


def mean_product(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Along the last axis, where both are known. It is summed in their own precision."""
    products = one * other
    known = np.isfinite(products)
    return ratio(np.einsum("...t->...", zeroed(products, known)), known_count(known))


def share_gaps(known: np.ndarray) -> bool:
    """Whether the series (..., series, time) are missing together, as a cell's mostly are."""
    return bool((known == known[..., :1, :]).all())


def known_mean(values: np.ndarray, axis: int | tuple[int, ...] = -1) -> np.ndarray:
    """The mean of what is not missing, summed in double precision; NaN if everything is."""
    known = np.isfinite(values)
    total = zeroed(np.asarray(values), known).sum(
        axis=axis, dtype=np.result_type(values, np.float64)
    )
    return total * ratio(np.ones(()), known.sum(axis=axis))
