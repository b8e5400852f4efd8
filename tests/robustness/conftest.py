import pytest

from robustness.extremes import forget_scene


@pytest.fixture(autouse=True)
def _no_earlier_scene():
    forget_scene()
