"""The functions that write .wim files."""

import itertools
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import NANOSECONDS_IN_A_MILLISECOND, all_bytes, limits, whole
from ._arrays import Shape, rows_of, shape_of
from ._types import Frame, Metadata, Source

if TYPE_CHECKING:
    from PIL import Image

Pixels: TypeAlias = "ArrayLike | Image.Image"

TARGETS = ("target_size", "target_psnr", "target_ssimulacra2")


class Options(TypedDict, total=False):
    """The options of `encode` that also apply to frames and pages."""

    quality: float | None
    effort: int
    lossless: bool
    target_size: int | None
    target_psnr: float | None
    target_ssimulacra2: float | None
    tune: Literal["visual", "psnr"]
    exact: bool
    alpha_quality: float | None
    preview: bool | None
    threads: int | None
    max_pixels: int | None


@dataclass(frozen=True)
class Picture:
    """What the native module encodes."""

    rows: NDArray[np.uint8]
    shape: Shape
    metadata: Metadata | None
    nanoseconds: int


def encode(
    array: Pixels,
    *,
    quality: float | None = None,
    effort: int = 3,
    lossless: bool = False,
    target_size: int | None = None,
    target_psnr: float | None = None,
    target_ssimulacra2: float | None = None,
    tune: Literal["visual", "psnr"] = "visual",
    exact: bool = False,
    alpha_quality: float | None = None,
    preview: bool | None = None,
    max_value: int | None = None,
    metadata: Metadata | None = None,
    threads: int | None = None,
    max_pixels: int | None = None,
) -> bytes:
    """Compresses a uint8 or uint16 array of shape (height, width) or (height, width, 1 to 4 channels).

    An image of Pillow's is converted as `wimg.pillow` does it. Unless `metadata` is given, its colour space and its
    orientation are stored, and nothing else.

    Give at most one of `quality` (0 to 100, by default 80), `lossless`, and the targets. `target_size` gives the best
    file within so many bytes, and the other two the smallest file that reaches a score.

    `effort` is from 1 to 5. `exact` codes the colour under fully transparent pixels like the rest. `alpha_quality`,
    from 0 to 100, lets partly transparent pixels' alpha change; without it, alpha is exact. `preview` stores a small
    copy at the start of the file or leaves it out; by default a large picture gets one if it adds little. `max_value`
    is the value of white, such as 1023 for 10 bits; by default it is the largest that the dtype holds.
    """
    options: Options = {
        "quality": quality,
        "effort": effort,
        "lossless": lossless,
        "target_size": target_size,
        "target_psnr": target_psnr,
        "target_ssimulacra2": target_ssimulacra2,
        "tune": tune,
        "exact": exact,
        "alpha_quality": alpha_quality,
        "preview": preview,
    }
    coding = _coding(options)
    frame = _frame(array, metadata, max_value)
    if _is_pillow_image(array) and frame.max_value == 1:
        coding = _coding(without_loss(options))
    allowed = limits(threads, max_pixels)
    return _native.encode(_picture(frame, allowed), coding, allowed)


def encode_animation(
    frames: Iterable["Pixels | Frame"],
    *,
    duration: float | Iterable[float] | None = None,
    plays: int = 0,
    max_value: int | None = None,
    metadata: Metadata | None = None,
    **options: Unpack[Options],
) -> bytes:
    """Compresses whole frames of one shape. Without a target, it takes them one at a time, so they can be generated.

    `duration` is in milliseconds, for all frames or for each. It may be left out if each is a `Frame`. The animation is
    played so many times, or for ever if `plays` is 0. The other options are those of `encode`, but for
    `target_ssimulacra2`.
    """
    whole("plays", plays, 2**32 - 1, least=0)
    return _encode_several(_timed(frames, duration, metadata, max_value), plays, options)


def encode_pages(
    pages: Iterable["Pixels | Frame"], *, max_value: int | None = None, **options: Unpack[Options]
) -> bytes:
    """Compresses pictures that each have their own shape. A page that is a `Frame` can have its own metadata.

    The options are those of `encode`, but for `target_ssimulacra2`.
    """
    return _encode_several((_frame(page, None, max_value) for page in pages), None, options)


