"""Bytes against AVIF for pictures with soft alpha, as they look over a light and a dark background."""

import argparse
import io
import json
from collections import defaultdict
from pathlib import Path

import numpy as np
from drawings import drawings
from peers import PEERS
from PIL import Image
from sizes import Row, log_size, score
from subject import load, pictures, round_trip

BACKGROUNDS = {"light": 255, "dark": 24}


def over(background: int, rgba: np.ndarray) -> np.ndarray:
    opacity = rgba[..., 3:] / 255
    return np.asarray((rgba[..., :3] * opacity + background * (1 - opacity)).round(), np.uint8)


def gaps(args: argparse.Namespace, path: Path, rgba: np.ndarray) -> list[float]:
    """For each background, the log of wimg's bytes over AVIF's at the same SSIMULACRA2."""
    files = [(setting, PEERS["avif"].encode(rgba, setting)) for setting in PEERS["avif"].settings]
    coded = [(setting, len(data), np.asarray(Image.open(io.BytesIO(data)))) for setting, data in files]
    coded.append((0, *round_trip(args, rgba)))
    result = []
    for background in BACKGROUNDS.values():
        shown = ((setting, size, over(background, back)) for setting, size, back in coded)
        rows: list[Row] = score("", path, over(background, rgba), shown)
        ours = rows.pop()
        curve = log_size(rows, "ssimulacra2")
        result.append(np.log(float(ours["bytes"])) - curve(ours["ssimulacra2"], extrapolate=False) if curve else np.nan)
    return result


def alpha(args: argparse.Namespace) -> None:
    logs = defaultdict(list)
    for seed, path in enumerate(pictures(args, ".png")):
        for name, rgba in drawings(load(path), seed).items():
            logs[name].append(gaps(args, path, rgba))
    logs["all"] = [gap for kind in logs.values() for gap in kind]
    table = {
        name: dict(zip(BACKGROUNDS, 100 * np.expm1(np.mean(kind, axis=0)), strict=True)) for name, kind in logs.items()
    }
    if args.json:
        print(json.dumps(table))
        return
    print("wimg: bytes against AVIF at equal SSIMULACRA2 (negative: wimg is smaller; nan: outside AVIF's range)")
    print(f"{'drawing':12}" + "".join(f"{name:>9}" for name in BACKGROUNDS))
    for name, cells in table.items():
        print(f"{name:12}" + "".join(f"{gap:+8.1f}%" for gap in cells.values()))
