"""Turn what users pass into the arrays that the kernels take, copying only when needed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _kernels

Array = NDArray[Any]
Samples = NDArray[np.complex64]
Words = NDArray[Any]  # uint8 up to 8 bits, uint16 above
Reals = NDArray[np.float64]


def word_dtype(width: int) -> np.dtype[Any]:
    return np.dtype(np.uint8 if width <= 8 else np.uint16)


def contiguous(array: Array, dtype: DTypeLike) -> Array:
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    with np.errstate(over="ignore"):  # Beyond float32 is infinite, which the kernels take.
        return np.array(array, dtype=dtype, order="C")


def as_samples(values: ArrayLike) -> Samples:
    array = np.asarray(values)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"Samples must be complex numbers, not {array.dtype}.")
    return contiguous(array, np.complex64)


def as_words(values: ArrayLike, width: int) -> Words:
    array = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.asarray(values)
    if array.size and array.dtype.kind not in "biu":
        raise TypeError(f"Words must be integers, not {array.dtype}.")
    if array.size and array.dtype == bool and width > 1:
        raise TypeError(
            f"These are bools, but a word has {width} bits. Join the bits into words first: "
            f"bits.reshape(-1, {width}) @ 2 ** np.arange({width})[::-1]"
        )
    dtype = word_dtype(width)
    if array.size and array.dtype != dtype:
        # The cast would wrap these around.
        if array.min() < 0:
            raise ValueError(f"Word {array.min()} is negative. Words are 0 to {2**width - 1}.")
        if int(array.max()) >> width:
            raise _too_large(int(array.max()), width)
    words = contiguous(array, dtype)
    check_words(words, width)
    return words


def check_words(words: Words, width: int) -> None:
    if width == 8 * words.itemsize:  # All fit, and the call costs as much as thousands of words.
        return
    index = _kernels.find_too_large(words, width)
    if index < words.size:
        raise _too_large(int(words.flat[index]), width)


def _too_large(word: int, width: int) -> ValueError:
    what = f"Word {word} does not fit in {width} bits" if width > 1 else f"{word} is not a bit"
    return ValueError(
        f"{what}: the largest is {2**width - 1}. The likely cause is packed bytes fed as "
        f'{"words" if width > 1 else "bits"}; use the "packed" format for those.'
    )


def output(out: Array | None, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Return `out`, or a new array. The bindings check its type, layout and overlap."""
    if out is None:
        return np.empty(shape, dtype)
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array of {np.dtype(dtype)}.")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}, but {shape} is needed.")
    return out
