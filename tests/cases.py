"""Inputs that many tests share: tiny models full of ties, hard clouds, and the real data."""

import csv

import numpy as np
from hypothesis import strategies as st

import stochkernel as sk


@st.composite
def tiny_models(draw, dims=(1, 2, 3), kinds=("existential", "locational", "scenario"), rows=7):
    """Small enough to enumerate, on a grid, with probabilities that are exact in binary."""
    dim, count = draw(st.sampled_from(dims)), draw(st.integers(1, rows))

    def several(values, size=count):
        return draw(st.lists(values, min_size=size, max_size=size))

    points = np.reshape(several(st.integers(-2, 2), count * dim), (count, dim))
    eighths = np.array(several(st.sampled_from([0, 1, 2, 3, 4, 7, 8])))
    groups = np.array(several(st.integers(0, 2)))
    kind = draw(st.sampled_from(kinds))
    if kind == "existential":
        return sk.ExistentialPoints(points, eighths / 8)
    if kind == "scenario":
        cuts = sorted(several(st.integers(0, 8), 2))
        return sk.ScenarioPoints(
            [points[groups == g] for g in range(3)], np.diff([0, *cuts, 8]) / 8
        )
    for owner in range(3):
        capped = np.minimum(np.cumsum(eighths[groups == owner]), 8)
        eighths[groups == owner] = np.diff(capped, prepend=0)
    return sk.LocationalPoints(points, eighths / 8, groups)


def rotation(dim, rng):
    return np.linalg.qr(rng.normal(size=(dim, dim)))[0]


HARD = [
    "gaussian",
    "offset",
    "thin and rotated",
    "thin along an axis",
    "tiny",
    "huge",
    "sphere",
    "lattice",
    "near-duplicates",
    "rare",
    "far and rare",
    "certain and impossible",
]


def hard_cloud(name, dim, count=300, seed=0):
    """Points and probabilities, of full rank."""
    rng = np.random.default_rng(seed)
    points, probs = rng.normal(size=(count, dim)), rng.uniform(0.05, 0.95, count)
    match name:
        case "gaussian":
            pass
        case "offset":
            points += 1e7
        case "thin and rotated":
            points = (points * np.geomspace(1, 1e-8, dim)) @ rotation(dim, rng)
        case "thin along an axis":
            points[:, -1] *= 1e-40
        case "tiny":
            points *= 1e-30
        case "huge":
            points *= 1e30
        case "sphere":
            points /= np.linalg.norm(points, axis=1, keepdims=True)
        case "lattice":
            points, probs = rng.integers(0, 5, (count, dim)).astype(float), np.full(count, 0.5)
        case "near-duplicates":
            points = points[np.arange(count) % 12] * (1 + 1e-15 * rng.normal(size=(count, dim)))
        case "rare":
            probs *= 2e-9
        case "far and rare":
            points[0], probs[0] = 1e13 * points[0], 1e-12
        case "certain and impossible":
            probs = rng.choice([0, 0.5, 1], count)
        case _:
            raise KeyError(name)
    return points, probs


def real_model(data, name):
    """ "fires", "crambin", "trp-cage" (atoms as owners) or "trp-cage models" (scenarios)."""
    file = {"fires": "fires-usa", "trp-cage models": "trp-cage"}.get(name, name)
    with open(data / f"{file}.csv", newline="") as lines:
        rows = list(csv.DictReader(lines))

    def columns(*names):
        return np.array([[float(row[name]) for name in names] for row in rows]).squeeze()

    if name == "fires":
        return sk.ExistentialPoints(columns("longitude", "latitude"), columns("confidence") / 100)
    points, atoms = columns("x", "y", "z"), [row["atom"] for row in rows]
    if name == "trp-cage models":
        models = columns("model")
        return sk.ScenarioPoints([points[models == m] for m in np.unique(models)])
    return sk.LocationalPoints(points, columns("occupancy") if name == "crambin" else None, atoms)


REAL = ["fires", "crambin", "trp-cage", "trp-cage models"]
