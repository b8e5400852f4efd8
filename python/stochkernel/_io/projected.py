"""A table's rows on the plane that was asked for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._progress import report
from .._spelling import as_typed
from .chunks import Chunk
from .projection import (
    NOTABLE_DISTORTION,
    WGS84,
    WGS84_LATITUDE_FIRST,
    Plane,
    check_reach,
    unit_vectors,
)
from .table import Table, naming


class Projector:
    """Projects the rows of one table, onto a named plane or onto local ones."""

    def __init__(self, table: Table) -> None:
        crs, named = table.source_crs, table.request.project
        self._order = table.axis_order
        self._source = None if crs is None or crs in (WGS84, WGS84_LATITUDE_FIRST) else Plane(crs)
        self._named = Plane(named) if isinstance(named, str) else None
        self._remedy = "correct a stray record, or name a plane with project="
        if table.request.by is None:
            self._remedy = f"give each group its own with by=, {self._remedy}"

    def onto_one_plane(self, chunks: Callable[[], Iterable[Chunk]]) -> Callable[[Chunk], Chunk]:
        """A function that projects any of these chunks, which are read only to find the centre.

        It sets `crs` and `distortion`, for all the chunks that it has been given.
        """
        centre = np.zeros(3)
        if self._named is None:
            for chunk in chunks():
                centre += unit_vectors(self._degrees(chunk)).sum(axis=0)
        plane = self._named or Plane.around(centre)
        self.crs, self.distortion = plane.crs, 0.0

        def project(chunk: Chunk) -> Chunk:
            degrees, metres = self._degrees(chunk), plane.metres or 1.0
            if self._named is None:
                check_reach(degrees, centre, self._remedy)
            # Errors and heights are in metres, whatever the plane's unit is.
            points = np.hstack([plane.forward(degrees), chunk.points[:, self._order[2:]] / metres])
            self.distortion = max(self.distortion, plane.distortion(points))
            sigma, radius = (None if e is None else e / metres for e in (chunk.sigma, chunk.radius))
            if sigma is not None and sigma.ndim == 2:
                sigma = sigma[:, self._order]
            return replace(chunk, points=points, sigma=sigma, radius=radius)

        return project

    def whole(self, chunk: Chunk) -> Chunk:
        """The rows on a plane of their own."""
        return self.onto_one_plane(lambda: [chunk])(chunk)

    def _degrees(self, chunk: Chunk) -> Floats:
        pairs = chunk.points[:, self._order[:2]]
        return pairs if self._source is None else self._source.inverse(pairs)


def reported(
    table: Table, start: float = 0, end: float = 1, numbered: bool = False
) -> Iterator[Chunk]:
    """The table's chunks as they are read, which is the part of the work from `start` to `end`."""
    for chunk in table.chunks(numbered=numbered):
        yield chunk
        report(start + (end - start) * chunk.done)


def read_chunks(table: Table, *, hold: bool = True) -> Iterator[Chunk]:
    """The table's rows, projected if that was asked for.

    A local plane depends on every row, so unless they may be held, they are read twice.
    """
    if not table.projects:
        yield from with_own_plane_checked(table, reported(table))
        return
    projector = Projector(table)
    if hold:
        chunks: Iterable[Chunk] = list(reported(table))
        project = projector.onto_one_plane(lambda: chunks)
    else:
        half = 0 if isinstance(table.request.project, str) else 0.5
        project = projector.onto_one_plane(lambda: reported(table, 0, half))
        chunks = reported(table, half, 1)
    table.crs = projector.crs
    for chunk in chunks:
        with naming(table.name):
            projected = project(chunk)
        yield projected
    table.distortion = projector.distortion
    _warn_of_distortion(table, isinstance(table.request.project, str))


def with_own_plane_checked(table: Table, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """The chunks, with a warning if they have errors on a declared plane that distorts them."""
    crs = table.source_crs
    checked = table.request.errors is not None and table.request.project is None
    plane = Plane(crs) if crs and checked and table.columns.geographic is None else None
    for chunk in chunks:
        if plane is not None:
            # A system that is not of the Earth has no distortion to state.
            with suppress(InputError, ImportError):
                table.distortion = max(table.distortion or 0, plane.distortion(chunk.points))
        yield chunk
    _warn_of_distortion(table, True)


def _warn_of_distortion(table: Table, is_named: bool) -> None:
    if (table.distortion or 0) > NOTABLE_DISTORTION:
        remedy = "give each group its own plane with by="
        if is_named:
            remedy = "project=True gives a plane that is centred on the points"
        table.warn(
            f"distances on the plane are off by up to {table.distortion:.1%}; {as_typed(remedy)}"
        )
