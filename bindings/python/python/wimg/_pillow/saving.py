"""`Image.save`, with and without `save_all`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any, NamedTuple, cast

import numpy as np
from PIL import Image

from .._arrays import scaled, shape_of
from .._encoding import Options, encode, encode_animation, encode_pages, without_loss
from .._types import Frame
from .info import metadata_of
from .pixels import ModeError, frame_of


class _Layout(NamedTuple):
    """What an animation needs in order to hold a frame."""

    is_colour: bool
    has_alpha: bool
    max_value: int

    @classmethod
    def of(cls, frame: Frame) -> "_Layout":
        _, _, channels, max_value = shape_of(frame.array, frame.max_value)
        return cls(channels >= 3, channels % 2 == 0, max_value)


def save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    with _pillow_errors():
        frame = _frame(image, image.encoderinfo)
    options = _options(image.encoderinfo, _Layout.of(frame))
    file.write(encode(frame.array, metadata=frame.metadata, max_value=frame.max_value, **options))


def save_all(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    given = dict(image.encoderinfo)
    images = [image, *given.get("append_images", ())]
    if sum(getattr(each, "n_frames", 1) for each in images) == 1:
        return save(image, file, filename)
    is_timed = image.format == "GIF" or any(name in given or name in image.info for name in ("duration", "loop"))
    has_pages = given.get("pages", not is_timed)
    positions = [each.tell() for each in images]
    try:
        with _pillow_errors():
            # Frames differ in mode even within a GIF, so a first pass finds what holds them all.
            layouts = [_Layout.of(frame) for frame in _frames(images, given, has_pages)]
            widest = _Layout(*map(max, zip(*layouts, strict=True)))
            options = _options(given, widest)
            if has_pages:
                file.write(encode_pages(_frames(images, given, has_pages), **options))
            else:
                frames = (_widened(frame, widest) for frame in _frames(images, given, has_pages))
                duration = given.get("duration")
                if isinstance(duration, Sequence):
                    # Pillow's other formats ignore the durations that are left over.
                    duration = duration[: len(layouts)]
                file.write(encode_animation(frames, duration=duration, plays=_plays(image, given), **options))
    finally:
        for each, position in zip(images, positions, strict=True):
            each.seek(position)


@contextmanager
def _pillow_errors() -> Iterator[None]:
    try:
        yield
    except ModeError as error:
        raise OSError(str(error)) from error


def _options(given: Mapping[str, Any], layout: _Layout) -> Options:
    options = cast(Options, {name: given[name] for name in Options.__annotations__ if name in given})
    if options.get("lossless"):
        # Pillow's WebP takes both, so callers pass both.
        options.pop("quality", None)
    return without_loss(options) if layout.max_value == 1 else options


def _frame(image: Image.Image, given: Mapping[str, Any]) -> Frame:
    image.load()
    return frame_of(image, metadata_of(image, given))


def _frames(images: Sequence[Image.Image], given: Mapping[str, Any], has_pages: bool) -> Iterator[Frame]:
    duration = 0
    for image in images:
        count = getattr(image, "n_frames", 1)
        # An APNG can start with a picture that is only for programs that do not animate.
        first = 1 if count > 1 and image.info.get("default_image") and not has_pages else 0
        for index in range(first, count):
            if count > 1:
                image.seek(index)
            frame = _frame(image, given)
            duration = image.info.get("duration", duration)
            yield replace(frame, duration=duration)


def _widened(frame: Frame, layout: _Layout) -> Frame:
    own = _Layout.of(frame)
    if own == layout:
        return frame
    samples = np.atleast_3d(scaled(frame.array, own.max_value, np.min_scalar_type(layout.max_value)))
    planes = [samples[..., channel if own.is_colour else 0] for channel in range(3 if layout.is_colour else 1)]
    if layout.has_alpha:
        planes.append(samples[..., -1] if own.has_alpha else np.full_like(planes[0], layout.max_value))
    # A profile for grey does not describe RGB.
    metadata = frame.metadata and (
        replace(frame.metadata, icc=None) if own.is_colour < layout.is_colour else frame.metadata
    )
    return replace(frame, array=np.dstack(planes), max_value=layout.max_value, metadata=metadata)


def _plays(image: Image.Image, given: Mapping[str, Any]) -> int:
    if "loop" in given or image.format != "GIF":
        return int(given.get("loop", image.info.get("loop")) or 0)
    # A GIF counts the repeats after the first play, and without a count it is played once.
    image.seek(0)
    repeats = image.info.get("loop")
    return 1 if repeats is None else int(repeats and repeats + 1)
