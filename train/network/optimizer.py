"""SOAP (Vyas and others, 2024): Adam in the eigenbasis of a layer's gradients, which suits inputs as alike as ours."""

import torch
from torch import Tensor

STEPS_PER_BASIS = 40
DECAY = 0.02


class Layer:
    """A matrix of weights whose last column is the biases. Pruning thins out each row."""

    def __init__(self, weights: Tensor, allowed: Tensor) -> None:
        self.weights = (weights * allowed).requires_grad_()
        self.allowed = allowed.clone()
        self.momentum, self.variance, self.curvature = (torch.zeros_like(weights) for _ in range(3))
        self.covariances = [torch.zeros(size, size) for size in weights.shape]
        self.bases = [torch.eye(size) for size in weights.shape]
        self.steps = 0

    def step(self, gradient: Tensor, rate: float) -> None:
        self.steps += 1
        self.curvature.lerp_(gradient.square(), 0.01)
        gradient = gradient * self.allowed
        self.momentum.lerp_(gradient, 0.1)
        self.covariances[0].lerp_(gradient @ gradient.T, 0.02)
        self.covariances[1].lerp_(gradient.T @ gradient, 0.02)
        if self.steps % STEPS_PER_BASIS == 1 or self.steps in (5, 12):
            self.bases = [torch.linalg.eigh(covariance.double())[1].float() for covariance in self.covariances]
        rows, columns = self.bases
        self.variance.lerp_((rows.T @ gradient @ columns).square(), 0.05)
        deviation = (self.variance / (1 - 0.95**self.steps)).sqrt() + 1e-7
        change = rows @ (rows.T @ self.momentum @ columns / deviation) @ columns.T
        self.weights.data.mul_(1 - rate * DECAY).sub_(rate * change).mul_(self.allowed).clamp_(-7.9, 7.9)

    def prune(self, kept: int) -> None:
        """Keeps in each row the weights whose loss would cost most."""
        saliency = ((self.weights.data.square() * self.curvature + 1e-30) * self.allowed)[:, :-1]
        best = saliency.topk(min(kept, saliency.shape[1])).indices
        self.allowed[:, :-1] *= torch.zeros_like(saliency).scatter(1, best, 1)
        self.weights.data.mul_(self.allowed)
