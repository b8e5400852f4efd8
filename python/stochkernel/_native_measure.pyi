from typing import final

from ._arrays import Floats, Indices
from ._native import Model
from ._native_noisy import NoisyPoints

@final
class Sieve:
    def __new__(cls, model: Model) -> Sieve: ...
    def sift(self, points: Floats, probs: Floats) -> Indices: ...

def shallow_rows(model: NoisyPoints) -> Indices: ...

# values, vertex_probabilities, mean, std, stderr, tau, exact
def hull_measure(
    model: Model | NoisyPoints, measure: str, samples: int, seed: int
) -> tuple[Floats, Floats, float, float, float, float, bool]: ...
