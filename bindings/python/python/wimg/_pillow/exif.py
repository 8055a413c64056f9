"""The EXIF that an image has now, with any edits made through `getexif`."""

from collections.abc import Container
from typing import NamedTuple

from PIL import ExifTags, Image

PREFIX = b"Exif\0\0"
RAW_PROFILE = "Raw profile type exif"
_XMP_KEYS = ("xmp", "XML:com.adobe.xmp")
_INNER_DIRECTORIES = (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo)
# In a TIFF file, these fields say how the pixels are stored, or hold metadata that has a place of its own.
_NOT_EXIF = frozenset(
    [*range(254, 267), 273, *range(277, 285), *range(288, 294), 296, 301, *range(317, 348), *range(512, 533)]
    + [700, 33723, 34377, 34675, 37724, 50838, 50839]
)


class Current(NamedTuple):
    block: bytes | None
    is_edited: bool = False
    has_lost_location: bool = False


def block_of(exif: Image.Exif | bytes | None) -> bytes | None:
    """From its TIFF header on."""
    return (exif.tobytes() if isinstance(exif, Image.Exif) else exif or b"").removeprefix(PREFIX) or None


def orientation_alone(image: Image.Image) -> bytes | None:
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation = image.getexif().get(ExifTags.Base.Orientation)
    return block_of(exif) if orientation in range(2, 9) else None


def current(image: Image.Image) -> Current:
    """The block is the source's own unless it was edited, since Pillow's copy drops the thumbnail and moves fields."""
    stored = _stored(image)
    if stored is None and hasattr(image, "tag_v2"):
        return _of_tiff(image)
    # Pillow keeps what `getexif` returned here, and has no public way to ask whether it was ever called.
    given = image._exif
    if given is None or given._loaded_exif and not stored:
        return Current(stored)
    before = _parsed(given._loaded_exif, image)
    _forget_deleted(given, before)
    after = _fields(given)
    if repr(after) == repr(_fields(before)):
        return Current(stored)
    return Current(_written(after), True, _has_lost_location(given, before))


def _stored(image: Image.Image) -> bytes | None:
    if "exif" not in image.info and RAW_PROFILE in image.info:
        # ImageMagick writes it in hexadecimal, after lines for the name and the length.
        return block_of(bytes.fromhex("".join(image.info[RAW_PROFILE].split("\n")[3:])))
    return block_of(image.info.get("exif"))


def _parsed(block: bytes | None, image: Image.Image) -> Image.Exif:
    """As `getexif` first gave it, which includes an orientation from XMP."""
    blank = Image.new("1", (1, 1))
    blank.info = {key: image.info[key] for key in _XMP_KEYS if key in image.info}
    blank.info["exif"] = block
    return blank.getexif()


def _of_tiff(image: Image.Image) -> Current:
    exif, before = image.getexif(), getattr(image, "tag_v2", {})
    _forget_deleted(exif, before)
    fields = {tag: value for tag, value in _fields(exif).items() if tag not in _NOT_EXIF}
    return Current(_written(fields), has_lost_location=_has_lost_location(exif, before))


def _forget_deleted(exif: Image.Exif, before: Container[int]) -> None:
    """Pillow 11 still gives a directory that was read before it was deleted."""
    for tag in _INNER_DIRECTORIES:
        if tag in before and tag not in exif:
            exif._ifds.pop(tag, None)


def _has_lost_location(exif: Image.Exif, before: Container[int]) -> bool:
    return ExifTags.IFD.GPSInfo in before and ExifTags.GPS.GPSLatitude not in exif.get_ifd(ExifTags.IFD.GPSInfo)


def _fields(exif: Image.Exif) -> dict[int, object]:
    """In order, with each inner directory in place of its offset."""
    fields: dict[int, object] = dict(exif)
    for tag in _INNER_DIRECTORIES:
        value = fields.pop(tag, None)
        inner = dict(value if isinstance(value, dict) else exif.get_ifd(tag))
        if tag == ExifTags.IFD.Exif and isinstance(inner.get(ExifTags.IFD.Interop), int):
            inner[ExifTags.IFD.Interop] = exif.get_ifd(ExifTags.IFD.Interop)
        if inner:
            fields[tag] = dict(sorted(inner.items()))
    return {int(tag): value for tag, value in sorted(fields.items())}


def _written(fields: dict[int, object]) -> bytes | None:
    exif = Image.Exif()
    exif.update(fields)
    return block_of(exif) if fields else None
