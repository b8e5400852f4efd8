"""The geometry of uncertain points: exact widths, small kernels and shape fitting."""

from . import datasets, reference
from ._applications.motion import MovingPoints
from ._applications.motion_kernels import MotionHull, MotionKernel
from ._applications.polynomial_kernels import (
    ExtentKernel,
    ExtentQuantileKernel,
    ExtentSubsetKernel,
    PolynomialHull,
    PowerExtentKernel,
)
from ._applications.polynomials import UncertainPolynomials
from ._depth.functions import tukey_depth, tukey_region
from ._depth.region import TukeyRegion
from ._errors import BreakdownError, InputError, LimitError, StochKernelError
from ._exact.error import WidthError, width_error
from ._exact.hull import ExactHull, exact_hull
from ._fit.kernel import DistanceKernel, distance_kernel
from ._fit.search import Fit
from ._fit.shapes import fit_ball, fit_cylinder, fit_cylindrical_shell, fit_shell
from ._io import read_groups, read_points
from ._kernels.base import Kernel, load
from ._kernels.expected import eps_kernel, exp_kernel
from ._kernels.guarantee import Guarantee
from ._kernels.points import PointKernel
from ._kernels.power import PowerKernel, fpow_kernel
from ._kernels.quantile import QuantileKernel, quant_kernel
from ._kernels.subset import SubsetKernel
from ._measure import HullMeasure, hull_measure
from ._models import ExistentialPoints, LocationalPoints, Model, NoisyPoints, ScenarioPoints
from ._native import __version__
from ._summary import Summary
from ._threads import set_num_threads

__all__ = [
    "BreakdownError",
    "DistanceKernel",
    "ExactHull",
    "ExistentialPoints",
    "ExtentKernel",
    "ExtentQuantileKernel",
    "ExtentSubsetKernel",
    "Fit",
    "Guarantee",
    "HullMeasure",
    "InputError",
    "Kernel",
    "LimitError",
    "LocationalPoints",
    "Model",
    "MotionHull",
    "MotionKernel",
    "MovingPoints",
    "NoisyPoints",
    "PointKernel",
    "PolynomialHull",
    "PowerExtentKernel",
    "PowerKernel",
    "QuantileKernel",
    "ScenarioPoints",
    "StochKernelError",
    "SubsetKernel",
    "Summary",
    "TukeyRegion",
    "UncertainPolynomials",
    "WidthError",
    "__version__",
    "datasets",
    "distance_kernel",
    "eps_kernel",
    "exact_hull",
    "exp_kernel",
    "fit_ball",
    "fit_cylinder",
    "fit_cylindrical_shell",
    "fit_shell",
    "fpow_kernel",
    "hull_measure",
    "load",
    "quant_kernel",
    "read_groups",
    "read_points",
    "reference",
    "set_num_threads",
    "tukey_depth",
    "tukey_region",
    "width_error",
]
