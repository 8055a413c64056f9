"""Animations and pages, as arrays and through Pillow."""

import io
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import wimg
import wimg.pillow
from numpy.typing import NDArray
from PIL import Image, ImageFile, ImageSequence

Array = NDArray[Any]


@pytest.fixture(scope="module")
def frames(photo: Array) -> list[Array]:
    return [photo[30 * index :][:48, :64] for index in range(4)]


def saved(images: list[Image.Image], format: str = "WIM", **options: Any) -> bytes:
    file = io.BytesIO()
    images[0].save(file, format, save_all=True, append_images=images[1:], **options)
    return file.getvalue()


def opened(data: bytes) -> Any:
    return Image.open(io.BytesIO(data))


def shown(image: Image.Image) -> list[tuple[bytes, float]]:
    return [(frame.convert("RGBA").tobytes(), frame.info["duration"]) for frame in ImageSequence.Iterator(image)]


def test_an_animation_comes_back(frames: list[Array]) -> None:
    metadata = wimg.Metadata(icc=b"profile")
    data = wimg.encode_animation(frames, duration=[40, 12.5, 0, 1000], plays=3, lossless=True, metadata=metadata)
    header = wimg.read_header(data)
    assert (header.kind, header.plays, wimg.verify(data)) == ("animation", 3, 4)
    found = list(wimg.read_frames(data))
    assert [frame.duration for frame in found] == [40, 12.5, 0, 1000] and found[3].metadata == metadata
    assert np.array_equal([frame.array for frame in found], frames)
    assert np.array_equal(wimg.decode(data, frame=2, region=(1, 2, 3, 4)), frames[2][2:6, 1:4])
    assert wimg.encode_animation(wimg.read_frames(data), plays=3, lossless=True) == data
    with pytest.raises(IndexError, match="index 4"):
        wimg.decode(data, frame=4)


def test_a_target_holds_for_frames_that_are_drawn_in_one_array(frames: list[Array]) -> None:
    def drawn() -> Iterator[Array]:
        canvas = np.empty_like(frames[0])
        for frame in frames:
            canvas[:] = frame
            yield canvas

    assert 1500 < len(wimg.encode_animation(drawn(), duration=40, target_size=2000)) <= 2000
    for data in (
        wimg.encode_animation(drawn(), duration=40, target_psnr=38),
        wimg.encode_pages(drawn(), target_psnr=38),
    ):
        error = np.array([frame.array for frame in wimg.read_frames(data)], float) - frames
        assert 38 <= 10 * np.log10(255**2 / np.mean(error**2)) < 40


def test_each_page_has_its_own_shape_and_metadata(photo: Array) -> None:
    deep = wimg.Frame(np.arange(1000, dtype=np.uint16).reshape(2, 500), metadata=wimg.Metadata(gamma=1), max_value=1023)
    data = wimg.encode_pages([photo, deep], lossless=True)
    first, second = wimg.read_frames(data)
    assert np.array_equal(first.array, photo) and first.metadata == wimg.Metadata()
    assert np.array_equal(second.array, deep.array) and (second.metadata, second.max_value) == (deep.metadata, 1023)
    assert wimg.decode(data, frame=1, region=(400, 1, 2, 1)).tolist() == [[900, 901]]


def test_bad_frames_are_refused(frames: list[Array]) -> None:
    cases: list[tuple[Any, dict[str, Any], str]] = [
        ([], {"duration": 1}, "no pictures"),
        (frames, {}, "needs a duration"),
        (frames, {"duration": [1, 2]}, "needs a duration"),
        (frames, {"duration": [1] * 5}, "more durations"),
        (frames, {"duration": -1}, "cannot last"),
        (frames, {"duration": 1, "plays": -1}, "plays"),
        (frames, {"duration": 1, "target_ssimulacra2": 70}, "single picture"),
        ([frames[0], frames[1][1:]], {"duration": 1}, "differs"),
    ]
    for given, options, cause in cases:
        with pytest.raises(ValueError, match=cause):
            wimg.encode_animation(given, **options)
    with pytest.raises(TypeError, match="qualty"):
        wimg.encode_pages(frames, qualty=3)  # type: ignore[call-arg]


