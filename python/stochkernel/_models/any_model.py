"""For the functions that take points with a measurement error as well as the discrete models."""

from abc import abstractmethod
from typing import TypeAlias

from .base import Model, ModelSource, as_model
from .noisy import NoisyPoints

AnyModel: TypeAlias = Model | NoisyPoints


class AnyModelSource(ModelSource):
    """Stands for a model whose points may have errors."""

    @abstractmethod
    def _as_any_model(self) -> AnyModel: ...

    def _as_model(self) -> Model:
        return as_model(self._as_any_model())


def as_any_model(model: object) -> AnyModel:
    """The model, of any of the four kinds, that an argument is or stands for."""
    if isinstance(model, AnyModelSource):
        return model._as_any_model()
    return model if isinstance(model, NoisyPoints) else as_model(model)
