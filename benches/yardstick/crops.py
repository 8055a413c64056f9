"""Lays out crops of the source, AVIF and wimg at equal bytes, for judging by eye."""

import argparse
import csv
import shlex
import tempfile
from pathlib import Path

import numpy as np
from peers import PEERS
from PIL import Image, ImageDraw
from subject import TARGET, load, ppm, wimg

AVIF_QUALITIES = (32, 50)
SIDE = 160
ZOOM = 2
LABEL = 16
# Of a camera's JPEG only the middle is coded.
CAMERA = (1536, 1024)


def source(path: Path) -> np.ndarray:
    rgb = load(path)
    if path.suffix.lower() != ".jpg":
        return rgb
    left, top = (max(have - kept, 0) // 2 for have, kept in zip(rgb.shape[1::-1], CAMERA, strict=True))
    return rgb[top : top + CAMERA[1], left : left + CAMERA[0]]


def versions(args: argparse.Namespace, rgb: np.ndarray) -> dict[str, np.ndarray]:
    """The source, and at each quality AVIF and the best wimg file that is no larger, by their labels."""
    found = {"source": rgb}
    with tempfile.TemporaryDirectory() as scratch:
        original, coded, back = (Path(scratch, name) for name in ("in.ppm", "out.wim", "back.ppm"))
        original.write_bytes(ppm(rgb))
        for quality in AVIF_QUALITIES:
            avif = PEERS["avif"].encode(rgb, quality)
            wimg(args, "encode", original, coded, "--target-size", len(avif), *shlex.split(args.flags))
            wimg(args, "decode", coded, back)
            found[f"AVIF {quality}, {len(avif)} bytes"] = PEERS["avif"].decode(avif)
            found[f"wimg, {coded.stat().st_size} bytes"] = load(back)
    return found


def crops(args: argparse.Namespace) -> None:
    with Path(__file__).with_suffix(".csv").open(newline="") as table:
        places = list(csv.DictReader(table))[:: args.every]
    cell = SIDE * ZOOM
    sheet = Image.new("RGB", ((1 + 2 * len(AVIF_QUALITIES)) * cell, len(places) * (cell + LABEL)))
    coded = {name: versions(args, source(Path(args.folder, name))) for name in {place["picture"] for place in places}}
    for row, place in enumerate(places):
        left, top = int(place["left"]), int(place["top"])
        for column, (label, rgb) in enumerate(coded[place["picture"]].items()):
            crop = rgb[top : top + SIDE, left : left + SIDE].repeat(ZOOM, axis=0).repeat(ZOOM, axis=1)
            x, y = column * cell, row * (cell + LABEL)
            sheet.paste(Image.fromarray(crop), (x, y + LABEL))
            ImageDraw.Draw(sheet).text((x + 2, y + 2), label if column else f"{place['picture']}: {place['subject']}")
    TARGET.mkdir(exist_ok=True)
    sheet.save(TARGET / "crops.png")
    print(TARGET / "crops.png")
