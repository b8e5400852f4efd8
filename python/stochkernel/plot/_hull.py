"""The expected hull over its points."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from .._errors import InputError
from .._exact.hull import ExactHull
from .._kernels.base import Kernel
from .._kernels.expected import exp_kernel
from .._kernels.points import PointKernel
from .._kernels.subset import SubsetKernel
from .._models import AnyModel, ModelSource, as_any_model
from ._canvas import RED, Scene
from ._convex import draw_convex


def hull(
    model: AnyModel | ModelSource,
    kernel: Kernel | ExactHull | None = None,
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the points, shaded by probability, with their expected hull over them.

    Parameters
    ----------
    model : model or Summary
        The errors of `NoisyPoints` are drawn as discs, or as ellipses that hold 95% of a Gaussian.
    kernel : optional
        From `exp_kernel`, `eps_kernel` or `exact_hull`. By default ``exp_kernel(model)``.
    labels : sequence of str, optional
        The names of the coordinates, shown as plain text. By default they follow ``model.crs``.
    ax : matplotlib.axes.Axes, optional
        By default a new figure, which is 3-D for 3-D points. Axes with too few dimensions show
        the first coordinates.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from stochkernel import plot
    >>> model = sk.ExistentialPoints([[0, 0], [4, 0], [0, 3]], 0.9)
    >>> plot.hull(model, labels=["east", "north"]).get_xlabel()
    'east'
    """
    model = as_any_model(model)
    scene = Scene(ax, model.dim, labels, model.crs)
    if kernel is None or isinstance(kernel, SubsetKernel):
        kernel = exp_kernel(model if kernel is None else kernel.model)
    if not isinstance(kernel, PointKernel | ExactHull):
        raise InputError(
            f"a {type(kernel).__name__} is not a hull; give the result of exp_kernel or exact_hull"
        )
    vertices = kernel.points if isinstance(kernel, PointKernel) else kernel.vertices
    if vertices.shape[1] != model.dim:
        raise InputError(f"the kernel is {vertices.shape[1]}-D, but the model is {model.dim}-D")
    scene.scatter_model(model)
    draw_convex(scene, vertices, RED, "expected hull")
    return scene.finish()
