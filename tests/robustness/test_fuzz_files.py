"""Sound files are read exactly. Damaged ones give a result that works, or a refusal."""

import copy
import csv
import gzip
import io
import json
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, note
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk
from robustness.extremes import attempt, share

FIXTURES = sorted((Path(__file__).parents[1] / "files" / "fixtures").glob("v*.json"))
NUMBERS = [0, -1, 1, 2, 0.5, 1.5, 5e-324, 1e-200, 1e150, -1e150, 1.7e308, 2**31 - 1, 2**63, 10**400]
WORDS = ["points", "power", "quantile", "distance", "motion", "scenario", "locational", "line"]
JUNK = [*NUMBERS, *WORDS, None, True, float("nan"), float("inf"), [], [[]], [[0, 1], [2]], {}]


def slots(value):
    """Every (container, key) under a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


def mapped(value, change):
    return [mapped(item, change) for item in value] if isinstance(value, list) else change(value)


def mutate(fields, rng):
    def pick(items):
        return items[rng.integers(len(items))]

    found = [slot for slot in slots(fields) if slot[1] not in ("format", "version")]
    named = [slot for slot in found if isinstance(slot[1], str)]
    parent, key = pick(pick([found, named]))
    value, number = parent[key], pick(NUMBERS)
    match rng.integers(8):
        case 0:
            del parent[key]
        case 1:
            parent[key] = copy.deepcopy(pick(JUNK))
        case 2:
            other, name = pick(list(slots(json.loads(pick(FIXTURES).read_text()))))
            parent[key] = other[name]
        case 3 if isinstance(value, list):
            parent[key] = copy.deepcopy(pick([value[1:], value * 2, value[::-1], [value]]))
        case 4 if isinstance(value, list):
            parent[key] = [row + row[:1] if isinstance(row, list) else row for row in value]
        case _:
            parent[key] = mapped(value, lambda x: number if type(x) in (int, float) else x)


def answers(kernel):
    """The answer to every query that the kernel has, None where it refuses."""
    if hasattr(kernel, "at"):
        for t in (0, 1, 7.5, kernel.epoch, *(kernel.interval or ())):
            if (moment := attempt(kernel.at, t)) is not None:
                yield from answers(moment)
        return
    dim = kernel.exponents.shape[1] if hasattr(kernel, "exponents") else kernel.dim
    x = np.outer([0, 1, 3], np.ones(dim))
    line = [np.ones(dim)] if getattr(kernel, "to", None) == "line" else []
    queries = {
        "support expected_width expected_power_width expected_extent expected_max": [x],
        "width_cdf width_quantile extent_cdf extent_quantile": [x, [0, 0.5, 1]],
        "expected_farthest expected_spread": [x, *line],
        "sample": [0],
    }
    for names, args in queries.items():
        yield from (attempt(getattr(kernel, n), *args) for n in names.split() if hasattr(kernel, n))
    if hasattr(kernel, "to"):
        fit = sk.fit_cylinder if line else sk.fit_ball
        yield attempt(lambda: fit(kernel, squared=kernel.squared, eps=0.9, time_limit=0.1).value)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_sound_kernel_answers(path):
    assert any(found is not None for found in answers(sk.load(path)))


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
@given(seed=st.integers(0, 2**32))
def test_a_kernel_that_loads_answers_its_queries(path, folder, seed):
    fields, rng = json.loads(path.read_text()), np.random.default_rng(seed)
    for _ in range(rng.choice([1, 1, 2, 3])):
        mutate(fields, rng)
    text = json.dumps(fields)
    text = text[: rng.integers(len(text))] if rng.random() < 0.05 else text
    note(text)
    (folder / "kernel.json").write_text(text)
    if (kernel := attempt(sk.load, folder / "kernel.json")) is not None:
        assert str(len(kernel)) in repr(kernel)
        assert len(kernel) > 0
        assert np.isfinite(kernel.points).all()
        assert all(found is None or not np.isnan(found).any() for found in answers(kernel))


SUFFIXES = ["csv", "tsv", "csv.gz", "zip", "npy", "npz", "parquet", "xlsx", "geojson", "ply"]
COLUMNS = {"x": [0.5, 2, -3, 4], "y": [1e3, 0, 7, 7], "p": [1, 0.5, 0.25, 0.25], "id": list("abbc")}


@cache
def usual_table(suffix):
    return table(suffix, COLUMNS)


def table(suffix, columns):
    rows, file = [list(columns), *zip(*columns.values(), strict=True)], io.BytesIO()
    match suffix:
        case "csv" | "tsv":
            text = io.StringIO()
            csv.writer(text, "excel" if suffix == "csv" else "excel-tab").writerows(rows)
            return text.getvalue().encode()
        case "csv.gz":
            return gzip.compress(table("csv", columns), mtime=0)
        case "zip":
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("points.csv", table("csv", columns))
        case "geojson":
            features = [
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": [x, y]},
                    "properties": {"p": p, "id": name},
                }
                for x, y, p, name in rows[1:]
            ]
            return json.dumps({"type": "FeatureCollection", "features": features}).encode()
        case "ply":
            plyfile = pytest.importorskip("plyfile")
            numbered = columns | {"id": np.unique(columns["id"], return_inverse=True)[1] * 1.0}
            vertices = np.rec.fromarrays(np.array([*numbered.values()]), names=list(columns))
            plyfile.PlyData([plyfile.PlyElement.describe(vertices, "vertex")]).write(file)
        case "npy":
            np.save(file, np.rec.fromarrays(list(columns.values()), names=list(columns)))
        case "npz":
            np.savez_compressed(file, **columns)
        case "parquet":
            arrow = pytest.importorskip("pyarrow")
            pytest.importorskip("pyarrow.parquet").write_table(arrow.table(columns), file)
        case "xlsx":
            pytest.importorskip("python_calamine")
            book = pytest.importorskip("openpyxl").Workbook()
            for row in rows:
                book.active.append(row)
            book.save(file)
    return file.getvalue()


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, length = rng.integers(len(content) + 1), rng.choice([1, 1, 4, 30])
        match rng.integers(8):
            case 0:
                del content[at : at + rng.choice([length, len(content)])]
            case 1:
                content[at:at] = content[max(at - length, 0) : at]
            case 2 | 3:
                content[at : at + 1] = bytes([rng.choice(list(b'\0\xff\n",;-.019eA<('))])
            case _:
                content[at : at + length] = rng.bytes(length)
    return bytes(content)


def damaged_inside(content, rng):
    """A sound archive with one damaged member, which gets past the checksums."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        names = source.namelist()
        victim = rng.choice(names + [name for name in names if "sheet" in name] * 8)
        for name in names:
            member = source.read(name)
            target.writestr(name, damaged(member, rng) if name == victim else member)
    return file.getvalue()


