"""Seeded models with a measurement error, from ordinary to hard."""

import numpy as np

import stochkernel as sk

KINDS = ("sigma", "axes", "cov", "radius")


def errors(kind, sizes, dim, rng):
    """The option that gives errors of about these sizes. Some covariances are singular."""
    if kind == "axes":
        return {"sigma": sizes[:, None] * rng.choice([0, 0.3, 1, 1], (len(sizes), dim))}
    if kind == "cov":
        factors = rng.normal(size=(len(sizes), dim, dim)) * rng.choice(
            [0, 1, 1, 1], (len(sizes), 1, dim)
        )
        return {"cov": sizes[:, None, None] ** 2 * factors @ factors.transpose(0, 2, 1)}
    return {kind: sizes}


def scene(seed, kind, dim, most=7):
    """Errors of one size or 10⁶ apart, some 0; certain and doubtful points; repeats and ties."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, most + 1)
    points = rng.normal(size=(count, dim))
    if rng.random() < 0.4:
        points = points.round()
    sizes = 10 ** rng.uniform(-2, 2) * 10 ** rng.uniform(-rng.choice([0, 1, 6]), 0, count)
    sizes[1:][rng.random(count - 1) < rng.choice([0, 0.5])] = 0
    probs = np.where(rng.random(count) < rng.choice([0, 0.5, 1]), 1, rng.uniform(0.05, 1, count))
    return sk.NoisyPoints(points, probs, **errors(kind, sizes, dim, rng))


def options(model):
    """The option that gives this model's errors."""
    given = {name: getattr(model, name) for name in ("sigma", "cov", "radius")}
    return {name: value for name, value in given.items() if value is not None}


def directions(count, dim, seed=0):
    vectors = np.random.default_rng(seed).normal(size=(count, dim))
    return np.vstack([np.eye(dim), vectors / np.linalg.norm(vectors, axis=1, keepdims=True)])
