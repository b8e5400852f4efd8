"""Summaries of points with errors, and the size of a summary's hull."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk
from stochkernel.dask import summarize

COUNT = 40_000
RNG = np.random.default_rng(0)
POINTS, PROBS = RNG.normal(size=(COUNT, 2)) + 1e6, RNG.uniform(size=COUNT)
# The row nearest the middle has an error larger than the cloud.
WILD = np.linalg.norm(POINTS - 1e6, axis=1).argmin()
SIZES = np.where(np.arange(COUNT) == WILD, 9, RNG.uniform(0, 0.03, COUNT))
U = np.array([[1, 0], [0.6, -0.8]])


def in_order(**columns):
    """Four chunks, in two summaries, of which one is merged from a pickle."""
    first, second = sk.Summary(2), sk.Summary(2)
    chunks = np.split(np.arange(COUNT), [9, 15_000, 30_000])
    for summary, rows in zip([first, first, second, second], chunks, strict=True):
        summary.update(POINTS[rows], **{name: values[rows] for name, values in columns.items()})
    first.merge(pickle.loads(pickle.dumps(second)))
    return first


def assert_same_size(summary, model):
    part, whole = sk.hull_measure(summary, samples=2000), sk.hull_measure(model, samples=2000)
    assert abs(part.mean - whole.mean) <= 6 * whole.stderr
    assert len(part.indices) == len(summary) < COUNT / 4
    chances = np.zeros(COUNT)
    chances[part.indices] = part.vertex_probabilities
    assert abs(chances - whole.vertex_probabilities).max() < 2 * whole.tau < chances.max()


@pytest.mark.parametrize(
    "error", [{"radius": SIZES}, {"sigma": SIZES}, {"sigma": SIZES[:, None] * [1, 0.5]}]
)
def test_errors_give_the_whole_answers(error):
    summary, model = in_order(probs=PROBS, **error), sk.NoisyPoints(POINTS, PROBS, **error)
    widths = model.expected_width(U)
    assert_allclose(summary.expected_width(U), widths, 2e-6)
    assert_allclose(summary.support(U), model.support(U), 0, 2e-6 * widths.min())
    assert_allclose(summary.width_cdf(U, [8, 9]), model.width_cdf(U, [8, 9]), 0, 2e-6)
    assert_allclose(summary.discretize().expected_width(U), widths, 0.02)
    assert_allclose(sk.exp_kernel(summary).expected_width(U), widths, 0.01)
    assert_same_size(summary, model)
    with pytest.raises(sk.InputError, match="discretize"):
        sk.fit_ball(summary)


def test_the_size_of_discrete_summaries():
    assert_same_size(in_order(probs=PROBS), sk.ExistentialPoints(POINTS, PROBS))
    owners = np.arange(COUNT) % (COUNT // 2)
    model = sk.LocationalPoints(POINTS, PROBS / 2, owners)
    assert_same_size(in_order(probs=PROBS / 2, owners=owners), model)


def test_chunks_may_give_sigma_in_different_shapes():
    summary = sk.Summary(2)
    summary.update([[0, 0], [0, 0]], sigma=1)
    summary.update([[0, 0]] * 3, sigma=[[1, 0]])
    # The mean range of five standard normals.
    assert_allclose(summary.expected_width([1, 0]), 2.325929, 1e-6)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        ({}, "give radius with every chunk"),
        ({"sigma": 1}, "give radius or sigma with every chunk"),
        ({"sigma": 1, "radius": 1}, "one kind of error"),
        ({"radius": [1, -2]}, "row 1 is -2"),
        ({"radius": [1, np.nan]}, "row 1 is missing"),
    ],
)
def test_a_bad_chunk_changes_nothing(error, message):
    summary = sk.Summary(1)
    summary.update([0, 4], radius=0)
    with pytest.raises(sk.InputError, match=message):
        summary.update([-9, 9], **error)
    assert summary.rows_seen == 2
    assert_allclose(summary.expected_width([1]), 4)


def test_the_system_is_kept_and_must_agree():
    utm, plain, merged = sk.Summary(2, crs="EPSG:32633"), sk.Summary(2), sk.Summary(2)
    for summary in utm, plain:
        summary.update([[0, 0], [1, 0], [0, 1]], 0.5)
    merged.merge(pickle.loads(pickle.dumps(utm)))
    assert merged.crs == sk.exp_kernel(merged).crs == sk.hull_measure(merged).crs == "EPSG:32633"
    for into, other in (utm, plain), (plain, utm):
        with pytest.raises(sk.InputError, match="one system"):
            into.merge(other)


def test_dask():
    table = pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], "r": SIZES, "s": SIZES / 2})
    table.loc[WILD, "r"] = np.nan
    frame = dd.from_pandas(table, npartitions=9)
    for options, error in [
        ({"radius": "r", "fill": 9}, {"radius": SIZES}),
        ({"sigma": "r, s", "fill": 9}, {"sigma": SIZES[:, None] * [1, 0.5]}),
        ({"sigma": 0.01}, {"sigma": 0.01}),
    ]:
        summary = summarize(frame, "x,y", crs="EPSG:32633", **options)
        model = sk.NoisyPoints(POINTS, **error)
        assert_allclose(summary.expected_width(U), model.expected_width(U), 2e-6)
        assert summary.crs == "EPSG:32633"
    certain = sk.hull_measure(summarize(frame, "x,y"))
    whole = sk.hull_measure(sk.ExistentialPoints(POINTS, 1))
    corners = certain.indices[certain.vertex_probabilities > 0]
    assert_array_equal(corners, np.flatnonzero(whole.vertex_probabilities))
    assert certain.mean == whole.mean

    degrees = frame.rename(columns={"x": "longitude", "y": "latitude"})
    for call, message in [
        (lambda: summarize(frame, "x,y", radius="r"), r"partition \d.*is missing.*fill="),
        (lambda: summarize(frame, "x,y", radius="r,s"), "names 2 columns"),
        (lambda: summarize(frame, "x,y", sigma=-1.0), "0 or more"),
        (lambda: summarize(frame, "x,y", owner="s"), "needs prob="),
        (lambda: summarize(degrees, "longitude,latitude", radius="s"), "project them"),
    ]:
        with pytest.raises(sk.InputError, match=message):
            call()
