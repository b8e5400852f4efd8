"""Kernels of uncertain polynomials. Each takes x as `UncertainPolynomials` does."""

from typing import overload

from numpy.typing import ArrayLike

from .._arrays import Batch, Floats, Indices, Values
from .._kernels.base import Kernel
from .._kernels.points import PointKernel
from .._kernels.power import PowerKernel, same_root
from .._kernels.quantile import QuantileKernel
from .._kernels.subset import SubsetKernel
from .._models import Model
from .._progress import Progress
from .base import K, LiftedHull, LiftedKernel
from .terms import Monomials


def expected_extent(model: Model, monomials: Floats, r: float, progress: Progress = None) -> Values:
    """A first power is defined whatever the sign."""
    if r == 1:
        return model.expected_width(monomials, progress=progress)
    return model.expected_power_width(monomials, r, progress=progress)


class PolynomialKernel(LiftedKernel[K, Monomials]):
    _terms_type = Monomials

    @property
    def exponents(self) -> Indices:
        """Each monomial's power of each variable, shape (k, d). Read-only."""
        return self._terms.exponents


class _Extent(PolynomialKernel[K]):
    @overload
    def expected_extent(self, x: float, r: float | None = None) -> float: ...
    @overload
    def expected_extent(self, x: Batch, r: float | None = None) -> Floats: ...
    @overload
    def expected_extent(self, x: ArrayLike, r: float | None = None) -> Values: ...
    def expected_extent(self, x: ArrayLike, r: float | None = None) -> Values:
        """The expected extent of the r-th roots at ``x``, within a factor 1 ± eps.

        ``r`` may be left out, and must be the kernel's own. For a kernel from `exp_kernel` that is
        1, and the answer is never too high.
        """
        inner = self._inner
        root = same_root(r, inner.r if isinstance(inner, PowerKernel) else 1)
        return expected_extent(inner._widths, self._terms.at(x), root)


class ExtentSubsetKernel(_Extent[SubsetKernel], kind="polynomial-subset"):
    """Some of the polynomials, with their own probabilities, that keep the expected extent."""

    _inner_types = (SubsetKernel,)


class ExtentKernel(_Extent[PointKernel], kind="polynomial-extent"):
    """Ordinary polynomials whose extent stands for the expected extent."""

    _inner_types = (PointKernel,)

    @overload
    def expected_max(self, x: float) -> float: ...
    @overload
    def expected_max(self, x: Batch) -> Floats: ...
    @overload
    def expected_max(self, x: ArrayLike) -> Values: ...
    def expected_max(self, x: ArrayLike) -> Values:
        """The greatest value: below the expected one by at most eps times the expected extent."""
        return self._inner.support(self._terms.at(x))


class PolynomialHull(LiftedHull[Monomials], ExtentKernel, kind="polynomial-hull"):
    """Ordinary polynomials whose extent is the expected extent, exactly."""


class PowerExtentKernel(_Extent[PowerKernel], kind="polynomial-power"):
    """Uncertain polynomials that keep the expected extent of one root of the values."""

    _inner_types = (PowerKernel,)

    @property
    def r(self) -> float:
        """The root that the guarantee is for."""
        return self._inner.r


class ExtentQuantileKernel(PolynomialKernel[QuantileKernel], kind="polynomial-quantile"):
    """Uncertain polynomials that keep the distribution of the extent."""

    _inner_types = (QuantileKernel,)

    def extent_cdf(self, x: ArrayLike, t: ArrayLike) -> Values:
        """Pr[extent at ``x`` ≤ ``t``], within tau of the exact chance at some (1 ± eps)·t."""
        return self._inner.width_cdf(self._terms.at(x), t)

    def extent_quantile(self, x: ArrayLike, q: ArrayLike) -> Values:
        """The least extent t at ``x`` whose `extent_cdf` is at least ``q``."""
        return self._inner.width_quantile(self._terms.at(x), q)


def polynomial_kernel(inner: Kernel, terms: Monomials) -> Kernel:
    if isinstance(inner, PointKernel):
        return ExtentKernel(inner, terms)
    if isinstance(inner, SubsetKernel):
        return ExtentSubsetKernel(inner, terms)
    if isinstance(inner, PowerKernel):
        return PowerExtentKernel(inner, terms)
    assert isinstance(inner, QuantileKernel)
    return ExtentQuantileKernel(inner, terms)
