"""Metadata to and from `image.info`, under the names that Pillow's other formats use."""

import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

from PIL import Image, PngImagePlugin

from .._types import Metadata, Resolution, Text
from . import exif

_UNITS_IN_AN_INCH = {"inch": 1.0, "centimetre": 2.54, "metre": 0.0254}
_PNG_SCALE = 100_000
_TIFF_X_RESOLUTION = 282
_TIFF_IPTC = 33723
_PHOTOSHOP_IPTC = 0x404
_PNG_XMP = "XML:com.adobe.xmp"
# Pillow has no names for these, so they go by wimg's own.
_OWN_NAMES = ("cicp", "mastering_display", "content_light", "iptc", "extended_xmp")
# A text of one of these names stays out of `info`, where the name means something else.
_RESERVED = frozenset(
    ["icc_profile", "exif", "xmp", "gamma", "chromaticity", "srgb", "dpi", *_OWN_NAMES]
    + ["transparency", "duration", "loop", "compression", "photoshop"]
)
# ImageMagick repeats EXIF in texts of these names.
_COPIES_OF_EXIF = ("exif:", "Raw profile type APP1")
# A property such as exif:GPSLatitude, as an attribute, as an empty element or as a whole one.
_XMP_GPS = re.compile(
    rb"""\s[\w-]+:GPS\w*\s*=\s*("[^"]*"|'[^']*')|<[\w-]+:GPS\w*[^<>]*/>|<([\w-]+:GPS\w*)[\s>].*?</\2\s*>""",
    re.DOTALL | re.IGNORECASE,
)


def info_of(metadata: Metadata) -> dict[str, Any]:
    info: dict[str, Any] = {
        "icc_profile": metadata.icc,
        "exif": metadata.exif and exif.PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "gamma": metadata.gamma and metadata.gamma / _PNG_SCALE,
        "chromaticity": metadata.chromaticities and tuple(point / _PNG_SCALE for point in metadata.chromaticities),
        "srgb": metadata.srgb_intent,
    }
    info |= {name: getattr(metadata, name) for name in _OWN_NAMES}
    if metadata.resolution and (scale := _UNITS_IN_AN_INCH.get(metadata.resolution.unit)):
        info["dpi"] = (metadata.resolution.x * scale, metadata.resolution.y * scale)
    info |= {keyword: text for keyword, text in texts_of(metadata.text).items() if keyword not in _RESERVED}
    return {name: value for name, value in info.items() if value is not None}


def texts_of(entries: Iterable[Text]) -> dict[str, str]:
    """Texts of one keyword become the lines of one text."""
    texts: dict[str, str] = {}
    for keyword, text, language, translated_keyword in entries:
        lines = f"{texts[keyword]}\n{text}" if keyword in texts else text
        texts[keyword] = PngImagePlugin.iTXt(lines, language, translated_keyword)
    return texts


def colour_of(info: Mapping[Any, Any]) -> Metadata:
    # Pillow lets a PNG's text of the same name take the place of any of these.
    info = {name: value for name, value in info.items() if not isinstance(value, str)}
    return Metadata(
        icc=info.get("icc_profile") or None,
        gamma=round(info["gamma"] * _PNG_SCALE) if info.get("gamma") else None,
        chromaticities=[round(point * _PNG_SCALE) for point in info.get("chromaticity") or ()] or None,
        srgb_intent=info.get("srgb"),
        cicp=info.get("cicp"),
        mastering_display=info.get("mastering_display"),
        content_light=info.get("content_light"),
    )


def metadata_of(image: Image.Image, given: Mapping[str, Any]) -> Metadata:
    """All that a loaded image has, but for what the options of `save` replace."""
    info = image.info | dict(given)
    metadata = colour_of(info)
    current = exif.Current(exif.block_of(given["exif"]), is_edited=True) if "exif" in given else exif.current(image)
    metadata.exif = current.block
    xmp = info.get("xmp", info.get(_PNG_XMP)) or None
    metadata.xmp = xmp.encode() if isinstance(xmp, str) else xmp
    metadata.extended_xmp = info.get("extended_xmp") if xmp and "xmp" not in given else None
    if current.has_lost_location and metadata.xmp and "xmp" not in given:
        metadata.xmp = _XMP_GPS.sub(b"", metadata.xmp)
    metadata.iptc = info["iptc"] if "iptc" in info else _iptc(image)
    # Pillow makes up 1 dpi for a TIFF file that states none.
    if info.get("dpi") and ("dpi" in given or _TIFF_X_RESOLUTION in getattr(image, "tag_v2", [_TIFF_X_RESOLUTION])):
        metadata.resolution = _resolution(*info["dpi"])
    metadata.text = [_text(keyword, text) for keyword, text in _texts(image, given, current.is_edited).items()]
    return metadata


def _iptc(image: Image.Image) -> bytes | None:
    if directory := getattr(image, "tag_v2", None):
        # Writers call the field anything from bytes to longs, so it is taken as it lies in the file.
        data = directory._tagdata.get(_TIFF_IPTC)
    else:
        data = image.info.get("photoshop", {}).get(_PHOTOSHOP_IPTC)
    return data or None


def _texts(image: Image.Image, given: Mapping[str, Any], is_exif_edited: bool) -> dict[str, str]:
    if "text" in given:
        texts = dict(given["text"] or {})
    elif "pnginfo" in given:
        texts = _unpacked(given["pnginfo"])
    else:
        # Pillow's PNG puts its texts in `info`, where they outlive `convert` and the like.
        texts = {key: text for key, text in image.info.items() if isinstance(key, str) and isinstance(text, str)}
        texts = {key: text for key, text in texts.items() if key not in (*_RESERVED, _PNG_XMP, exif.RAW_PROFILE)}
        texts |= {key: text for key, text in getattr(image, "text", {}).items() if key in _RESERVED}
        if is_exif_edited:
            texts = {key: text for key, text in texts.items() if not key.startswith(_COPIES_OF_EXIF)}
        if isinstance(image.info.get("comment"), bytes) and "comment" not in given:
            texts.setdefault("Comment", _decoded(image.info["comment"]))
    if "comment" in given:
        texts.pop("Comment", None)
        if comment := given["comment"]:
            texts["Comment"] = comment if isinstance(comment, str) else _decoded(comment)
    return texts


def _unpacked(pnginfo: PngImagePlugin.PngInfo | None) -> dict[str, str]:
    """It holds packed chunks, which Pillow parses only from a file."""
    file = io.BytesIO()
    Image.new("1", (1, 1)).save(file, "PNG", pnginfo=pnginfo)
    file.seek(0)
    return dict(PngImagePlugin.PngImageFile(file).text)


def _decoded(comment: bytes) -> str:
    try:
        return comment.decode()
    except UnicodeDecodeError:
        return comment.decode("latin-1")


def _text(keyword: str, text: str) -> Text:
    return Text(keyword, text, getattr(text, "lang", None) or "", getattr(text, "tkey", None) or "")


def _resolution(x: float, y: float) -> Resolution | None:
    # TIFF files state 0/0 when they do not know.
    if not (x > 0 and y > 0):
        return None
    if x == round(x) and y == round(y):
        return Resolution(round(x), round(y), "inch")
    return Resolution(round(x / _UNITS_IN_AN_INCH["metre"]), round(y / _UNITS_IN_AN_INCH["metre"]), "metre")
