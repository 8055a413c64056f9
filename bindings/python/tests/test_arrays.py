"""The functions of `wimg`."""

import io
import mmap
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import wimg
from numpy.typing import NDArray
from PIL import Image, ImageOps

Array = NDArray[Any]


def psnr(original: Array, copy: Array) -> float:
    return float(10 * np.log10(255**2 / np.mean((original.astype(float) - copy) ** 2)))


def test_every_golden_file_gives_its_pinned_pixels(checkout: Path) -> None:
    folder = checkout / "tests" / "format" / "golden"
    lines = [line.split() for line in (folder / "manifest.txt").read_text().splitlines() if line[:1] not in "#"]
    assert len(lines) >= 46
    for name, *shape, checksum, _ in lines:
        data = (folder / name).read_bytes()
        header = wimg.read_header(data)
        assert [header.width, header.height, header.channels, header.max_value] == [int(field) for field in shape]
        assert zlib.crc32(wimg.decode(data).astype("<u2").tobytes()) == int(checksum, 16), name


@pytest.mark.parametrize("dtype", ["u1", "<u2", ">u2"])
@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,), (4,)])
def test_lossless_keeps_any_array(dtype: str, channels: tuple[int, ...]) -> None:
    array = np.random.default_rng(1).integers(0, np.iinfo(dtype).max, (19, 23, *channels)).astype(dtype)
    unaligned = np.frombuffer(b"\0" + array.tobytes(), dtype, offset=1).reshape(array.shape)
    views = [array, array[3:, 2:9], array[::2], array[:, ::3], array[::-1, ::-1], array[..., ::-1], array[:1]]
    views += [array[:, :1], array[:1, :1], array.swapaxes(0, 1), np.asfortranarray(array), unaligned]
    views += [np.broadcast_to(array[:1], array.shape), np.broadcast_to(array[:, :1], array.shape)]
    for view in views:
        copy = wimg.decode(wimg.encode(view, lossless=True))
        assert copy.dtype == np.dtype(dtype).newbyteorder("=") and copy.flags.writeable
        assert np.array_equal(copy, view[..., 0] if channels == (1,) else view)


def test_the_options_take_effect(photo: Array) -> None:
    usual = wimg.encode(photo)
    low, high = (wimg.encode(photo, quality=quality) for quality in (30, 95))
    assert len(low) < len(usual) < len(high)
    assert 25 < psnr(photo, wimg.decode(low)) < psnr(photo, wimg.decode(usual)) < psnr(photo, wimg.decode(high))
    assert wimg.encode(photo, quality=80, effort=3, threads=1) == usual
    assert usual not in (wimg.encode(photo, effort=1), wimg.encode(photo, tune="psnr"))
    hidden = np.dstack([photo, np.zeros(photo.shape[:2], np.uint8)])
    assert psnr(photo, wimg.decode(wimg.encode(hidden, exact=True))[..., :3]) > 25


def test_depth_region_and_rgba() -> None:
    array = np.arange(1024, dtype=np.uint16).reshape(32, 32)
    data = wimg.encode(array, lossless=True, max_value=1023)
    assert wimg.read_header(data) == wimg.Header(32, 32, 1, 1023, True, False, wimg.Metadata())
    assert np.array_equal(wimg.decode(bytearray(data), region=(3, 5, 7, 2)), array[5:7, 3:10])
    grey = np.round(array * (255 / 1023))
    assert np.array_equal(wimg.decode(memoryview(data), rgba=True), np.dstack([grey] * 3 + [np.full_like(grey, 255)]))
    assert np.array_equal(wimg.decode(wimg.encode(array[:2], lossless=True, max_value=63)), array[:2])


def test_targets_are_met(photo: Array) -> None:
    assert 4500 <= len(wimg.encode(photo, target_size=5000)) <= 5000
    assert 38 <= psnr(photo, wimg.decode(wimg.encode(photo, target_psnr=38))) < 38.5
    assert len(wimg.encode(photo, target_ssimulacra2=50)) < len(wimg.encode(photo, target_ssimulacra2=85))
    with pytest.raises(ValueError, match="does not fit in 10 bytes"):
        wimg.encode(photo, target_size=10)


