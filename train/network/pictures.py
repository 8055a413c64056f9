"""Reads the coded tiles that `examples/train.rs --tiles` writes, and cuts batches from them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

TILE = 16
CELLS = 4
UNITS_PER_LEVEL = 32
# The rows are red, green and blue, and the columns the planes of the format's colour matrix 0.
TO_RGB = torch.tensor([[8192, -1278, 11991], [8192, -1278, -4393], [8192, 15106, -3738]]) / 8192
# A crop is 7 tiles square. The filter lacks neighbours in its margin, so the loss leaves that out.
CROP_TILES = 7
MARGIN = 8


@dataclass
class Crops:
    """Samples are in 8-bit levels. The other tensors have a value for each cell of luma and of chroma."""

    unfiltered: Tensor
    source: Tensor
    cells: Tensor
    step: Tensor
    deblock_limit: Tensor
    is_smooth: Tensor
    is_bare: Tensor
    # These are of each crop's whole picture.
    quality: Tensor
    squared_error: Tensor


def mix(matrix: Tensor, planes: Tensor) -> Tensor:
    return (matrix @ planes.flatten(2)).unflatten(2, planes.shape[2:])


def to_rgb(planes: Tensor) -> Tensor:
    return (mix(TO_RGB, planes) + 127.5).clamp(0, 255)


def join(tiles: Tensor, side: int) -> Tensor:
    """From crop, row, column and each tile's planes, to crop, plane, y and x."""
    return tiles.unflatten(3, (-1, side, side)).permute(0, 3, 1, 4, 2, 5).flatten(4).flatten(2, 3)


class Picture:
    def __init__(self, path: Path) -> None:
        numbers = torch.from_numpy(np.fromfile(path, "<i2"))
        columns, rows, self.quality = (int(number) for number in numbers[:3])
        self.tiles = numbers[3:].view(rows, columns, -1)
        rgb = to_rgb(join(self.tiles[None, ::2, ::2, : 6 * TILE**2], TILE).view(2, 3, -1, 1) / UNITS_PER_LEVEL)
        self.squared_error = max(float((rgb[0] - rgb[1]).square().mean()), 1.0)


def cut(pictures: list[Picture], tiles: Tensor) -> Crops:
    planes = join(tiles[..., : 6 * TILE**2], TILE) / UNITS_PER_LEVEL
    groups = tiles[..., 6 * TILE**2 :].unflatten(3, (2, -1))

    def by_cell(field: int) -> Tensor:
        return join(groups[..., CELLS**2 + field].repeat_interleave(CELLS**2, 3), CELLS).float()

    return Crops(
        unfiltered=planes[:, :3],
        source=planes[:, 3:],
        cells=join(groups[..., : CELLS**2].flatten(3), CELLS),
        step=by_cell(0) / UNITS_PER_LEVEL,
        deblock_limit=by_cell(1) / UNITS_PER_LEVEL,
        is_smooth=by_cell(2),
        is_bare=by_cell(3),
        quality=torch.tensor([picture.quality for picture in pictures]),
        squared_error=torch.tensor([picture.squared_error for picture in pictures]),
    )


def batch(pictures: list[Picture], count: int, random: np.random.Generator) -> Crops:
    """A large picture is picked more often than a small one, but not in proportion."""
    odds = np.array([picture.tiles.numel() ** 0.6 for picture in pictures])
    chosen = [pictures[index] for index in random.choice(len(pictures), count, p=odds / odds.sum())]
    crops = []
    for picture in chosen:
        top, left = (random.integers(side - CROP_TILES + 1) for side in picture.tiles.shape[:2])
        crops.append(picture.tiles[top : top + CROP_TILES, left : left + CROP_TILES])
    return cut(chosen, torch.stack(crops))
