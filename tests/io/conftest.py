import pytest

from stochkernel._io import text


@pytest.fixture(params=["cell by cell", "pyarrow"])
def parser(request, monkeypatch):
    """Run a test on each CSV parser, with blocks so small that a file has several."""
    monkeypatch.setattr(text, "BLOCK_BYTES", 24)
    monkeypatch.setattr(text, "ARROW_FROM_BYTES", 0 if request.param == "pyarrow" else 2**62)


@pytest.fixture
def write(tmp_path):
    def write(content, name="points.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
