"""How far a workbook's sheets reach, found before they are loaded.

A sheet is loaded as a full grid up to its farthest cell, so one stray cell can take all the memory.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from posixpath import join, normpath
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from .._errors import LimitError

#: A sheet's grid may have this many cells, and this many more for each one that is filled.
FREE_CELLS, CELLS_PER_FILLED = 4_000_000, 100
MAX_CELLS = 50_000_000

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)[^>]*(?<!/)>(?!</)""")


@dataclass
class _Extent:
    sheet: str
    rows: int = 0
    columns: int = 0
    filled: int = 0

    def check(self) -> None:
        limit = min(FREE_CELLS + CELLS_PER_FILLED * self.filled, MAX_CELLS)
        if self.rows * self.columns <= limit:
            return
        remedy = "delete the stray cells beyond the table, which may hold just a space"
        if limit == MAX_CELLS and 2 * self.filled > self.rows * self.columns:
            remedy = "save it as CSV"
        raise LimitError(
            f"sheet {self.sheet!r} reaches to cell {_letters(self.columns)}{self.rows}, and its "
            f"{self.filled:,} filled cells may span at most {limit:,}; {remedy}"
        )


def check_workbook(stream: IO[bytes], wanted: str | None) -> None:
    """Refuse an xlsx or ods workbook if a sheet that would be loaded is past the limit."""
    if not zipfile.is_zipfile(stream):
        return
    archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        for sheet, member in _xlsx_sheets(archive, wanted):
            if member in names:
                _xlsx_extent(sheet, archive.open(member)).check()
    elif "content.xml" in names:
        for extent in _ods_extents(archive.open("content.xml")):
            extent.check()


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _xlsx_sheets(archive: zipfile.ZipFile, wanted: str | None) -> Iterator[tuple[str, str]]:
    """The name and the member of the sheet asked for, or else of every visible one."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        name = sheet.get("name", "")
        if name == wanted or (not wanted and sheet.get("state", "visible") == "visible"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            yield name, normpath(join("xl", targets[link])).lstrip("/")


def _xlsx_extent(sheet: str, xml: IO[bytes]) -> _Extent:
    extent, rest = _Extent(sheet), b""
    while data := xml.read(1 << 22):
        # The last two tags wait for what follows them.
        text = rest + data
        cut = max(text.rfind(b"<", 0, max(text.rfind(b"<"), 0)), len(text) - 1000, 0)
        if cells := _FILLED_CELL.findall(text):
            last = max({letters for letters, _ in cells}, key=lambda name: (len(name), name))
            column = sum((code - 64) * 26**i for i, code in enumerate(reversed(last[:9])))
            extent.columns = max(extent.columns, column)
            extent.rows = max(extent.rows, max(int(row) for _, row in cells))
            extent.filled += len(cells)
        rest = text[cut:]
    return extent


def _ods_extents(xml: IO[bytes]) -> list[_Extent]:
    """Runs of equal rows and cells are stored once, with a count."""
    extents: list[_Extent] = []
    row = column = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "table:table":
            extents.append(_Extent(attributes.get("table:name", "")))
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                extent = extents[-1]
                extent.rows, extent.columns = row, max(extent.columns, column)
                extent.filled += 1

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.ParseFile(xml)
    return extents
