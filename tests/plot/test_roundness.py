import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import stochkernel as sk
from stochkernel import plot

TURN = np.linspace(0, 2 * np.pi, 60, endpoint=False)
DEVIATIONS = 0.3 * np.cos(3 * TURN)
RING = ((20 + DEVIATIONS) * [np.cos(TURN), np.sin(TURN)]).T


def title(ax):
    return ax.get_legend().get_title().get_text()


def polar(ax):
    x, y = np.asarray(ax.collections[0].get_offsets()).T
    return np.hypot(x, y), x + 1j * y


@pytest.mark.parametrize(
    "points",
    [
        RING + np.array([500_000, 7_000_000]),
        np.insert(RING, 2, 2.5, axis=1).round(6),
        np.insert(RING, 0, -4, axis=1),
        RING @ np.array([[1, 0, 0], [0, 0.8, -0.6]]),
    ],
    ids=["far", "level", "upright", "tilted"],
)
def test_a_thin_ring_is_magnified_as_stated(points):
    model = sk.ExistentialPoints(points, 1)
    ax = plot.fit(model, sk.fit_shell(model, eps=1e-6))
    assert title(ax) == "roundness 0.6, with deviations magnified 10×"
    radii, drawn = polar(ax)
    assert_allclose(drawn, (20 + 10 * DEVIATIONS) * np.exp(1j * TURN), 1e-4)
    for line, radius in zip(ax.get_legend_handles_labels()[0], [23, 17], strict=True):
        assert_allclose(np.linalg.norm(line.get_xydata(), axis=1), radius, 1e-4)
    rings = [np.hypot(*line.get_xydata()[0]) for line in ax.lines[:2]]
    assert_allclose(np.diff(rings), 10 * float(re.search(r"is ([\d.]+);", ax.get_xlabel())[1]))
    assert rings[0] <= radii.min()


def test_a_measured_part(data):
    model = sk.read_points(data / "roundness-39.xlsx")
    ax = plot.fit(model, sk.fit_shell(model, eps=1e-6))
    assert title(ax) == "roundness 0.008537, with deviations magnified 50×"
    assert_allclose(np.ptp(polar(ax)[0]), 50 * 0.008537464, 1e-5)


def test_a_chosen_magnification_and_a_cylinder():
    tube = np.vstack([np.insert(RING[::5], 2, height, axis=1) for height in (0, 80)])
    model = sk.ExistentialPoints(tube, 1)
    fit = sk.Fit(np.zeros(3), np.array([0.0, 0, 1]), 0.6, 0.6, True, 20.3, 19.7, None)
    ax = plot.roundness(model, fit, magnification=25)
    assert title(ax) == "cylindricity 0.6, with deviations magnified 25×"
    assert_allclose(polar(ax)[0], np.tile(20 + 25 * DEVIATIONS[::5], 2))


def test_doubtful_points_have_an_expected_roundness():
    model = sk.ExistentialPoints(np.vstack([RING, [99, 99]]), [0.5] * 60 + [0])
    fit = sk.fit_shell(model)
    assert title(plot.fit(model, fit)).startswith(f"expected roundness {fit.value:.4f},")


def test_thick_rings_and_3d_axes_keep_the_true_scale():
    thick = sk.ExistentialPoints(RING * [1, 0.7], 1)
    assert_allclose(plot.fit(thick, sk.fit_shell(thick)).collections[0].get_offsets(), thick.points)
    level = sk.ExistentialPoints(np.insert(RING, 2, 0, axis=1), 1)
    ax = plot.fit(level, sk.fit_shell(level), ax=Figure().add_subplot(projection="3d"))
    assert ax.get_zlabel() == "z"


def test_bad_arguments():
    ring, space = sk.ExistentialPoints(RING, 1), sk.ExistentialPoints(np.eye(4, 3), 1)
    fit = sk.fit_shell(ring)
    for call, message in [
        (lambda: plot.roundness(ring, sk.fit_ball(ring)), "give fit_shell"),
        (lambda: plot.roundness(space, sk.fit_shell(space)), "in one plane"),
        (lambda: plot.roundness(ring, fit, magnification=100), "at most 66"),
        (lambda: plot.roundness(ring, fit, ax=Figure().add_subplot(polar=True)), "plain axes"),
    ]:
        with pytest.raises(sk.InputError, match=message):
            call()


@pytest.mark.parametrize("picture", ["fit", "hull", "3-D hull", "widths", "vertices", "depth"])
def test_names_stay_text_in_an_svg(picture):
    names = [r"$\oops$", "a\x1b[2J\x00<b>"]
    model = sk.ExistentialPoints(RING, 1)
    ax = {
        "fit": lambda: plot.fit(model, sk.fit_shell(model), labels=names),
        "hull": lambda: plot.hull(model, labels=names),
        "3-D hull": lambda: plot.hull(
            sk.ExistentialPoints(np.eye(3), 1), labels=["x", *names[::-1]]
        ),
        "widths": lambda: plot.widths(model, labels=names),
        "vertices": lambda: plot.vertices(model, sk.hull_measure(model), labels=names),
        "depth": lambda: plot.depth(RING, [1], labels=names[::-1]),
    }[picture]()
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg")
    text = "".join(ElementTree.fromstring(file.getvalue()).itertext())
    assert r"a\x1b[2J\x00<b>" in text
    assert r"$\oops$" in text
