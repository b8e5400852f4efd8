"""Excel and OpenDocument workbooks."""

from collections.abc import Callable, Iterator
from pathlib import Path

from .._errors import InputError
from .cells import is_number
from .columns import Request, is_header
from .extras import require
from .rows import Row, RowTable, sample_of
from .table import Chunk


class SheetTable(RowTable):
    _unit = "row"

    def __init__(self, path: Path, request: Request) -> None:
        super().__init__(str(path), path.stat().st_size)
        sheets = _read_sheets(path, request.sheet)
        name = _data_sheet(sheets, request)
        if sum(map(bool, sheets.values())) > 1:
            self.notes.append(f"read the sheet {name!r}")
        rows = sheets[name]
        first = self._lay_out(lambda: iter(rows), request, "")
        self._data = rows[first - 1 :]

    def _jobs(self) -> Iterator[Callable[[], Chunk]]:
        where = "row {}".format
        self._refuse_totals(self._data, where)
        yield lambda: self._read_rows(self._data, where, 1.0)


def _read_sheets(path: Path, wanted: str | None) -> dict[str, list[Row]]:
    """The sheet asked for, or else every visible one."""
    calamine = require("python_calamine", "io", "reading a workbook")
    try:
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"there is no sheet {wanted!r}; the sheets are {book.sheet_names}")
        visible = calamine.SheetVisibleEnum.Visible
        names = (
            [wanted] if wanted else [s.name for s in book.sheets_metadata if s.visible == visible]
        )
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except calamine.CalamineError as error:
        raise InputError(f"the workbook cannot be read ({error}); save it again as xlsx") from None
    return {name: [Row(*row) for row in enumerate(grid, 1)] for name, grid in grids.items()}


def _data_sheet(sheets: dict[str, list[Row]], request: Request) -> str:
    """The one sheet with rows of numbers, or else the one that names the coordinates."""
    if len(sheets) == 1:
        return next(iter(sheets))
    samples = {name: sample_of(rows) for name, rows in sheets.items()}
    found = [n for n, rows in samples.items() if any(any(map(is_number, r.cells)) for r in rows)]
    if not found:
        raise InputError("no sheet holds numbers; expected a table with a row per point")
    named = [n for n in found if any(is_header(row.cells, request) for row in samples[n])]
    found = named or found
    if len(found) > 1:
        options = " or ".join(map(repr, found))
        raise InputError(f"the points could be on sheet {options}; choose with sheet=")
    return found[0]
