"""The error of a kernel at given queries, over the error that it states. Above 1, that is false.

Both sides are computed in NumPy, from the rows of the model and of the kernel.
"""

import numpy as np

from distances import by_sorting
from stochkernel import reference

#: What the reference's own rounding may add, as a share of the coordinates or of a probability.
ROUNDING = 1e-13


def share(lost, allowed):
    return float(np.max(np.where(lost > 0, lost / np.maximum(allowed, 1e-300), 0)))


def extents(exact, kept, eps, noise):
    return share(abs(exact - kept) - noise, eps * exact)


def widths(model, kernel, normals):
    exact, kept = (reference.expected_width(m, normals) for m in (model, kernel.model))
    return extents(exact, kept, kernel.guarantee.eps, ROUNDING * abs(model.points).max())


def roots(model, kernel, normals):
    exact, kept = (
        reference.expected_power_width(m, normals, kernel.r) for m in (model, kernel.model)
    )
    return extents(exact, kept, kernel.guarantee.eps, ROUNDING * abs(model.points).max())


def quantiles(model, kernel, normals, rng):
    """Of tau, at widths just beside those between random pairs of rows."""
    eps, tau, worst = kernel.guarantee.eps, kernel.guarantee.tau, 0.0
    noise = ROUNDING * abs(model.points).max()
    for normal in normals:
        keys = model.points @ normal
        gaps = np.sort(abs(np.subtract(*rng.choice(keys, (2, 200)))))[::-1]
        # Each is a tenth narrower than the last, so that every scale has its turn.
        gaps = gaps[np.unique(np.log(gaps + noise) // 0.1, return_index=True)[1]]
        t = rng.choice(gaps, 24) * rng.uniform(0.97, 1.03, 24) + 10 * noise
        kept = reference.width_cdf(kernel.model, normal, t)
        low, high = reference.width_cdf(
            model, normal, [(1 - eps) * t - noise, (1 + eps) * t + noise]
        )
        worst = max(worst, share(np.maximum(low - kept, kept - high) - 1e3 * ROUNDING, tau))
    return worst


def distances(model, kernel, centres, axes):
    far, near = by_sorting(model, centres, axes, kernel.squared)
    own_far, own_near = by_sorting(kernel.model, centres, axes, kernel.squared)
    exact, kept = np.array([far, far - near]), np.array([own_far, own_far - own_near])
    return extents(exact, kept, kernel.guarantee.eps, ROUNDING * (far + 1))
