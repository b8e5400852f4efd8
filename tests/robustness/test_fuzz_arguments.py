"""Any value for one argument gives an answer without NaN, or a refusal."""

import numpy as np
import pytest

import stochkernel as sk
from robustness.extremes import attempt

POINTS = np.array([[1, 1], [3, 1], [3, 4], [1, 4], [2, 2.0]])
PROBS = [1, 0.9, 0.5, 1, 0.25]
MODEL = sk.ExistentialPoints(POINTS, PROBS)
OWNED = sk.LocationalPoints(POINTS, None, [0, 0, 1, 2, 2])
SETS = sk.ScenarioPoints([POINTS[:2], [], POINTS[2:]])
POLYNOMIALS = sk.UncertainPolynomials(POINTS, [0, 2], PROBS)
MOVING = sk.MovingPoints(POINTS[..., None], PROBS)
TO_POINT = sk.distance_kernel(SETS, squared=True)
TO_LINE = sk.distance_kernel(SETS, to="line")
FIT = {"eps": 0.1, "time_limit": 0.05}

EXTREMES = [0, -0.0, 1, -1, 0.5, 1 - 2**-53, 5e-324, 1e-300, 1e-160, 1e150, -1e150, 1e160, 1.7e308]
NUMBERS = [*EXTREMES, -1.7e308, np.inf, -np.inf, np.nan, 2**63, 10**400]
PAIRS = [pair for x in NUMBERS for pair in ([x, x], [1, x], [[x, -x]])]
ODD = [None, True, "a", b"1", 1j, {}, [], [[]], [[1], [1, 2]], np.empty((0, 2))]


def shape(fit):
    return [*fit.center, fit.value, fit.lower_bound, fit.radius]


def summary(points=POINTS, probs=PROBS, owners=None):
    found = sk.Summary(2)
    found.update(points, probs, owners)
    return found.expected_width([1, 2])


CALLS = {
    "points": lambda v: sk.ExistentialPoints(v, 0.5).anchor,
    "probs": lambda v: sk.ExistentialPoints([0, 1], v).expected_width(1),
    "anchor": lambda v: sk.ExistentialPoints(POINTS, 0.5, anchor=v).support([1, 2]),
    "owners": lambda v: sk.LocationalPoints([0, 1], None, v).expected_width(1),
    "normalized": lambda v: sk.LocationalPoints([0, 1], v, [0, 0], normalize=True).probs,
    "from_array": lambda v: sk.LocationalPoints.from_array([v]).anchor,
    "sets": lambda v: sk.ScenarioPoints(v).anchor,
    "set probs": lambda v: sk.ScenarioPoints([[0], [1]], v).anchor,
    "support": lambda v: [model.support(v) for model in (MODEL, OWNED, SETS)],
    "width": lambda v: [model.expected_width(v) for model in (MODEL, OWNED, SETS)],
    "vertex": lambda v: OWNED.extreme_vertex(v),
    "chances": lambda v: SETS.extreme_probabilities(v),
    "cdf u": lambda v: MODEL.width_cdf(v, [0, 1, np.inf]),
    "cdf t": lambda v: OWNED.width_cdf([1, 2], v),
    "quantile u": lambda v: OWNED.width_quantile(v, [0, 0.5, 1]),
    "quantile q": lambda v: SETS.width_quantile([1, 2], v),
    "power u": lambda v: MODEL.expected_power_width(v, 2),
    "power r": lambda v: MODEL.expected_power_width([1, 2], v),
    "rng": lambda v: MODEL.sample(v),
    "eps": lambda v: sk.exp_kernel(MODEL, v).points,
    "kernel support": lambda v: sk.exp_kernel(MODEL).support(v),
    "hull support": lambda v: sk.exact_hull(MODEL).support(v),
    "hull width": lambda v: sk.exact_hull(MODEL).expected_width(v),
    "width_error": lambda v: sk.width_error(MODEL, v).error,
    "quantile eps": lambda v: sk.quant_kernel(MODEL, v, method="subset").points,
    "tau": lambda v: sk.quant_kernel(MODEL, 0.3, v, method="tukey").points,
    "size": lambda v: sk.quant_kernel(MODEL, size=1 if v is None else v).points,
    "root eps": lambda v: sk.fpow_kernel(MODEL, v).points,
    "root": lambda v: sk.fpow_kernel(MODEL, 0.3, v).points,
    "queries": lambda v: sk.tukey_depth(POINTS, v),
    "weights": lambda v: sk.tukey_depth([0, 1], [0], v),
    "depth": lambda v: sk.tukey_region(POINTS, v, eps=0.2).halfspaces,
    "region eps": lambda v: sk.tukey_region(POINTS, 2, eps=v).vertices,
    "contains": lambda v: sk.tukey_region(POINTS, 1).contains(v),
    "time_limit": lambda v: shape(sk.fit_cylinder(MODEL, time_limit=v)),
    "region center": lambda v: shape(sk.fit_shell(MODEL, region=(v, 1), **FIT)),
    "region radius": lambda v: shape(sk.fit_cylindrical_shell(MODEL, region=([0, 0], v), **FIT)),
    "center": lambda v: TO_POINT.expected_spread(v),
    "axis": lambda v: TO_LINE.expected_farthest([0, 0], v),
    "exponents": lambda v: sk.UncertainPolynomials(POINTS, v, 0.5).expected_extent(2),
    "x": lambda v: sk.exp_kernel(POLYNOMIALS).expected_max(v),
    "time": lambda v: sk.exp_kernel(MOVING).at(v).points,
    "interval": lambda v: sk.exp_kernel(sk.MovingPoints(POINTS[..., None], 1, interval=v)).points,
    "epoch": lambda v: sk.MovingPoints(POINTS[..., None], 1, epoch=v).at(0).points,
    "times": lambda v: sk.MovingPoints.from_tracks(v, [[[0], [1]]], 1).coefficients,
    "summary points": lambda v: summary(points=v, probs=1),
    "summary probs": lambda v: summary(points=POINTS[:2], probs=v),
    "summary owners": lambda v: summary(POINTS[:2], 0.5, v),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_answer_or_a_refusal(name):
    for value in NUMBERS + PAIRS + ODD:
        found = attempt(CALLS[name], value)
        assert found is None or not np.isnan(found).any(), value