NAMES = ["a", "Red Fox", "007", "7", "NA", 'a 6" pipe', "b, c; d", "Ærø", "点", "x", "1e3"]


@pytest.mark.parametrize("suffix", SUFFIXES)
@share(0.2)
@given(seed=st.integers(0, 2**32), count=st.integers(1, 12))
@pytest.mark.filterwarnings("ignore:.*(latitude|longitude)")
def test_a_sound_table_is_never_refused(suffix, folder, seed, count):
    rng, path = np.random.default_rng(seed), folder / f"points.{suffix}"
    x, y = rng.integers(-999, 1000, (2, count)) * 10.0 ** rng.integers(-6, 9) + rng.choice([0, 5e6])
    probs, ids = rng.choice([0, 1e-9, 0.0625], count), rng.choice(NAMES, count)
    path.write_bytes(
        table(suffix, {"x": x.tolist(), "y": y.tolist(), "p": probs.tolist(), "id": ids.tolist()})
    )
    model = sk.read_points(path, owner="id")
    # A workbook keeps 16 digits.
    assert_allclose(model.points, np.column_stack([x, y]), rtol=1e-15 * (suffix == "xlsx"))
    assert_array_equal(model.probs, probs)
    assert_array_equal(model.owners[:, None] == model.owners, ids[:, None] == ids)


@pytest.mark.parametrize("suffix", SUFFIXES)
@share(0.5)
@pytest.mark.filterwarnings("ignore:.*(latitude|longitude)")
@given(seed=st.integers(0, 2**32), owner=st.sampled_from([None, "id"]))
def test_a_table_that_reads_is_a_valid_model(suffix, folder, seed, owner):
    rng, path = np.random.default_rng(seed), folder / f"points.{suffix}"
    inside = suffix in ("npz", "xlsx", "zip") and rng.random() < 0.5
    path.write_bytes((damaged_inside if inside else damaged)(usual_table(suffix), rng))
    if (model := attempt(sk.read_points, path, owner=owner)) is not None:
        assert np.isfinite(model.points).all()
        assert ((model.probs >= 0) & (model.probs <= 1)).all()
        assert model.expected_width(np.ones(model.dim)) >= 0
