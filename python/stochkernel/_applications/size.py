"""Warns of a kernel that will be slow to build, before the work begins."""

import warnings

from .. import _native
from .._errors import LimitError
from .._models import ExistentialPoints, Model
from .._progress import stage
from .._spelling import as_typed

#: A kernel of this many rows takes several seconds, and the time grows as their square.
SLOW_ROWS = 4000
#: Twice the limit on a kernel's rows, since the estimate is rough.
HOPELESS_ROWS = 60_000


def check_size(model: Model, family: "_native.FamilyFields", eps: float) -> None:
    with stage(0, 0):
        rows, parameters = _native.family_kernel_size(model._core, family, eps)
    if rows < SLOW_ROWS:
        return
    coarser = min(eps * (4 * rows / SLOW_ROWS) ** (2 / parameters), 0.5)
    remedy = f"use a coarser eps, such as eps={coarser:.1g}"
    if isinstance(model, ExistentialPoints):
        remedy += f', or method="subset", which keeps at most the {len(model):,} rows given'
    size = f"at eps={eps:g} this kernel needs about {float(f'{min(rows, 1e15):.1g}'):,.0f} rows"
    # With fewer parameters, a small model may well run out of vertices first.
    if rows > HOPELESS_ROWS and parameters > 2:
        raise LimitError(as_typed(f"{size}, well over the limit of 30,000; {remedy}"))
    message = as_typed(f"{size}, and will be slow to build; {remedy}")
    warnings.warn(message, RuntimeWarning, stacklevel=5)
