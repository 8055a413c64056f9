"""The format's deblocking and network filter in floating point, so that gradients reach the network.

Samples wrap around at a crop's sides. They are laid out by row of cells, row within the cell, and column, so that a
cell's weight needs repeating only across.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import torch
from pictures import UNITS_PER_LEVEL, Crops
from torch import Tensor
from torch.nn.functional import avg_pool2d

Tap = tuple[int, int, str]

LEFT, RIGHT, TOP, BOTTOM = 1, 2, 4, 8
CODING_INPUTS = 8
INPUTS = 20
# By group: deblocking's shares for a tile with values, and for a bare one.
SHARES = [[[25, 11, 4, 1, 0, 0], [23, 15, 9, 5, 3, 1]], [[30, 19, 10, 6, 3, 1], [27, 19, 13, 8, 5, 2]]]


@dataclass
class Design:
    """As in `designs.rs`."""

    directions: list[tuple[int, int]]
    luma_taps: list[Tap]
    chroma_taps: list[Tap]
    is_detailed: bool
    hidden_units: int

    def first_outputs(self) -> list[float]:
        """The outputs that training starts from."""
        luma = [0.12 if self.is_detailed else 0.2] + [0.0] * len(self.luma_taps)
        chroma = [0.25] + [0.0] * len(self.chroma_taps) if self.chroma_taps else []
        return [0.2, *luma, *chroma] + [0.06, 0.03, 0.03] * self.is_detailed


NEAR = [(1, 0), (0, 1), (1, 1), (-1, 1)]
LIGHT_TAPS = [(dx, dy, "wide") for dx, dy in NEAR] + [(2, 0, "narrow"), (0, 2, "narrow"), (4, 0, "sum"), (0, 4, "sum")]
LONG_TAPS = [(6, 0, "sum"), (0, 6, "sum")]
SLANTED_TAPS = [(2, 1, "wide"), (1, 2, "wide"), (-2, 1, "wide"), (-1, 2, "wide"), (3, 3, "sum"), (-3, 3, "sum")]
DESIGNS = {
    "light": Design(NEAR, LIGHT_TAPS, [], True, 10),
    "full": Design(
        [*NEAR, (4, 0), (0, 4)],
        LIGHT_TAPS + SLANTED_TAPS + LONG_TAPS,
        [(2, 0, "wide"), (0, 2, "wide"), *LONG_TAPS],
        True,
        32,
    ),
    "smooth": Design([*NEAR[:2], (4, 0), (0, 4)], [(2, 0, "sum"), (0, 2, "sum"), *LONG_TAPS], LONG_TAPS, False, 8),
}


def shifted(planes: Tensor, dx: int, dy: int) -> Tensor:
    return planes.roll((-dy, -dx), (2, 3))


def in_cells(planes: Tensor) -> Tensor:
    return planes.unflatten(2, (-1, 4))


def spread(by_cell: Tensor) -> Tensor:
    return by_cell.unsqueeze(4).expand(-1, -1, -1, -1, 4).flatten(3).unsqueeze(3)


def deblocking(crops: Crops, group: int) -> Tensor:
    """The correction, across and then down."""
    planes = crops.unfiltered[:, group : 1 + 2 * group]
    shares = torch.tensor([[*ramp, 0, 0] for ramp in SHARES[group]]) / 64
    by_tile = [values[:, group : group + 1, ::4, ::4] for values in (crops.deblock_limit, crops.is_bare)]

    def across(planes: Tensor, limit: Tensor, is_bare: Tensor) -> Tensor:
        tiles = planes.unflatten(3, (-1, 16))
        before = tiles.roll(1, 3)
        slopes = before[..., 15] - before[..., 12], tiles[..., 3] - tiles[..., 0]
        jump = tiles[..., 0] - before[..., 15] - (slopes[0] + slopes[1]) / 6
        activity = (slopes[0].abs() + slopes[1].abs()) / 4
        limit, ramp = limit.repeat_interleave(16, 2), shares[is_bare.long()].repeat_interleave(16, 2)

        def error(shift: int) -> Tensor:
            most = (limit - activity.roll(shift, 3)).relu()
            return jump.roll(shift, 3).clamp(-most, most).unsqueeze(4)

        return torch.cat([-error(0) * ramp, error(-1) * ramp.flip(4)], 4).flatten(3)

    return across(planes, *by_tile) + across(planes.mT, *(values.mT for values in by_tile)).mT


def logarithm(levels: Tensor) -> Tensor:
    """As the format's, which is linear within each octave."""
    mantissa, exponent = torch.frexp(levels * UNITS_PER_LEVEL)
    return exponent + 2 * mantissa - 2


