"""The four models of uncertain points."""

from .base import Model, ModelSource, as_model
from .existential import ExistentialPoints
from .locational import LocationalPoints
from .noisy import NoisyPoints
from .scenario import ScenarioPoints

__all__ = [
    "ExistentialPoints",
    "LocationalPoints",
    "Model",
    "ModelSource",
    "NoisyPoints",
    "ScenarioPoints",
    "as_model",
]
