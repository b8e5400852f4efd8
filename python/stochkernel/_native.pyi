from collections.abc import Callable
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, Indices
from ._native_depth import *  # noqa: F403
from ._native_exact import *  # noqa: F403
from ._native_fit import *  # noqa: F403
from ._native_lift import *  # noqa: F403
from ._native_quantile import *  # noqa: F403

__version__: str

# eps, tau, basis, directions
GuaranteeFields: TypeAlias = tuple[float, float | None, str, int | None]
# origin, offsets, indices, guarantee
PointParts: TypeAlias = tuple[Floats, Floats, Indices | None, GuaranteeFields]

def set_num_threads(count: int) -> None: ...

@final
class Model:
    @staticmethod
    def existential(points: Floats, probs: Floats, anchor: Floats | None) -> Model: ...
    @staticmethod
    def locational(
        points: Floats,
        probs: Floats | None,
        owners: NDArray[np.uint32],
        normalize: bool,
        anchor: Floats | None,
        label: Callable[[int], str],
    ) -> Model: ...
    @staticmethod
    def scenario(points: Floats, sizes: list[int], probs: Floats | None) -> Model: ...
    @property
    def dim(self) -> int: ...
    @property
    def points(self) -> Floats: ...
    @property
    def probs(self) -> Floats: ...
    @property
    def owners(self) -> NDArray[np.uint32]: ...
    @property
    def anchor(self) -> Floats: ...
    @property
    def empty_probability(self) -> float: ...
    def support(self, directions: Floats) -> Floats: ...
    def expected_width(self, directions: Floats) -> Floats: ...
    def extreme_vertex(self, directions: Floats) -> Floats: ...
    def extreme_probabilities(self, directions: Floats) -> Floats: ...
    def sample(self, seed: int) -> Indices: ...

def exp_kernel(model: Model, eps: float) -> PointParts: ...
def eps_kernel(points: Floats, eps: float) -> PointParts: ...