def inputs(crops: Crops, design: Design) -> Tensor:
    luma, cells, step = crops.unfiltered[:, :1], crops.cells[:, :1], logarithm(crops.step[:, :1])
    texture = crops.cells >> 4 & 3
    found = [(cells & edge) > 0 for edge in (LEFT, RIGHT, TOP, BOTTOM)]
    found += [texture[:, :1] > 0, (texture[:, :1] - 1).relu(), texture[:, 1:] > 0, (step - 10) / 2]
    for dx, dy in design.directions:
        ahead, behind = shifted(luma, dx, dy), shifted(luma, -dx, -dy)
        for difference in (ahead + behind - 2 * luma, ahead - behind):
            rows = in_cells(difference)[:, :, :, ::3].abs().sum(3)
            found.append((logarithm(4 * avg_pool2d(rows, (1, 4)) + 2) - step) / 2)
    return torch.cat(found + [0 * step] * (INPUTS - len(found)), 1)


class Sum:
    """Adds up weighted differences that are clipped.

    A limit's gradient is the sum of the weights of the differences that reach it. Keeping that sum is twice as quick as
    letting each clamp find its own.
    """

    def __init__(self, start: Tensor, limits: list[Tensor]) -> None:
        self.total, self.limits = start, limits
        self.slopes = [torch.zeros_like(start) for _ in limits]

    def add(self, differences: list[Tensor], limit: int, weight: Tensor) -> None:
        with torch.no_grad():
            most = self.limits[limit]
            clipped = [difference.clamp(-most, most) for difference in differences]
            if most.requires_grad:
                for difference, kept in zip(differences, clipped, strict=True):
                    self.slopes[limit].addcmul_((difference - kept).sign_(), weight)
        self.total = self.total.addcmul(sum(clipped[1:], clipped[0]), weight)

    def add_taps(self, planes: Tensor, taps: list[Tap], outputs: Iterator[Tensor]) -> None:
        for (dx, dy, clip), weight in zip(taps, outputs, strict=False):
            ahead, behind = (in_cells(shifted(planes, sign * dx, sign * dy) - planes) for sign in (1, -1))
            self.add([ahead + behind] if clip == "sum" else [ahead, behind], clip == "narrow", weight)

    def result(self) -> Tensor:
        for slope, limit in zip(self.slopes, self.limits, strict=True):
            self.total = self.total.addcmul(slope, limit - limit.detach())
        return self.total.flatten(2, 3)


def jumps(luma: Tensor, cells: Tensor, first_edge: int, second_edge: int) -> Tensor:
    """Along rows, the third difference at the nearer side of each sample's cell, with the sign of its term."""
    third = 3 * (luma - shifted(luma, -1, 0)) - (shifted(luma, 1, 0) - shifted(luma, -2, 0))
    first, second = (
        at[..., ::4] * ((cells & edge) > 0).repeat_interleave(4, 2)
        for at, edge in ((third, first_edge), (shifted(third, 4, 0), second_edge))
    )
    return torch.stack([-first, first, -second, second], 4).flatten(3)


def with_network(crops: Crops, deblocked: Tensor, design: Design, network: Callable[[Tensor], Tensor]) -> Tensor:
    """Every tile's planes under one network. `deblocked` has deblocking's corrections."""
    luma, chroma, cells = crops.unfiltered[:, :1], crops.unfiltered[:, 1:], crops.cells[:, :1]
    spread_outputs = spread(network(inputs(crops, design))).split(1, 1)
    outputs = iter(spread_outputs)
    shares = [next(outputs)] + [spread_outputs[-3]] * design.is_detailed
    limits = [4 * spread(crops.step[:, :1]) * share.relu() for share in shares]
    of_luma = Sum(in_cells(luma) + 4 * next(outputs) * in_cells(deblocked[:, :1]), limits)
    of_luma.add_taps(luma, design.luma_taps, outputs)
    if design.is_detailed:
        of_luma.add([in_cells(jumps(luma, cells, LEFT, RIGHT))], 0, spread_outputs[-2])
        of_luma.add([in_cells(jumps(luma.mT, cells.mT, TOP, BOTTOM).mT)], 0, spread_outputs[-1])
    if not design.chroma_taps:
        return torch.cat([of_luma.result(), chroma + deblocked[:, 1:]], 1)
    of_chroma = Sum(in_cells(chroma) + 4 * next(outputs) * in_cells(deblocked[:, 1:]), [spread(crops.step[:, 1:]) / 2])
    of_chroma.add_taps(chroma, design.chroma_taps, outputs)
    return torch.cat([of_luma.result(), of_chroma.result()], 1)


def filtered(crops: Crops, networks: Mapping[str, Callable[[Tensor], Tensor]]) -> Tensor:
    """The planes under the light network alone, or under the full and the smooth one."""
    deblocked = torch.cat([deblocking(crops, 0), deblocking(crops, 1)], 1)
    is_smooth = crops.is_smooth[:, :1].repeat_interleave(4, 2).repeat_interleave(4, 3) > 0
    planes = crops.unfiltered + deblocked
    for name, network in networks.items():
        planes = with_network(crops, deblocked, DESIGNS[name], network).where(is_smooth == (name == "smooth"), planes)
    return planes