def test_pillow_seeks_in_any_order(frames: list[Array], tmp_path: Path) -> None:
    path = tmp_path / "a.wim"
    path.write_bytes(saved([Image.fromarray(frame) for frame in frames], duration=[10, 20, 30, 40], lossless=True))
    image: Any
    with Image.open(path) as image:
        assert image.info == {"duration": 10, "loop": 0}
        with pytest.raises(EOFError):
            image.seek(4)
        assert image.n_frames == 4 and image.is_animated
        for index in (0, 1, 3, 3, 2, 0, 2):
            image.seek(index)
            assert (image.tell(), image.info["duration"]) == (index, 10 * (index + 1))
            assert np.array_equal(np.asarray(image), frames[index])
        for index in (-1, 4):
            with pytest.raises(EOFError):
                image.seek(index)
        assert np.array_equal(np.asarray(pickle.loads(pickle.dumps(image))), frames[2])
        image.save(path, save_all=True, lossless=True, loop=2)
        assert image.tell() == 2
    assert wimg.read_header(path).plays == 2
    assert np.array_equal([frame.array for frame in wimg.read_frames(path)], frames)


@pytest.mark.parametrize(
    ("format", "options", "plays"),
    [
        ("GIF", {}, 1),
        ("GIF", {"loop": 2}, 3),
        ("GIF", {"loop": 0}, 0),
        ("PNG", {"loop": 2}, 2),
        ("WEBP", {"loop": 2}, 2),
    ],
)
def test_other_animations_play_as_they_did(
    frames: list[Array], format: str, options: dict[str, Any], plays: int
) -> None:
    source = saved([Image.fromarray(frame) for frame in frames], format, duration=[20, 30, 40, 50], **options)
    copy = opened(saved([opened(source)], lossless=True))
    assert copy.info["loop"] == plays and shown(copy) == shown(opened(source))
    assert shown(opened(saved([copy], "PNG", duration=[20, 30, 40, 50]))) == shown(opened(source))


def test_frames_of_several_modes_share_the_widest(frames: list[Array]) -> None:
    images = [Image.fromarray(frames[0]).convert(mode) for mode in ("1", "L", "P", "LA")]
    images[3].putalpha(99)
    copy = opened(saved(images, duration=5, lossless=True))
    assert copy.mode == "RGBA" and shown(copy) == [(image.convert("RGBA").tobytes(), 5) for image in images]


def test_a_tiff_becomes_pages(photo: Array) -> None:
    pages = [Image.fromarray(photo), Image.fromarray(photo[:40]).convert("1"), Image.new("I;16", (3, 2), 999)]
    source = saved(pages, "TIFF", description="scan")
    data = saved([opened(source)], lossless=True)
    assert wimg.read_header(data).kind == "pages"
    for page, copy in zip(pages, ImageSequence.Iterator(opened(data)), strict=True):
        assert (copy.mode, copy.size, copy.tobytes()) == (page.mode, page.size, page.tobytes())
        assert dict(copy.getexif()) == {270: "scan"}
    lossy = opened(saved(pages, quality=30))
    lossy.seek(1)
    assert lossy.tobytes() == pages[1].tobytes()
    assert wimg.read_header(saved(pages[:1])).kind == "still"
    with pytest.raises(ValueError, match="differs"):
        saved(pages, duration=10)


def test_a_cut_animation_gives_its_first_frames_on_request(
    frames: list[Array], monkeypatch: pytest.MonkeyPatch
) -> None:
    cut = wimg.encode_animation(frames, duration=10, lossless=True)[:-40]
    with pytest.raises(OSError, match="cut short"):
        shown(opened(cut))
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    image = opened(cut)
    found = [np.asarray(frame) for frame in ImageSequence.Iterator(image)]
    assert np.array_equal(found[:3], frames[:3]) and image.n_frames == len(found)
