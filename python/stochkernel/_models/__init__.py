"""The four models of uncertain points."""

from .base import Model
from .existential import ExistentialPoints
from .locational import LocationalPoints
from .noisy import NoisyPoints
from .scenario import ScenarioPoints
from .sources import AnyModel, ModelSource, as_any_model, as_model

__all__ = [
    "AnyModel",
    "ExistentialPoints",
    "LocationalPoints",
    "Model",
    "ModelSource",
    "NoisyPoints",
    "ScenarioPoints",
    "as_any_model",
    "as_model",
]