def recompress_jpeg(
    jpeg: Source, *, preview: bool | None = None, threads: int | None = None, max_pixels: int | None = None
) -> bytes:
    """Recompresses a JPEG file without loss. `decode` gives its pixels, and `restore_jpeg` its very bytes."""
    with all_bytes(jpeg) as file:
        return _native.recompress_jpeg(file, None if preview is None else bool(preview), limits(threads, max_pixels))


def without_loss(options: Options) -> Options:
    no_goal: Options = {"quality": None, "target_size": None, "target_psnr": None, "target_ssimulacra2": None}
    return {**options, **no_goal, "lossless": True}


def _encode_several(frames: Iterator[Frame], plays: int | None, options: Options) -> bytes:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"there is no option {min(unknown)!r}")
    coding = _coding(options)
    allowed = limits(options.get("threads"), options.get("max_pixels"))
    pictures: Iterable[Picture] = (_picture(frame, allowed) for frame in frames)
    if any(coding[target] is not None for target in TARGETS):
        # Every trial needs them all, and a generator may draw each frame in the same array.
        pictures = [replace(picture, rows=picture.rows.copy()) for picture in pictures]
    return _native.encode_several(pictures, plays, coding, allowed)


def _timed(
    frames: Iterable["Pixels | Frame"],
    duration: float | Iterable[float] | None,
    metadata: Metadata | None,
    max_value: int | None,
) -> Iterator[Frame]:
    durations = iter(duration) if isinstance(duration, Iterable) else itertools.repeat(duration)
    for frame in frames:
        shown = next(durations, None)
        if shown is None and (duration is not None or not isinstance(frame, Frame)):
            raise ValueError("every frame needs a duration")
        full = _frame(frame, metadata, max_value)
        yield full if shown is None else replace(full, duration=shown)
    if isinstance(duration, Iterable) and hasattr(duration, "__len__") and next(durations, None) is not None:
        raise ValueError("there are more durations than frames")


def _coding(options: Options) -> dict[str, Any]:
    goals = {
        "quality": options.get("quality"),
        "lossless": options.get("lossless") or None,
        "target_size": whole("target_size", options.get("target_size")),
        "target_psnr": options.get("target_psnr"),
        "target_ssimulacra2": options.get("target_ssimulacra2"),
    }
    if len(given := [name for name, value in goals.items() if value is not None]) > 1:
        raise ValueError(f"{' and '.join(given)} exclude each other")
    preview = options.get("preview")
    return goals | {
        "lossless": bool(goals["lossless"]),
        "effort": options.get("effort", 3),
        "tune": options.get("tune", "visual"),
        "exact": bool(options.get("exact")),
        "alpha_quality": options.get("alpha_quality"),
        "preview": None if preview is None else bool(preview),
    }


def _is_pillow_image(pixels: object) -> bool:
    # Pillow need not be installed, and whoever has an image has imported it.
    return "PIL.Image" in sys.modules and isinstance(pixels, sys.modules["PIL.Image"].Image)


def _frame(pixels: Any, metadata: Metadata | None, max_value: int | None) -> Frame:
    """`metadata` and `max_value` take the place of the picture's own, if they are given."""
    if not isinstance(metadata, Metadata | None):
        raise TypeError(f"metadata must be a wimg.Metadata, not {type(metadata).__name__}")
    if _is_pillow_image(pixels):
        from ._pillow.pixels import frame_of

        frame = frame_of(pixels, metadata)
    elif isinstance(pixels, Frame):
        frame = replace(pixels, metadata=metadata or pixels.metadata)
    else:
        frame = Frame(np.asarray(pixels), metadata=metadata)
    return frame if max_value is None else replace(frame, max_value=max_value)


def _picture(frame: Frame, allowed: dict[str, int | None]) -> Picture:
    array = np.asarray(frame.array)
    shape = shape_of(array, frame.max_value)
    _native.check_size(shape, allowed)
    nanoseconds = float(frame.duration) * NANOSECONDS_IN_A_MILLISECOND
    if not 0 <= nanoseconds < 2**64:
        raise ValueError(f"a frame cannot last {frame.duration} milliseconds")
    return Picture(rows_of(array, shape[3]), shape, frame.metadata, round(nanoseconds))
