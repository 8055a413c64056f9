"""Numbers and files, as the functions take them."""

import operator
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, cast

from ._types import Bytes, Error, Source

NANOSECONDS_IN_A_MILLISECOND = 10**6


def whole(name: str, number: int | None, most: int = 2**63, least: int = 1) -> int | None:
    if number is not None and not least <= operator.index(number) <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {number}")
    return number


def limits(threads: int | None, max_pixels: int | None, max_bytes: int | None = None) -> dict[str, int | None]:
    return {
        "threads": whole("threads", threads, 1024),
        "max_pixels": whole("max_pixels", max_pixels),
        "max_bytes": whole("max_bytes", max_bytes),
    }


def milliseconds(nanoseconds: int) -> float:
    """An `int` if it is whole, as Pillow's users expect."""
    count, rest = divmod(nanoseconds, NANOSECONDS_IN_A_MILLISECOND)
    return nanoseconds / NANOSECONDS_IN_A_MILLISECOND if rest else count


@contextmanager
def opened(source: Source) -> Iterator[Bytes | IO[bytes]]:
    """Opens a path, and puts its name in any error about its content."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            try:
                yield file
            except Error as error:
                raise type(error)(f"{os.fsdecode(source)}: {error}") from None
        return
    try:
        # A memory map is both bytes and a file, and counts as bytes.
        content: Bytes | IO[bytes] = memoryview(cast(bytes, source))
    except TypeError:
        if not hasattr(source, "read"):
            raise TypeError(f"a file must be bytes, a path or a binary file, not {type(source).__name__}") from None
        content = source
    if isinstance(content, memoryview) and content.format != "B" and content.c_contiguous:
        content = content.cast("B")
    yield content


@contextmanager
def all_bytes(source: Source) -> Iterator[Bytes]:
    with opened(source) as content:
        yield content if isinstance(content, memoryview) else cast(IO[bytes], content).read()
