"""Measures a wimg binary from outside, beside its peers. See README.md."""

import argparse
import shutil
import sys

from alpha import alpha
from crops import crops
from peers import PEERS
from sizes import size
from speeds import jpeg, lossless, speed
from subject import TARGET

QUALITIES = "2,14,30,48,60,70,80,87,93"


def peer_names(text: str) -> list[str]:
    names = text.split(",")
    if not set(names) <= PEERS.keys():
        raise argparse.ArgumentTypeError(f"the peers are {', '.join(PEERS)}")
    return names


def main() -> None:
    jobs = {job.__name__: job for job in (size, speed, lossless, jpeg, alpha, crops)}
    parser = argparse.ArgumentParser(prog="run", description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("folder", help="a folder of PNG files, or for jpeg of JPEG files; for crops, see README.md")
    parser.add_argument("--wimg", default=str(TARGET / "release" / "wimg"), help="the binary")
    parser.add_argument("--flags", default="", help="more flags for encode, as in --flags='--effort 1'")
    parser.add_argument("--every", type=int, default=1, help="take every Nth picture, for a quick look")
    parser.add_argument("--only", type=peer_names, default=list(PEERS), help="size, speed: the peers, with commas")
    parser.add_argument("--qualities", default=QUALITIES, help="size: the points of wimg's curve")
    parser.add_argument("--screen", action="store_true", help="size: use the range of quality for screenshots")
    parser.add_argument("--subject", choices=["wimg", *PEERS], default="wimg", help="size: the codec to compare")
    parser.add_argument("--score", type=float, default=80, help="speed: the SSIMULACRA2 that every codec is set to")
    parser.add_argument("--threads", default=1, help="speed, lossless, jpeg: wimg's threads")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if args.every < 1:
        parser.error("--every must be at least 1")
    if not shutil.which(args.wimg):
        sys.exit(f"there is no {args.wimg}: run `cargo build --release`")
    jobs[args.job](args)


if __name__ == "__main__":
    main()
