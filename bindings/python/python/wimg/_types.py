"""What the functions take and return, besides arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from mmap import mmap
from os import PathLike
from typing import IO, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native

Bytes: TypeAlias = bytes | bytearray | memoryview | mmap | NDArray[np.uint8]
Source: TypeAlias = Bytes | str | PathLike[str] | IO[bytes]


class Error(ValueError):
    """The data is of another format, damaged, cut short, or from a newer wimg."""


class LimitError(Error):
    """The picture or its metadata is past a limit."""


class Resolution(NamedTuple):
    """Pixels in a unit of length, across and down."""

    x: int
    y: int
    unit: Literal["unknown", "inch", "centimetre", "metre"] = "inch"


class Text(NamedTuple):
    """A title, a comment or the like, with the fields of PNG's iTXt."""

    keyword: str
    text: str
    language: str = ""
    translated_keyword: str = ""


@dataclass(kw_only=True)
class Metadata:
    """Everything about a picture but its samples. wimg stores it as given, and applies none of it."""

    icc: bytes | None = None
    exif: bytes | None = None
    """Starts at its TIFF header."""
    xmp: bytes | None = None
    extended_xmp: bytes | None = None
    iptc: bytes | None = None
    resolution: Resolution | None = None
    text: Sequence[Text] = ()
    gamma: int | None = None
    """This and the next five are as in PNG's gAMA, cHRM, sRGB, cICP, mDCV and cLLI."""
    chromaticities: Sequence[int] | None = None
    srgb_intent: int | None = None
    cicp: Sequence[int] | None = None
    mastering_display: bytes | None = None
    content_light: Sequence[int] | None = None
    gain_map: bytes | None = None
    """An HDR gain map, as a whole JPEG file."""

    @property
    def orientation(self) -> int:
        """EXIF's orientation from 1 to 8, for `turn_upright`. It is 1, upright, if there is no valid tag."""
        return _native.orientation(self.exif or b"")

    def __post_init__(self) -> None:
        # One form for each value, so that what is read equals what was written.
        self.resolution = None if self.resolution is None else Resolution(*self.resolution)
        self.text = tuple(Text(*entry) for entry in self.text)
        for name in ("chromaticities", "cicp", "content_light"):
            if (numbers := getattr(self, name)) is not None:
                setattr(self, name, tuple(numbers))


@dataclass(frozen=True)
class Header:
    """What the start of a file says."""

    height: int
    width: int
    channels: int
    """1 for grey, 2 for grey and alpha, 3 for RGB and 4 for RGBA."""
    max_value: int
    """The value of white. Samples are uint16 if it is above 255."""
    lossless: bool
    is_jpeg: bool
    """Whether `restore_jpeg` can restore a JPEG file."""
    metadata: Metadata
    """All that decides colour. EXIF, XMP and text may also follow the pixels, where `read_metadata` finds them."""
    kind: Literal["still", "animation", "pages"] = "still"
    """Of pages, the other fields describe the first."""
    plays: int = 0
    """How often an animation is played. 0 is for ever."""

    @property
    def orientation(self) -> int:
        """How the picture has to be turned to be shown. The height and the width are those before the turn."""
        return self.metadata.orientation


@dataclass(frozen=True, eq=False)
class Frame:
    """A whole frame of an animation, or a page."""

    array: NDArray[Any]
    duration: float = 0
    """How long a frame is shown, in milliseconds."""
    metadata: Metadata | None = None
    """A page has its own. An animation has one for all its frames, and encoding takes that of the first."""
    max_value: int | None = None
    """The value of white. `None` stands for the largest that the dtype holds."""


@dataclass(frozen=True, eq=False)
class Preview:
    """A small, lossy copy of a file's first picture, stored the same way up."""

    array: NDArray[Any]
    max_value: int
    orientation: int
    """EXIF's, for `turn_upright`."""
    metadata: Metadata
    """Only what decides colour."""
