"""Measures a wimg binary from outside, beside its peers. See README.md."""

import argparse
import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from peers import LOSSLESS, PEERS, Peer
from PIL import Image
from scipy.interpolate import PchipInterpolator

TARGET = Path(__file__).resolve().parents[2] / "target"
CACHE = TARGET / "yardstick"
# Timed files stay in memory where the system offers that.
SCRATCH = "/dev/shm" if Path("/dev/shm").is_dir() else None
METRICS = ("psnr", "ssimulacra2", "butteraugli")
COLUMNS = ("codec", "image", "setting", "bytes", *METRICS)
QUALITIES = "10,30,48,60,70,80,87,93"
Row = dict[str, str | float]
Curves = dict[str, dict[str, list[Row]]]
# The qualities that count: those between two settings of one peer. JPEG never gets good on screenshots.
Span = tuple[str, int, int]
PHOTO_SPAN, SCREEN_SPAN = ("jpeg", 30, 90), ("avif", 34, 86)


def pictures(args: argparse.Namespace) -> list[Path]:
    paths = sorted(path for path in Path(args.folder).glob("*") if path.suffix.lower() == ".png")
    return paths[:: args.every] or sys.exit(f"no PNG files in {args.folder}")


def load(path: Path) -> np.ndarray:
    """Any picture as 8-bit RGB, without its alpha."""
    picture = Image.open(path)
    if picture.mode.startswith("I"):
        # Pillow would clip 16-bit grey.
        return np.dstack([(np.asarray(picture) >> 8).astype(np.uint8)] * 3)
    return np.asarray(picture.convert("RGB"))


def ppm(rgb: np.ndarray) -> bytes:
    return b"P6\n%d %d\n255\n" % (rgb.shape[1], rgb.shape[0]) + bytes(rgb.tobytes())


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


def wimg(args: argparse.Namespace, *words: object) -> None:
    done = subprocess.run(
        [args.wimg, *map(str, words), "--force", "--quiet"], capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"wimg {' '.join(map(str, words))}: {done.stderr.strip()}")


def round_trip(args: argparse.Namespace, rgb: np.ndarray, *flags: object) -> tuple[int, np.ndarray]:
    with tempfile.TemporaryDirectory() as scratch:
        source, coded, back = (Path(scratch, name) for name in ("in.ppm", "out.wim", "back.ppm"))
        source.write_bytes(ppm(rgb))
        wimg(args, "encode", source, coded, *flags, *shlex.split(args.flags))
        source.unlink()
        wimg(args, "decode", coded, back)
        return coded.stat().st_size, load(back)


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

    jobs = [(codec, path) for path in pictures(args) for codec in codecs]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [row for batch in pool.map(lambda job: measure(*job), jobs) for row in batch]
    report(args, curves(rows), span)


def fastest(job: Callable[[], object]) -> float:
    """The best of up to seven runs, stopping once a second has gone."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < 1:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def race(args: argparse.Namespace, peers: dict[str, Peer], *flags: object) -> dict[str, dict[str, float]]:
    """Each codec from file to file: megapixels a second each way, and the geometric mean of its bits per pixel."""
    laps: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    pixels: list[float] = []
    with tempfile.TemporaryDirectory(dir=SCRATCH) as scratch:
        source, coded, back = (Path(scratch, name) for name in ("in.ppm", "out.wim", "back.ppm"))

        def lap(encode: Callable[[], object], decode: Callable[[], object]) -> tuple[float, ...]:
            return fastest(encode), fastest(decode), coded.stat().st_size

        def peer_lap(peer: Peer, rgb: np.ndarray) -> tuple[float, ...]:
            def read() -> np.ndarray:
                return np.fromfile(source, np.uint8)[-rgb.size :].reshape(rgb.shape)

            return lap(
                lambda: coded.write_bytes(peer.encode(read(), peer.typical)),
                lambda: back.write_bytes(peer.decode(coded.read_bytes()).data),
            )

        def wimg_lap() -> tuple[float, ...]:
            coded.unlink(missing_ok=True)
            back.unlink(missing_ok=True)
            threads = ("--threads", args.threads)
            return lap(
                lambda: wimg(args, "encode", source, coded, *flags, *threads, *shlex.split(args.flags)),
                lambda: wimg(args, "decode", coded, back, *threads),
            )

        for path in pictures(args):
            rgb = load(path)
            pixels.append(rgb.size / 3)
            source.write_bytes(ppm(rgb))
            for name, peer in peers.items():
                laps[name].append(peer_lap(peer, rgb))
            laps["wimg"].append(wimg_lap())
            if "--lossless" in flags and not np.array_equal(rgb, load(back)):
                sys.exit(f"{path.name} did not come back exactly")
    results = {}
    for name, rows in laps.items():
        encode, decode, sizes = np.transpose(rows)
        bpp = float(np.exp(np.mean(np.log(8 * sizes / pixels))))
        megapixels = sum(pixels) / 1e6
        results[name] = {"encode": megapixels / encode.sum(), "decode": megapixels / decode.sum(), "bpp": bpp}
    return results


def show(args: argparse.Namespace, results: dict[str, dict[str, float]]) -> None:
    if args.json:
        print(json.dumps(results))
        return
    ours = results["wimg"]
    print(f"{'':12}{'enc MP/s':>9}{'dec MP/s':>9}{'bpp':>9}   wimg's figure over the peer's")
    for name, figures in results.items():
        ratios = "".join(f"{ours[k] / figures[k]:9.2f}x" for k in figures)
        print(f"{name:12}{figures['encode']:9.1f}{figures['decode']:9.1f}{figures['bpp']:9.3f}{ratios}")


def speed(args: argparse.Namespace) -> None:
    show(args, race(args, {name: PEERS[name] for name in args.only}, "-q", 75))


def lossless(args: argparse.Namespace) -> None:
    show(args, race(args, LOSSLESS, "--lossless"))


def peer_names(text: str) -> list[str]:
    names = text.split(",")
    if not set(names) <= PEERS.keys():
        raise argparse.ArgumentTypeError(f"the peers are {', '.join(PEERS)}")
    return names


def main() -> None:
    jobs = {job.__name__: job for job in (size, speed, lossless)}
    parser = argparse.ArgumentParser(prog="run", description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("folder", help="a folder of PNG files")
    parser.add_argument("--wimg", default=str(TARGET / "release" / "wimg"), help="the binary")
    parser.add_argument("--flags", default="", help="more flags for encode, as in --flags='--effort 1'")
    parser.add_argument("--every", type=int, default=1, help="take every Nth picture, for a quick look")
    parser.add_argument("--only", type=peer_names, default=list(PEERS), help="size, speed: the peers, with commas")
    parser.add_argument("--qualities", default=QUALITIES, help="size: the points of wimg's curve")
    parser.add_argument("--screen", action="store_true", help="size: use the range of quality for screenshots")
    parser.add_argument("--subject", choices=["wimg", *PEERS], default="wimg", help="size: the codec to compare")
    parser.add_argument("--threads", default=1, help="speed, lossless: wimg's threads")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if args.every < 1:
        parser.error("--every must be at least 1")
    if not shutil.which(args.wimg):
        sys.exit(f"there is no {args.wimg}: run `cargo build --release`")
    jobs[args.job](args)


if __name__ == "__main__":
    main()
