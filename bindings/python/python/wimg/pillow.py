"""Importing this module lets Pillow open and save .wim files.

`save` takes the options of `wimg.encode` that choose quality, effort, the preview and threads. It also takes
`icc_profile`, `exif`, `xmp`, `iptc`, `dpi`, `comment`, and `text` or `pnginfo`, which default to what the image has.
Pass `None` to leave one out. With `save_all` it takes `append_images`, `duration`, `loop` and `pages`.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile

import wimg

from . import _native
from ._arguments import limits, milliseconds
from ._arrays import allocate, scaled
from ._decoding import header_from
from ._pillow import saving
from ._pillow.info import info_of, texts_of

if TYPE_CHECKING:
    from PIL._imaging import PixelAccess

_MAGIC = b"\x89WIM"
_MODES = ("L", "LA", "RGB", "RGBA")


class WimImageFile(ImageFile.ImageFile):
    """Pillow has 16 bits for grey alone, so deeper pictures with colour or alpha open at 8 bits."""

    format = "WIM"
    format_description = "wimg"

    # An image that is unpickled has only these defaults, and its pixels.
    _header: wimg.Header | None = None
    _texts: Sequence[wimg.Text] = ()
    _frame = 0
    _frame_count: int | None = 1
    _is_loaded = True
    _data: bytes | None = None
    # The reader is at the current frame.
    _reader: _native.Reader | None = None
    _preview: wimg.Preview | None = None
    _thumbnail_box: tuple[float, float] | None = None

    def _open(self) -> None:
        self._start = self._file().tell()
        with _pillow_errors():
            header = wimg.read_header(self._file())
            self._describe(header)
            if header.kind != "still":
                self._frame_count = None
            if header.kind == "animation":
                self._reader = self._reader_at(0)
                self.info["loop"] = header.plays
                self._note_duration()

    @property
    def n_frames(self) -> int:
        if self._frame_count is None:
            with _pillow_errors():
                self._frame_count = self._count_frames()
        return self._frame_count

    @property
    def is_animated(self) -> bool:
        return self.n_frames > 1

    @property
    def text(self) -> dict[str, str]:
        """The texts by their keywords, as in Pillow's PNG. Some may follow the pixels, so this loads the image."""
        self.load()
        return texts_of(self._texts)

    def tell(self) -> int:
        return self._frame

    def seek(self, frame: int) -> None:
        if frame == self._frame:
            return
        if not 0 <= frame < (self._frame_count or 2**32):
            raise EOFError("attempt to seek outside sequence")
        # A reader that fails, or that finds no such frame, is of no more use.
        reader, self._reader = self._reader, None
        with _pillow_errors():
            if reader is None or reader.frame() >= frame:
                reader = self._reader_at(frame)
            elif not reader.skip_to(frame):
                reader = None
        if reader is None:
            raise EOFError("attempt to seek outside sequence")
        assert self._header is not None
        header = header_from(reader.header()) if self._header.kind == "pages" else self._header
        Image._decompression_bomb_check((header.width, header.height))
        self._reader, self._frame = reader, frame
        self._describe(header)
        self._note_duration()

    def load(self) -> "PixelAccess | None":
        if not self._is_loaded:
            if self._preview is None:
                self._decode()
            else:
                self._take(self._preview.array, self._preview.max_value)
            self._is_loaded = True
            if self._data is not None or self._frame_count == 1:
                self._release_file()
            if self._frame_count == 1:
                self._data = self._reader = None
        return Image.Image.load(self)

    def draft(self, mode: str | None, size: tuple[int, int] | None) -> tuple[str, tuple[int, int, float, float]] | None:
        """Switches to the file's preview, if it has one that is at least as wide and as high as `size`."""
        if size is None or self._is_loaded or self._frame > 0 or self._preview is not None:
            return None
        if self._thumbnail_box is not None:
            factor = min(wanted / side for wanted, side in zip(self._thumbnail_box, self.size, strict=True))
            size = (round(self.width * factor), round(self.height * factor))
        try:
            preview = wimg.read_preview(self._rewound() if self._data is None else self._data)
        except wimg.Error:
            # Loading reports the damage, if it matters.
            return None
        if preview is None or _mode(preview.array.shape[2:], preview.max_value) != self.mode:
            return None
        height, width = preview.array.shape[:2]
        if not (size[0] <= width < self.width and size[1] <= height < self.height):
            return None
        self._preview, self._size = preview, (width, height)
        return self.mode, (0, 0, width, height)

    def thumbnail(
        self,
        size: tuple[float, float],
        resample: Image.Resampling = Image.Resampling.BICUBIC,
        reducing_gap: float | None = 2.0,
    ) -> None:
        # Pillow asks `draft` to fill a box of twice the size. The preview is well filtered, and need only be as large
        # as the result.
        self._thumbnail_box = size
        try:
            super().thumbnail(size, resample, reducing_gap)
        finally:
            self._thumbnail_box = None

    def verify(self) -> None:
        """Raises `OSError` if any checksum in the file is wrong, or if it is cut short."""
        try:
            with _pillow_errors():
                wimg.verify(self._whole_file())
        finally:
            super().verify()

    def getexif(self) -> Image.Exif:
        if "exif" not in self.info:
            # It may follow the pixels.
            self.load()
        return super().getexif()

    def close(self) -> None:
        self._data = self._reader = self._preview = None
        super().close()

    def _describe(self, header: wimg.Header) -> None:
        """Makes the image that of a picture that is not loaded yet."""
        if header is not self._header:
            self._header = header
            self.info = dict(info_of(header.metadata).items())
            self._texts = header.metadata.text
            self._exif = None
        self._size = (header.width, header.height)
        self._mode = _mode((header.channels,), header.max_value)
        self._im = self._preview = None
        self._is_loaded = False

    def _note_duration(self) -> None:
        if self._reader and self._header and self._header.kind == "animation":
            self.info["duration"] = milliseconds(self._reader.nanoseconds())

    def _decode(self) -> None:
        reader, self._reader = self._reader, None
        with _pillow_errors():
            reader = reader or self._reader_at(self._frame)
            assert reader is not None and self._header is not None
            samples = reader.read(allocate, False)
        self._reader = reader
        trailing = wimg.Metadata(**reader.trailing_metadata())
        self._texts = (*self._header.metadata.text, *trailing.text)
        keywords = {text.keyword for text in trailing.text}
        trailing.text = [text for text in self._texts if text.keyword in keywords]
        self.info.update(info_of(trailing).items())
        self._take(samples, self._header.max_value)

    def _take(self, samples: NDArray[Any], max_value: int) -> None:
        samples = scaled(samples, max_value, np.dtype("<u2" if self.mode == "I;16" else "u1"))
        raw_mode = "1;8" if self.mode == "1" else self.mode
        self.im = Image.frombytes(self.mode, self.size, samples.reshape(-1).view(np.uint8), "raw", raw_mode).im
        self.readonly = 0

    def _reader_at(self, frame: int) -> _native.Reader | None:
        # Who lifts Pillow's own guard against huge pictures lifts wimg's.
        most = 2**63 if Image.MAX_IMAGE_PIXELS is None else None
        salvage = bool(ImageFile.LOAD_TRUNCATED_IMAGES)
        return _native.Reader.open(self._whole_file(), limits(None, most, most), frame=frame, salvage=salvage)

    def _count_frames(self) -> int:
        try:
            return wimg.verify(self._whole_file())
        except wimg.Error:
            if not ImageFile.LOAD_TRUNCATED_IMAGES:
                raise
        reader = self._reader_at(0)
        count = 0
        while reader is not None and reader.skip_to(count):
            count = reader.frame() + 1
        return count

    def _whole_file(self) -> bytes:
        if self._data is None:
            self._data = self._rewound().read()
        return self._data

    def _rewound(self) -> IO[bytes]:
        self._file().seek(self._start)
        return self._file()

    def _file(self) -> IO[bytes]:
        if self.fp is None:
            raise ValueError("Operation on closed image")
        return self.fp

    def _release_file(self) -> None:
        # A file that the caller opened stays open.
        if self._exclusive_fp and self.fp is not None:
            self.fp.close()


@contextmanager
def _pillow_errors() -> Iterator[None]:
    try:
        yield
    except wimg.Error as error:
        raise OSError(str(error)) from error


def _mode(last_axis: tuple[int, ...], max_value: int) -> str:
    channels = last_axis[0] if last_axis else 1
    if channels == 1 and max_value == 1:
        return "1"
    if channels == 1 and max_value > 255:
        return "I;16"
    return _MODES[channels - 1]


Image.register_open(WimImageFile.format, WimImageFile, lambda prefix: prefix.startswith(_MAGIC))
Image.register_save(WimImageFile.format, saving.save)
Image.register_save_all(WimImageFile.format, saving.save_all)
Image.register_extension(WimImageFile.format, ".wim")
Image.register_mime(WimImageFile.format, "image/x-wim")
