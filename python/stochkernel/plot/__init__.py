"""Pictures of uncertain points, on matplotlib. Each function takes ``ax=`` and returns the axes."""

from .._io.extras import require as _require

_require("matplotlib", "plot", "drawing")

from ._hull import hull  # noqa: E402

__all__ = ["hull"]
