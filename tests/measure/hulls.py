"""The measures of one hull by SciPy, and of a model by drawing every point."""

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

import stochkernel as sk

NAMES = {
    2: ["area", "perimeter", "diameter", "min_width"],
    3: ["volume", "surface", "diameter", "min_width"],
}


def measures(points):
    """Each of NAMES for points that are flat or clearly not, and which points lie at a vertex."""
    count, dim = points.shape
    if not count or not np.ptp(points, axis=0).any():
        return np.zeros(4), np.ones(count, bool)
    offsets = points - points[0]
    _, lengths, axes = np.linalg.svd(offsets, full_matrices=False)
    rank = np.count_nonzero(lengths > 1e-9 * lengths[0])
    within = offsets if rank == dim else offsets @ axes[:rank].T
    if rank == 1:
        corners, content = [within.argmin(), within.argmax()], np.ptp(within)
    else:
        hull = ConvexHull(within)
        corners, content = hull.vertices, hull.volume
    at_vertex = (points[:, None] == points[corners]).all(axis=2).any(axis=1)
    diameter = pdist(points[corners]).max()
    if rank < dim:
        return np.array([0, 2 * content * (rank == dim - 1), diameter, 0]), at_vertex
    chords = (points[corners][:, None] - points[corners]).reshape(-1, dim)
    width = -ConvexHull(chords).equations[:, -1].max()
    return np.array([content, hull.area, diameter, width]), at_vertex


def realization(model, rng):
    """The rows present and their points, drawn by NumPy."""
    if isinstance(model, sk.LocationalPoints):
        probs = model.probs.reshape(model.owners[-1] + 1, -1)
        choices = (probs.cumsum(axis=1) <= rng.random((len(probs), 1))).sum(axis=1)
        rows = (np.arange(len(probs)) * probs.shape[1] + choices)[choices < probs.shape[1]]
    else:
        rows = np.flatnonzero(rng.random(len(model)) < model.probs)
    points = model.points[rows]
    if not isinstance(model, sk.NoisyPoints):
        return rows, points
    errors = rng.normal(size=points.shape)
    if model.radius is not None:
        lengths = model.radius[rows] * rng.random(len(rows)) ** (1 / model.dim)
        errors *= (lengths / np.linalg.norm(errors, axis=1))[:, None]
    elif model.sigma is not None:
        errors *= model.sigma[rows].reshape(len(rows), -1)
    else:
        errors = np.einsum("nij,nj->ni", np.linalg.cholesky(model.cov[rows]), errors)
    return rows, points + errors


def by_loop(model, samples):
    """The volumes of hulls of all the points, and how often each row is a vertex."""
    rng, values, counts = np.random.default_rng(1), [], np.zeros(len(model))
    for _ in range(samples):
        rows, points = realization(model, rng)
        hull = ConvexHull(points)
        values.append(hull.volume)
        counts[rows[hull.vertices]] += 1
    return np.array(values), counts
