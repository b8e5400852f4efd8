"""Seeded models that are hard for a search, each with the queries known to be bad for a kernel."""

import os
from typing import NamedTuple

import numpy as np

import stochkernel as sk
from cases import rotation

LONG = os.environ.get("HYPOTHESIS_PROFILE") == "long"
TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])


class Scene(NamedTuple):
    points: np.ndarray
    probs: np.ndarray
    #: Rows of bad directions, all of length 1.
    normals: np.ndarray


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def doubtful(count, rng):
    """Probabilities for rows that are all absent with a chance from 0.15 to 0.6."""
    return 1 - rng.uniform(0.15, 0.6) ** rng.dirichlet(np.full(count, 4.0))


def likely(count, rng):
    return rng.choice([np.ones(count), np.full(count, 0.9), rng.uniform(0.5, 1, count)])


def under_outliers(core, probs, rng):
    strays = 2 * rng.normal(size=(rng.integers(2, 7), core.shape[1]))
    return np.vstack([core, strays]), np.r_[probs, doubtful(len(strays), rng)]


def turned(points, probs, normals, rng):
    turn = rotation(points.shape[1], rng)
    return Scene(points @ turn, probs, unit(normals) @ turn)


def cores(dim, rng):
    """A plate or a needle, perhaps inside a thicker and more doubtful one, under outliers."""
    count, thin = rng.integers(12, 30), rng.integers(1, dim)
    scales = np.ones(dim)
    scales[:thin] = np.sort(10 ** rng.uniform(-8, -2.5, thin))
    points, probs, levels = rng.normal(size=(count, dim)) * scales, likely(count, rng), [scales]
    for power in (2 / 3, 1 / 3)[: rng.integers(3)]:
        levels.append(scales**power)
        points = np.vstack([points, 2 * rng.normal(size=(2, dim)) * levels[-1]])
        probs = np.r_[probs, rng.uniform(0.05, 0.25, 2)]
    # The axis of the thinnest cone, and a direction in the cone of each level.
    normals = [np.eye(dim)[0], *(rng.normal(size=dim) / level for level in levels)]
    return turned(*under_outliers(points, probs, rng), np.array(normals), rng)


def cluster_centres(count, dim, rng):
    """Locations, and tight clusters of rows about them."""
    centres, size = rng.normal(size=(count, dim)), 10 ** rng.uniform(-7, -2.5)
    rows = np.repeat(centres, 36 // count, axis=0)
    return centres, rows + size * rng.normal(size=rows.shape), size


def clusters(dim, rng):
    """So few tight clusters that they lie in a hyperplane, under outliers."""
    centres, points, size = cluster_centres(rng.integers(2, dim + 1), dim, rng)
    across = np.linalg.svd(centres[1:] - centres[0])[2][len(centres) - 1 :]
    normals = rng.normal(size=(4, len(across))) @ across + size * rng.normal(size=(4, dim))
    return Scene(*under_outliers(points, likely(len(points), rng), rng), unit(normals))


def lattice(dim, rng):
    """A likely layer of a lattice, full of ties, and a few doubtful sites off it."""
    layer = np.unique(rng.integers(-2, 3, (24, dim)) * (np.arange(dim) > 0), axis=0)
    jitter = rng.choice([0, 1e-6]) * rng.normal(size=layer.shape)
    sites = rng.integers(-2, 3, (4, dim))
    sites[:, 0] = rng.choice([-2, -1, 1, 2], 4)
    points, probs = (
        np.vstack([layer + jitter, sites]),
        np.r_[likely(len(layer), rng), doubtful(4, rng)],
    )
    normals = np.eye(dim)[0] + 10 ** rng.uniform(-7, -4, (3, 1)) * rng.normal(size=(3, dim))
    return turned(points, probs, np.vstack([normals, np.ones(dim), np.eye(dim)[1]]), rng)


CLOUDS = [cores, cores, clusters, lattice]


def plate(dim, thickness, count=60, squeeze=1.0):
    """A tilted plate among six outliers, all absent with a chance of 0.4; and its normal."""
    rng = np.random.default_rng(3)
    core = rng.uniform(-1, 1, (count, dim))
    core[:, -1] *= thickness * squeeze
    outliers, turn = 2 * rng.normal(size=(6, dim)), rotation(dim, rng)
    probs = np.append(np.full(count, 0.9), np.full(6, 1 - 0.4 ** (1 / 6)))
    return sk.ExistentialPoints(np.vstack([core, outliers]) @ turn, probs), turn


def movers(dim, degree, rng):
    """Trajectories that nearly meet at one time, beside strays; that time, and how nearly."""
    count, time, gap = rng.integers(15, 30), rng.uniform(0.1, 1.9), 10 ** rng.uniform(-7, -2.5)
    rows = rng.normal(size=(count, degree + 1, dim))
    rows[:, 0] = gap * rows[:, 0] - np.tensordot(
        time ** np.arange(1, degree + 1), rows[:, 1:], (0, 1)
    )
    rows, probs = under_outliers(rows.reshape(count, -1), likely(count, rng), rng)
    return rows.reshape(len(rows), degree + 1, dim), probs, time, gap


def near_lines(dim, rng):
    """Points, and the centres and axes of lines from which they are all about equally far."""
    count = 40
    if rng.random() < 0.5:  # a needle, and lines along it at every distance
        thickness, turn = 10 ** rng.uniform(-7, -2), rotation(dim, rng)
        scales = np.r_[1, np.full(dim - 1, thickness)]
        away = thickness ** rng.uniform(0, 1.2, (count, 1))
        centres = rng.normal(size=(count, dim)) * away
        axes = np.eye(dim)[0] + rng.normal(size=(count, dim)) * thickness
        return rng.normal(size=(48, dim)) * scales @ turn, centres @ turn, axes @ turn
    corners, points, size = cluster_centres(3, dim, rng)
    # Parallel to one side of the triangle, and half way to the third corner.
    a, b, c = np.moveaxis(corners[(rng.integers(3, size=(count, 1)) + np.arange(3)) % 3], 1, 0)
    noise = size * rng.normal(size=(2, count, dim))
    return points, (a + c) / 2 + noise[0], b - a + noise[1]


def near_centres(dim, rng):
    """Tight clusters, and centres from which they are all about equally far."""
    corners, points, size = cluster_centres(rng.integers(2, dim + 2), dim, rng)
    sides = corners[1:] - corners[0]
    middle = corners[0] + np.linalg.lstsq(2 * sides, (sides**2).sum(axis=1))[0]
    free = np.linalg.svd(sides)[2][len(sides) :]
    centres = middle + rng.normal(size=(40, len(free))) @ free
    return points, centres + size * rng.normal(size=centres.shape), None
