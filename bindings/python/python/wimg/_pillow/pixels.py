"""An image of any mode as grey or RGB samples."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .._types import Frame, Metadata
from . import exif, info

_PROFILE_SPACE = slice(16, 20)


class ModeError(TypeError):
    """The image has a mode that cannot be stored."""


def frame_of(image: Image.Image, metadata: Metadata | None) -> Frame:
    """Without `metadata`, the frame has the image's colour space and orientation."""
    # Loading turns a TIFF upright, and finds the metadata at the end of a PNG.
    image.load()
    if metadata is None:
        metadata = replace(info.colour_of(image.info), exif=exif.orientation_alone(image))
    is_own_profile = metadata.icc == image.info.get("icc_profile")
    if image.mode == "CMYK":
        inks = [icc for icc in (metadata.icc, image.info.get("icc_profile")) if icc and icc[_PROFILE_SPACE] != b"RGB "]
        image = _from_cmyk(image, inks[0]) if inks else image.convert("RGB")
        metadata = replace(metadata, icc=None) if metadata.icc in inks else metadata
    samples = _samples(image)
    space = b"RGB " if samples.shape[2:] >= (3,) else b"GRAY"
    if is_own_profile and metadata.icc and metadata.icc[_PROFILE_SPACE] != space:
        # `Image.convert` leaves the old mode's profile behind.
        metadata = replace(metadata, icc=None)
    if image.mode == "1" and samples.ndim == 2:
        return Frame(samples // 255, metadata=metadata, max_value=1)
    return Frame(samples, metadata=metadata)


def _from_cmyk(image: Image.Image, profile: bytes) -> Image.Image:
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
        raise ModeError("cannot write mode I as WIM: its values are not from 0 to 65535")
    if (key := image.info.get("transparency")) is not None:
        samples = np.dstack([samples, np.where(samples == key, 0, 65535)])
    return samples.astype(np.uint16, copy=False)


def _samples(image: Image.Image) -> NDArray[Any]:
    if image.mode.startswith("I"):
        return _deep_samples(image)
    if image.mode == "F":
        raise ModeError("cannot write mode F as WIM")
    mode = ("L" if image.mode in ("1", "L", "LA", "La") else "RGB") + ("A" if image.has_transparency_data else "")
    return np.asarray(image if image.mode == mode else image.convert(mode))
