"""One call of every kind, each reduced to a digest of its bits."""

import hashlib
import pickle
from functools import cache, partial

import numpy as np

import stochkernel as sk
from robustness.child import report

KINDS = ("existential", "locational", "scenario")
U = abs(np.random.default_rng(1).normal(size=(64, 3)))


@cache
def rows(count, dim):
    """Rounded, so that there are ties, and positive, so that roots are defined."""
    rng = np.random.default_rng(0)
    return rng.normal(8, 1, (count, dim)).round(3), rng.uniform(0.05, 0.3, count)


def model(kind="existential", count=1500, dim=2):
    """A new one each time, since a model keeps the index that its first queries build."""
    points, probs = rows(count, dim)
    if kind == "scenario":
        return sk.ScenarioPoints(np.array_split(points, 6))
    if kind == "locational":
        return sk.LocationalPoints(points, probs, np.arange(count) // 3)
    return sk.ExistentialPoints(points, probs)


def queries(source):
    u = U[:, : source.dim]
    return [
        source.support(u),
        source.expected_width(u),
        source.extreme_vertex(u),
        source.extreme_probabilities(u[:2]),
        source.width_cdf(u, [1, 4, 8]),
        source.width_quantile(u[:4], [0.1, 0.9]),
        source.expected_power_width(u, 2),
        source.sample(0),
        source.anchor,
    ]


def large(kind):
    source = model(kind, 600_000)
    return [sk.exp_kernel(source), *queries(source)]


def summary():
    found = sk.Summary(2)
    found.update(*rows(600_000, 2))
    return [len(found), found.expected_width(U[:, :2])]


def noisy(count=5000, dim=2, **error):
    return sk.datasets.noisy(model(count=count, dim=dim), **error)


def noisy_queries():
    source, u = noisy(radius=(0.01, 1)), U[:2, :2]
    return [source.expected_width(u), source.extreme_vertex(u), source.width_cdf(u, [4, 5])]


def sizes(source):
    found = sk.hull_measure(source(), "diameter", samples=220)
    return [found.values, found.vertex_probabilities]


def hull(count, dim):
    found = sk.exact_hull(model(count=count, dim=dim))
    return [found.vertices, found.n_cells]


def region(count, dim, **options):
    found = sk.tukey_region(rows(count, dim)[0], 12, **options)
    return [found.vertices, found.halfspaces]


def error():
    source = model(dim=3)
    return list(vars(sk.width_error(source, sk.exp_kernel(source, 0.1))).values())


def fit(call, kind, squared):
    found = call(model(kind, 300), squared=squared, eps=0.02)
    return [found.center, found.axis, found.value, found.lower_bound]


def polynomials():
    points, probs = rows(100, 3)
    return sk.UncertainPolynomials(points, [0, 2, 4], probs)


def moving():
    points, probs = rows(200, 4)
    return sk.MovingPoints(points.reshape(-1, 2, 2), probs, interval=(0, 2))


def kernel(build, source, *args, **options):
    return lambda: [build(source(), *args, **options)]


CALLS = {
    "600,000 existential": partial(large, "existential"),
    "600,000 locational": partial(large, "locational"),
    "bins": lambda: [sk.exp_kernel(sk.ExistentialPoints(rows(600_000, 2)[0], 0.002))],
    "summary": summary,
    "hull in 2-D": partial(hull, 200, 2),
    "hull in 3-D": partial(hull, 14, 3),
    "width_error": error,
    "eps_kernel": lambda: [sk.eps_kernel(rows(30_000, 3)[0])],
    "checked kernel": kernel(sk.exp_kernel, partial(model, count=20, dim=7), 0.5),
    "net": kernel(sk.exp_kernel, partial(model, dim=3), 0.1, method="net"),
    "subset": kernel(sk.exp_kernel, partial(model, dim=3), 0.1, method="subset"),
    "depth in 2-D": lambda: [sk.tukey_depth(rows(3000, 2)[0], 8 + U[:, :2], rows(3000, 2)[1])],
    "depth in 3-D": lambda: [sk.tukey_depth(rows(100, 3)[0], 8 + U, rows(100, 3)[1])],
    "region in 2-D": partial(region, 3000, 2),
    "region in 3-D": partial(region, 60, 3),
    "approximate region": partial(region, 30_000, 2, eps=0.2),
    "polynomial extents": kernel(sk.exp_kernel, polynomials),
    "polynomial quantiles": kernel(sk.quant_kernel, polynomials, 0.6, 0.6),
    "polynomial roots": kernel(sk.fpow_kernel, polynomials, 0.6),
    "motion": kernel(sk.exp_kernel, moving, 0.05),
    "distances to a line": kernel(sk.distance_kernel, partial(model, count=90), 0.3, to="line"),
    "noisy queries": noisy_queries,
    "radii": kernel(sk.exp_kernel, partial(noisy, radius=(0.01, 1)), 0.05),
    "sigma": kernel(sk.exp_kernel, partial(noisy, sigma=1), 0.1),
    "noisy quantiles": kernel(sk.quant_kernel, partial(noisy, 4, sigma=0.1), 0.2, 0.2),
    "rare sizes": partial(sizes, lambda: sk.ExistentialPoints(rows(30_000, 2)[0], 0.005)),
    "owners' sizes": partial(sizes, partial(model, "locational")),
    "noisy sizes": partial(sizes, partial(noisy, 1500, sigma=1)),
    "noisy sizes in 3-D": partial(
        sizes, lambda: sk.NoisyPoints(rows(1500, 3)[0], cov=1 + np.eye(3))
    ),
    "squared distances": kernel(sk.distance_kernel, model, 0.1, squared=True),
}
for method in "sampled", "poisson", "tukey", "tukey-exact":
    CALLS[f"quant_kernel {method}"] = kernel(sk.quant_kernel, model, 0.3, 0.3, method=method)
for kind in KINDS:
    few = partial(model, kind, 90)
    CALLS[f"{kind} queries"] = lambda kind=kind: queries(model(kind, dim=3))
    CALLS[f"{kind} exp_kernel"] = kernel(sk.exp_kernel, partial(model, kind, dim=3), 0.05)
    CALLS[f"{kind} quant_kernel"] = kernel(sk.quant_kernel, few, 0.6, 0.6)
    CALLS[f"{kind} distance_kernel"] = kernel(sk.distance_kernel, few, 0.3)
    for method in "subset", "sampled":
        CALLS[f"{kind} fpow_kernel {method}"] = kernel(sk.fpow_kernel, few, 0.3, method=method)
    for call in sk.fit_ball, sk.fit_shell, sk.fit_cylinder, sk.fit_cylindrical_shell:
        CALLS[f"{kind} {call.__name__}"] = partial(fit, call, kind, kind == "locational")


def digest(results):
    parts = (part.tobytes() if isinstance(part, np.ndarray) else part for part in results)
    return hashlib.sha256(b"".join(map(pickle.dumps, parts))).hexdigest()


def digests(threads):
    sk.set_num_threads(threads)
    return {name: digest(call()) for name, call in CALLS.items()}


if __name__ == "__main__":
    for item in digests(threads=1).items():
        report(*item)
