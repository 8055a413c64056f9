"""The functions that read .wim files."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from . import _native
from ._arguments import all_bytes, limits, milliseconds, opened, whole
from ._arrays import allocate, turn_upright
from ._types import Frame, Header, Metadata, Preview, Source


def decode(
    data: Source,
    *,
    rgba: bool = False,
    upright: bool = False,
    region: tuple[int, int, int, int] | None = None,
    frame: int = 0,
    threads: int | None = None,
    max_pixels: int | None = None,
    max_bytes: int | None = None,
) -> NDArray[Any]:
    """Returns an array of shape (height, width) for grey, and otherwise (height, width, channels).

    Samples run up to the header's `max_value`, and are uint16 if that is above 255. With `rgba` they are 8-bit RGBA,
    whatever the file holds. `upright` turns the picture as its EXIF orientation says. `region` is x, y, width and
    height, in the turned picture if it is turned. `frame` is the index of a frame or page, and raises `IndexError` if
    there is none. An array above `max_bytes`, by default 1 GiB, raises `LimitError`. The colour profile is not applied:
    `read_metadata` returns it.
    """
    if region is not None and (len(region) != 4 or not all(0 <= number < 2**32 for number in region)):
        raise ValueError(f"the region must be x, y, width and height within the picture, not {region}")
    whole("frame", frame, 2**32 - 1, least=0)
    with all_bytes(data) as file:
        allowed = limits(threads, max_pixels, max_bytes)
        reader = _native.Reader.open(file, allowed, frame=frame, region=region, upright=bool(upright))
        if reader is None:
            raise IndexError(f"there is no frame with the index {frame}")
        array = reader.read(allocate, bool(rgba))
    orientation = header_from(reader.header()).orientation if upright else 1
    return array if orientation == 1 else turn_upright(array, orientation)


def read_frames(
    data: Source,
    *,
    rgba: bool = False,
    threads: int | None = None,
    max_pixels: int | None = None,
    max_bytes: int | None = None,
) -> Iterator[Frame]:
    """Decodes the frames or pages one at a time, as they are stored. A still picture is one frame.

    The options are those of `decode`. The metadata of a frame has its orientation.
    """
    with all_bytes(data) as file:
        reader = _native.Reader.open(file, limits(threads, max_pixels, max_bytes))
        assert reader is not None
        header = header_from(reader.header())
        while True:
            array = reader.read(allocate, bool(rgba))
            metadata = _joined(header.metadata, Metadata(**reader.trailing_metadata()))
            yield Frame(array, milliseconds(reader.nanoseconds()), metadata, 255 if rgba else header.max_value)
            if not reader.skip_to(reader.frame() + 1):
                return
            if header.kind == "pages":
                header = header_from(reader.header())


def read_header(source: Source) -> Header:
    """Reads only the start of a file."""
    with opened(source) as file:
        return header_from(_native.read_header(file))


def read_preview(source: Source) -> Preview | None:
    """Decodes the preview, or returns `None` if there is none. The first few kilobytes of a file are enough."""
    with opened(source) as file:
        fields = _native.read_preview(file, allocate)
    return None if fields is None else Preview(**fields | {"metadata": Metadata(**fields["metadata"])})


def read_metadata(data: Source) -> Metadata:
    """Returns all the metadata, or the first page's, and verifies the file's checksums, without decoding pixels."""
    with all_bytes(data) as file:
        return Metadata(**_native.inspect(file)[1])


def verify(data: Source) -> int:
    """Raises `Error` unless the file's checksums are right. Returns the number of its frames or pages."""
    with all_bytes(data) as file:
        return _native.inspect(file)[0]


def restore_jpeg(data: Source, *, threads: int | None = None, max_pixels: int | None = None) -> bytes:
    """Restores the JPEG file that `recompress_jpeg` was given."""
    with all_bytes(data) as file:
        return _native.restore_jpeg(file, limits(threads, max_pixels))


def header_from(fields: dict[str, Any]) -> Header:
    return Header(**fields | {"metadata": Metadata(**fields["metadata"])})


def _joined(leading: Metadata, trailing: Metadata) -> Metadata:
    found = {name: value for name, value in vars(trailing).items() if value is not None}
    return replace(leading, **found | {"text": (*leading.text, *trailing.text)})
