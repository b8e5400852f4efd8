"""Quantile kernels of points with a measurement error."""

import numpy as np

from .._arrays import Rng, seed
from .._errors import InputError, LimitError
from .._models import NoisyPoints, ScenarioPoints
from .._spelling import as_typed
from .guarantee import Guarantee


def noisy_quantile(
    model: NoisyPoints,
    eps: float,
    tau: float,
    method: str,
    size: int | None,
    rng: Rng,
    prove: bool | None,
) -> tuple[ScenarioPoints, Guarantee]:
    """Sampled realizations, checked against the distribution by quadrature."""
    if method not in ("auto", "sampled"):
        raise InputError(
            f'method "{method}" needs discrete locations; for points with a measurement error use '
            '"sampled" or "auto", or pass model.discretize()'
        )
    if prove:
        raise LimitError(
            as_typed(
                "a quantile kernel of points with a measurement error is checked, and cannot be "
                "proved; leave out prove=True"
            )
        )
    core, sizes, guarantee = model._core.sampled_kernel(eps, tau, size, seed(rng))
    sets = np.split(core.points.reshape(-1, model.dim), np.cumsum(sizes)[:-1])
    return ScenarioPoints(sets), Guarantee(*guarantee)
