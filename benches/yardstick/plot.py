#!/usr/bin/env python3
"""Draws docs/size-speed.svg from docs/size-speed.csv, or from the CSV file given into an SVG file beside it."""

import csv
import math
import sys
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from pathlib import Path

WIDTH, HEIGHT = 720, 420
LEFT, RIGHT, TOP, BOTTOM = 70, 700, 20, 360
# The picture has its own background, so it stays legible on a page whose theme differs from the system's.
STYLE = """
svg { font: 13px sans-serif }
rect { fill: #fff } line { stroke: #dde1e6 } text, circle { fill: #24292f }
.ours { fill: #0b62d6; font-weight: bold } polyline { fill: none; stroke: #0b62d6; stroke-width: 2 }
@media (prefers-color-scheme: dark) {
  rect { fill: #14181f } line { stroke: #333a44 } text, circle { fill: #dde3ea }
  .ours { fill: #6cb2ff } polyline { stroke: #6cb2ff }
}
"""
LETTER_WIDTH, LINE_HEIGHT = 7.5, 14
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Point:
    codec: str
    size: float
    speed: float

    @property
    def is_ours(self) -> bool:
        return self.codec.startswith("wimg")


def read(path: Path) -> list[Point]:
    with path.open(newline="") as file:
        rows = csv.DictReader(file, restval="")
        points = [Point(row["codec"], float(row["bytes_percent"]), float(row["encode_mps"])) for row in rows]
    if not points or not all(0 < value < math.inf for point in points for value in (point.size, point.speed)):
        raise ValueError("it needs rows whose bytes_percent (JPEG is 100) and encode_mps are above zero")
    return points


def text(x: float, y: float, words: str, attributes: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def place_label(x: float, y: float, words: str, taken: list[Box]) -> tuple[float, float]:
    """The middle of the label's baseline: the first place around the point that covers least. Adds it to `taken`."""
    half = len(words) * LETTER_WIDTH / 2

    def box(place: tuple[float, float]) -> Box:
        return place[0] - half, place[1] - LINE_HEIGHT + 2, place[0] + half, place[1] + 2

    def clashes(place: tuple[float, float]) -> int:
        left, top, right, bottom = box(place)
        outside = left < LEFT or right > WIDTH
        return outside + sum(left < b[2] and b[0] < right and top < b[3] and b[1] < bottom for b in taken)

    right, left = x + half + 8, x - half - 8
    best = min([(x, y - 10), (right, y + 4), (x, y + 20), (left, y + 4), (right, y + 18), (left, y - 8)], key=clashes)
    taken.append(box(best))
    return best


def draw(points: list[Point]) -> str:
    speeds, sizes = [point.speed for point in points], [point.size for point in points]
    slow, fast = min(speeds) / 1.6, max(speeds) * 1.6
    small, large = 10 * math.floor(min(sizes) / 10 - 0.3), 10 * math.ceil(max(sizes) / 10 + 0.3)

    def across(speed: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * math.log(speed / slow) / math.log(fast / slow), 1)

    def down(size: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (size - small) / (large - small), 1)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}">',
        f"<title>Size against encoding speed</title><style>{STYLE}</style>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" rx="6"/>',
        text((LEFT + RIGHT) / 2, HEIGHT - 14, "Encoding speed in megapixels a second (right is faster)"),
        '<g transform="rotate(-90)">',
        text(-(TOP + BOTTOM) / 2, 20, "Bytes against JPEG at equal SSIMULACRA2"),
        "</g>",
    ]
    for speed in (digit * 10.0**power for power in range(-3, 5) for digit in (1, 2, 5)):
        if slow <= speed <= fast:
            x = across(speed)
            parts += [f'<line x1="{x}" x2="{x}" y1="{TOP}" y2="{BOTTOM}"/>', text(x, BOTTOM + 18, f"{speed:g}")]
    for size in range(small, large + 1, 10):
        y = down(size)
        parts += [f'<line x1="{LEFT}" x2="{RIGHT}" y1="{y}" y2="{y}"/>', text(LEFT - 22, y + 4, f"{size}%")]

    spots = {point: (across(point.speed), down(point.size)) for point in points}
    ours = [spot for point, spot in spots.items() if point.is_ours]
    parts.append('<polyline points="{}"/>'.format(" ".join(f"{x},{y}" for x, y in ours)))
    taken = [(x - 5, y - 5, x + 5, y + 5) for x, y in spots.values()]
    for (x, y), (next_x, next_y) in pairwise(ours):
        on_line = ((x + (next_x - x) * step / 20, y + (next_y - y) * step / 20) for step in range(20))
        taken += [spot + spot for spot in on_line]
    for point, (x, y) in spots.items():
        kind = 'class="ours"' if point.is_ours else 'class="peer"'
        parts.append(f'<circle cx="{x}" cy="{y}" r="4.5" {kind}/>')
        parts.append(text(*place_label(x, y, point.codec, taken), point.codec, f'text-anchor="middle" {kind}'))
    return "\n".join([*parts, "</svg>\n"])


if __name__ == "__main__":
    source = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "docs" / "size-speed.csv"
    try:
        source.with_suffix(".svg").write_text(draw(read(source)), encoding="utf-8")
    except KeyError as column:
        sys.exit(f"{source}: the column {column} is missing")
    except (OSError, ValueError) as error:
        sys.exit(f"{source}: {error}")
