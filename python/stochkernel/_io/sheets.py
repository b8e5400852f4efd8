"""Excel and OpenDocument workbooks."""

from collections.abc import Iterator
from pathlib import Path

from .._errors import InputError
from .._extras import require
from .._spelling import as_typed
from . import extents
from .cells import is_number
from .files import File
from .names import is_header, names_columns
from .request import Request
from .rows import Row, RowTable, sample_of
from .table import Job, library_errors


class SheetTable(RowTable):
    _unit = "row"

    def __init__(self, file: File, request: Request) -> None:
        super().__init__(str(file.path), file.size, request)
        with library_errors("the workbook cannot be read", "save it again as xlsx"):
            sheets = _read_sheets(file, request.sheet)
        name = _data_sheet(sheets, request)
        if sum(map(bool, sheets.values())) > 1:
            self.notes.append(f"read the sheet {name!r}")
        rows = sheets[name]
        first = self._lay_out(lambda: iter(rows), "")
        self._data = [row for row in rows if row.line >= first]

    def _jobs(self) -> Iterator[Job]:
        where = "row {}".format
        self._refuse_totals(self._data, where)
        yield lambda: self._read_rows(self._data, where, 1.0)


def _read_sheets(file: File, wanted: str | None) -> dict[str, list[Row]]:
    """The rows that hold something, of the sheet asked for or else of every visible one."""
    calamine = require("python_calamine", "io", "reading a workbook")
    content = file.seekable()
    with content.open("rb") if isinstance(content, Path) else content as stream:
        extents.check_workbook(stream, wanted)
        stream.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(stream)
    if wanted is not None and wanted not in book.sheet_names:
        raise InputError(f"there is no sheet {wanted!r}; the sheets are {book.sheet_names}")
    visible = calamine.SheetVisibleEnum.Visible
    names = [wanted] if wanted else [s.name for s in book.sheets_metadata if s.visible == visible]
    sheets = {}
    for name in names:
        grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        sheets[name] = [Row(i, row) for i, row in enumerate(grid, 1) if row.count("") < len(row)]
    return sheets


def _data_sheet(sheets: dict[str, list[Row]], request: Request) -> str:
    """The one sheet with rows of numbers, or else the one that names the coordinates."""
    if len(sheets) == 1:
        return next(iter(sheets))
    samples = {name: sample_of(rows) for name, rows in sheets.items()}
    found = [n for n, rows in samples.items() if any(any(map(is_number, r.cells)) for r in rows)]
    if not found:
        raise InputError("no sheet holds numbers; expected a table with a row per point")
    named = [n for n in found if any(is_header(row.cells, request) for row in samples[n])]
    asked = request.coordinates()
    found = [n for n in named if any(names_columns(r.cells, asked) for r in samples[n])] or (
        named or found
    )
    if len(found) > 1:
        options = " or ".join(map(repr, found))
        raise InputError(
            f"the points could be on sheet {options}; {as_typed('choose with sheet=')}"
        )
    return found[0]
