# SPDX-License-Identifier: GPL-3.0-or-later

"""The CSV file that a sweep adds to and continues from.

It grows by whole rows, so no fault and no second run can take a row from it. A new row
follows the file's own columns. A file keeps its format until it has to hold a point that
needs a later one. Then a complete copy with that format's columns takes its place.
"""

import csv
import fcntl
import os
import re
import stat
import tempfile
from contextlib import contextmanager, suppress
from itertools import takewhile
from typing import Callable, Collection, Iterable, Iterator, NamedTuple, Optional, Union

from .._families import REQUEST, row_takes_llrs
from .points import Point
from .results import COLUMNS, FORMAT_COLUMNS, Result, in_order
from .spreadsheet import MAX_BYTES, BadFile, decode, parse_results
from .table import Record, find_delimiter, records, trim

PathName = Union[str, "os.PathLike[str]"]

HEADER = ",".join(COLUMNS)

#: The figures that a sample may leave undefined, or that format 1 has no place for.
OPTIONAL = {
    name
    for name in COLUMNS
    if name.endswith(("_se", "_p99"))
    or name in ("mean_block", "mean_block_later", "mean_time")
}


class _Layout(NamedTuple):
    """What the next row of a file must look like."""

    columns: list[str]
    next_index: int = 0  #: for an index column, where R allows no gap and no repeat
    line_end: str = "\n"

    @property
    def format(self) -> int:
        known = set(self.columns) & COLUMNS.keys()
        return min(n for n, names in FORMAT_COLUMNS.items() if known <= set(names))


def format_row(result: Result, columns: Collection[str] = COLUMNS) -> str:
    return ",".join("" if result.get(n) is None else str(result[n]) for n in columns)


def read_finished(path: PathName) -> dict[Point, Result]:
    """Return the rows that can stand for a fresh simulation; none if there is no file."""
    try:
        with _locked(path, os.O_RDONLY) as file:
            data = os.read(file, MAX_BYTES + 1)
    except FileNotFoundError:
        return {}
    if not data:
        return {}
    rows = parse_results(data, os.fspath(path), one_layout=True)
    _layout_of(data, path)
    # Of two rows for one point, one with percentiles comes last and stays.
    rows.sort(key=lambda row: row["symbols_p99"] is not None)
    return {
        Point(*(row[name] for name in Point._fields)): in_order(row)
        for row in rows
        if _is_whole(row)
    }


def appender(path: PathName, points: Iterable[Point]) -> Callable[[Result], Result]:
    """Check now that rows for the points can be added; give the function that adds one.

    That returns the result with the format that the file has.
    """
    least = max(map(_least_format, points), default=1)
    _append(path, None, least)
    return lambda result: {**result, "format": _append(path, result, least)}


def _least_format(point: Point) -> int:
    """Return the first format that names the point and implies its feedback."""
    if point.planner == REQUEST:
        return 3
    return 2 if point.soft_bits > 1 or point.channel_p != point.p else 1


def _is_whole(row: Result) -> bool:
    optional = OPTIONAL | ({"bound_symbols"} if row_takes_llrs(row) else set())
    return all(row[name] is not None for name in COLUMNS.keys() - optional)


def _append(path: PathName, result: Optional[Result], least_format: int) -> int:
    """Add the row, if there is one, and return the file's format."""
    while True:
        # Opened anew each time: an editor may have replaced the file during a long run.
        with _locked(path, os.O_RDWR | os.O_CREAT | os.O_APPEND) as file:
            data = os.pread(file, MAX_BYTES + 1, 0)
            layout = _layout_of(data, path) if data else _Layout(list(COLUMNS))
            needed = max(least_format, layout.format)
            if absent := [n for n in FORMAT_COLUMNS[needed] if n not in layout.columns]:
                wider = _widened(data, os.fspath(path), absent, needed)
                _check_next_line(wider, _layout_of(wider, path), os.fspath(path))
                _replace(path, wider, os.fstat(file))
                continue
            text = "" if data else HEADER + "\n"
            if result:
                text += _next_line(data, layout, result)
            elif data:
                _check_next_line(data, layout, os.fspath(path))
            _write_whole(file, text.encode())
            return layout.format


def _next_line(data: bytes, layout: _Layout, result: Result) -> str:
    start = layout.line_end if data and not data.endswith((b"\n", b"\r")) else ""
    cells = {**result, "format": layout.format, "": layout.next_index}
    return start + format_row(cells, layout.columns) + layout.line_end


def _check_next_line(data: bytes, layout: _Layout, name: str) -> None:
    """Refuse a file that one more row would spoil, such as one that ends in a header."""
    # Two fractions, as in any real row, give it a decimal mark of its own.
    trial = {"k": 1, "p": 0.1, "rate": 0.1, "planner": "sed", "soft_bits": 1}
    line = _next_line(data, layout, trial)
    try:
        parse_results(data + line.encode(), name, one_layout=True)
    except BadFile as error:
        raise BadFile(
            f"cannot add to '{name}': with one more row, {error.__cause__}; "
            "name a new file"
        ) from error


