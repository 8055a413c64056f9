"""`Image.open` and `Image.save`."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import wimg
import wimg.pillow
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageOps

Array = NDArray[Any]
ORIENTATION = 274


def saved(image: Image.Image, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, "WIM", **options)
    return file.getvalue()


def opened(data: bytes) -> Image.Image:
    return Image.open(io.BytesIO(data))


def test_a_path_is_saved_and_opened(photo: Array, tmp_path: Path) -> None:
    path = tmp_path / "a.wim"
    Image.fromarray(photo).save(path, quality=60, effort=2)
    assert path.read_bytes() == wimg.encode(photo, quality=60, effort=2)
    with Image.open(path) as image:
        assert (image.format, image.mode, image.size) == ("WIM", "RGB", (100, 300))
        assert getattr(image, "is_animated", None) is False
        assert np.array_equal(np.asarray(image), wimg.decode(path.read_bytes()))


@pytest.mark.parametrize(
    ("mode", "stored"),
    [(mode, mode) for mode in ("1", "L", "LA", "RGB", "RGBA")]
    + [(mode, "RGB") for mode in ("P", "RGBX", "CMYK", "YCbCr", "HSV", "LAB")]
    + [("PA", "RGBA"), ("RGBa", "RGBA")],
)
def test_a_mode_keeps_its_pixels(photo: Array, mode: str, stored: str) -> None:
    source = Image.fromarray(np.dstack([photo, photo[..., 1]]) if "A" in stored else photo)
    image = source.convert("RGB").convert("P").convert(mode) if mode == "PA" else source.convert(mode)
    copy = opened(saved(image, lossless=True))
    assert copy.mode == stored and copy.tobytes() == image.convert(stored).tobytes()
    assert opened(saved(image, quality=50)).mode == stored


@pytest.mark.parametrize("dtype", ["<u2", ">u2", "i4"])
def test_deep_grey_keeps_16_bits(dtype: str) -> None:
    array = (np.arange(600).reshape(20, 30) * 109).astype(dtype)
    copy = opened(saved(Image.fromarray(array), lossless=True))
    assert copy.mode == "I;16" and np.array_equal(np.asarray(copy), array)


def test_other_depths_are_scaled() -> None:
    def pixels(samples: list[Any], max_value: int) -> Any:
        data = wimg.encode(np.array([samples], np.uint16), lossless=True, max_value=max_value)
        return np.asarray(opened(data))[0].tolist()

    assert pixels([0, 5, 15], 15) == [0, 85, 255]
    assert pixels([0, 341, 1023], 1023) == [0, 21845, 65535]
    assert pixels([[0, 32896, 65535]], 65535) == [[0, 128, 255]]


@pytest.mark.parametrize(("mode", "key"), [("P", 0), ("L", 0), ("RGB", (0, 0, 0)), ("I;16", 0)])
def test_a_transparent_colour_becomes_alpha(mode: str, key: Any) -> None:
    image = Image.fromarray(np.array([[0, 200]], np.uint8)).convert(mode)
    image.info["transparency"] = key
    assert np.asarray(opened(saved(image)))[0, :, -1].tolist() == [0, 255]


def test_what_cannot_be_stored_is_refused() -> None:
    for image in (Image.new("F", (2, 2)), Image.new("I", (2, 2), 65536), Image.new("I", (2, 2), -1)):
        with pytest.raises(OSError, match=f"cannot write mode {image.mode}"):
            saved(image)
    with pytest.raises(OSError, match="CMYK"):
        saved(Image.new("CMYK", (2, 2)), icc_profile=b"no profile")
    with pytest.raises(ValueError, match="quality"):
        saved(Image.new("L", (2, 2)), quality=200)


def test_metadata_is_kept_from_format_to_format(photo: Array) -> None:
    exif = Image.Exif()
    exif[ORIENTATION] = 6
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    expected: dict[str, Any] = {
        "icc_profile": profile,
        "exif": exif.tobytes(),
        "xmp": b"<x:xmpmeta/>",
        "dpi": (300, 150),
    }
    data = saved(Image.fromarray(photo), **expected | {"exif": exif})
    assert wimg.read_metadata(data).exif == exif.tobytes()[6:]
    assert opened(data).info == expected
    assert ImageOps.exif_transpose(opened(data)).size == (300, 100)

    jpeg = io.BytesIO()
    opened(data).save(jpeg, "JPEG", **expected)
    assert opened(saved(opened(jpeg.getvalue()))).info == expected
    assert opened(saved(opened(data), **dict.fromkeys(expected))).info == {}
    assert "icc_profile" not in opened(saved(opened(data).convert("L"))).info
    assert opened(saved(opened(data), dpi=(72.009, 96.012))).info["dpi"] == pytest.approx((72.009, 96.012))


def test_metadata_after_the_pixels_arrives_with_them(checkout: Path) -> None:
    path = checkout / "tests" / "format" / "golden" / "metadata-trailing-and-unknown.wim"
    with Image.open(path) as image:
        assert "xmp" not in image.info
        image.load()
        assert image.info["xmp"] == wimg.read_metadata(path.read_bytes()).xmp


def test_open_reads_only_the_header_and_load_names_the_fault(photo: Array) -> None:
    data = wimg.encode(photo)
    image = opened(data[:40])
    assert image.size == (100, 300)
    with pytest.raises(OSError, match="cut short"):
        image.load()
    with pytest.raises(OSError, match="checksum"):
        opened(data[:6] + b"\xff" + data[7:])
