"""The geometry of uncertain points: exact widths, small kernels and shape fitting."""

# ruff: noqa: F401, F403
from ._applications import *
from ._depth import *
from ._errors import InputError, LimitError, StochKernelError
from ._exact import *
from ._fit import *
from ._io import *
from ._kernels.base import load
from ._kernels.expected import eps_kernel, exp_kernel
from ._kernels.guarantee import Guarantee
from ._kernels.power import *
from ._kernels.quantile import *
from ._models import ExistentialPoints, LocationalPoints, ScenarioPoints
from ._native import __version__
from ._summary import Summary
from ._threads import set_num_threads
