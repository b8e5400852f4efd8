import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stochkernel as sk
from cases import HARD, hard_cloud, real_model, tiny_models
from oracles import enumerated_width, sorted_width
from stochkernel.dask import summarize


def summarized(points, probs, owners=None, *, seed=0, chunks=7):
    """Split at random, and merged in a random tree through pickles."""
    rng = np.random.default_rng(seed)
    cuts = np.sort(rng.integers(0, len(points) + 1, chunks - 1))
    summaries = [sk.Summary(points.shape[1]) for _ in range(3)]
    for rows in np.split(rng.permutation(len(points)), cuts):
        labels = None if owners is None else owners[rows]
        summaries[rng.integers(3)].update(points[rows], probs[rows], labels)
    while len(summaries) > 1:
        other = summaries.pop(rng.integers(len(summaries)))
        summaries[0].merge(pickle.loads(pickle.dumps(other)))
    return summaries[0]


def directions(dim):
    return np.vstack([np.eye(dim), np.random.default_rng(1).normal(size=(5, dim))])


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_any_split_gives_the_whole_widths(name, dim):
    points, probs = hard_cloud(name, dim, 20_000)
    widths = summarized(points, probs).expected_width(directions(dim))
    assert_allclose(widths, sorted_width(points, probs, directions(dim)), rtol=1e-12)


@given(tiny_models(kinds=("existential", "locational")), st.integers(0, 99))
def test_tiny_models_against_enumeration(model, seed):
    summary = summarized(model.points, model.probs, getattr(model, "owners", None), seed=seed)
    u = np.arange(1, model.dim + 1)
    if model.probs.any():
        assert_allclose(summary.expected_width(u), enumerated_width(model, u), rtol=1e-12)
    else:
        with pytest.raises(sk.InputError, match="no points"):
            summary.expected_width(u)


@pytest.mark.parametrize("kind", ["whole", "float32", "tiny shares", "often absent", "text"])
def test_owners_spread_over_chunks(kind):
    rng = np.random.default_rng(0)
    points, owners = rng.normal(size=(60_000, 2)), np.arange(60_000) // 4
    probs = rng.dirichlet(np.full(4, 0.05 if kind == "tiny shares" else 1), 15_000).ravel()
    probs = {"float32": probs.astype(np.float32), "often absent": probs / 2}.get(kind, probs)
    owners = owners.astype(str) if kind == "text" else owners
    model, summary = sk.LocationalPoints(points, probs, owners), summarized(points, probs, owners)
    assert len(summary) < len(points) / 5
    assert summary.rows_seen == len(points)
    u = directions(2)
    assert_allclose(summary.expected_width(u), model.expected_width(u), rtol=1e-12)
    assert_allclose(summary.support(u), model.support(u), rtol=1e-12)
    assert_allclose(summary.width_cdf(u, [7, 8, 9]), model.width_cdf(u, [7, 8, 9]), atol=1e-12)


@pytest.mark.parametrize("name", ["fires", "crambin", "trp-cage"])
def test_field_data(any_data, name):
    model = real_model(any_data, name)
    summary = summarized(model.points, model.probs, getattr(model, "owners", None))
    u = directions(model.dim)
    assert_allclose(summary.expected_width(u), model.expected_width(u), rtol=1e-12)
    ratios = sk.exp_kernel(summary).expected_width(u) / model.expected_width(u)
    assert np.all((ratios >= 0.99) & (ratios <= 1 + 1e-12))


def test_a_long_stream_stays_small():
    summary = sk.Summary(3, max_bytes=2 << 20)
    for seed in range(10):
        summary.update(*hard_cloud("gaussian", 3, 100_000, seed))
    assert len(summary) < 40_000


def test_data_with_no_interior_stops_at_the_cap_and_loses_nothing():
    summary = sk.Summary(2, max_bytes=100_000)
    summary.update(*hard_cloud("sphere", 2, 3000))
    before = summary.expected_width([1, 0])
    with pytest.raises(sk.LimitError, match="max_bytes=100,000"):
        summary.update(*hard_cloud("sphere", 2, 3000, seed=1))
    assert (summary.expected_width([1, 0]), summary.rows_seen) == (before, 3000)


