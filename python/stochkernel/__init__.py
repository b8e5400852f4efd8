"""The geometry of uncertain points: exact widths, small kernels and shape fitting."""

from ._errors import InputError, LimitError, StochKernelError
from ._kernels.base import load
from ._kernels.expected import eps_kernel, exp_kernel
from ._kernels.guarantee import Guarantee
from ._models import ExistentialPoints, LocationalPoints, ScenarioPoints
from ._native import __version__
from ._threads import set_num_threads
