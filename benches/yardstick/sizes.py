"""Curves of quality against bytes, and the gaps between them."""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from peers import PEERS
from scipy.interpolate import PchipInterpolator
from subject import TARGET, load, pictures, round_trip

CACHE = TARGET / "yardstick"
METRICS = ("psnr", "ssimulacra2", "butteraugli")
COLUMNS = ("codec", "image", "setting", "bytes", *METRICS)
Row = dict[str, str | float]
Curves = dict[str, dict[str, list[Row]]]
# The qualities that count: those between two settings of one peer. JPEG never gets good on screenshots.
Span = tuple[str, int, int]
PHOTO_SPAN: Span = ("jpeg", 30, 90)
SCREEN_SPAN: Span = ("avif", 34, 86)
LOW_SPAN: Span = ("avif", 22, 46)


def score(codec: str, path: Path, rgb: np.ndarray, coded: Iterable[tuple[float, int, np.ndarray]]) -> list[Row]:
    points = list(coded)
    if any(decoded.shape != rgb.shape for _, _, decoded in points):
        sys.exit(f"{codec} changed the shape of {path.name}")
    frames = rgb.tobytes() + b"".join(decoded.tobytes() for _, _, decoded in points)
    command = [str(CACHE / "score" / "release" / "examples" / "score"), str(rgb.shape[1]), str(rgb.shape[0])]
    done = subprocess.run(command, input=frames, capture_output=True, check=False)
    if done.returncode:
        sys.exit(f"{path.name} cannot be scored: {done.stderr.decode().strip()}")
    return [
        dict(zip(COLUMNS, (codec, path.name, setting, size, *map(float, line.split())), strict=True))
        for (setting, size, _), line in zip(points, done.stdout.splitlines(), strict=True)
    ]


def curves(rows: Iterable[Row]) -> Curves:
    grouped: Curves = defaultdict(lambda: defaultdict(list))
    for row in rows:
        grouped[str(row["codec"])][str(row["image"])].append(row)
    return grouped


def quality(row: Row, metric: str) -> float:
    """The metric on a scale that rises with quality."""
    return -np.log(max(float(row[metric]), 1e-3)) if metric == "butteraugli" else float(row[metric])


def log_size(points: list[Row], metric: str, down_to: float = np.inf) -> PchipInterpolator | None:
    """Log bytes as a function of quality, through the points that no smaller file beats.

    The smallest file also stands for every lower quality, as far as `down_to`.
    """
    front: list[tuple[float, float]] = []
    for row in sorted(points, key=lambda r: float(r["bytes"])):
        if not front or quality(row, metric) > front[-1][0]:
            front.append((quality(row, metric), np.log(float(row["bytes"]))))
    if front[0][0] > down_to:
        front.insert(0, (down_to, front[0][1]))
    return PchipInterpolator(*zip(*front, strict=True)) if len(front) > 1 else None


def bd_rate(grouped: Curves, ours: str, theirs: str, metric: str, span: Span) -> tuple[float, float]:
    """Percent more bytes at equal quality over the span, and the share of the span that both curves cover."""
    gaps, covered = [], []
    for image, points in grouped[ours].items():
        ends = sorted(quality(r, metric) for r in grouped[span[0]][image] if float(r["setting"]) in span[1:])
        # A screenshot may be coded losslessly at every setting, which leaves a curve of one point.
        a = log_size(points, metric, down_to=ends[0] if span is SCREEN_SPAN else np.inf)
        b = log_size(grouped[theirs][image], metric)
        low, high = (max(ends[0], a.x[0], b.x[0]), min(ends[1], a.x[-1], b.x[-1])) if a and b else (0, 0)
        covered.append((high - low) / (ends[1] - ends[0]) if high > low else 0)
        if a and b and high > low:
            gaps.append((a.integrate(low, high) - b.integrate(low, high)) / (high - low))
    return (100 * float(np.expm1(np.mean(gaps))) if gaps else float("nan")), float(np.mean(covered))


def peer_curve(name: str, path: Path) -> list[Row]:
    """Measured once for each picture's content and each list of settings."""
    peer = PEERS[name]
    key = hashlib.sha256(path.read_bytes() + repr(peer.settings).encode()).hexdigest()
    record = CACHE / "curves" / f"{name}-{key}.json"
    if not record.exists():
        print(f"recording {name} on {path.name}", file=sys.stderr)
        rgb = load(path)
        files = [(setting, peer.encode(rgb, setting)) for setting in peer.settings]
        rows = score(name, path, rgb, ((setting, len(data), peer.decode(data)) for setting, data in files))
        record.parent.mkdir(exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=record.parent, delete=False) as partial:
            json.dump(rows, partial)
        os.replace(partial.name, record)
    return [{**row, "image": path.name} for row in json.loads(record.read_text())]


def report(args: argparse.Namespace, grouped: Curves, span: Span) -> None:
    ours = args.subject
    table = {p: {m: bd_rate(grouped, ours, p, m, span) for m in METRICS} for p in grouped if p != ours}
    if span is PHOTO_SPAN and ours != "avif" and "avif" in grouped:
        table["avif-low"] = {m: bd_rate(grouped, ours, "avif", m, LOW_SPAN) for m in METRICS}
    if args.json:
        print(json.dumps(table))
        return
    print(f"{ours}: bytes at equal quality, {len(grouped[ours])} images (negative: {ours} is smaller)")
    print(f"{'against':12}" + "".join(f"{m:>13} " for m in METRICS))
    for peer, cells in table.items():
        print(f"{peer:12}" + "".join(f"{gap:+12.1f}%{'*' if share < 0.9 else ' '}" for gap, share in cells.values()))
    if any(share < 0.9 for cells in table.values() for _, share in cells.values()):
        print("* the two curves share under 90% of the span")


def size(args: argparse.Namespace) -> None:
    span = SCREEN_SPAN if args.screen else PHOTO_SPAN
    codecs = dict.fromkeys([span[0], *args.only, args.subject])

    def measure(codec: str, path: Path) -> list[Row]:
        if codec in PEERS:
            return peer_curve(codec, path)
        rgb = load(path)
        return score(codec, path, rgb, ((q, *round_trip(args, rgb, "-q", q)) for q in args.qualities.split(",")))

    jobs = [(codec, path) for path in pictures(args, ".png") for codec in codecs]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [row for batch in pool.map(lambda job: measure(*job), jobs) for row in batch]
    report(args, curves(rows), span)
