"""Tukey depth by brute force over halfspaces, in exact arithmetic."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations
from operator import mul

import numpy as np
from hypothesis import strategies as st


def determinant(rows):
    if not rows:
        return 1
    return sum(
        (-1) ** j * x * determinant([row[:j] + row[j + 1 :] for row in rows[1:]])
        for j, x in enumerate(rows[0])
        if x
    )


def brute_depth(points, query, weights):
    """Tries each hyperplane that the points and the axes span, and tilts it off those on it."""
    dim = len(query)
    offsets = [[Fraction(x) - Fraction(q) for x, q in zip(p, query, strict=True)] for p in points]
    unit = math.lcm(*(x.denominator for offset in offsets for x in offset))
    vectors = [[int(x * unit) for x in offset] for offset in offsets]
    splits = set()
    for rows in combinations(vectors + np.eye(dim, dtype=int).tolist(), dim - 1):
        minors = ([row[:j] + row[j + 1 :] for row in rows] for j in range(dim))
        normal = [(-1) ** j * determinant(minor) for j, minor in enumerate(minors)]
        sides = [sum(map(mul, normal, vector)) for vector in vectors]
        above = frozenset(k for k, side in enumerate(sides) if side > 0)
        below = frozenset(k for k, side in enumerate(sides) if side < 0)
        splits |= {(above, below), (below, above)}

    @cache
    def least(rows):
        return min(
            (
                sum(weights[k] for k in rows & above) + least(rows - above - below)
                for above, below in splits
                if rows & (above | below)
            ),
            default=sum(weights[k] for k in rows),
        )

    return least(frozenset(range(len(points))))


@st.composite
def grids(draw, dims=(1, 2, 3, 4), most=9):
    """Weighted points on a small grid of even numbers, full of ties and often flat."""
    dim, count = draw(st.sampled_from(dims)), draw(st.integers(1, most))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    points = 2.0 * rng.integers(0, draw(st.integers(2, 4)), (count, dim))
    if draw(st.integers(0, 4)) == 0:
        points[:, rng.integers(dim)] = points[:, rng.integers(dim)]
    choices = draw(st.sampled_from([[1], [0, 1, 2, 3], [1, 1, 2, np.inf]]))
    return points, rng.choice(choices, count).astype(float)


def lattice(dim, side=7):
    return np.indices((side,) * dim).reshape(dim, -1).T.astype(float)
