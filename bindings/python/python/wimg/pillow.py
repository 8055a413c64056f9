"""Importing this module lets Pillow open and save .wim files.

`save` takes the options of `wimg.encode` that choose quality, effort and threads. It also takes `icc_profile`, `exif`,
`xmp` and `dpi`, which default to what `image.info` has. Pass `None` to leave one out.
"""

import io
from collections.abc import Mapping
from typing import IO, Any, cast

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile

import wimg

_MAGIC = b"\x89WIM"
_EXIF_PREFIX = b"Exif\0\0"
_MODES = ("L", "LA", "RGB", "RGBA")
_UNITS_IN_AN_INCH = {"inch": 1.0, "centimetre": 2.54, "metre": 0.0254}
_PNG_SCALE = 100_000
_OPTIONS = (
    "quality",
    "effort",
    "lossless",
    "target_size",
    "target_psnr",
    "target_ssimulacra2",
    "tune",
    "exact",
    "threads",
)


class WimImageFile(ImageFile.ImageFile):
    """Pillow has 16 bits for grey alone, so deeper pictures with colour or alpha open at 8 bits."""

    format = "WIM"
    format_description = "wimg"
    is_animated = False
    n_frames = 1

    def _open(self) -> None:
        assert self.fp is not None
        start = self.fp.tell()
        try:
            header = wimg.read_header(self.fp)
        except wimg.Error as error:
            raise OSError(str(error)) from error
        self._size = (header.width, header.height)
        self._mode = _mode(header)
        self.info.update(_info(header.metadata))
        self.tile = [ImageFile._Tile("wim", (0, 0, *self.size), start, (header.max_value, self.info))]

    def getexif(self) -> Image.Exif:
        if "exif" not in self.info:
            # It may follow the pixels.
            self.load()
        return super().getexif()


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        assert self.fd is not None
        max_value, info = self.args
        data = self.fd.read()
        # Who lifts Pillow's own guard against huge pictures lifts wimg's.
        most = 2**63 if Image.MAX_IMAGE_PIXELS is None else None
        try:
            samples = wimg.decode(data, max_pixels=most, max_bytes=most)
            trailing = _info(wimg.read_metadata(data)).items() - _info(wimg.read_header(data).metadata).items()
        except wimg.Error as error:
            raise OSError(str(error)) from error
        info.update(trailing)
        samples = _scaled(samples, max_value, np.dtype("<u2" if self.mode == "I;16" else "u1"))
        # Pillow takes any buffer, though it declares bytes.
        self.set_as_raw(cast(bytes, samples.reshape(-1).view(np.uint8).data), "1;8" if self.mode == "1" else self.mode)
        return -1, 0


def _mode(header: wimg.Header) -> str:
    if header.channels == 1 and header.max_value == 1:
        return "1"
    if header.channels == 1 and header.max_value > 255:
        return "I;16"
    return _MODES[header.channels - 1]


