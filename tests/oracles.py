"""Answers by routes that share no code with the library."""

import itertools
from fractions import Fraction

import numpy as np
from scipy.spatial import ConvexHull

import stochkernel as sk


def realizations(model):
    """Every realization as (rows, chance), in exact fractions."""
    probs = [Fraction(p) for p in model.probs]
    if isinstance(model, sk.ScenarioPoints):
        ends = np.cumsum([0, *map(len, model.point_sets)])
        return [(list(range(a, b)), p) for a, b, p in zip(ends, ends[1:], probs, strict=False)]
    owners = model.owners.tolist() if isinstance(model, sk.LocationalPoints) else range(len(probs))
    groups = {}
    for row, owner in enumerate(owners):
        groups.setdefault(owner, []).append(([row], probs[row]))
    choices = [[*group, ([], 1 - sum(p for _, p in group))] for group in groups.values()]
    return [
        (sorted(row for rows, _ in picks for row in rows), np.prod([p for _, p in picks]))
        for picks in itertools.product(*choices)
    ]


def exact_keys(model, u):
    return [sum(Fraction(a) * Fraction(b) for a, b in zip(x, u, strict=True)) for x in model.points]


def enumerated_width(model, u):
    keys = exact_keys(model, [float(x) for x in u])
    spans = ((p, [keys[row] for row in rows]) for rows, p in realizations(model) if rows)
    return float(sum(p * (max(span) - min(span)) for p, span in spans))


def difference_normals(points):
    """The facet normals of S − S, where the worst loss of width lies. S has full rank."""
    centred = points - points.mean(axis=0)
    if centred.shape[1] == 1:
        return np.ones((1, 1))
    # Qhull needs a round body.
    scale = np.abs(centred).max(axis=0)
    _, lengths, axes = np.linalg.svd(centred / scale, full_matrices=False)
    to_round = (axes.T / lengths) / scale[:, None]
    mapped = centred @ to_round
    differences = (mapped[:, None] - mapped[None]).reshape(-1, mapped.shape[1])
    return ConvexHull(differences, qhull_options="QJ").equations[:, :-1] @ to_round.T


def sorted_width(points, probs, directions):
    """Expected widths of independent points: Σ gap · Pr[a point on each side], by a full sort."""
    points = points.astype(np.longdouble) - points[np.argmax(probs)]
    with np.errstate(divide="ignore"):
        logs = np.log1p(-probs)
    widths = []
    for batch in np.array_split(directions, len(directions) * len(points) // 20_000 + 1):
        keys = batch.astype(np.longdouble) @ points.T
        # Long doubles sort slowly, unless they are nearly in order.
        rough = np.argsort(keys.astype(float))
        keys = np.take_along_axis(keys, rough, 1)
        fine = np.argsort(keys, kind="stable")
        rising = logs[np.take_along_axis(rough, fine, 1)]
        below, above = -np.expm1(rising.cumsum(1)), -np.expm1(rising[:, ::-1].cumsum(1))[:, ::-1]
        gaps = np.diff(np.take_along_axis(keys, fine, 1))
        widths.extend(np.sum(gaps * below[:, :-1] * above[:, 1:], axis=1))
    return np.array(widths, dtype=float)
