import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import stochkernel as sk
from cases import hard_cloud
from stochkernel._kernels.base import _KINDS

FIXTURES = sorted((Path(__file__).parent / "fixtures").glob("v*.json"))
POINTS = (Path(__file__).parent / "fixtures" / "v1-points.json").read_text()


@pytest.mark.parametrize("version", [1, 2])
def test_every_kind_has_a_fixture(version):
    saved = [json.loads(path.read_text()) for path in FIXTURES]
    assert {fields["kind"] for fields in saved if fields["version"] == version} == set(_KINDS)


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_released_file_opens_whole(path, tmp_path):
    pickle.loads(pickle.dumps(sk.load(path))).save(tmp_path / "again.json")
    saved = json.loads(path.read_text())
    if saved["version"] == 1:
        saved |= {"version": 2, "crs": None, "guarantee": saved["guarantee"] | {"atol": None}}
        saved |= {"dates": False, "sizes": None} if saved["kind"].startswith("motion") else {}
    assert json.loads((tmp_path / "again.json").read_text()) == saved


def test_the_point_fixture_answers_as_its_triangle_does():
    kernel = sk.load(Path(__file__).parent / "fixtures" / "v1-points.json")
    assert kernel.expected_width(np.eye(2)) == pytest.approx([2, 0.75])


@pytest.mark.parametrize("name", ["offset", "tiny", "rare"])
def test_floats_are_exact(name, tmp_path):
    kernel = sk.exp_kernel(sk.ExistentialPoints(*hard_cloud(name, 2)))
    kernel.save(tmp_path / "k.json")
    loaded = sk.load(tmp_path / "k.json")
    assert loaded.points.tobytes() == kernel.points.tobytes()
    assert loaded.expected_width([1, 2]) == kernel.expected_width([1, 2])
    assert vars(loaded.guarantee) == vars(kernel.guarantee)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (POINTS[:-20], "truncated"),
        ("", "truncated"),
        ("x,y\n1,2\n", "not a stochkernel"),
        ('{"type": "Polygon"}', "not a stochkernel"),
        ("[" * 100_000, "not a stochkernel"),
        (POINTS.replace('"version": 1', '"version": 3'), "newer.*upgrade"),
        (POINTS.replace('"points"', '"other"'), "'other', is unknown"),
        (POINTS.replace('"origin"', '"source"'), "'origin' is missing"),
        (POINTS.replace('"origin": [', '"origin": [NaN, '), "nan"),
        (POINTS.replace('"proved"', '"hoped"'), "guarantee"),
    ],
    ids=range(10),
)
def test_a_bad_file_names_its_fault(text, message, tmp_path):
    (tmp_path / "k.json").write_text(text)
    with pytest.raises(sk.InputError, match=message):
        sk.load(tmp_path / "k.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "k.json").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"k\.json"):
        sk.eps_kernel([1, 2]).save(tmp_path / "k.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("k.json", "old")]


def test_geo_interface():
    def shape(points):
        return sk.eps_kernel(points).__geo_interface__

    assert shape([[1, 2]]) == {"type": "Point", "coordinates": [1, 2]}
    assert shape([[1, 2], [3, 4]]) == {"type": "LineString", "coordinates": [[1, 2], [3, 4]]}
    (ring,) = shape([[0, 0], [0, 1], [1, 0]])["coordinates"]
    assert ring[0] == ring[-1]
    assert ring[ring.index([0, 0]) + 1] == [1, 0]
    assert not hasattr(sk.eps_kernel(np.eye(3)), "__geo_interface__")
