"""The depth of points, and the regions of a given depth."""

from numpy.typing import ArrayLike

from .. import _arrays, _native
from .._arrays import Floats, Rng, Values
from .._progress import Progress, reporting
from .region import TukeyRegion, query_rows


def _weighted(points: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    rows = _arrays.point_rows(points)
    return rows, _arrays.per_row(1 if weights is None else weights, "weights", len(rows))


def tukey_depth(
    points: ArrayLike,
    queries: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    progress: Progress = None,
) -> Values:
    """The least weight of ``points`` in a closed halfspace that holds each query, exactly.

    Parameters
    ----------
    points : array_like, shape (n, d)
    queries : array_like, shape (d,) or (k, d)
    weights : array_like, shape (n,), or one number, optional
        From 0 to infinity, both included. By default each point counts 1.
    progress : bool or callable, optional
        Shows a bar, or is called with the fraction done.

    Returns
    -------
    float, or ndarray of shape (k,)

    Notes
    -----
    A query takes at worst O(n log n) time in 2-D, and n times more for each further dimension.
    One that would take over a few minutes raises `LimitError`.

    References
    ----------
    R. Dyckerhoff and P. Mozharovskyi, "Exact computation of the halfspace depth", 2016.

    Examples
    --------
    >>> square = [[0, 0], [2, 0], [2, 2], [0, 2]]
    >>> sk.tukey_depth(square, [[1, 1], [1, 0], [3, 3]]).tolist()
    [2.0, 1.0, 0.0]
    """
    rows, row_weights = _weighted(points, weights)
    batch, single = query_rows(queries, "queries", rows.shape[1])
    with reporting(progress):
        return _arrays.unbatch(_native.tukey_depth(rows, batch, row_weights), single)


def tukey_region(
    points: ArrayLike,
    depth: float,
    weights: ArrayLike | None = None,
    *,
    eps: float | None = None,
    rng: Rng = 0,
    progress: Progress = None,
) -> TukeyRegion:
    """The convex set of all points whose `tukey_depth` is at least ``depth``.

    Parameters
    ----------
    points : array_like, shape (n, d)
    depth : float
        Above 0, and possibly infinite. A weight within a relative 1e-14 of it reaches it, so that
        three weights of 0.7 make 2.1.
    weights : array_like, shape (n,), or one number, optional
        From 0 to infinity, both included. By default each point counts 1.
    eps : float, optional
        Approximates the region from inside, by iterative sampling in about linear time. With high
        probability every point of the result has the depth, and the result, dilated by
        ``1 + eps`` about one of its points, holds all points of depth ``(1 + 2 * eps) * depth``.
    rng : int or numpy.random.Generator, optional
        Drives the sampling.
    progress : bool or callable, optional
        Shows a bar, or is called with the fraction done.

    Returns
    -------
    TukeyRegion
        With ``vertices``, ``halfspaces`` and ``contains(x)``. It may be flat or empty.

    References
    ----------
    L. Huang, J. Li, J. M. Phillips and H. Wang, "ε-Kernel Coresets for Stochastic Points", 2016.

    Examples
    --------
    >>> square = [[0, 0], [2, 0], [2, 2], [0, 2]]
    >>> sk.tukey_region(square, 2).vertices.tolist()
    [[1.0, 1.0]]
    >>> sk.tukey_region(square, 3)
    <TukeyRegion: empty in 2-D>
    """
    rows, row_weights = _weighted(points, weights)
    level = _arrays.number(depth, "depth")
    tolerance = None if eps is None else _arrays.tolerance(eps, "eps")
    seed = _arrays.seed(rng)
    with reporting(progress):
        return TukeyRegion(_native.tukey_region(rows, level, row_weights, tolerance, seed))
