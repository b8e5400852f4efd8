import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from twins import write_twins

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=3000, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_collection_finish():
    """What is imported by now lives to the end, so the collector need not visit it again."""
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of real data, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("STOCHKERNEL_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real data; set STOCHKERNEL_DATA")
    return folder


@pytest.fixture(scope="session")
def twins(tmp_path_factory):
    """A folder of generated files that are like the real data."""
    folder = tmp_path_factory.mktemp("twins")
    write_twins(folder)
    return folder


@pytest.fixture(scope="session", params=["data", "twins"])
def any_data(request):
    """Each of the two folders, for a test that needs no published value."""
    return request.getfixturevalue(request.param)
