"""A trial builds one kernel of a hard model, and judges it where it is likely to be wrong."""

import numpy as np

import stochkernel as sk
from hard import judges
from hard.families import CLOUDS, likely, movers, near_centres, near_lines, unit

EXPONENTS = [[[0], [1], [2]], [[0], [1], [3], [4]]] * 2 + [[[0, 0], [1, 0], [0, 1], [1, 1]]]


def pick(options, rng):
    return options[rng.integers(len(options))]


def as_model(points, probs, rng):
    """Independent rows; or owners whose second location is a copy of a likely row."""
    if rng.random() < 0.8:
        return sk.ExistentialPoints(points, probs)
    count = len(points)
    rows = np.vstack([points, points[rng.integers(4, size=count)]])
    return sk.LocationalPoints(rows, np.r_[probs, 1 - probs], np.tile(np.arange(count), 2))


def quantile_options(independent, rng):
    methods = ["auto", "subset", "poisson"] if independent else ["subset"]
    size = int(rng.integers(6, 16)) if rng.random() < 0.2 else None
    return {"method": pick(methods, rng), "size": size, "prove": False, "rng": rng}


def cloud(rng):
    """Most trials have few dimensions, since a search in more costs ten times as much."""
    return pick(CLOUDS, rng)(pick([2] * 14 + [3, 3, 3, 3, 4, 5], rng), rng)


def quantiles(rng):
    points, probs, normals = cloud(rng)
    model = as_model(points, probs, rng)
    options = quantile_options(isinstance(model, sk.ExistentialPoints), rng)
    kernel = sk.quant_kernel(model, 0.1, 0.1, **options)
    return kernel, judges.quantiles(model, kernel, normals, rng)


def powers(rng):
    points, probs, normals = cloud(rng)
    # Moved along the first bad direction until all that are near it lie in the polar cone.
    normals = normals * np.sign(normals @ normals[0])[:, None]
    normals = normals[normals @ normals[0] > 0.3]
    shift = (-(points @ normals.T) / (normals @ normals[0])).max() + 10 ** rng.uniform(-3, 1)
    model = as_model(points + shift * normals[0], probs, rng)
    size = int(rng.integers(6, 16)) if rng.random() < 0.1 else None
    kernel = sk.fpow_kernel(model, 0.1, pick([1.5, 2, 4], rng), size=size, rng=rng)
    return kernel, judges.roots(model, kernel, normals)


def moving(dim, rng, offset=0.0):
    """Moving points, and bad times for them."""
    rows, probs, time, gap = movers(dim, pick([1, 1, 2], rng), rng)
    rows[:, 0] += offset
    interval = (0, 2) if offset or rng.random() < 0.7 else None
    return sk.MovingPoints(rows, probs, interval=interval), time + gap * np.array([0, -1, 2])


def motion_quantiles(rng):
    model, times = moving(pick([1, 1, 1, 1, 1, 2, 2, 3], rng), rng)
    kernel = sk.quant_kernel(model, 0.1, 0.1, **quantile_options(True, rng))
    normals = unit(rng.normal(size=(len(times), 1, model.dim)))
    pairs = zip(times, normals, strict=True)
    return kernel, max(judges.quantiles(model.at(t), kernel.at(t), u, rng) for t, u in pairs)


def motion_widths(rng):
    """In four dimensions there is no proof."""
    model, times = moving(pick([1, 1, 2, 2, 2, 4], rng), rng)
    kernel = sk.exp_kernel(model, 0.2, method=pick(["adaptive", "subset"], rng))
    normals = unit(rng.normal(size=(4, model.dim)))
    return kernel, max(judges.widths(model.at(t), kernel.at(t), normals) for t in times)


def motion_powers(rng):
    model, times = moving(pick([1, 1, 1, 1, 1, 2], rng), rng, offset=100.0)
    kernel = sk.fpow_kernel(model, 0.1, rng=rng)
    normals = unit(rng.uniform(0.1, 1, (4, model.dim)))
    return kernel, max(judges.roots(model.at(t), kernel.at(t), normals) for t in times)


def polynomial_quantiles(rng, exponents=None, spots=0):
    """Polynomials that nearly agree at one x. ``spots`` more values near it are judged too."""
    exponents = exponents or pick(EXPONENTS, rng)
    rows, probs, _, gap = movers(1, len(exponents) - 1, rng)
    x = rng.normal(size=len(exponents[0])) * 10 ** rng.uniform(-1, 0.5)
    rows, core = rows[..., 0], probs >= 0.5
    rows[core, 0] = (
        gap * rng.normal(size=core.sum()) - rows[core, 1:] @ np.prod(x**exponents, 1)[1:]
    )
    kernel = sk.quant_kernel(
        sk.UncertainPolynomials(rows, exponents, probs), 0.1, 0.1, **quantile_options(True, rng)
    )
    steps = rng.normal(size=(spots, len(x))) / rng.normal(size=(spots, 1))
    near = x + gap * np.vstack([np.outer([0, -1, 2], np.ones(len(x))), steps])
    normals = unit(np.prod(near[:, None] ** np.array(exponents), axis=2))
    return kernel, judges.quantiles(sk.ExistentialPoints(rows, probs), kernel, normals, rng)


def distances(rng):
    to = pick(["line", "line", "point"], rng)
    points, centres, axes = (near_lines if to == "line" else near_centres)(
        pick([2, 2, 2, 2, 3], rng), rng
    )
    model, squared = sk.ExistentialPoints(points, likely(len(points), rng)), rng.random() < 0.2
    kernel = sk.distance_kernel(model, 0.25, to=to, squared=squared and to == "line", rng=rng)
    return kernel, judges.distances(model, kernel, centres, axes)


TRIALS = [
    quantiles,
    powers,
    motion_quantiles,
    distances,
    quantiles,
    motion_widths,
    polynomial_quantiles,
    powers,
    quantiles,
    motion_powers,
]


def run(seed):
    """The kernel, and its true error over the error that it states."""
    return TRIALS[seed % len(TRIALS)](np.random.default_rng(seed))
