from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._arrays import Shape
from ._encoding import Picture
from ._types import Bytes

_Limits: TypeAlias = Mapping[str, int | None]
_Allocate: TypeAlias = Callable[[int, int, int, int], tuple[NDArray[Any], NDArray[np.uint8]]]

__all__ = [
    "VERSION",
    "Reader",
    "check_size",
    "encode",
    "encode_several",
    "inspect",
    "orientation",
    "read_header",
    "read_preview",
    "recompress_jpeg",
    "restore_jpeg",
    "turn",
]

VERSION: str

@final
class Reader:
    @staticmethod
    def open(
        file: Bytes,
        limits: _Limits,
        *,
        frame: int = 0,
        region: tuple[int, int, int, int] | None = None,
        upright: bool = False,
        salvage: bool = False,
    ) -> Reader | None: ...
    def skip_to(self, frame: int) -> bool: ...
    def frame(self) -> int: ...
    def nanoseconds(self) -> int: ...
    def header(self) -> dict[str, Any]: ...
    def trailing_metadata(self) -> dict[str, Any]: ...
    def read(self, allocate: _Allocate, rgba: bool) -> NDArray[Any]: ...

def check_size(shape: Shape, limits: _Limits) -> None: ...
def encode(picture: Picture, options: Mapping[str, object], limits: _Limits) -> bytes: ...
def encode_several(
    pictures: Iterable[Picture], plays: int | None, options: Mapping[str, object], limits: _Limits
) -> bytes: ...
def turn(rows: NDArray[np.uint8], shape: Shape, orientation: int, allocate: _Allocate) -> NDArray[Any]: ...
def orientation(exif: bytes) -> int: ...
def read_header(file: Bytes | IO[bytes]) -> dict[str, Any]: ...
def read_preview(file: Bytes | IO[bytes], allocate: _Allocate) -> dict[str, Any] | None: ...
def inspect(file: Bytes) -> tuple[int, dict[str, Any]]: ...
def recompress_jpeg(jpeg: Bytes, preview: bool | None, limits: _Limits) -> bytes: ...
def restore_jpeg(file: Bytes, limits: _Limits) -> bytes: ...
