"""Lets the public functions take lists, masked arrays, pandas objects and DataArrays.

In every public function time is the first axis, and NaN is a missing value.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

Gives = Literal["each sample", "each series", "other"]
"""Whether a result is laid out as the input is, as the input less its time axis, or otherwise."""

_ALREADY_PLAIN = frozenset({np.ndarray, np.float64, np.float32, float, int, bool, str, type(None)})


def takes_any_array(gives: Gives = "other") -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Decorate a function of numpy arrays. Masked values reach it as NaN, and a DataArray with
    `time` first. Results get the labels, or the mask, of the input as far as `gives` allows."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            given = [*arguments, *keywords.values()]
            if all(type(value) in _ALREADY_PLAIN for value in given):
                return function(*arguments, **keywords)
            models = [value for value in given if _is_wrapped(value)]
            model: Any = max(
                models, key=lambda value: (_is_labelled(value), value.ndim), default=None
            )
            if _is(model, "xarray", "DataArray"):
                model = model.transpose(*(["time"] if "time" in model.dims else []), ...)
            _refuse_other_labels(models)
            result = function(
                *(plain(value, model) for value in arguments),
                **{key: plain(value, model) for key, value in keywords.items()},
            )
            return result if model is None or gives == "other" else _like(result, model, gives)

        return call

    return decorate


def plain(value: Any, model: Any = None) -> Any:
    """An array as numpy's own, with NaN or NaT for missing and times in UTC; else as it came."""
    if _is(value, "xarray", "DataArray"):
        order = model.dims if _is(model, "xarray", "DataArray") else ["time"]
        if value.dtype.kind != "M" and "time" in value.dims and set(value.dims) < set(order):
            # Or else numpy would spread a series along the cells.
            value = value.expand_dims([name for name in order if name not in value.dims])
        return value.transpose(*order, ..., missing_dims="ignore").values
    if _is(value, "pandas", "Series", "Index", "DataFrame"):
        if value.ndim == 1 and value.dtype.kind == "M":
            return value.to_numpy("datetime64[ns]")
        is_numeric = value.ndim > 1 or value.dtype.kind in "fiu"
        return value.to_numpy(float, na_value=np.nan) if is_numeric else value.to_numpy()
    if isinstance(value, np.ma.MaskedArray):
        if value.dtype.kind == "M":
            return value.filled(np.datetime64("NaT"))
        return np.ma.filled(value.astype(np.result_type(value, np.float32)), np.nan)
    if isinstance(value, list) and value and np.asarray(value[0]).dtype.kind in "fiucM":
        return np.asarray(value)
    return value


def _is(value: Any, library: str, *kinds: str) -> bool:
    """Without importing the library, which is slow."""
    module = sys.modules.get(library)
    return any(isinstance(value, getattr(module, kind, ())) for kind in kinds)


def _is_labelled(value: Any) -> bool:
    return _is(value, "xarray", "DataArray") or _is(value, "pandas", "Series", "DataFrame")


def _is_wrapped(value: Any) -> bool:
    return _is_labelled(value) or isinstance(value, np.ma.MaskedArray)


def _refuse_other_labels(values: list[Any]) -> None:
    """Values are paired by position, which is wrong if their labels say otherwise."""
    if len(arrays := [v for v in values if _is(v, "xarray", "DataArray")]) > 1:
        sys.modules["xarray"].align(*arrays, join="exact", copy=False)
    indexes = [v.index for v in values if _is(v, "pandas", "Series", "DataFrame")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError("The series have different indexes. Align them first.")


def _like(result: Any, model: Any, gives: Gives) -> Any:
    if isinstance(result, tuple):
        parts = [_like(part, model, gives) for part in result]
        return result._make(parts) if hasattr(result, "_make") else tuple(parts)
    shape = model.shape if gives == "each sample" else model.shape[1:]
    if not shape or np.shape(result) != shape:
        return result
    if isinstance(model, np.ma.MaskedArray):
        return np.ma.masked_invalid(result)
    if _is(model, "xarray", "DataArray"):
        labels = model if gives == "each sample" else model.isel({model.dims[0]: 0}, drop=True)
        return type(model)(result, labels.coords, labels.dims)
    pandas = sys.modules["pandas"]
    if len(shape) == 2:
        return pandas.DataFrame(result, model.index, model.columns)
    return pandas.Series(result, model.index if gives == "each sample" else model.columns)
