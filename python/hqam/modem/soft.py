"""Check the arguments of a soft decision, and call its kernel."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _kernels
from . import checks
from .arrays import Array, as_samples, contiguous, output

METHODS = ("maxlog", "exact")
_KERNELS = {np.dtype(np.float32): _kernels.llr_float32, np.dtype(np.int8): _kernels.llr_int8}


def llr_dtype(dtype: DTypeLike) -> np.dtype[Any]:
    if (dtype := np.dtype(dtype)) not in _KERNELS:
        raise ValueError(f"LLRs cannot be {dtype}. Use np.float32 or np.int8.")
    return dtype


def variances(noise_var: ArrayLike, shape: tuple[int, ...]) -> float | Array:
    """One variance, or one for each sample of an array of `shape`."""
    if isinstance(noise_var, float) and noise_var > 0:
        return noise_var
    array = np.asarray(noise_var)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"noise_var is {noise_var!r}, but must be a real number above 0.")
    if array.size and not array.min() > 0:
        raise ValueError(
            f"A noise variance is {array.min():g}, but must be above 0. It is E|w|^2, which is "
            "10^(-Es/N0 / 10) for a mean symbol energy of 1."
        )
    if array.ndim == 0:
        return float(array)
    if array.dtype != np.float32:
        array = np.maximum(array, np.finfo(np.float32).tiny, dtype=float)
    if array.shape == shape:  # Broadcasting takes as long as thousands of LLRs.
        return contiguous(array, np.float32)
    try:
        return contiguous(np.broadcast_to(array, shape), np.float32)
    except ValueError:
        raise ValueError(
            f"noise_var has shape {array.shape}, but the samples have {shape}. "
            "Give one number, or one for each sample."
        ) from None


def llr(
    mapping: _kernels.Mapping,
    width: int,
    y: ArrayLike,
    noise_var: ArrayLike,
    method: str,
    dtype: DTypeLike,
    scale: float,
    out: Array | None,
) -> Array:
    y = as_samples(y)
    exact = checks.one_of(method, "method", METHODS) == "exact"
    kernel = _KERNELS[llr_dtype(dtype)]
    out = output(out, (*y.shape, width), dtype)
    kernel(mapping, y, variances(noise_var, y.shape), exact, checks.positive(scale, "scale"), out)
    return out
