"""Keeps only the rows that can matter to a width."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, floats, per_row, point_rows, positive_integer
from .._errors import InputError, LimitError
from .._models import ExistentialPoints, LocationalPoints, Model, ModelSource
from .._models.distribution import DistributionQueries
from .._models.labels import number_owners
from .._models.powers import PowerQueries
from .._progress import Progress
from .._spelling import as_typed
from .parts import Rows, join, settle

_PRUNE_FROM_BYTES = 1 << 20
#: A first chunk is pruned against about this many of its own rows.
_SAMPLE_ROWS = 1 << 18


@dataclass(frozen=True)
class _State:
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


class Summary(DistributionQueries, PowerQueries, ModelSource):
    """The rows that can matter to a width, of data given in chunks, in any order.

    It answers the width queries as the whole data would, to rounding. The width kernels and the
    ball and cylinder fits accept it in place of a model. ``len()`` is the number of rows kept.

    Parameters
    ----------
    dim : int
        The number of coordinates of a point.
    max_bytes : int
        The most memory that the rows kept may take; 512 MiB by default. Pruning briefly needs a
        few times as much.

    Notes
    -----
    A row is dropped once every closed halfspace through it is known to hold probabilities that sum
    to 42, and so is empty with chance below 2⁻⁶⁰. Data with no such interior does not shrink:
    points on a sphere, flat data, a small total probability, or more than 6 dimensions.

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

    def __init__(self, dim: int, *, max_bytes: int = 1 << 29) -> None:
        self._dim = positive_integer(dim, "dim")
        self._max_bytes = positive_integer(max_bytes, "max_bytes")
        self._state = _State()
        self._sieve: _native.Sieve | None = None
        self._model: Model | None = None

    @property
    def dim(self) -> int:
        """The number of coordinates of a point."""
        return self._dim

    @property
    def rows_seen(self) -> int:
        """The number of rows given, kept or not."""
        return self._state.seen

    def update(self, points: ArrayLike, probs: ArrayLike, owners: Any = None) -> None:
        """Add a chunk of rows, in place.

        Parameters
        ----------
        points : array_like, shape (n, d)
        probs : array_like, shape (n,), or float
        owners : array_like, shape (n,), optional
            Labels, for locational data: in every chunk or in none. An owner's rows may be spread
            over chunks.

        Raises
        ------
        LimitError
            If the rows that matter exceed ``max_bytes``. The summary is then unchanged.
        """
        chunk = self._read(points, probs, owners)
        if chunk is None:
            return
        sieve = self._sieve
        if sieve is None:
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
        self._add(other._state)

    def support(self, u: ArrayLike, *, progress: Progress = None) -> Any:
        """E max ⟨u, v⟩, as for a model with the default anchor."""
        return self._as_model().support(u, progress=progress)

    def width_quantile(self, u: ArrayLike, q: ArrayLike, *, progress: Progress = None) -> Any:
        """As for a model, but q = 0 is refused once rows have been dropped."""
        if np.any(floats(q, "q") == 0) and len(self) < self.rows_seen:
            raise InputError(
                "q = 0 asks for the least possible width, which depends on the deep rows that a "
                "summary drops; use a positive q, or the whole data"
            )
        return super().width_quantile(u, q, progress=progress)

    def __len__(self) -> int:
        self._prune_fully()
        return sum(map(len, self._state.kept))

    def __repr__(self) -> str:
        return f"Summary({len(self):,} of {self.rows_seen:,} rows in {self.dim}-D)"

    def __getstate__(self) -> dict[str, Any]:
        self._prune_fully()
        return self.__dict__ | {"_sieve": None, "_model": None}

    @property
    def _core(self) -> _native.Model:
        return self._as_model()._core

    def _as_model(self) -> Model:
        if self._model is None:
            if not len(self):
                raise InputError("the summary has no points with a chance; call update first")
            rows, deep = join(self._state.kept), self._state.deep
            if rows.owners is None:
                self._model = ExistentialPoints(rows.points, rows.probs)
                return self._model
            # With what they lost put back at a deep point, owners have their true totals, which
            # decide whether they are rescaled.
            lost, _ = settle(rows, join(self._state.dropped))
            if len(lost) and deep is not None:
                rows = join([rows, replace(lost, points=np.tile(deep, (len(lost), 1)))])
            self._model = LocationalPoints(rows.points, rows.probs, rows.owners)
        return self._model

    def _read(self, points: ArrayLike, probs: ArrayLike, owners: Any) -> Rows | None:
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
        if owners is None:
            return Rows(rows, chances, None)
        numbers, labels = number_owners(owners, len(rows))
        return Rows(rows, chances, labels.unpadded(numbers))

    def _add(self, more: _State) -> None:
        old = self._state
        if len({table.owners is None for table in old.kept + more.kept}) > 1:
            raise InputError("give owners with every chunk of a summary, or with none")
        state = _State(
            old.kept + more.kept,
            old.dropped + more.dropped,
            more.deep if old.deep is None else old.deep,
            old.pruned_bytes,
            old.seen + more.seen,
        )
        due = min(max(2 * state.pruned_bytes, _PRUNE_FROM_BYTES), self._max_bytes)
        if state.nbytes > due or len(state.kept) > 256:
            self._prune(state)
        else:
            self._state = state
        self._model = None

    def _prune_fully(self) -> None:
        if self._state.nbytes != self._state.pruned_bytes:
            self._prune(self._state)

    def _prune(self, state: _State) -> None:
        kept, dropped, deep, sieve = join(state.kept), list(state.dropped), state.deep, self._sieve
        # Each round's grid fits what is left more closely.
        before = np.inf
        while 0 < len(kept) < 0.8 * before:
            sieve, before = (
                _native.Sieve(ExistentialPoints(kept.points, kept.probs)._core),
                len(kept),
            )
            sifted = _sifted(kept, sieve)
            kept, deep = sifted.kept[0], sifted.deep if deep is None else deep
            dropped += sifted.dropped
        state = _State((kept,), settle(kept, join(dropped)), deep, 0, state.seen)
        if state.nbytes > self._max_bytes:
            raise LimitError(
                as_typed(
                    f"{len(kept):,} of {state.seen:,} rows can matter to a width, and with their "
                    f"owners take {state.nbytes:,} bytes, over max_bytes={self._max_bytes:,}. "
                    "Data with no deep interior does not shrink; raise max_bytes"
                )
            )
        self._state, self._sieve = replace(state, pruned_bytes=state.nbytes), sieve


def _sifted(rows: Rows, sieve: _native.Sieve) -> _State:
    chosen = sieve.sift(rows.points, rows.probs)
    kept, dropped = rows.split(chosen)
    deep = None
    if len(dropped):
        gone = rows.probs > 0
        gone[chosen] = False
        deep = rows.points[gone.argmax()].copy()
    return _State((kept,), (dropped,), deep)
