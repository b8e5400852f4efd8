"""The exact distribution of the width."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, floats
from .._errors import InputError
from .._progress import Progress
from .expectations import Queries


class DistributionQueries(Queries):
    """The exact distribution of the width."""

    def width_cdf(self, u: ArrayLike, t: ArrayLike, *, progress: Progress = None) -> Any:
        """Pr[width ≤ t] along ``u``, exactly. An empty realization has width 0.

        Parameters
        ----------
        u : array_like, shape (d,) or (k, d)
            One direction or a batch. It is not normalized.
        t : float or array_like, shape (m,)
        progress : bool or callable, optional
            True shows a bar; a function is called with the fraction done.

        Returns
        -------
        float or ndarray, shape (m,), (k,) or (k, m)

        Notes
        -----
        The width of points ``p`` is ``np.ptp((p * u).sum(axis=1))`` as float64 rounds it, so an
        atom counts at exactly that number. Chances below 1e-18 may be reported as 0.

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], 0.5).width_cdf([1], [0, 3.9, 4])
        array([0.75, 0.75, 1.  ])
        """
        return self._ask_each(_native.width_cdf, u, floats(t, "t"), "t", progress)

    def width_quantile(self, u: ArrayLike, q: ArrayLike, *, progress: Progress = None) -> Any:
        """The least possible width t along ``u`` with Pr[width ≤ t] ≥ q, exactly.

        So ``q=0`` gives the least possible width, and ``q=1`` the greatest. The arguments and the
        result are as in `width_cdf`. For a positive ``q`` under about 1e-15 it can be too high.

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], 0.5).width_quantile([1], [0.75, 0.76])
        array([0., 4.])
        """
        return self._ask_each(_native.width_quantile, u, floats(q, "q"), "q", progress)

    def _ask_each(
        self,
        query: Callable[[_native.Model, Floats, Floats], Floats],
        u: ArrayLike,
        values: Floats,
        name: str,
        progress: Progress,
    ) -> Any:
        if values.ndim > 1:
            raise InputError(f"{name} must be one number or have shape (m,); got {values.shape}")

        def answer(directions: Floats) -> Floats:
            answers = query(self._core, directions, values.reshape(-1))
            return answers.reshape(len(directions), *values.shape)

        return self._ask(answer, u, progress)