def _write_whole(file: int, data: bytes) -> None:
    size = os.fstat(file).st_size
    try:
        while data:  # once, unless the disk is full
            data = data[os.write(file, data):]
        os.fsync(file)
    except BaseException:
        os.ftruncate(file, size)
        raise


def _widened(data: bytes, name: str, added: list[str], new_format: int) -> bytes:
    """Return the file with these columns added, and all that it holds as it is."""
    results = parse_results(data, name, one_layout=True)
    # The same lines as decode() gives, but with a way back for every byte.
    text = data.decode(errors="surrogateescape")
    body = text.lstrip("\ufeff")
    lines = [text.removesuffix(body)]
    # In a row with decimal commas, 18.912 could be in the thousands, and 18.9120 cannot.
    ambiguous = re.compile(r"\b[1-9]\d{0,2}\.\d{3}\b")
    new_cells = (ambiguous.sub(r"\g<0>0", format_row(row, added)) for row in results)
    with suppress(ValueError, csv.Error):
        for record in records(body, ","):
            if record.kind == "header":
                lines.append(_extended(record, len(record.cells), ",".join(added)))
            elif record.kind == "row":
                lines.append(_extended(record, len(record.columns), next(new_cells, "")))
            else:
                lines.append(record.text)
        wider = "".join(lines).encode(errors="surrogateescape")
        has_columns = set(added) <= set(_layout_of(wider, name).columns)
        if has_columns and parse_results(wider, name, one_layout=True) == results:
            return wider
    raise BadFile(
        f"cannot add to '{name}': it needs the columns of format {new_format}, and "
        "would no longer read the same with them; name a new file"
    )


def _extended(record: Record, width: int, new_cells: str) -> str:
    """Return the record's own text, with its quotes, and new cells after `width` old."""
    line = re.sub(r"(\r\n|\n|\r)\Z", "", record.text)
    spare = len(record.cells) - width  # those are blank, and so hold no comma
    kept = line.rsplit(",", spare)[0] if spare > 0 else line + "," * -spare
    return f"{kept},{new_cells}{record.text[len(line):]}"


def _replace(path: PathName, data: bytes, status: os.stat_result) -> None:
    """Give the file these contents in one step, or leave it as it is."""
    target = os.path.realpath(path)
    file, draft = tempfile.mkstemp(prefix=".gr_posterior-", dir=os.path.dirname(target))
    try:
        # Each as far as this user and this file system allow.
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.fchown(file, *owner)
        with suppress(OSError):
            os.fchmod(file, status.st_mode & 0o777)
        _write_whole(file, data)
        os.replace(draft, target)
    finally:
        os.close(file)
        with suppress(FileNotFoundError):
            os.unlink(draft)


@contextmanager
def _locked(path: PathName, flags: int) -> Iterator[int]:
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise BadFile(f"'{os.fspath(path)}' is not a regular file")
    while True:
        file = os.open(path, flags, 0o666)
        try:
            with suppress(OSError):  # some network file systems have no locks
                fcntl.flock(file, fcntl.LOCK_EX if flags & os.O_RDWR else fcntl.LOCK_SH)
            # Whoever held the lock may have replaced the file.
            if os.path.samestat(os.fstat(file), os.stat(path)):
                yield file
                return
        finally:
            os.close(file)


def _layout_of(data: bytes, path: PathName) -> _Layout:
    try:
        text = decode(data)
        is_csv = not text.lstrip().startswith(("[", "{")) and find_delimiter(text) == ","
        if not is_csv or b"\0" in data or data.endswith(b"\x1a"):
            raise ValueError(
                "its first line is not plain comma-separated text as simulate writes "
                "it, as after a spreadsheet has saved it"
            )
        columns, index = _last_columns(text)
        for name in FORMAT_COLUMNS[1]:
            if name not in columns:
                raise ValueError(f"it has no column {name}")
    except (ValueError, csv.Error) as error:
        raise BadFile(
            f"cannot add to '{os.fspath(path)}': {error}; name a new file"
        ) from error
    # An index comes first. A later column that looks like one is the user's own.
    first = next(place for place, name in enumerate(columns) if name)
    columns[first:] = [name or "unnamed" for name in columns[first:]]
    return _Layout(columns, index, _line_end(data))


def _last_columns(text: str) -> tuple[list[str], int]:
    """Return the columns at the end of the text, and an index above all of its own."""
    # Reading every row of a long file for each new one would take longer than the sweep.
    is_one_table = text.lower().count("planner_version") == 1
    columns, highest = [], 0
    for record in records(text, ","):
        columns = record.columns
        if record.kind == "row":
            if is_one_table and "" not in columns:
                break
            indexes = takewhile(lambda pair: not pair[0], zip(columns, record.cells))
            cells = [trim(cell) for _, cell in indexes]
            highest = max([highest, *(int(c) for c in cells if c.isdecimal())])
    return columns, highest + 1


def _line_end(data: bytes) -> str:
    return "\r\n" if b"\r\n" in data else "\n"
