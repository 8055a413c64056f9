"""The pictures, and the wimg binary that codes them."""

import argparse
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

TARGET = Path(__file__).resolve().parents[2] / "target"


def pictures(args: argparse.Namespace, *suffixes: str) -> list[Path]:
    paths = sorted(path for path in Path(args.folder).glob("*") if path.suffix.lower() in suffixes)
    return paths[:: args.every] or sys.exit(f"no {' or '.join(suffixes)} files in {args.folder}")


def load(path: Path) -> np.ndarray:
    """Any picture as 8-bit RGB, without its alpha."""
    picture = Image.open(path)
    if picture.mode.startswith("I"):
        # Pillow would clip 16-bit grey.
        return np.dstack([(np.asarray(picture) >> 8).astype(np.uint8)] * 3)
    return np.asarray(picture.convert("RGB"))


def ppm(rgb: np.ndarray) -> bytes:
    return b"P6\n%d %d\n255\n" % (rgb.shape[1], rgb.shape[0]) + bytes(rgb.tobytes())


def wimg(args: argparse.Namespace, *words: object) -> None:
    done = subprocess.run(
        [args.wimg, *map(str, words), "--force", "--quiet"], capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"wimg {' '.join(map(str, words))}: {done.stderr.strip()}")


def round_trip(args: argparse.Namespace, pixels: np.ndarray, *flags: object) -> tuple[int, np.ndarray]:
    """The bytes of the file, and its pixels. Both are RGB, or both RGBA."""
    suffix = "png" if pixels.shape[2] == 4 else "ppm"
    with tempfile.TemporaryDirectory() as scratch:
        source, coded, back = (Path(scratch, name) for name in (f"in.{suffix}", "out.wim", f"back.{suffix}"))
        Image.fromarray(pixels).save(source)
        wimg(args, "encode", source, coded, *flags, *shlex.split(args.flags))
        source.unlink()
        wimg(args, "decode", coded, back)
        return coded.stat().st_size, np.asarray(Image.open(back).convert("RGBA" if suffix == "png" else "RGB"))
