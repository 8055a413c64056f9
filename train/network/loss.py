"""Differentiable likenesses of four measures of error. A mixture keeps the networks from pleasing only one."""

from functools import cache

import torch
from pictures import mix
from torch import Tensor
from torch.nn.functional import avg_pool2d, max_pool2d

# SSIMULACRA2's colour space, and the larger of its weights: by scale and channel, for the mean and the 4-norm of
# dissimilarity, the 4-norm of added edges, and the 4-norm of lost detail.
CONES = torch.tensor([[0.3, 0.622, 0.078], [0.23, 0.692, 0.078], [0.2434, 0.2048, 0.5518]])
CONE_BIAS = 0.003793
OPPONENTS = torch.tensor([[7, -7, 0], [0.5, 0.5, 0], [-0.5, -0.5, 1]])
WEIGHTS = torch.tensor(
    [
        [[0, 0, 0, 0], [0, 7.47, 0, 17.4], [0, 0, 0, 0]],
        [[0, 1.1, 0, 0], [0, 6.68, 0, 1.03], [0, 0, 0, 0]],
        [[0, 1.84, 11.4, 0], [225, 19.2, 0, 0], [0, 0, 0, 0]],
        [[0, 1.88, 10.9, 0], [176, 24.4, 0.29, 0], [0, 8.83, 23.2, 0]],
        [[0, 0, 1, 0], [0, 34.8, 44.8, 0], [95.1, 0, 171, 0.98]],
    ]
)

# Butteraugli's colour space, and about what it gives X, Y and B in each of four bands, from the highest down.
RECEPTORS = 80 * torch.tensor([[0.2996, 0.6337, 0.0777], [0.2216, 0.6939, 0.0988], [0.02, 0.02, 0.2048]])
RECEPTOR_BIAS = torch.tensor([11.7, 11.7, 22.2]).view(3, 1, 1)
RECEPTOR_OPPONENTS = 19.2 * torch.tensor([[1, -1, 0], [1, 1, 0], [-0.36, -0.36, 1]])
BANDS = torch.tensor([[100, 2, 0], [2400, 25, 0], [10000, 48, 16], [33000, 177, 1750]]).view(4, 3, 1, 1)


@cache
def gaussian(size: int, deviation: float) -> Tensor:
    places = torch.arange(size)
    weights = torch.exp(-((places[:, None] - places) ** 2) / (2 * deviation**2))
    weights[weights < 1e-4] = 0
    return weights / weights.sum(0)


def blur(planes: Tensor, deviation: float) -> Tensor:
    weights = gaussian(planes.shape[-1], deviation)
    return weights.T @ (planes @ weights)


def power(values: Tensor, exponent: float) -> Tensor:
    """This is several times as quick as `pow`."""
    return torch.exp(exponent * torch.log(values))


def linear_light(rgb: Tensor) -> Tensor:
    return power(rgb / 261 + 0.023, 2.2)


def structural(source: Tensor, coded: Tensor) -> Tensor:
    """The weighted sum from which SSIMULACRA2 takes its score, for pictures in linear light."""
    total = torch.zeros(len(source))
    for scale, weights in enumerate(WEIGHTS):
        used = slice(1, 2) if scale == 0 else slice(3)
        x, y = (mix(OPPONENTS[used], power(mix(CONES, light) + CONE_BIAS, 1 / 3)) for light in (source, coded))
        mean_x, mean_y = blur(x, 1.5), blur(y, 1.5)
        offset = (mean_x - mean_y).square()
        variances = blur(x * x + y * y, 1.5) - mean_x * mean_x - mean_y * mean_y
        unlike = (1 - (1 - offset) * (1 - (blur((x - y).square(), 1.5) - offset) / (variances + 0.0009))).relu()
        added = (1 + (y - mean_y).abs()) / (1 + (x - mean_x).abs()) - 1
        norms = [(m.square().square().mean((2, 3)) + 1e-16) ** 0.25 for m in (unlike, added.relu(), (-added).relu())]
        total = total + (torch.stack([unlike.mean((2, 3)), *norms], 2) * weights[used]).sum((1, 2))
        source, coded = avg_pool2d(source, 2), avg_pool2d(coded, 2)
    return total


def masked(source: Tensor, coded: Tensor) -> Tensor:
    """The 3-norm of the error in bands of frequency, which counts more where the source is calm, as in Butteraugli."""
    x, y = (mix(RECEPTOR_OPPONENTS, torch.log(mix(RECEPTORS, light) + RECEPTOR_BIAS)) for light in (source, coded))

    def activity(planes: Tensor) -> Tensor:
        return blur((6 * (planes[:, 1:2] - blur(planes[:, 1:2], 3.2)).abs() + 12.6).sqrt() - 3.55, 2.7)

    error, wanted = y - x, activity(x)
    high, middle, low = (blur(error, deviation) for deviation in (1.56, 3.2, 7.2))
    bands = [error - high, high - middle, middle - low]
    detail = sum((weights * band.square() for weights, band in zip(BANDS, bands, strict=False)), torch.zeros(()))
    detail = detail.sum(1, True) + 10 * (wanted - activity(y)).square()
    calm = (wanted.relu() - max_pool2d(-wanted, 5, 1, 2).clamp(max=0)) / 2
    squares = detail * (1 + 2.55 / (0.45 * calm + 0.83)).square()
    squares = squares + (BANDS[3] * low.square()).sum(1, True) * (1 + 0.505 / (3.87 * calm + 0.2)).square()
    return (squares * (squares + 1e-3).sqrt()).mean((1, 2, 3)) ** (1 / 3)


def ringing(source: Tensor, coded: Tensor) -> Tensor:
    """How much fine detail was added where the source has little. The eye minds that more than either metric does."""
    wanted, found = (blur((rgb[:, 1] - blur(rgb[:, 1], 1.5)).abs(), 1.5) for rgb in (source, coded))
    return ((found - wanted).relu() / (wanted + 1)).square().mean((1, 2))


def measures(source: Tensor, coded: Tensor, quality: Tensor, squared_error: Tensor) -> Tensor:
    """The four errors of a batch in RGB. Each crop's is scaled by its whole picture's, so all steps count alike."""
    light = linear_light(source), linear_light(coded)
    loss = (100 - quality) / 10
    by_crop = [structural(*light) / loss**1.6, masked(*light) / loss, ringing(source, coded)]
    return torch.stack([*by_crop, (coded - source).square().mean((1, 2, 3)) / squared_error]).mean(1)
