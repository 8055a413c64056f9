"""`Image.open` and `Image.save`."""

import importlib.metadata
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import wimg
import wimg.pillow
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageFile, ImageOps, PngImagePlugin

Array = NDArray[Any]
MAKE = 271
ORIENTATION = 274
EXIF = 0x8769
GPS = 0x8825
TAKEN = 0x9003
LATITUDE = (60.0, 10.0, 0.0)


def saved(image: Image.Image, format: str = "WIM", /, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, format, **options)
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


def test_verify_finds_damage_anywhere(photo: Array) -> None:
    data = wimg.encode(photo)
    opened(data).verify()
    for place in (100, len(data) // 2, len(data) - 2):
        with pytest.raises(OSError, match="damaged"):
            opened(data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]).verify()
    with pytest.raises(OSError, match="cut short"):
        opened(data[:-1]).verify()


def test_a_truncated_file_loads_on_request(photo: Array, monkeypatch: pytest.MonkeyPatch) -> None:
    data = wimg.encode(np.tile(photo, (3, 1, 1)))
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    found = np.asarray(opened(data[:-100]))
    assert found.shape == (900, 100, 3) and np.array_equal(found[:500], wimg.decode(data)[:500])


def test_a_small_result_comes_from_the_preview(photo: Array) -> None:
    large = Image.fromarray(photo).resize((400, 1200))
    data = saved(large, preview=True, effort=1)
    # Only the preview is intact, so nothing else can be what is decoded.
    start = data[: len(data) // 2]
    image = opened(start)
    assert image.draft(None, (100, 100)) is None and image.size == (400, 1200)
    assert image.draft("RGB", (80, 80)) == ("RGB", (0, 0, 85, 256)) and np.asarray(image).shape == (256, 85, 3)

    thumbnail = opened(start)
    thumbnail.thumbnail((200, 200))
    large.thumbnail((200, 200))
    assert thumbnail.size == large.size and np.abs(np.asarray(thumbnail, int) - large).mean() < 8
    with pytest.raises(OSError, match="cut short"):
        opened(start).thumbnail((300, 300))
    assert opened(saved(large)).draft(None, (1, 1)) is None


@pytest.mark.parametrize("mode", ["1", "P", "PA", "CMYK", "YCbCr", "HSV", "RGBa", "RGBX", "I"])
def test_encode_converts_an_image_as_save_does(photo: Array, mode: str) -> None:
    source = Image.fromarray(photo).convert({"PA": "P", "RGBa": "RGBA"}.get(mode, "RGB"))
    assert wimg.encode(source.convert(mode), effort=1) == saved(source.convert(mode), effort=1)


def test_encode_keeps_only_what_decides_how_an_image_looks(photo: Array) -> None:
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    image = opened(saved(Image.fromarray(photo), "JPEG", exif=camera_exif(), icc_profile=profile))
    data = wimg.encode(image)
    assert dict(opened(data).getexif()) == {ORIENTATION: 6} and wimg.read_metadata(data).icc == profile
    assert wimg.read_metadata(wimg.encode(image, metadata=wimg.Metadata())) == wimg.Metadata()
    with pytest.raises(TypeError, match="mode F"):
        wimg.encode(Image.new("F", (2, 2)))


def camera_exif() -> Image.Exif:
    exif = Image.Exif()
    exif.update({ORIENTATION: 6, MAKE: "Pinhole", EXIF: {TAKEN: "2020:01:02 03:04:05"}, GPS: {1: "N", 2: LATITUDE}})
    return exif


@pytest.mark.parametrize("format", ["WIM", "JPEG", "PNG", "WEBP", "TIFF"])
def test_edits_through_getexif_count(format: str) -> None:
    packet = b'<d a="1" exif:GPSLatitude="60,10N"><exif:GPSLongitude>24,56E</exif:GPSLongitude><e/></d>'
    exif = camera_exif()
    del exif[ORIENTATION]
    source = saved(Image.new("RGB", (4, 2)), format, exif=exif.tobytes())

    def after(edit: Callable[[Image.Exif], object]) -> Image.Image:
        image = opened(source)
        image.load()
        image.info["xmp"] = packet
        edit(image.getexif())
        return opened(saved(image))

    kept = after(lambda exif: exif.get_ifd(GPS))
    assert set(kept.getexif()) == {MAKE, EXIF, GPS} and kept.info["xmp"] == packet
    assert kept.getexif().get_ifd(GPS)[2] == LATITUDE and TAKEN in kept.getexif().get_ifd(EXIF)
    removals: list[Callable[[Image.Exif], object]] = [
        lambda exif: exif.pop(GPS),
        lambda exif: exif.__delitem__(GPS),
        lambda exif: (exif.get_ifd(GPS), exif.pop(GPS)),
        lambda exif: exif.get_ifd(GPS).clear(),
    ]
    for remove in removals:
        private = after(remove)
        assert set(private.getexif()) == {MAKE, EXIF} and private.info["xmp"] == b'<d a="1"><e/></d>'
    assert after(lambda exif: exif.get_ifd(EXIF).update({TAKEN: "x"})).getexif().get_ifd(EXIF)[TAKEN] == "x"
    assert "exif" not in after(lambda exif: exif.clear()).info


def test_exif_that_is_only_read_keeps_its_bytes() -> None:
    block = camera_exif().tobytes() + b"a thumbnail that Pillow would drop"
    image = opened(saved(Image.new("RGB", (4, 2)), "JPEG", exif=block))
    image.getexif().get_ifd(GPS)
    assert opened(saved(image)).info["exif"] == block
    del image.info["exif"]
    assert "exif" not in opened(saved(image)).info

    new = Image.new("L", (2, 2))
    new.getexif()[MAKE] = "Pinhole"
    assert dict(opened(saved(new)).getexif()) == {MAKE: "Pinhole"}


def test_a_tiff_is_turned_once_and_gains_no_metadata(tmp_path: Path) -> None:
    assert opened(saved(opened(saved(Image.new("RGB", (4, 2)), "TIFF")))).info == {}
    Image.new("RGB", (4, 2)).save(tmp_path / "a.tif", exif=camera_exif().tobytes())
    with Image.open(tmp_path / "a.tif") as image:
        copy = opened(saved(image))
    assert copy.size == (2, 4) and set(copy.getexif()) == {MAKE, EXIF, GPS}


def test_texts_are_kept_and_can_be_replaced() -> None:
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Author", "Nobody", zip=True)
    texts.add_text("exif:GPSLatitude", "60/1")
    texts.add_itxt("Title", "Järvi", "fi", "Otsikko")
    expected = (wimg.Text("Author", "Nobody"), wimg.Text("exif:GPSLatitude", "60/1"))
    title = wimg.Text("Title", "Järvi", "fi", "Otsikko")
    blank = Image.new("L", (2, 2))
    png = opened(saved(blank, "PNG", pnginfo=texts, exif=camera_exif()))

    def stored(image: Image.Image, **options: Any) -> Any:
        return wimg.read_metadata(saved(image, **options)).text

    for image in (png, png.convert("RGB"), opened(saved(png))):
        assert stored(image) == (*expected, title)
    assert stored(blank, pnginfo=texts) == (*expected, title)
    assert stored(png, text=None) == () and stored(png, text={"A": "b"}) == (wimg.Text("A", "b"),)
    del png.info["Author"], png.getexif()[GPS]
    assert stored(png) == (title,)
    assert stored(opened(saved(blank, "JPEG", comment="Hello"))) == (wimg.Text("Comment", "Hello"),)

    odd = wimg.Metadata(text=[wimg.Text("dpi", "high"), wimg.Text("Note", "one"), wimg.Text("Note", "two")])
    image = opened(wimg.encode(np.asarray(blank), metadata=odd))
    assert image.info == {"Note": "one\ntwo"} and stored(image) == (wimg.Text("Note", "one\ntwo"), odd.text[0])


def test_the_package_ships_its_licences(checkout: Path) -> None:
    package = importlib.metadata.distribution("wimg")
    for name in ("LICENSE-APACHE", "LICENSE-MIT"):
        assert package.read_text(f"licenses/{name}") == (checkout / name).read_text()
