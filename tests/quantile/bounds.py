"""The paper's inequality, from the exact distribution alone, and clouds to try it on."""

import numpy as np

import stochkernel as sk
from cases import rotation

METHODS = ["sampled", "poisson", "subset", "tukey-exact", "tukey", "auto"]
SHAPES = ["gaussian", "circle", "two clusters", "far points", "thin"]


def cloud(shape, dim, total, count=400):
    """A model whose λ is about ``total``, and directions that suit it."""
    rng = np.random.default_rng(5)
    points, directions = rng.normal(size=(count, dim)), rng.normal(size=(60, dim))
    probs = -np.expm1(-total / count * rng.uniform(0.2, 1.8, count))
    if shape == "circle":
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    elif shape == "two clusters":
        points[::2] += 1e4
        directions[::2] -= (1 - 1e-4) * directions[::2].mean(axis=1, keepdims=True)
    elif shape == "far points":
        points[4:] *= 1e-6
        probs[:4] = 0.1
    elif shape == "thin":
        sizes, turn = np.geomspace(1, 1e-7, dim), rotation(dim, rng)
        points = (points * sizes) @ turn
        directions[::2] = (directions[::2] / sizes) @ turn
    return sk.ExistentialPoints(points, probs), np.vstack([directions, np.eye(dim)])


def violation(model, kernel, directions):
    """The most by which the kernel breaks its guarantee: 0 or less if it does not."""
    eps, tau = kernel.guarantee.eps, kernel.guarantee.tau
    levels, worst = np.linspace(0, 1, 21), -np.inf
    for u, atoms in zip(directions, kernel.width_quantile(directions, levels), strict=True):
        # The kernel is highest at its atoms, and lowest just before them.
        t = np.concatenate([atoms, np.nextafter(atoms, 0), np.linspace(0, 1.5 * atoms[-1], 30)])
        ours = kernel.width_cdf(u, t)
        low, high = model.width_cdf(u, np.append((1 - eps) * t, (1 + eps) * t)).reshape(2, -1)
        worst = max(worst, (low - ours).max(), (ours - high).max())
    return worst - tau - 1e-12
