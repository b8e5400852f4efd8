"""Polynomials that may not be present."""

from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Batch, Floats, Indices, Values, finite
from .._errors import InputError
from .._kernels.base import Kernel
from .._kernels.points import PointKernel
from .._models.queries import root_order
from .._progress import Progress
from .base import Application, coefficient_model
from .polynomial_kernels import PolynomialHull, expected_extent, polynomial_kernel
from .terms import Monomials


class UncertainPolynomials(Application[Monomials]):
    """A random set of polynomials. Its extent at x is the greatest value less the least.

    `exp_kernel`, `quant_kernel`, `fpow_kernel` and `exact_hull` take it, and what they return
    answers at every x.

    Parameters
    ----------
    coefficients : array_like, shape (n, k)
        A row for each polynomial, and a column for each monomial.
    exponents : array_like, shape (k, d), or (k,) for one variable
        Each monomial's power of each variable.
    probs : array_like, shape (n,), or float, or None
    owners : array_like, shape (n,), optional
        Without owners, each polynomial is present independently. With them, each owner is one of
        its rows, as in `LocationalPoints`.

    Examples
    --------
    >>> family = sk.UncertainPolynomials([[0, 0], [1, 1]], [0, 2], [1, 0.5])  # 0 and 1 + x²
    >>> family.expected_extent([0, 3])
    array([0.5, 5. ])
    """

    __module__ = "stochkernel"

    def __init__(
        self,
        coefficients: ArrayLike,
        exponents: ArrayLike,
        probs: ArrayLike | None,
        owners: Any = None,
    ) -> None:
        rows = _coefficient_rows(coefficients)
        terms = Monomials(exponents, rows.shape[1])
        super().__init__(coefficient_model(rows, probs, owners), terms)

    @classmethod
    def linear(cls, coefficients: ArrayLike, probs: ArrayLike | None, owners: Any = None) -> Self:
        """Linear functions. The row (a₁, …, a_d, b) is a₁x₁ + … + a_d·x_d + b.

        Examples
        --------
        >>> sk.UncertainPolynomials.linear([[1, 0], [-1, 0]], 1).expected_extent(3)  # x and −x
        6.0
        """
        rows = _coefficient_rows(coefficients)
        count = rows.shape[1]
        if count < 2:
            raise InputError("coefficients needs a column for each variable, then the constant")
        return cls(rows, np.eye(count, count - 1), probs, owners)

    @property
    def exponents(self) -> Indices:
        """Each monomial's power of each variable, shape (k, d). Read-only."""
        return self._terms.exponents

    @overload
    def expected_max(self, x: float, *, progress: Progress = None) -> float: ...
    @overload
    def expected_max(self, x: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_max(self, x: ArrayLike, *, progress: Progress = None) -> Values: ...
    def expected_max(self, x: ArrayLike, *, progress: Progress = None) -> Values:
        """E max of the values at ``x``, exactly. The arguments are as in `expected_extent`.

        An empty realization counts as the probability-weighted mean polynomial.
        """
        return self._model.support(self._terms.at(x), progress=progress)

    @overload
    def expected_extent(self, x: float, r: float = 1, *, progress: Progress = None) -> float: ...
    @overload
    def expected_extent(self, x: Batch, r: float = 1, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_extent(
        self, x: ArrayLike, r: float = 1, *, progress: Progress = None
    ) -> Values: ...
    def expected_extent(self, x: ArrayLike, r: float = 1, *, progress: Progress = None) -> Values:
        """E[max − min] of the r-th roots of the values at ``x``, exactly.

        Parameters
        ----------
        x : array_like, shape (d,) or (m, d)
            With one variable, also a number or a list of them.
        r : float
            Any number from 1 up. Above 1, a negative value at ``x`` is an error.
        progress : bool or callable, optional

        Returns
        -------
        float or ndarray, shape (m,)
        """
        return expected_extent(self._model, self._terms.at(x), root_order(r), progress)

    def extent_cdf(self, x: ArrayLike, t: ArrayLike, *, progress: Progress = None) -> Values:
        """Pr[extent at ``x`` ≤ ``t``], exactly, shaped as a model's ``width_cdf`` is."""
        return self._model.width_cdf(self._terms.at(x), t, progress=progress)

    def extent_quantile(self, x: ArrayLike, q: ArrayLike, *, progress: Progress = None) -> Values:
        """The least extent t at ``x`` with Pr[extent ≤ t] ≥ ``q``, exactly."""
        return self._model.width_quantile(self._terms.at(x), q, progress=progress)

    def _kernel(self, inner: Kernel, terms: Monomials, n_cells: int | None) -> Kernel:
        if isinstance(inner, PointKernel) and n_cells is not None:
            return PolynomialHull(inner, terms, n_cells)
        return polynomial_kernel(inner, terms)

    def __repr__(self) -> str:
        return f"UncertainPolynomials({len(self):,} {self._terms})"


def _coefficient_rows(coefficients: ArrayLike) -> Floats:
    rows = finite(coefficients, "coefficients")
    if rows.ndim != 2 or rows.size == 0:
        raise InputError(
            f"coefficients must have shape (n, k), a row for each function; got {rows.shape}"
        )
    return rows