def test_all_metadata_comes_back(photo: Array) -> None:
    metadata = wimg.Metadata(
        icc=b"profile",
        exif=b"II*\0",
        xmp=b"<x/>",
        extended_xmp=b"<y/>",
        iptc=b"\x1c",
        resolution=wimg.Resolution(300, 150, "centimetre"),
        text=[wimg.Text("Title", "Järvi", "fi", "Otsikko"), wimg.Text("Comment", "")],
        gamma=45455,
        chromaticities=range(8),
        srgb_intent=0,
        cicp=[9, 16, 0, 1],
        mastering_display=bytes(range(24)),
        content_light=(1000, 400),
        gain_map=b"\xff\xd8",
    )
    data = wimg.encode(photo, lossless=True, metadata=metadata)
    assert wimg.read_metadata(data) == metadata
    file = io.BytesIO(data)
    assert wimg.read_header(file).metadata == metadata
    assert file.tell() < 9000 < len(data)


def test_a_jpeg_comes_back_byte_for_byte(jpeg: bytes) -> None:
    data = wimg.recompress_jpeg(jpeg)
    header = wimg.read_header(data)
    assert len(data) < len(jpeg) and header.is_jpeg and not header.lossless
    assert wimg.restore_jpeg(data, threads=1) == jpeg
    assert psnr(np.asarray(Image.open(io.BytesIO(jpeg))) + 0.01, wimg.decode(data)) > 40
    with pytest.raises(wimg.Error, match="JPEG"):
        wimg.recompress_jpeg(data)
    with pytest.raises(wimg.LimitError):
        wimg.recompress_jpeg(jpeg, max_pixels=100)
    with pytest.raises(ValueError, match="JPEG"):
        wimg.restore_jpeg(wimg.encode(wimg.decode(data)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"quality": 101}, "quality must be from 0 to 100"),
        ({"quality": float("nan")}, "quality"),
        ({"effort": 259}, "effort must be from 1 to 5"),
        ({"tune": "sharp"}, "tune must be one of"),
        ({"quality": 0, "lossless": True}, "quality and lossless exclude each other"),
        ({"target_size": -1}, "target_size"),
        ({"target_psnr": 0}, "PSNR"),
        ({"alpha_quality": -1}, "alpha quality"),
        ({"threads": 0}, "threads"),
        ({"max_value": 256}, "max_value must be from 1 to 255"),
        ({"max_value": 15}, "above the largest value of 15"),
        ({"max_pixels": 100}, "limit of 100 pixels"),
        ({"metadata": wimg.Metadata(cicp=[1, 2])}, "cicp"),
    ],
)
def test_a_bad_option_is_named(photo: Array, options: dict[str, Any], cause: str) -> None:
    with pytest.raises((ValueError, TypeError) if "metadata" in options else ValueError, match=cause):
        wimg.encode(photo, **options)


def test_a_bad_array_is_refused() -> None:
    for dtype in (float, bool, np.int16, np.uint32):
        with pytest.raises(TypeError, match="uint8 or uint16"):
            wimg.encode(np.zeros((4, 4), dtype))
    for shape in [(4,), (3, 8, 8), (4, 4, 0), (1, 4, 4, 3), (0, 4)]:
        with pytest.raises(ValueError, match="shape|empty"):
            wimg.encode(np.zeros(shape, np.uint8))
    with pytest.raises(ValueError, match="a sample is 256"):
        wimg.encode(np.full((2, 2), 256, np.uint16), max_value=255)
    with pytest.raises(wimg.LimitError, match="2\\^30"):
        wimg.encode(np.broadcast_to(np.uint8(0), (1 << 20, 1 << 20)))


def test_a_bad_file_is_refused_with_its_cause(photo: Array) -> None:
    data = wimg.encode(photo)
    altered = data[:50] + bytes([data[50] ^ 1]) + data[51:]
    for bad, cause in [
        (b"", "not a .wim"),
        (b"GIF89a", "not a .wim"),
        (data[:-20], "cut short"),
        (altered, "checksum"),
    ]:
        for read in (wimg.decode, wimg.read_metadata):
            with pytest.raises(wimg.Error, match=cause):
                read(bad)
    with pytest.raises(TypeError, match="bytes, a path or a binary file"):
        wimg.decode(7)  # type: ignore[arg-type]
    for region in [(0, 0, 101, 1), (-1, 0, 1, 1)]:
        with pytest.raises(ValueError, match="region"):
            wimg.decode(data, region=region)
    with pytest.raises(wimg.LimitError, match="90000 bytes"):
        wimg.decode(data, max_bytes=89_999)