def _scaled(samples: NDArray[Any], max_value: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    full = np.iinfo(dtype).max
    if max_value == full:
        return samples.astype(dtype, copy=False)
    levels = (np.arange(max_value + 1, dtype=np.uint64) * full + max_value // 2) // max_value
    return np.take(levels.astype(dtype), samples)


def _info(metadata: wimg.Metadata) -> dict[str, Any]:
    """Under the names that Pillow's other formats use."""
    info: dict[str, Any] = {
        "icc_profile": metadata.icc,
        "exif": metadata.exif and _EXIF_PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "gamma": metadata.gamma and metadata.gamma / _PNG_SCALE,
        "chromaticity": metadata.chromaticities and tuple(point / _PNG_SCALE for point in metadata.chromaticities),
        "srgb": metadata.srgb_intent,
        "cicp": metadata.cicp,
    }
    if metadata.resolution and (scale := _UNITS_IN_AN_INCH.get(metadata.resolution.unit)):
        info["dpi"] = (metadata.resolution.x * scale, metadata.resolution.y * scale)
    return {name: value for name, value in info.items() if value is not None}


def _metadata(info: Mapping[Any, Any]) -> wimg.Metadata:
    exif = info.get("exif") or b""
    xmp = info.get("xmp") or None
    return wimg.Metadata(
        icc=info.get("icc_profile") or None,
        exif=(exif.tobytes() if isinstance(exif, Image.Exif) else exif).removeprefix(_EXIF_PREFIX) or None,
        xmp=xmp.encode() if isinstance(xmp, str) else xmp,
        resolution=_resolution(*info["dpi"]) if info.get("dpi") else None,
        gamma=round(info["gamma"] * _PNG_SCALE) if info.get("gamma") else None,
        chromaticities=[round(point * _PNG_SCALE) for point in info.get("chromaticity") or ()] or None,
        srgb_intent=info.get("srgb"),
        cicp=info.get("cicp"),
    )


def _resolution(x: float, y: float) -> wimg.Resolution | None:
    # TIFF files state 0/0 when they do not know.
    if not (x > 0 and y > 0):
        return None
    if x == round(x) and y == round(y):
        return wimg.Resolution(round(x), round(y), "inch")
    return wimg.Resolution(round(x / _UNITS_IN_AN_INCH["metre"]), round(y / _UNITS_IN_AN_INCH["metre"]), "metre")


def _from_cmyk(image: Image.Image, profile: bytes | None) -> Image.Image:
    if not profile:
        return image.convert("RGB")
    from PIL import ImageCms

    try:
        converted = ImageCms.profileToProfile(
            image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError as error:
        raise OSError(f"cannot convert CMYK with its profile: {error}") from error
    assert converted is not None
    return converted


def _deep_samples(image: Image.Image) -> NDArray[np.uint16]:
    samples = np.asarray(image)
    if image.mode == "I" and not 0 <= samples.min() <= samples.max() <= 65535:
        raise OSError("cannot write mode I as WIM: its values are not from 0 to 65535")
    if (key := image.info.get("transparency")) is not None:
        samples = np.dstack([samples, np.where(samples == key, 0, 65535)])
    return samples.astype(np.uint16, copy=False)


def _samples(image: Image.Image) -> NDArray[Any]:
    if image.mode.startswith("I"):
        return _deep_samples(image)
    if image.mode == "F":
        raise OSError("cannot write mode F as WIM")
    mode = ("L" if image.mode in ("1", "L", "LA", "La") else "RGB") + ("A" if image.has_transparency_data else "")
    return np.asarray(image if image.mode == mode else image.convert(mode))


def _save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    options = {name: image.encoderinfo[name] for name in _OPTIONS if name in image.encoderinfo}
    if options.get("lossless"):
        # Pillow's WebP takes both, so callers pass both.
        options.pop("quality", None)
    metadata = _metadata(image.info | image.encoderinfo)
    if image.mode == "CMYK":
        image = _from_cmyk(image, metadata.icc)
        metadata.icc = None
    samples = _samples(image)
    space = b"RGB " if samples.shape[2:] >= (3,) else b"GRAY"
    if metadata.icc and metadata.icc[16:20] != space and "icc_profile" not in image.encoderinfo:
        # `Image.convert` leaves the old mode's profile behind.
        metadata.icc = None
    if image.mode == "1" and samples.ndim == 2:
        samples = samples // 255
        options = {name: options[name] for name in ("effort", "threads") if name in options}
        options |= {"lossless": True, "max_value": 1}
    file.write(wimg.encode(samples, metadata=metadata, **options))


Image.register_open(WimImageFile.format, WimImageFile, lambda prefix: prefix.startswith(_MAGIC))
Image.register_decoder("wim", _Decoder)
Image.register_save(WimImageFile.format, _save)
Image.register_extension(WimImageFile.format, ".wim")
Image.register_mime(WimImageFile.format, "image/x-wim")
