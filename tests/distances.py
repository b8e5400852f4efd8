"""Expected distances by routes that share no code with the library, and shapes to fit."""

import itertools

import numpy as np

import stochkernel as sk
from cases import rotation
from oracles import realizations

FITS = {
    "ball": sk.fit_ball,
    "shell": sk.fit_shell,
    "cylinder": sk.fit_cylinder,
    "cylindrical shell": sk.fit_cylindrical_shell,
}


def distances(points, centers, axes, squared):
    """Shape (k, n), for k centres or lines."""
    offsets = points[None] - np.atleast_2d(centers)[:, None]
    if axes is not None:
        axes = np.atleast_2d(axes)[:, None]
        axes = axes / np.linalg.norm(axes, axis=2, keepdims=True)
        offsets = offsets - (offsets * axes).sum(axis=2, keepdims=True) * axes
    squares = (offsets**2).sum(axis=2)
    return squares if squared else np.sqrt(squares)


def enumerated(model, centers, axes=None, squared=False):
    """The expected greatest and least distance, over every realization."""
    keys = distances(model.points, centers, axes, squared)
    ends = np.zeros((2, len(keys)))
    for rows, chance in realizations(model):
        if rows and chance:
            ends += float(chance) * np.array([keys[:, rows].max(1), keys[:, rows].min(1)])
    return ends


def by_sorting(model, centers, axes=None, squared=False):
    """The same for a large model: ∫ Pr[some point is beyond t] dt, from either end."""
    keys = distances(model.points, centers, axes, squared)
    if isinstance(model, sk.ScenarioPoints):
        sets = np.split(keys, np.cumsum([len(s) for s in model.point_sets])[:-1], axis=1)
        full = [(p, s) for p, s in zip(model.probs, sets, strict=True) if s.size]
        return sum(p * np.array([s.max(1), s.min(1)]) for p, s in full)
    ends = []
    for order in np.argsort(-keys, axis=1), np.argsort(keys, axis=1):
        hazards = model.probs[order]
        if isinstance(model, sk.LocationalPoints):
            owners = np.unique(model.owners, return_inverse=True)[1][order]
            left, each = np.ones((len(keys), owners.max() + 1)), np.arange(len(keys))
            for owner, hazard in zip(owners.T, hazards.T, strict=True):
                before = left[each, owner]
                left[each, owner] = before - hazard
                hazard /= np.maximum(before, hazard + 1e-300)
        weights = hazards.copy()
        weights[:, 1:] *= np.cumprod(1 - hazards, axis=1)[:, :-1]
        ends.append((weights * np.take_along_axis(keys, order, axis=1)).sum(axis=1))
    return np.array(ends)


def objective(shape, ends):
    return ends[0] - ends[1] if "shell" in shape else ends[0]


def tube(count, length, error, arc=360.0, dim=3, seed=0):
    """Points at 1 ± error from a tilted axis, or in the plane from 0; and that axis."""
    rng = np.random.default_rng(seed)
    angles, radii = np.radians(rng.uniform(0, arc, count)), 1 + error * rng.uniform(-1, 1, count)
    heights = rng.uniform(-length / 2, length / 2, count)
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])[:, :dim]
    turn = rotation(dim, rng)
    return points @ turn, turn[2] if dim == 3 else None


def onto_flat(model, centers):
    """The nearest points of the flat that the possible points span, where a shell's centre is."""
    sets = model.point_sets if isinstance(model, sk.ScenarioPoints) else model.points[:, None]
    points = np.vstack([np.empty((0, model.dim)), *itertools.compress(sets, model.probs)])
    edges = points - points[:1]
    if not edges.any():
        return centers
    edges /= abs(edges).max()
    return points[0] + (centers - points[0]) @ np.linalg.pinv(edges, 1e-9) @ edges