def test_a_chunk_may_be_reused():
    summary, buffer = sk.Summary(1), np.array([0.0, 4.0])
    summary.update(buffer, 1)
    buffer[:] = 1, 2
    summary.update(buffer, 1)
    assert summary.expected_width([1]) == 4


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize(
    ("column", "value", "message"),
    [(0, np.nan, "NaN in row 300001"), (1, np.inf, "inf in row 300001"), (2, 7, "7 in row 300001")],
)
def test_no_bad_row_slips_through_the_sieve(warm, column, value, message):
    summary, table = sk.Summary(2), np.column_stack(hard_cloud("gaussian", 2, 300_002))
    if warm:
        summary.update(table[:, :2], table[:, 2])
        assert len(summary) < 30_000
    table[300_001] = 0, 0, 0
    table[300_001, column] = value
    with pytest.raises(sk.InputError, match=message):
        summary.update(table[:, :2], table[:, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.update([[0, 0]], 0.5, ["b"]), r"shape \(n, 1\)"),
        (lambda s: s.update([1], 0.5), "every chunk"),
        (lambda s: s.update([1], None, ["b"]), "needs probs"),
        (lambda s: s.update([1], 0.5, ["b"], sigma=1), "give no owners"),
        (lambda s: s.discretize(), "discrete already"),
        (lambda s: s.merge(sk.Summary(2)), "dimensions 1 and 2"),
        (lambda s: s.merge([]), "only a Summary"),
        (lambda s: (s.update([1], 0.5, ["a"]), s.expected_width([1])), "'a' sum to 1.25"),
    ],
)
def test_misuse(call, message):
    summary = sk.Summary(1)
    summary.update([0], 0.75, ["a"])
    with pytest.raises(sk.InputError, match=message):
        call(summary)


def test_dask_on_two_worker_processes():
    import dask.dataframe as dd
    from dask.distributed import Client, LocalCluster

    points, probs = hard_cloud("gaussian", 2, 50_000)
    owners = np.arange(len(points)) % 25_000
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "p": probs / 2, "id": owners})
    frame, u = dd.from_pandas(table, npartitions=11), directions(2)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )  # fmt: skip
    with cluster, Client(cluster):
        existential = summarize(frame, coords=["x", "y"], prob="p")
        locational = summarize(frame, coords="x,y", prob="p", owner="id")
        with pytest.raises(sk.InputError, match=r"partition \d+.*percent"):
            summarize(frame.assign(p=frame.p * 100), coords=["x", "y"], prob="p")
    assert_allclose(existential.expected_width(u), sorted_width(points, probs / 2, u), rtol=1e-12)
    expected = sk.LocationalPoints(points, probs / 2, owners).expected_width(u)
    assert_allclose(locational.expected_width(u), expected, rtol=1e-12)
    with pytest.raises(sk.InputError, match="no column 'z'"):
        summarize(frame, coords=["x", "z"], prob="p")


def test_the_least_width_needs_the_dropped_rows():
    summary, probs = sk.Summary(1), np.where(np.isin(np.arange(1000), [400, 600]), 1, 0.5)
    summary.update(np.arange(1000), probs)
    assert summary.width_quantile([1], 1) == 999
    with pytest.raises(sk.InputError, match="least possible width"):
        summary.width_quantile([1], [0.5, 0])


def test_a_pickle_from_the_first_release_loads_and_grows():
    """It holds (k, k²) for k under 100 with p = 0.9, and each row has its own owner."""
    summary = pickle.loads((Path(__file__).parent / "v1-summary.pickle").read_bytes())
    assert (summary.rows_seen, summary.crs) == (100, None)
    summary.update([[200, 40_000]], 0.5, [100])
    model = sk.ExistentialPoints([*range(100), 200], [0.9] * 100 + [0.5])
    assert summary.expected_width([1, 0]) == pytest.approx(model.expected_width([1]), rel=1e-12)
    assert set(sk.hull_measure(summary, "diameter", samples=10).indices) == {-1, 100}
