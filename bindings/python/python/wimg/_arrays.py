"""NumPy's arrays as the library's pictures."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import whole

Shape: TypeAlias = tuple[int, int, int, int]
"""The height, the width, the channels and the largest value."""


def turn_upright(array: ArrayLike, orientation: int) -> NDArray[Any]:
    """Returns a copy of a decoded picture that is turned as EXIF's `orientation`, from 1 to 8, says."""
    array = np.asarray(array)
    shape = shape_of(array, None)
    return _native.turn(rows_of(array, shape[3]), shape, orientation, allocate)


def allocate(height: int, width: int, channels: int, max_value: int) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """A new array, and a view of its bytes."""
    array = np.empty((height, width) if channels == 1 else (height, width, channels), _dtype(max_value))
    return array, array.reshape(-1).view(np.uint8)


def shape_of(array: NDArray[Any], max_value: int | None) -> Shape:
    if array.dtype.kind != "u" or array.itemsize > 2:
        raise TypeError(f"the array must be of uint8 or uint16, not {array.dtype}")
    if array.ndim not in (2, 3) or array.ndim == 3 and not 1 <= array.shape[2] <= 4:
        raise ValueError(f"the shape must be (height, width) or (height, width, 1 to 4 channels), not {array.shape}")
    height, width, channels = (*array.shape, 1)[:3]
    full = 256**array.itemsize - 1
    return height, width, channels, whole("max_value", max_value, full) or full


def rows_of(array: NDArray[Any], max_value: int) -> NDArray[np.uint8]:
    """The bytes of each row. The array is copied only if its rows are not contiguous and in order."""
    if _dtype(max_value).itemsize < array.itemsize and (largest := array.max()) > max_value:
        raise ValueError(f"a sample is {largest}, above the largest value of {max_value}")
    rows = array.reshape(len(array), -1).astype(_dtype(max_value), copy=False)
    if rows.strides[1] != rows.itemsize or rows.strides[0] < rows[0].nbytes:
        rows = np.ascontiguousarray(rows)
    return rows.view(np.uint8)


def scaled(samples: NDArray[Any], max_value: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """The same picture, with the largest value of `dtype` as white."""
    full = np.iinfo(dtype).max
    if max_value == full:
        return samples.astype(dtype, copy=False)
    levels = (np.arange(max_value + 1, dtype=np.uint64) * full + max_value // 2) // max_value
    return np.take(levels.astype(dtype), samples)


def _dtype(max_value: int) -> np.dtype[Any]:
    return np.dtype(np.uint16 if max_value > 255 else np.uint8)
