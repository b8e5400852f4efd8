"""Calls that would each run for a long time, and a child that sends itself Ctrl-C in each."""

import os
import signal
import threading
import time
from functools import partial

import numpy as np

import stochkernel as sk
from robustness.child import report

DELAY = 0.02


def cloud(count, dim, p=0.5, sphere=False):
    points = np.random.default_rng(0).normal(size=(count, dim))
    if sphere:
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    return sk.ExistentialPoints(points + 8, p)


def batch(count, dim):
    return np.random.default_rng(1).uniform(0, 1, (count, dim))


def moving(model):
    return sk.MovingPoints(model.points.reshape(len(model), -1, 3), model.probs)


def polynomials(model):
    return sk.UncertainPolynomials(model.points, np.arange(model.dim), model.probs)


# Every query of a rare model reads all its rows.
RARE = partial(cloud, 20_000, 3, 1e-4)
SPHERE = partial(cloud, 20_000, 4, 0.05, sphere=True)
MANY = batch(100_000, 3)

CASES = {
    "adaptive": (RARE, lambda m: sk.exp_kernel(m, 1e-5)),
    "net": (RARE, lambda m: sk.exp_kernel(m, 1e-4, method="net")),
    "subset": (
        partial(cloud, 20_000, 3, 0.05, sphere=True),
        lambda m: sk.exp_kernel(m, 1e-4, method="subset"),
    ),
    "checked": (partial(cloud, 5000, 9), lambda m: sk.exp_kernel(m, 0.05)),
    "eps_kernel": (partial(cloud, 20_000, 7, sphere=True), lambda m: sk.eps_kernel(m.points)),
    "hull in 2-D": (partial(cloud, 5000, 2, 0.001), sk.exact_hull),
    "hull in 3-D": (partial(cloud, 54, 3), sk.exact_hull),
    "width_error": (partial(cloud, 20_000, 5, 1e-4), lambda m: sk.width_error(m, m)),
    "support": (RARE, lambda m: m.support(MANY)),
    "expected_width": (RARE, lambda m: m.expected_width(MANY)),
    "extreme_vertex": (RARE, lambda m: m.extreme_vertex(MANY)),
    "extreme_probabilities": (RARE, lambda m: m.extreme_probabilities(MANY[:10_000])),
    "expected_power_width": (RARE, lambda m: m.expected_power_width(MANY, 3)),
    "width_cdf": (RARE, lambda m: m.width_cdf(MANY, 1)),
    "width_cdf of one direction": (RARE, lambda m: m.width_cdf(MANY[0], MANY.ravel())),
    "width_quantile": (RARE, lambda m: m.width_quantile(MANY[0], MANY[:, 0])),
    "tukey_depth": (RARE, lambda m: sk.tukey_depth(m.points, 8 + MANY[:10])),
    "tukey_region": (partial(cloud, 2000, 3), lambda m: sk.tukey_region(m.points, 600)),
    "approximate region": (SPHERE, lambda m: sk.tukey_region(m.points, 500, eps=0.05)),
    "fit_ball": (partial(cloud, 20_000, 60, 0.001), lambda m: sk.fit_ball(m, eps=1e-12)),
    "fit_shell": (partial(cloud, 3000, 8), lambda m: sk.fit_shell(m, eps=1e-9)),
    "fit_cylinder": (SPHERE, lambda m: sk.fit_cylinder(m, eps=1e-9)),
    "fit_cylindrical_shell": (SPHERE, lambda m: sk.fit_cylindrical_shell(m, eps=1e-9)),
    "distances to a point": (partial(cloud, 100_000, 3), lambda m: sk.distance_kernel(m, 0.01)),
    "distances to a line": (SPHERE, lambda m: sk.distance_kernel(m, 0.01, to="line")),
    "squared distances": (RARE, lambda m: sk.distance_kernel(m, 1e-4, squared=True)),
    "moving points": (partial(cloud, 5000, 9), lambda m: sk.exp_kernel(moving(m), 1e-3)),
    "polynomials": (partial(cloud, 20_000, 9), lambda m: sk.exp_kernel(polynomials(m), 1e-9)),
}
for method in "sampled", "poisson", "tukey", "tukey-exact", "subset":
    build = partial(sk.quant_kernel, eps=0.002, tau=0.002, method=method)
    CASES[f"quant_kernel {method}"] = partial(cloud, 20_000, 3, 0.01), build
for method in "sampled", "subset":
    CASES[f"fpow_kernel {method}"] = RARE, partial(sk.fpow_kernel, eps=1e-3, method=method)


def interrupt(make, call):
    """Whether the call heeded three signals in a row, of which the last raises.

    A call that ignores them until it ends can heed only one. The seconds are the longest wait.
    """
    model, timers, waits = make(), [], []

    def send_soon():
        waits.append(time.perf_counter() + DELAY)
        timers.append(threading.Timer(DELAY, os.kill, [os.getpid(), signal.SIGINT]))
        timers[-1].start()

    def heed(*_):
        waits[-1] = time.perf_counter() - waits[-1]
        if len(waits) == 3:
            raise KeyboardInterrupt
        send_soon()

    signal.signal(signal.SIGINT, heed)
    try:
        send_soon()
        call(model)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        stopped = False
    except KeyboardInterrupt:
        stopped = True
    timers[-1].join()
    u = np.ones(model.dim)
    usable = model.expected_width(u) == make().expected_width(u)
    return {"stopped": stopped, "seconds": max(waits), "usable": usable}


if __name__ == "__main__":
    sk.set_num_threads(2)
    for name, case in CASES.items():
        report(name, interrupt(*case))
