"""Work past a limit is refused before it takes the memory."""

import os
import sys

import pytest

from robustness.child import outcomes
from robustness.limits import QUICK, SLOW

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")


@pytest.fixture(scope="module")
def refusals():
    return outcomes("limits", *QUICK)


@pytest.mark.parametrize("name", QUICK)
def test_a_limit_known_in_advance(refusals, name):
    kind, message = refusals[name]
    assert kind == "LimitError", message
    assert QUICK[name][1] in message


@pytest.mark.skipif(os.environ.get("HYPOTHESIS_PROFILE") != "long", reason="long profile only")
@pytest.mark.parametrize("name", SLOW)
def test_a_limit_met_during_the_work(name):
    kind, message = outcomes("limits", name, seconds=600)[name]
    assert kind == "LimitError", message
    assert SLOW[name][1] in message
