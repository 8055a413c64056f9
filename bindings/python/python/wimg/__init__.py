"""Encodes and decodes .wim pictures as NumPy arrays. `import wimg.pillow` teaches Pillow the format.

Every function that codes pixels releases the GIL, and takes these:

- `threads`: the most that it uses. The default is one for each core. The result does not depend on it.
- `max_pixels`: a larger picture raises `LimitError`. The default is 2**30.
"""

import operator
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._types import Bytes, Error, Header, LimitError, Metadata, Resolution, Text

__all__ = [
    "Error",
    "Header",
    "LimitError",
    "Metadata",
    "Resolution",
    "Text",
    "decode",
    "encode",
    "recompress_jpeg",
    "read_header",
    "read_metadata",
    "restore_jpeg",
]
__version__: str = _native.VERSION

Error.__module__ = LimitError.__module__ = __name__


def encode(
    array: ArrayLike,
    *,
    quality: float | None = None,
    effort: int = 3,
    lossless: bool = False,
    target_size: int | None = None,
    target_psnr: float | None = None,
    target_ssimulacra2: float | None = None,
    tune: Literal["visual", "psnr"] = "visual",
    exact: bool = False,
    max_value: int | None = None,
    metadata: Metadata | None = None,
    threads: int | None = None,
    max_pixels: int | None = None,
) -> bytes:
    """Compresses a uint8 or uint16 array of shape (height, width) or (height, width, 1 to 4 channels).

    Give at most one of `quality` (0 to 100, by default 80), `lossless`, and the targets. `target_size` gives the best
    file within so many bytes, and the other two the smallest file that reaches a score.

    `effort` is from 1 to 5. `exact` codes the colour under fully transparent pixels like the rest. `max_value` is the
    value of white, such as 1023 for 10 bits; by default it is the largest that the dtype holds.
    """
    goals = {
        "quality": quality,
        "lossless": lossless or None,
        "target_size": _whole("target_size", target_size),
        "target_psnr": target_psnr,
        "target_ssimulacra2": target_ssimulacra2,
    }
    if len(given := [name for name, value in goals.items() if value is not None]) > 1:
        raise ValueError(f"{' and '.join(given)} exclude each other")
    if not isinstance(metadata, Metadata | None):
        raise TypeError(f"metadata must be a wimg.Metadata, not {type(metadata).__name__}")
    options = goals | {"lossless": bool(lossless), "effort": effort, "tune": tune, "exact": bool(exact)}
    limits = _limits(threads, max_pixels)
    array = np.asarray(array)
    shape = _shape(array, max_value)
    _native.check_size(shape, limits)
    return _native.encode(_rows(array, shape[3]), shape, metadata, options, limits)


def decode(
    data: Bytes,
    *,
    rgba: bool = False,
    region: tuple[int, int, int, int] | None = None,
    threads: int | None = None,
    max_pixels: int | None = None,
    max_bytes: int | None = None,
) -> NDArray[Any]:
    """Returns an array of shape (height, width) for grey, and otherwise (height, width, channels).

    Samples run up to the header's `max_value`, and are uint16 if that is above 255. With `rgba` they are 8-bit RGBA,
    whatever the file holds. `region` is x, y, width and height. An array above `max_bytes`, by default 1 GiB, raises
    `LimitError`. The colour profile is not applied: `read_metadata` returns it.
    """
    array: NDArray[Any] = np.empty(0)

    def allocate(height: int, width: int, channels: int, max_value: int) -> NDArray[np.uint8]:
        nonlocal array
        array = np.empty((height, width) if channels == 1 else (height, width, channels), _dtype(max_value))
        return array.reshape(-1).view(np.uint8)

    if region is not None and (len(region) != 4 or not all(0 <= number < 2**32 for number in region)):
        raise ValueError(f"the region must be x, y, width and height within the picture, not {region}")
    _native.decode(data, allocate, bool(rgba), region, _limits(threads, max_pixels, max_bytes))
    return array


def read_header(source: Bytes | IO[bytes]) -> Header:
    """Reads only the start of some bytes, or of a binary file from its current position."""
    if not hasattr(source, "read"):
        source = memoryview(source).cast("B")  # type: ignore[arg-type]
    shape, lossless, is_jpeg, metadata = _native.read_header(source)
    return Header(*shape, lossless, is_jpeg, Metadata(**metadata))


def read_metadata(data: Bytes) -> Metadata:
    """Returns all the metadata and verifies the file's checksums, without decoding pixels."""
    return Metadata(**_native.read_metadata(data))


def recompress_jpeg(jpeg: Bytes, *, threads: int | None = None, max_pixels: int | None = None) -> bytes:
    """Recompresses a JPEG file without loss. `decode` gives its pixels, and `restore_jpeg` its very bytes."""
    return _native.recompress_jpeg(jpeg, _limits(threads, max_pixels))


def restore_jpeg(data: Bytes, *, threads: int | None = None, max_pixels: int | None = None) -> bytes:
    """Restores the JPEG file that `recompress_jpeg` was given."""
    return _native.restore_jpeg(data, _limits(threads, max_pixels))


def _whole(name: str, number: int | None, most: int = 2**63) -> int | None:
    if number is not None and not 1 <= operator.index(number) <= most:
        raise ValueError(f"{name} must be from 1 to {most}, not {number}")
    return number


def _limits(threads: int | None, max_pixels: int | None, max_bytes: int | None = None) -> dict[str, int | None]:
    return {
        "threads": _whole("threads", threads, 1024),
        "max_pixels": _whole("max_pixels", max_pixels),
        "max_bytes": _whole("max_bytes", max_bytes),
    }


def _dtype(max_value: int) -> np.dtype[Any]:
    return np.dtype(np.uint16 if max_value > 255 else np.uint8)


def _shape(array: NDArray[Any], max_value: int | None) -> tuple[int, int, int, int]:
    if array.dtype.kind != "u" or array.itemsize > 2:
        raise TypeError(f"the array must be of uint8 or uint16, not {array.dtype}")
    if array.ndim not in (2, 3) or array.ndim == 3 and not 1 <= array.shape[2] <= 4:
        raise ValueError(f"the shape must be (height, width) or (height, width, 1 to 4 channels), not {array.shape}")
    height, width, channels = (*array.shape, 1)[:3]
    full = 256**array.itemsize - 1
    return height, width, channels, _whole("max_value", max_value, full) or full


def _rows(array: NDArray[Any], max_value: int) -> NDArray[np.uint8]:
    """The bytes of each row. The array is copied only if its rows are not contiguous and in order."""
    if _dtype(max_value).itemsize < array.itemsize and (largest := array.max()) > max_value:
        raise ValueError(f"a sample is {largest}, above the largest value of {max_value}")
    rows = array.reshape(len(array), -1).astype(_dtype(max_value), copy=False)
    if rows.strides[1] != rows.itemsize or rows.strides[0] < rows[0].nbytes:
        rows = np.ascontiguousarray(rows)
    return rows.view(np.uint8)
