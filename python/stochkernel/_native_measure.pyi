from typing import final

from ._arrays import Floats, Indices
from ._native import Model

@final
class Sieve:
    def __new__(cls, model: Model) -> Sieve: ...
    def sift(self, points: Floats, probs: Floats) -> Indices: ...
