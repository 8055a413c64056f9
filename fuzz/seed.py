"""Fills corpus/ with small valid inputs. Takes the path of a `wimg` binary, and needs Pillow, cjxl and heif-enc."""

import random
import subprocess
import sys
from pathlib import Path
from typing import Any

from PIL import Image, ImageCms, ImageDraw, PngImagePlugin

HERE = Path(__file__).resolve().parent
DECODE, ROUND_TRIP, PARSERS, JPEG = (HERE / "corpus" / target for target in ("decode", "round_trip", "parsers", "jpeg"))
SAMPLE = Image.open(HERE.parent / "assets" / "sample.png").convert("RGB")
PHOTO = SAMPLE.resize((24, 18))
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta><rdf:Description tiff:Orientation="6" exif:GPSLatitude="1,2N"/></x:xmpmeta>'


def exif() -> bytes:
    tags = Image.Exif()
    tags.update({274: 6, 271: "Camera", 282: 72, 283: 72, 34665: {40962: 24, 40963: 18}, 34853: {2: (1, 2, 3)}})
    return bytes(tags.tobytes())


def seed_parsers() -> None:
    text = PngImagePlugin.PngInfo()
    text.add_text("Comment", "packed", zip=True)
    text.add_itxt("XML:com.adobe.xmp", XMP.decode())
    for tag, body in {b"gAMA": b"\0\1\x86\xa0", b"cHRM": b"\0\0\x70\0" * 8, b"cICP": b"\1\x0d\0\1"}.items():
        text.add(tag, body)
    tagged = {"exif": exif(), "icc_profile": PROFILE, "xmp": XMP, "dpi": (72, 72), "comment": "note", "pnginfo": text}
    frames = {"save_all": True, "append_images": [PHOTO.rotate(90), PHOTO.rotate(180)], "duration": 40, "loop": 2}
    variants: list[tuple[str, str, dict[str, Any]]] = [
        ("png tiff", "1 L LA P RGB RGBA I;16", {}),
        ("jpg", "L RGB CMYK", {"optimize": True, "restart_marker_blocks": 1}),
        ("jpg", "L RGB", {"progressive": True}),
        ("png jpg tiff webp", "RGB", tagged),
        ("png gif tiff webp mpo", "RGB", frames),
        ("png gif webp", "RGBA", {**frames, "disposal": 2, "blend": 1}),
        ("png", "RGB", {**frames, "default_image": True}),
        ("tga", "L LA P RGB RGBA", {}),
        ("tga", "P RGBA", {"compression": "tga_rle", "id_section": b"name"}),
        *(("ico", "P RGBA", {"bitmap_format": kind, "sizes": [(8, 8), (16, 16)]}) for kind in ("bmp", "png")),
        ("ppm bmp gif", "1 L RGB", {}),
        ("webp qoi bmp", "RGBA", {"lossless": True}),
        *(("tiff", "RGB CMYK", {"compression": name}) for name in ("tiff_lzw", "packbits", "jpeg")),
    ]
    for index, (extensions, modes, options) in enumerate(variants):
        for extension in extensions.split():
            for mode in modes.split():
                picture = (PHOTO.convert("L") if mode == "I;16" else PHOTO).convert(mode)
                picture.save(PARSERS / f"{index}-{mode}.{extension}", **options)
    for name, data in {
        "exif": exif()[6:],
        "icc": PROFILE,
        "pgm": b"P2\n# note\n2 2\n1000\n0 1\n999 1000\n",
        "pbm": b"P1 2 2 0110",
        "pam": b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\nabcd",
        "csv": b'1, 2.5,"3",4e2\r\n5 6\t7 -8\n',
        "utf16": "1 2\n3 4\n".encode("utf-16"),
    }.items():
        (PARSERS / name).write_bytes(data)


def seed_newer_formats() -> None:
    """Converts some of the files that `seed_parsers` made."""
    for source in (*PARSERS.glob("[03]-*.png"), *PARSERS.glob("[13]-RGB.jpg"), *PARSERS.glob("[45]-*.gif")):
        stem = f"{source}."
        commands: list[list[str | Path]] = [["cjxl", source, stem + "jxl"]]
        if source.suffix == ".png" and "RGB" in source.stem:
            commands.append(["heif-enc", source, "--thumb", "8", "-o", stem + "heic"])
            commands.append(["heif-enc", source, source, "--avif", "-o", stem + "avif"])
        for command in commands:
            subprocess.run(command, check=True, capture_output=True)


def seed_decode(wimg: str) -> None:
    artwork = Image.new("RGB", (96, 48), "white")
    for y in range(0, 48, 16):
        ImageDraw.Draw(artwork).text((2, y), "tiles and tiles", fill="navy")
    pictures = {"artwork": artwork, "stripes": SAMPLE.resize((8, 272)), "shore": SAMPLE.crop((300, 250, 350, 290))}
    for name, picture in pictures.items():
        picture.save(PARSERS / f"{name}.png")
    for source in PARSERS.glob("*.png"):
        for index, flags in enumerate(("--lossless", "--quality 85 --effort 1", "--quality 60 --effort 5")):
            output = DECODE / f"{source.stem}-{index}.wim"
            command = [wimg, "encode", str(source), str(output), "--force", "--first-frame", *flags.split()]
            subprocess.run(command, check=True, capture_output=True)


def seed_round_trip() -> None:
    choices = random.Random(1)
    for index in range(60):
        (ROUND_TRIP / str(index)).write_bytes(choices.randbytes(16) + PHOTO.tobytes()[: choices.randrange(1200)])


def seed_jpeg(wimg: str) -> None:
    for source in (*PARSERS.glob("*.jpg"), *PARSERS.glob("*.mpo")):
        (JPEG / source.name).write_bytes(source.read_bytes())
    for golden in (HERE.parent / "tests" / "format" / "golden").glob("jpeg-*.wim"):
        subprocess.run(
            [wimg, "decode", golden, JPEG / f"{golden.stem}.jpg", "--force"], check=True, capture_output=True
        )


if __name__ == "__main__":
    for folder in (DECODE, ROUND_TRIP, PARSERS, JPEG):
        folder.mkdir(parents=True, exist_ok=True)
    seed_parsers()
    seed_newer_formats()
    seed_decode(sys.argv[1])
    seed_round_trip()
    seed_jpeg(sys.argv[1])
