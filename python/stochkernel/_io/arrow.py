"""The calls into pyarrow that several readers share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import CellError
from .columns import Columns

#: What pyarrow takes for a gap. Any other spelling sends the block to be read cell by cell.
_GAPS = ["", "NA", "NaN", "nan", "N/A", "null", "NULL", "None"]


def to_numpy(column: Any) -> NDArray[Any]:
    """An Arrow column as an array, with NaN or None for a null."""
    import pyarrow as pa

    if isinstance(column, pa.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if len(column) and not column.null_count:
        if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
            # Unlike to_numpy, this does not import pandas.
            return np.from_dlpack(column)
        if pa.types.is_dictionary(column.type):
            return np.asarray(to_numpy(column.dictionary)[to_numpy(column.indices)])
    if pa.types.is_floating(column.type):
        return np.asarray(column.to_numpy(zero_copy_only=False))
    return np.fromiter(column.to_pylist(), object, len(column))


def parse_block(
    block: bytes, separator: str, decimal: str, columns: Columns, quoted: bool
) -> tuple[dict[int, NDArray[Any]], dict[int, list[bytes]]]:
    """The used columns of a block of CSV. One of ids indexes its distinct cells, given second."""
    import pyarrow as pa
    from pyarrow import csv

    types = {str(i): pa.float64() for i in columns.numeric}
    types |= {str(i): pa.dictionary(pa.int32(), pa.binary()) for i in columns.ids}
    try:
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(
                column_names=[str(i) for i in range(len(columns.names))],
                use_threads=False,
                block_size=len(block) + 1,
            ),
            csv.ParseOptions(delimiter=separator, quote_char='"' if quoted else False),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=_GAPS,
                decimal_point=decimal,
            ),
        )
    except pa.ArrowException as error:
        raise CellError(0, str(error)) from None
    if b'"' in block and table.num_rows != block.count(b"\n") + (not block.endswith(b"\n")):
        raise CellError(0, "a quote may have swallowed rows")
    ids = {i: table[str(i)].combine_chunks() for i in columns.ids}
    found = {i: to_numpy(table[str(i)]) for i in columns.numeric}
    found |= {i: to_numpy(column.indices) for i, column in ids.items()}
    return found, {i: column.dictionary.to_pylist() for i, column in ids.items()}
