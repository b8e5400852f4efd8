"""The three models of uncertain points."""

from .base import Model, ModelSource, as_model
from .existential import ExistentialPoints
from .locational import LocationalPoints
from .scenario import ScenarioPoints

__all__ = [
    "ExistentialPoints",
    "LocationalPoints",
    "Model",
    "ModelSource",
    "ScenarioPoints",
    "as_model",
]
