"""The model that an argument is, or stands for."""

from abc import ABC, abstractmethod
from typing import TypeAlias

from .._errors import InputError
from .base import Model
from .noisy import NoisyPoints
from .queries import NEEDS_DISCRETE

AnyModel: TypeAlias = Model | NoisyPoints


class ModelSource(ABC):
    """Something that stands for a model wherever only widths matter."""

    @abstractmethod
    def _as_model(self) -> AnyModel: ...


def as_any_model(model: object) -> AnyModel:
    """A model of any of the four kinds."""
    if isinstance(model, ModelSource):
        return model._as_model()
    if not isinstance(model, Model | NoisyPoints):
        raise InputError(
            "model must be ExistentialPoints, LocationalPoints or ScenarioPoints; got "
            f"{type(model).__name__}. For ordinary points use ExistentialPoints(points, 1), and "
            "for a kernel its .model"
        )
    return model


def as_model(model: object) -> Model:
    """A model of discrete locations."""
    found = as_any_model(model)
    if isinstance(found, NoisyPoints):
        raise InputError(NEEDS_DISCRETE)
    return found
