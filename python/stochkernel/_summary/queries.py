"""The queries of a summary, each of which is that of the model of the rows it kept."""

from abc import abstractmethod
from typing import overload

from numpy.typing import ArrayLike

from .._arrays import Batch, Floats, Values, Vector, floats
from .._errors import InputError
from .._models import LocationalPoints, NoisyPoints
from .._models.any_model import AnyModelSource
from .._progress import Progress


class SummaryQueries(AnyModelSource):
    """Passes queries on to the model that it stands for."""

    @overload
    def expected_width(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def expected_width(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E[max − min] of ⟨u, v⟩, as for a model."""
        return self._as_any_model().expected_width(u, progress=progress)

    @overload
    def support(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def support(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E max ⟨u, v⟩, as for a model with the default anchor."""
        return self._as_any_model().support(u, progress=progress)

    def extreme_vertex(self, u: ArrayLike, *, progress: Progress = None) -> Floats:
        """The mean of the extreme point along ``u``, as for a model with the default anchor."""
        return self._as_any_model().extreme_vertex(u, progress=progress)

    @overload
    def width_cdf(self, u: Vector, t: float, *, progress: Progress = None) -> float: ...
    @overload
    def width_cdf(self, u: Batch, t: ArrayLike, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_cdf(self, u: ArrayLike, t: Vector, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_cdf(self, u: ArrayLike, t: ArrayLike, *, progress: Progress = None) -> Values: ...
    def width_cdf(self, u: ArrayLike, t: ArrayLike, *, progress: Progress = None) -> Values:
        """Pr[width ≤ t] along ``u``, as for a model."""
        return self._as_any_model().width_cdf(u, t, progress=progress)

    @overload
    def width_quantile(self, u: Vector, q: float, *, progress: Progress = None) -> float: ...
    @overload
    def width_quantile(self, u: Batch, q: ArrayLike, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_quantile(self, u: ArrayLike, q: Vector, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_quantile(
        self, u: ArrayLike, q: ArrayLike, *, progress: Progress = None
    ) -> Values: ...
    def width_quantile(self, u: ArrayLike, q: ArrayLike, *, progress: Progress = None) -> Values:
        """As for a model, but q = 0 is refused once rows have been dropped."""
        if (floats(q, "q") == 0).any() and self._has_dropped():
            raise InputError(
                "q = 0 asks for the least possible width, which depends on the deep rows that a "
                "summary drops; use a positive q, or the whole data"
            )
        return self._as_any_model().width_quantile(u, q, progress=progress)

    @overload
    def expected_power_width(self, u: Vector, r: float, *, progress: Progress = None) -> float: ...
    @overload
    def expected_power_width(self, u: Batch, r: float, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_power_width(
        self, u: ArrayLike, r: float, *, progress: Progress = None
    ) -> Values: ...
    def expected_power_width(self, u: ArrayLike, r: float, *, progress: Progress = None) -> Values:
        """E[max − min] of ⟨u, v⟩^(1/r), as for a model of discrete locations."""
        return self._as_model().expected_power_width(u, r, progress=progress)

    def discretize(self, k: int = 64, *, progress: Progress = None) -> LocationalPoints:
        """`NoisyPoints.discretize` of the rows kept, for a summary of points with errors.

        The result lacks the deep rows, so it suits widths, balls and cylinders, but not shells.
        """
        model = self._as_any_model()
        if not isinstance(model, NoisyPoints):
            raise InputError("this summary has no errors, so it is discrete already")
        return model.discretize(k, progress=progress)

    @abstractmethod
    def _has_dropped(self) -> bool: ...
