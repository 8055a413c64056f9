"""Times each codec from file to file."""

import argparse
import json
import shlex
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from peers import LOSSLESS, PEERS, RECOMPRESSORS, Peer, Recompressor
from PIL import Image
from sizes import Row, peer_curve, score
from subject import load, pictures, ppm, round_trip, wimg

# Timed files stay in memory where the system offers that.
SCRATCH = "/dev/shm" if Path("/dev/shm").is_dir() else None
# Around the wanted score, the qualities at which wimg is scored to find its own.
BRACKET = (-15, -5, 5, 12)


@dataclass(frozen=True)
class Lap:
    pixels: int
    encode_seconds: float
    decode_seconds: float
    coded_bytes: int


def fastest(job: Callable[[], object]) -> float:
    """The best of up to seven runs, stopping once a second has gone."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < 1:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


class Track:
    """One picture's source, coded and decoded files."""

    def __init__(self, args: argparse.Namespace, scratch: str, suffix: str, content: bytes, pixels: int) -> None:
        self.args = args
        self.pixels = pixels
        self.source = Path(scratch, f"in{suffix}")
        self.coded = Path(scratch, "out.wim")
        self.back = Path(scratch, f"back{suffix}")
        self.source.write_bytes(content)

    def lap(self, encode: Callable[[], object], decode: Callable[[], object]) -> Lap:
        return Lap(self.pixels, fastest(encode), fastest(decode), self.coded.stat().st_size)

    def peer(self, peer: Peer, setting: float, shape: tuple[int, ...]) -> Lap:
        def read() -> np.ndarray:
            return np.fromfile(self.source, np.uint8)[-3 * self.pixels :].reshape(shape)

        return self.lap(
            lambda: self.coded.write_bytes(peer.encode(read(), setting)),
            lambda: self.back.write_bytes(peer.decode(self.coded.read_bytes()).data),
        )

    def recompressor(self, peer: Recompressor) -> Lap:
        return self.lap(
            lambda: self.coded.write_bytes(peer.shrink(self.source.read_bytes())),
            lambda: self.back.write_bytes(peer.restore(self.coded.read_bytes())),
        )

    def wimg(self, *flags: object) -> Lap:
        self.coded.unlink(missing_ok=True)
        self.back.unlink(missing_ok=True)
        threads = ("--threads", self.args.threads)
        return self.lap(
            lambda: wimg(self.args, "encode", self.source, self.coded, *flags, *threads, *shlex.split(self.args.flags)),
            lambda: wimg(self.args, "decode", self.coded, self.back, *threads),
        )


def show(args: argparse.Namespace, laps: dict[str, list[Lap]]) -> None:
    """Megapixels a second each way, and the geometric mean of the bits per pixel."""
    results = {}
    for name, runs in laps.items():
        megapixels = sum(lap.pixels for lap in runs) / 1e6
        results[name] = {
            "encode": megapixels / sum(lap.encode_seconds for lap in runs),
            "decode": megapixels / sum(lap.decode_seconds for lap in runs),
            "bpp": float(np.exp(np.mean([np.log(8 * lap.coded_bytes / lap.pixels) for lap in runs]))),
        }
    if args.json:
        print(json.dumps(results))
        return
    ours = results["wimg"]
    print(f"{'':12}{'enc MP/s':>9}{'dec MP/s':>9}{'bpp':>9}   wimg's figure over the peer's")
    for name, figures in results.items():
        ratios = "".join(f"{ours[k] / figures[k]:9.2f}x" for k in figures)
        print(f"{name:12}{figures['encode']:9.1f}{figures['decode']:9.1f}{figures['bpp']:9.3f}{ratios}")


def setting_at(points: list[Row], wanted: float) -> float:
    """Where a curve has the wanted SSIMULACRA2."""
    points = sorted(points, key=lambda row: float(row["ssimulacra2"]))
    scores = [float(row["ssimulacra2"]) for row in points]
    return float(np.interp(wanted, scores, [float(row["setting"]) for row in points]))


def speed(args: argparse.Namespace) -> None:
    laps: dict[str, list[Lap]] = defaultdict(list)
    for path in pictures(args, ".png"):
        rgb = load(path)
        qualities = [min(max(args.score + offset, 0), 100) for offset in BRACKET]
        ours = score("wimg", path, rgb, ((q, *round_trip(args, rgb, "-q", q)) for q in qualities))
        with tempfile.TemporaryDirectory(dir=SCRATCH) as scratch:
            track = Track(args, scratch, ".ppm", ppm(rgb), rgb.size // 3)
            for name in args.only:
                laps[name].append(track.peer(PEERS[name], setting_at(peer_curve(name, path), args.score), rgb.shape))
            laps["wimg"].append(track.wimg("-q", f"{setting_at(ours, args.score):.1f}"))
    show(args, laps)


def lossless(args: argparse.Namespace) -> None:
    laps: dict[str, list[Lap]] = defaultdict(list)
    for path in pictures(args, ".png"):
        rgb = load(path)
        with tempfile.TemporaryDirectory(dir=SCRATCH) as scratch:
            track = Track(args, scratch, ".ppm", ppm(rgb), rgb.size // 3)
            for name, peer in LOSSLESS.items():
                laps[name].append(track.peer(peer, peer.settings[0], rgb.shape))
            laps["wimg"].append(track.wimg("--lossless"))
            if not np.array_equal(rgb, load(track.back)):
                sys.exit(f"{path.name} did not come back exactly")
    show(args, laps)


def jpeg(args: argparse.Namespace) -> None:
    laps: dict[str, list[Lap]] = defaultdict(list)
    savings = []
    for path in pictures(args, ".jpg", ".jpeg"):
        original = path.read_bytes()
        width, height = Image.open(path).size
        with tempfile.TemporaryDirectory(dir=SCRATCH) as scratch:
            track = Track(args, scratch, ".jpg", original, width * height)
            for name, peer in RECOMPRESSORS.items():
                laps[name].append(track.recompressor(peer))
            laps["wimg"].append(track.wimg("--lossless"))
            if track.back.read_bytes() != original:
                sys.exit(f"{path.name} did not come back byte for byte")
        savings.append(np.log(laps["wimg"][-1].coded_bytes / len(original)))
    show(args, laps)
    if not args.json:
        print(f"wimg saves {-np.expm1(np.mean(savings)):.1%} of the JPEG files' bytes")
