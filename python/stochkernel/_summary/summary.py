"""Keeps only the rows that can matter to a width."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, Indices, floats, per_row, point_rows, positive_integer
from .._crs import HasCrs
from .._errors import InputError, LimitError
from .._models import AnyModel, ExistentialPoints, LocationalPoints, ModelSource, NoisyPoints
from .._models.labels import number_owners
from .._models.measurement_error import measurement_error
from .._models.queries import DistributionQueries, PowerQueries, VertexQueries
from .._progress import Progress
from .._spelling import as_typed
from .parts import Rows, join, settle

_PRUNE_FROM_BYTES = 1 << 20
#: A first chunk is pruned against about this many of its own rows.
_SAMPLE_ROWS = 1 << 18


@dataclass(frozen=True)
class _Contents:
    """Replaced whole, so that a call that fails leaves the summary as it was."""

    kept: tuple[Rows, ...] = ()
    #: The probability that owners have in rows that were dropped.
    dropped: tuple[Rows, ...] = ()
    #: A point that stays deep whatever comes later.
    deep: Floats | None = None
    #: The size after the last pruning.
    pruned_bytes: int = 0
    seen: int = 0

    @property
    def nbytes(self) -> int:
        return sum(table.nbytes for table in self.kept + self.dropped)

    def model(self) -> AnyModel:
        rows = join(self.kept)
        if rows.owners is None:
            return rows.as_noisy() or ExistentialPoints(rows.points, rows.probs)
        # With what they lost put back at a deep point, owners have their true totals, which
        # decide whether they are rescaled.
        lost, _ = settle(rows, join(self.dropped))
        if len(lost) and self.deep is not None:
            rows = join([rows, replace(lost, points=np.tile(self.deep, (len(lost), 1)))])
        return LocationalPoints(rows.points, rows.probs, rows.owners)


#: Its name in pickles from the releases that wrote file format 1.
_State = _Contents


class Summary(DistributionQueries, VertexQueries, PowerQueries, ModelSource, HasCrs):
    """The rows that can matter to a width, of data given in chunks, in any order.

    It answers the width queries as the whole data would, to rounding and with the default anchor,
    but refuses ``q=0`` once rows have been dropped. `hull_measure`, the width kernels and the ball
    and cylinder fits accept it in place of a model. ``len()`` is the number of rows kept.

    Parameters
    ----------
    dim : int
        The number of coordinates of a point.
    max_bytes : int
        The most memory that the rows kept may take; 512 MiB by default. Pruning briefly needs a
        few times as much.
    crs : str, optional
        The coordinate reference system of the points, which results inherit.

    Notes
    -----
    A row is dropped once every closed halfspace through it is known to hold probabilities that sum
    to 42, and so is empty with chance below 2⁻⁶⁰. Data with no such interior does not shrink:
    points on a sphere, flat data, a small total probability, or more than 6 dimensions. A row
    with an error is dropped only if all of its reach is that deep.

    Examples
    --------
    >>> left, right = sk.Summary(1), sk.Summary(1)
    >>> left.update([0], 0.5)
    >>> right.update([4], 0.5)
    >>> left.merge(right)
    >>> left.expected_width([1])
    1.0
    """

    __module__ = "stochkernel"

    def __init__(self, dim: int, *, max_bytes: int = 1 << 29, crs: str | None = None) -> None:
        self._dim = positive_integer(dim, "dim")
        self._max_bytes = positive_integer(max_bytes, "max_bytes")
        if not isinstance(crs, str | None):
            raise InputError(f"crs must be text, such as 'EPSG:32633'; got {type(crs).__name__}")
        self._crs = crs
        self._contents = _Contents()
        self._sieve: _native.Sieve | None = None
        self._model: AnyModel | None = None

    @property
    def dim(self) -> int:
        """The number of coordinates of a point."""
        return self._dim

    @property
    def rows_seen(self) -> int:
        """The number of rows given, kept or not."""
        return self._contents.seen

    def update(
        self,
        points: ArrayLike,
        probs: ArrayLike = 1,
        owners: Any = None,
        *,
        sigma: ArrayLike | None = None,
        radius: ArrayLike | None = None,
    ) -> None:
        """Add a chunk of rows, in place.

        Parameters
        ----------
        points : array_like, shape (n, d)
        probs : array_like, shape (n,), or float
        owners : array_like, shape (n,), optional
            Labels, for locational data: in every chunk or in none. An owner's rows may be spread
            over chunks.
        sigma, radius : float or array_like, optional
            A measurement error, as in `NoisyPoints`: the same kind in every chunk, or in none.

        Raises
        ------
        LimitError
            If the rows that matter exceed ``max_bytes``. The summary is then unchanged.
        """
        chunk = self._read(points, probs, owners, sigma, radius)
        if chunk is None:
            return
        sieve = self._sieve
        if sieve is None and chunk.error is None:
            # Sifting validates the whole chunk, with the right row numbers.
            step = len(chunk) // _SAMPLE_ROWS + 1
            try:
                sample = ExistentialPoints(chunk.points[::step], chunk.probs[::step])
            except InputError:
                sample = ExistentialPoints(chunk.points, chunk.probs)
            sieve = _native.Sieve(sample._core)
        self._add(replace(_sifted(chunk, sieve), seen=len(chunk)))

    def merge(self, other: "Summary") -> None:
        """Add the rows of another summary, in place. The other one is unchanged."""
        if not isinstance(other, Summary):
            raise InputError(f"only a Summary can be merged; got {type(other).__name__}")
        if other.dim != self.dim:
            raise InputError(f"the summaries have dimensions {self.dim} and {other.dim}")
        if other.crs != self.crs and other.rows_seen and (self.crs or self.rows_seen):
            raise InputError(
                f"the summaries have crs={self.crs!r} and crs={other.crs!r}; put all the points in "
                "one system, and give it to each summary"
            )
        self._add(other._contents)
        self._crs = self.crs or other.crs

    def discretize(self, k: int = 64, *, progress: Progress = None) -> LocationalPoints:
        """`NoisyPoints.discretize` of the rows kept, for a summary of points with errors.

        The result lacks the deep rows, so it suits widths, balls and cylinders, but not shells.
        """
        model = self._as_model()
        if not isinstance(model, NoisyPoints):
            raise InputError("this summary has no errors, so it is discrete already")
        return model.discretize(k, progress=progress)

    def __len__(self) -> int:
        self._prune_fully()
        return sum(map(len, self._contents.kept))

    def __repr__(self) -> str:
        return f"Summary({len(self):,} of {self.rows_seen:,} rows in {self.dim}-D)"

    def __getstate__(self) -> dict[str, Any]:
        self._prune_fully()
        return self.__dict__ | {"_sieve": None, "_model": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if (old := self.__dict__.pop("_state", None)) is not None:
            kept = tuple(replace(rows, numbers=np.full(len(rows), -1)) for rows in old.kept)
            self._contents, self._crs = replace(old, kept=kept), None

    @property
    def _core(self) -> _native.Model | _native.NoisyPoints:
        return self._as_model()._core

    def _quantiles(self, levels: Floats, directions: Floats) -> Floats:
        if (levels == 0).any() and len(self) < self.rows_seen:
            raise InputError(
                "q = 0 asks for the least possible width, which depends on the deep rows that a "
                "summary drops; use a positive q, or the whole data"
            )
        return super()._quantiles(levels, directions)

    def _row_numbers(self) -> Indices:
        """The index in the input of each row kept. They are the first rows of the model."""
        self._prune_fully()
        numbers = join(self._contents.kept).numbers
        return np.arange(len(self)) if numbers is None else numbers.copy()

    def _as_model(self) -> AnyModel:
        if self._model is None:
            if not len(self):
                raise InputError("the summary has no points with a chance; call update first")
            self._model = self._contents.model()._with_crs(self.crs)
        return self._model

    def _read(
        self,
        points: ArrayLike,
        probs: ArrayLike,
        owners: Any,
        sigma: ArrayLike | None,
        radius: ArrayLike | None,
    ) -> Rows | None:
        if probs is None:
            raise InputError("a summary needs probs: it cannot count an owner's rows to come")
        array, chances = floats(points, "points"), floats(probs, "probs")
        if array.shape[:1] == (0,) and chances.shape in ((), (0,)):
            return None
        rows = point_rows(array)
        if rows.shape[1] != self.dim:
            raise InputError(f"points must have shape (n, {self.dim}); got {array.shape}")
        chances = np.ascontiguousarray(
            np.broadcast_to(per_row(chances, "probs", len(rows)), len(rows))
        )
        if sigma is not None or radius is not None:
            if owners is not None:
                raise InputError("points with errors are independent of each other; give no owners")
            error = measurement_error(*rows.shape, sigma=sigma, radius=radius)
            return Rows(rows, chances, None, error._replace(values=error.by_row(len(rows))))
        if owners is None:
            return Rows(rows, chances, None)
        numbers, labels = number_owners(owners, len(rows))
        return Rows(rows, chances, labels.unpadded(numbers))

    def _add(self, more: _Contents) -> None:
        old = self._contents
        extras = {table.extra for table in old.kept + more.kept}
        if len(extras) > 1:
            named = " or ".join(sorted(filter(None, extras)))
            exact = "" if "owners" in extras else "; an error of 0 is an exact position"
            raise InputError(f"give {named} with every chunk of a summary, or with none{exact}")
        contents = _Contents(
            old.kept + tuple(table.after(old.seen) for table in more.kept),
            old.dropped + more.dropped,
            more.deep if old.deep is None else old.deep,
            old.pruned_bytes,
            old.seen + more.seen,
        )
        due = min(max(2 * contents.pruned_bytes, _PRUNE_FROM_BYTES), self._max_bytes)
        if contents.nbytes > due or len(contents.kept) > 256:
            self._prune(contents)
        else:
            self._contents = contents
        self._model = None

    def _prune_fully(self) -> None:
        if self._contents.nbytes != self._contents.pruned_bytes:
            self._prune(self._contents)

    def _prune(self, contents: _Contents) -> None:
        kept, dropped, deep, sieve = (
            join(contents.kept),
            list(contents.dropped),
            contents.deep,
            self._sieve,
        )
        # Each round's grid fits what is left more closely.
        before = np.inf
        while 0 < len(kept) < 0.8 * before:
            if kept.error is None:
                sieve = _native.Sieve(ExistentialPoints(kept.points, kept.probs)._core)
            before = len(kept)
            sifted = _sifted(kept, sieve)
            kept, deep = sifted.kept[0], sifted.deep if deep is None else deep
            dropped += sifted.dropped
        contents = _Contents((kept,), settle(kept, join(dropped)), deep, 0, contents.seen)
        if contents.nbytes > self._max_bytes:
            raise LimitError(
                as_typed(
                    f"{len(kept):,} of {contents.seen:,} rows can matter to a width, and take "
                    f"{contents.nbytes:,} bytes, over max_bytes={self._max_bytes:,}. Data with no "
                    "deep interior does not shrink; raise max_bytes"
                )
            )
        self._contents, self._sieve = replace(contents, pruned_bytes=contents.nbytes), sieve


def _sifted(rows: Rows, sieve: _native.Sieve | None) -> _Contents:
    """Rows with errors are sifted against themselves, and the others by the sieve."""
    if (noisy := rows.as_noisy()) is not None:
        chosen = _native.shallow_rows(noisy._core)
    else:
        assert sieve is not None
        chosen = sieve.sift(rows.points, rows.probs)
    kept, dropped = rows.split(chosen)
    deep = None
    if len(dropped):
        gone = rows.probs > 0
        gone[chosen] = False
        deep = rows.points[gone.argmax()].copy()
    return _Contents((kept,), (dropped,), deep)
