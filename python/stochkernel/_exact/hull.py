"""The expected hull as a polytope."""

from typing import TYPE_CHECKING, Any, overload

from .. import _native
from .._arrays import Floats
from .._crs import HasCrs, keeps_crs
from .._geo import geometry
from .._kernels.base import Kernel, Lifted
from .._models import Model, ModelSource, as_model
from .._models.queries import VertexQueries
from .._progress import Progress, reporting

if TYPE_CHECKING:
    from .._applications.motion import MovingPoints
    from .._applications.motion_kernels import MotionHull
    from .._applications.polynomial_kernels import PolynomialHull
    from .._applications.polynomials import UncertainPolynomials


class ExactHull(VertexQueries, HasCrs):
    """The polytope whose widths are a model's expected widths. `exact_hull` makes one.

    Its queries take ``u`` of shape (d,) or (k, d), as the model's do. In 2-D each takes O(log n)
    time. A pickle holds the model, and the hull is computed again on loading.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.__core = _native.exact_hull(model._core)

    @property
    def _core(self) -> _native.ExactHull:
        return self.__core

    @property
    def vertices(self) -> Floats:
        """The vertices that differ in float64, shape (m, d). Anticlockwise in 2-D. Read-only."""
        return self._core.vertices.reshape(-1, self.dim)

    @property
    def n_cells(self) -> int:
        """The number of orders in which directions rank the distinct points that can occur."""
        return self._core.n_cells

    @property
    def _atol(self) -> float:
        """The most that rounding moves a width of `vertices`, for a direction of length 1."""
        return self._core.atol

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return geometry(self.vertices)

    def __reduce__(self) -> tuple[Any, ...]:
        return exact_hull, (self._model,), self._state()

    def __repr__(self) -> str:
        size = f"{len(self.vertices):,} vertices in {self.dim}-D"
        return f"ExactHull({size}, from {self.n_cells:,} cells)"


@overload
def exact_hull(model: Model | ModelSource, *, progress: Progress = None) -> ExactHull: ...
@overload
def exact_hull(model: "MovingPoints", *, progress: Progress = None) -> "MotionHull": ...
@overload
def exact_hull(model: "UncertainPolynomials", *, progress: Progress = None) -> "PolynomialHull": ...
@keeps_crs
def exact_hull(
    model: Model | ModelSource | Lifted, *, progress: Progress = None
) -> ExactHull | Kernel:
    """The expected hull: the mean, under Minkowski addition, of the realizations' convex hulls.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints or ScenarioPoints
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    hull
        With ``vertices``, ``n_cells``, ``support``, ``expected_width`` and ``extreme_vertex``.

    Raises
    ------
    LimitError
        Above 5,000 rows in a plane, or 2,000,000 cells in more dimensions (54 points in 3-D).
        `exp_kernel` has no such limit.

    Notes
    -----
    The hyperplanes of directions that tie two points cut space into ``n_cells`` cones, each with
    one vertex. Cells share a vertex when they differ only behind a certain point, within one
    owner, or by less than rounding.

    Examples
    --------
    >>> hull = sk.exact_hull(sk.ExistentialPoints([[0, 0], [4, 0], [0, 4]], [1, 0.5, 0.5]))
    >>> hull.n_cells, hull.vertices.tolist()
    (6, [[2.0, 1.0], [1.0, 2.0], [0.0, 2.0], [0.0, 0.0], [2.0, 0.0]])
    """
    with reporting(progress):
        if isinstance(model, Lifted):
            return model._exact_hull()
        return ExactHull(as_model(model))