def test_a_file_may_be_a_path_or_a_stream(photo: Array, jpeg: bytes, tmp_path: Path) -> None:
    (tmp_path / "a.jpg").write_bytes(jpeg)
    data = wimg.recompress_jpeg(tmp_path / "a.jpg", preview=True)
    path = tmp_path / "a.wim"
    path.write_bytes(data)

    def sources() -> list[Any]:
        stream = io.BytesIO(b"abc" + data)
        stream.seek(3)
        with path.open("rb") as file:
            return [path, str(path), stream, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)]

    readers: list[Callable[[Any], Any]] = [
        lambda source: wimg.decode(source).tobytes(),
        lambda source: [frame.array.tobytes() for frame in wimg.read_frames(source)],
        lambda source: (wimg.read_preview(source) or pytest.fail()).array.tobytes(),
        *(wimg.read_header, wimg.read_metadata, wimg.restore_jpeg, wimg.verify),
    ]
    for read in readers:
        assert [read(source) for source in sources()] == [read(data)] * 4
        with pytest.raises(wimg.Error, match="a.jpg: not a .wim file"):
            read(tmp_path / "a.jpg")
        with pytest.raises(FileNotFoundError, match="missing.wim"):
            read(tmp_path / "missing.wim")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_orientation_is_reported_and_applied_on_request(photo: Array, orientation: int) -> None:
    image = Image.fromarray(photo)
    image.getexif()[274] = orientation
    upright = np.asarray(ImageOps.exif_transpose(image))
    data = wimg.encode(photo, lossless=True, effort=1, metadata=wimg.Metadata(exif=image.getexif().tobytes()[6:]))
    assert wimg.read_header(data).orientation == orientation
    assert np.array_equal(wimg.decode(data), photo)
    assert np.array_equal(wimg.decode(data, upright=True), upright)
    assert np.array_equal(wimg.decode(data, upright=True, region=(3, 5, 70, 20)), upright[5:25, 3:73])
    for channels in (slice(0, 1), slice(0, 2), slice(0, 3), [0, 1, 2, 1]):
        for dtype in (np.uint8, np.uint16):
            turned = wimg.turn_upright(photo[..., channels].astype(dtype), orientation)
            assert turned.dtype == dtype and np.array_equal(np.atleast_3d(turned), upright[..., channels])


def test_the_preview_comes_from_the_start_of_a_file(photo: Array) -> None:
    assert wimg.read_preview(wimg.encode(photo)) is None
    exif = Image.Exif()
    exif[274] = 8
    metadata = wimg.Metadata(exif=exif.tobytes()[6:], gamma=45455)
    data = wimg.encode(photo, lossless=True, preview=True, metadata=metadata)
    preview = wimg.read_preview(data[: len(data) // 2])
    assert preview and (preview.orientation, preview.max_value) == (8, 255)
    assert preview.metadata == wimg.Metadata(gamma=45455)
    assert psnr(np.asarray(Image.fromarray(photo).resize((85, 256))), preview.array) > 25


def test_alpha_is_exact_unless_it_has_a_quality(photo: Array) -> None:
    array = np.dstack([photo, photo[..., 1] // 2 + 60])
    exact, lossy = wimg.encode(array), wimg.encode(array, alpha_quality=60)
    assert np.array_equal(wimg.decode(exact)[..., 3], array[..., 3])
    assert len(lossy) < len(exact) and psnr(array[..., 3], wimg.decode(lossy)[..., 3]) > 30


def test_a_tiny_file_cannot_ask_for_gigabytes() -> None:
    header = bytearray(wimg.encode(np.zeros((1, 1, 4), np.uint16))[:14])
    header[5:10] = ((2**15 - 1) * (1 + 2**20)).to_bytes(5, "little")
    with pytest.raises(wimg.LimitError, match="8589934592 bytes"):
        wimg.decode(header + zlib.crc32(header).to_bytes(4, "little"))
