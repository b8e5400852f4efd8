"""Pictures of uncertain points, on matplotlib. Each function takes ``ax=`` and returns the axes."""

# ruff: noqa: E402
from .._extras import require as _require

_require("matplotlib", "plot", "drawing")

from ._depth import depth
from ._fit import fit
from ._hull import hull
from ._measure import measure, vertices
from ._roundness import roundness
from ._widths import distribution, widths

__all__ = ["depth", "distribution", "fit", "hull", "measure", "roundness", "vertices", "widths"]
