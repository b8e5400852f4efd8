"""`hull_measure`, for any model."""

from .. import _native
from .._arrays import Rng, choice, positive_integer, seed
from .._models import AnyModel, ModelSource, as_any_model
from .._progress import Progress, reporting
from .._summary import Summary
from .result import MEASURES, HullMeasure


def hull_measure(
    model: AnyModel | ModelSource,
    measure: str = "area",
    *,
    samples: int = 10_000,
    rng: Rng = 0,
    progress: Progress = None,
) -> HullMeasure:
    """The distribution of the size of the convex hull, over sampled realizations.

    This is not the size of the expected hull: three points that are seldom all present have a
    mean area near 0.

    Parameters
    ----------
    model : model or Summary
        Of any of the four kinds, in 2-D or 3-D.
    measure : {"area", "perimeter", "volume", "surface", "diameter", "min_width"}
        The first two are for 2-D, the next two for 3-D, and the last two for both.
    samples : int
        The number of realizations. Errors fall with its square root.
    rng : int or numpy.random.Generator or None
        The same seed gives the same bits, on any number of threads. None differs at each call.
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    HullMeasure
        With ``mean``, ``stderr``, ``std``, ``quantile(q)``, ``cdf(t)``, ``tau``, ``values`` and
        ``vertex_probabilities``.

    Notes
    -----
    An empty realization or a single point has every measure 0. A segment has twice its length as
    perimeter, and a flat polygon in space twice its area as surface.

    Examples
    --------
    >>> triangle = [[0, 0], [4, 0], [0, 3]]
    >>> sk.hull_measure(sk.ExistentialPoints(triangle, 1))
    The hull's area is exactly 6, with no sampling error.
    >>> size = sk.hull_measure(sk.ExistentialPoints(triangle, [1, 1, 0.5]))
    >>> round(size.mean), size.quantile(0.95), round(size.cdf(0), 1)
    (3, 6.0, 0.5)
    """
    source = as_any_model(model)
    measure, samples = choice(measure, "measure", MEASURES), positive_integer(samples, "samples")
    with reporting(progress):
        fields = _native.hull_measure(source._core, measure, samples, seed(rng))
    values, chances, mean, std, stderr, tau, exact = fields
    indices = None
    if isinstance(model, Summary):
        indices = model._row_numbers()
        chances = chances[: len(indices)]
    return HullMeasure(measure, values, chances, mean, std, stderr, tau, exact, source.crs, indices)
