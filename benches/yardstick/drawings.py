"""Cut-outs and shadows, drawn from a photograph and a seed."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import distance_transform_edt, gaussian_filter, shift

SIDE = 384
# Shapes are drawn this many times larger and then shrunk, which smooths their edges.
SCALE = 4
BIG = SIDE * SCALE
# Colour from 0 to 255, and alpha from 0 to 1.
Layer = tuple[np.ndarray, np.ndarray]


def coverage(paint: Callable[[ImageDraw.ImageDraw], object]) -> np.ndarray:
    canvas = Image.new("L", (BIG, BIG))
    paint(ImageDraw.Draw(canvas))
    return np.asarray(canvas.reduce(SCALE)) / 255


def outline(random: np.random.Generator) -> np.ndarray:
    """A closed curve with bumps of every size, as a real object has."""
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    radius = 0.34 + sum(0.06 / k**1.2 * np.sin(k * angles + random.uniform(0, 7)) for k in range(2, 40))
    points: np.ndarray = BIG * (0.5 + radius * np.stack([np.cos(angles), np.sin(angles)])).T
    return points


def blob(random: np.random.Generator) -> np.ndarray:
    return coverage(lambda draw: draw.polygon(outline(random).ravel().tolist(), fill=255))


def hair(random: np.random.Generator) -> np.ndarray:
    def paint(draw: ImageDraw.ImageDraw) -> None:
        points = outline(random)
        draw.polygon(points.ravel().tolist(), fill=255)
        for root in points[random.integers(360, 720, 400)]:
            steps = (root - BIG / 2) / 40 + np.cumsum(random.normal(0, 3, (random.integers(3, 12), 2)), axis=0)
            draw.line([*root, *(root + np.cumsum(steps, axis=0)).ravel()], fill=255, width=int(random.integers(1, 4)))

    return np.asarray(gaussian_filter(coverage(paint), 0.6))


def card(corner: float) -> np.ndarray:
    box = (0.16 * BIG, 0.14 * BIG, 0.84 * BIG, 0.8 * BIG)
    return coverage(lambda draw: draw.rounded_rectangle(box, corner * BIG, fill=255))


def letters(text: str, size: float) -> np.ndarray:
    font = ImageFont.load_default(size * BIG)
    return coverage(lambda draw: draw.text((BIG / 2, BIG / 2), text, 255, font, "mm", stroke_width=BIG // 150))


def shadowed(colour: np.ndarray, alpha: np.ndarray, blur: float) -> Layer:
    shadow = 0.6 * gaussian_filter(shift(alpha, (blur, blur / 2)), blur).clip(0, 1)
    both = alpha + shadow * (1 - alpha)
    return colour * (alpha / np.maximum(both, 1e-6))[..., None], both


def rgba(colour: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Hidden colour is a smooth extension of what shows, so that a codec which keeps it is at no disadvantage."""
    levels = (255 * alpha).round()
    rows, columns = distance_transform_edt(levels == 0, return_distances=False, return_indices=True)
    extended = gaussian_filter(colour[rows, columns], (6, 6, 0))
    return np.dstack([np.where(levels[..., None] > 0, colour, extended), levels]).round().astype(np.uint8)


def drawings(photograph: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """RGBA pictures by name. The first four are cut-outs, and the others cast shadows."""
    random = np.random.default_rng(seed)
    top, left = ((side - SIDE) // 2 for side in photograph.shape[:2])
    photo = photograph[top : top + SIDE, left : left + SIDE].astype(float)
    fade = np.linspace(*random.uniform(30, 230, (2, 3)), SIDE)[:, None].repeat(SIDE, axis=1)
    icon = fade + (255 - fade) * letters("&", 0.5)[..., None]
    noise = sum(size * gaussian_filter(random.normal(size=(SIDE, SIDE)), size) * size for size in (2, 6, 18)) / 6
    layers: dict[str, Layer] = {
        "cut-out": (photo, blob(random)),
        "feathered": (photo, gaussian_filter(blob(random), 3)),
        "hair": (photo, hair(random)),
        "smoke": (photo, (gaussian_filter(blob(random), 20) * (1 + noise / 3) - 0.1).clip(0, 1)),
        "sticker": shadowed(photo, blob(random), 7),
        "card": shadowed(photo, card(0.04), 12),
        "icon": shadowed(icon, card(0.16), 10),
        "title": shadowed(fade, letters("Soft\nalpha", 0.27), 5),
    }
    return {name: rgba(*layer) for name, layer in layers.items()}
