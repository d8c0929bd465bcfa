# SPDX-License-Identifier: GPL-3.0-or-later

"""Finds the header and the rows in the text of a result file, whatever program saved it.

Spreadsheets add titles and change the delimiter. R and pandas add an index column, which
R may leave out of the header. NumPy writes its header as a comment.
"""

import csv
import io
import re
from itertools import chain, islice
from typing import Iterator, Literal, NamedTuple

from .results import COLUMNS

DELIMITERS = ",;\t| "
MAX_ROWS_ABOVE_HEADER = 50

#: The columns that make a file a result file. No row may leave them empty.
REQUIRED = ("k", "p", "planner")


class Record(NamedTuple):
    """One line, or several if a quoted cell holds a line break."""

    kind: Literal["header", "row", "other"]
    line: int
    text: str  #: as it is in the file, with its line end
    cells: list[str]
    columns: list[str]  #: the name of each cell of a row; "" for an index
    is_open: bool = False  #: it has a quote that runs to the end of the text


def trim(cell: str) -> str:
    # The second is Windows' no-break space, in text that keeps its stray bytes.
    return cell.replace("\ufeff", "").replace("\udca0", "\xa0").strip()


def find_delimiter(text: str) -> str:
    for delimiter in DELIMITERS:
        lines = (r for r in _split(text, delimiter) if r.kind != "other")
        if any(r.kind == "header" for r in islice(lines, MAX_ROWS_ABOVE_HEADER + 1)):
            return delimiter
    raise ValueError(
        f"no row names the columns {', '.join(REQUIRED)}, "
        "as in a file from simulate --csv"
    )


def records(text: str, delimiter: str) -> Iterator[Record]:
    """Yield all of the text. Titles, comments and blank rows are of the kind "other"."""
    columns: list[str] = []
    is_first_row = False
    for record in _split(text, delimiter):
        if record.is_open:
            raise ValueError(f"line {record.line} opens a quote and never closes it")
        if record.kind == "header":
            columns, is_first_row = record.columns, True
            for name in COLUMNS:
                if columns.count(name) > 1:
                    raise ValueError(f"two columns are named {name}")
        elif not columns:
            record = record._replace(kind="other")
        elif record.kind == "row":
            if is_first_row and _has_row_name(record.cells, columns):
                columns = ["", *columns]
            is_first_row = False
            _check_width(record, columns, delimiter)
        yield record._replace(columns=columns)


def _split(text: str, delimiter: str) -> Iterator[Record]:
    """Yield the records. Only headers have columns, and a title counts as a row."""
    lines = io.StringIO(text, newline="")
    number = 0
    header: list[str] = []
    is_plain_header = False
    for line in lines:
        start = lines.tell() - len(line)
        is_comment = trim(line).startswith("#")
        # A quote that a comment leaves open must not swallow the lines below.
        beyond = iter([""])  # only an open quote makes the reader take this
        source = [line] if is_comment else chain([line], lines, beyond)
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
        cells: list[str] = next(reader, [])
        is_open = next(beyond, None) is None
        number += 1 if is_open else reader.line_num
        if is_comment and header[:1] == ["planner"] and len(cells) == len(header):
            is_comment = not re.match(r"\d", trim(cells[header.index("k")]))
        record = Record("row", number, text[start:lines.tell()], cells, [], is_open)

        may_be_header = "planner" in record.text.lower()
        names = _names(cells, delimiter) if may_be_header else []
        if set(REQUIRED) <= set(names) and not (is_comment and is_plain_header):
            header, is_plain_header = names, not is_comment
            yield record._replace(kind="header", columns=names)
        elif is_comment or not any(map(trim, cells)):
            yield record._replace(kind="other")
        else:
            yield record


def _names(cells: list[str], delimiter: str) -> list[str]:
    names = [re.sub(r"[\s-]+", "_", trim(cell).lower()) for cell in cells]
    if delimiter == " " and names[0] == "#":
        return names[1:]
    names[0] = names[0].lstrip("#_")
    # What R and pandas call an index that they have read back as a column.
    return ["" if re.fullmatch(r"x|\.\.\.1|unnamed:_\d+", n) else n for n in names]


def _has_row_name(cells: list[str], columns: list[str]) -> bool:
    if len(cells) != len(columns) + 1:
        return False
    # The extra cell could also be a note at the end. Then k and p would not have moved.
    k, p = (trim(cells[columns.index(name) + 1]) for name in ("k", "p"))
    fraction = re.compile(r"0?[.,]|[\d.,]+[eE]-")
    return k[:1].isdigit() and not fraction.match(k) and bool(fraction.match(p))


def _check_width(row: Record, columns: list[str], delimiter: str) -> None:
    # Between spaces an empty cell vanishes, and the rest would move up unnoticed.
    needed = [n for n, name in enumerate(columns) if name in COLUMNS or delimiter == " "]
    if len(row.cells) <= needed[-1] or any(map(trim, row.cells[len(columns):])):
        raise ValueError(
            f"line {row.line} has {len(row.cells)} cells, "
            f"and the header has {len(columns)}"
        )
