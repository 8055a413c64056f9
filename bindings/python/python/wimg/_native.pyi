from collections.abc import Callable, Mapping
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._types import Bytes, Metadata

_Shape: TypeAlias = tuple[int, int, int, int]
_Limits: TypeAlias = Mapping[str, int | None]

__all__ = [
    "VERSION",
    "check_size",
    "decode",
    "encode",
    "read_header",
    "read_metadata",
    "recompress_jpeg",
    "restore_jpeg",
]

VERSION: str

def check_size(shape: _Shape, limits: _Limits) -> None: ...
def encode(
    rows: NDArray[np.uint8], shape: _Shape, metadata: Metadata | None, options: Mapping[str, object], limits: _Limits
) -> bytes: ...
def decode(
    file: Bytes,
    allocate: Callable[[int, int, int, int], NDArray[np.uint8]],
    rgba: bool,
    region: tuple[int, int, int, int] | None,
    limits: _Limits,
) -> None: ...
def read_header(file: Bytes | IO[bytes]) -> tuple[_Shape, bool, bool, dict[str, Any]]: ...
def read_metadata(file: Bytes) -> dict[str, Any]: ...
def recompress_jpeg(jpeg: Bytes, limits: _Limits) -> bytes: ...
def restore_jpeg(file: Bytes, limits: _Limits) -> bytes: ...
