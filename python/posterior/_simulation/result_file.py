# SPDX-License-Identifier: GPL-3.0-or-later

"""The CSV file that a sweep adds to and continues from.

It grows by whole rows, so no fault and no second run can take a row from it. A file of
format 1 stays so until it has to hold a soft point. Then a complete copy with the new
columns takes its place.
"""

import codecs
import csv
import fcntl
import io
import os
import stat
import tempfile
from contextlib import contextmanager, suppress
from typing import Callable, Collection, Iterator, Optional, Union

from .points import Point
from .results import COLUMNS, FORMAT, FORMAT_1_COLUMNS, Result, in_order
from .spreadsheet import MAX_BYTES, BadFile, decode, is_blank, is_header, parse_results

PathName = Union[str, "os.PathLike[str]"]

HEADER = ",".join(COLUMNS)
FORMAT_1_HEADER = ",".join(FORMAT_1_COLUMNS)

#: The figures that a sample may leave undefined.
OPTIONAL = {
    name
    for name in COLUMNS
    if name.endswith("_se") or name in ("mean_block", "mean_block_later", "mean_time")
}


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
    _format_of(data, path)
    return {
        Point(*(row[name] for name in Point._fields)): in_order(row)
        for row in rows
        if _is_whole(row)
    }


def appender(path: PathName, soft: bool = False) -> Callable[[Result], Result]:
    """Check now that rows can be added, and give the function that adds one.

    That returns the result as the file has it: with format 1 in a file of format 1.
    """
    _append(path, None, soft)

    def append(result: Result) -> Result:
        return {**result, "format": _append(path, result, result["soft_bits"] > 1)}

    return append


def _is_whole(row: Result) -> bool:
    optional = OPTIONAL | ({"bound_symbols"} if row["soft_bits"] > 1 else set())
    return all(row[name] is not None for name in COLUMNS.keys() - optional)


def _append(path: PathName, result: Optional[Result], soft: bool) -> int:
    """Add the row, if there is one, and return the file's format."""
    while True:
        # Opened anew each time: an editor may have replaced the file during a long run.
        with _locked(path, os.O_RDWR | os.O_CREAT | os.O_APPEND) as file:
            start = os.pread(file, 2 * len(HEADER), 0)
            version = _format_of(start, path) if start else FORMAT
            if version == 1 and soft:
                old = os.pread(file, MAX_BYTES + 1, 0)
                _replace(path, _widened(old, os.fspath(path)), os.fstat(file))
                continue
            text = "" if start else HEADER + "\n"
            if result:
                if start and os.pread(file, 1, os.fstat(file).st_size - 1) != b"\n":
                    text += "\n"
                columns = FORMAT_1_COLUMNS if version == 1 else COLUMNS
                text += format_row({**result, "format": version}, columns) + "\n"
            _write_whole(file, text.encode())
            return version


def _write_whole(file: int, data: bytes) -> None:
    size = os.fstat(file).st_size
    try:
        while data:  # once, unless the disk is full
            data = data[os.write(file, data):]
        os.fsync(file)
    except BaseException:
        os.ftruncate(file, size)
        raise


def _widened(data: bytes, name: str) -> bytes:
    """Return a file of format 1 with the new columns, and its own cells as they are."""
    results = iter(parse_results(data, name, one_layout=True))
    width = len(FORMAT_1_COLUMNS)
    added = list(COLUMNS)[width:]
    old, new = io.StringIO(decode(data), newline=None), io.StringIO()
    writer = csv.writer(new, lineterminator="\r\n" if b"\r\n" in data else "\n")
    for row in csv.reader(old, skipinitialspace=True):
        if is_header(row):
            row = row[:width] + added
        elif not is_blank(row):
            result = next(results)
            row = row[:width] + [result[column] for column in added]
        writer.writerow(row)
    marked = data.startswith(codecs.BOM_UTF8)
    return new.getvalue().encode("utf-8-sig" if marked else "utf-8")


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


def _format_of(data: bytes, path: PathName) -> int:
    first = data.removeprefix(codecs.BOM_UTF8).splitlines()[:1]
    if first == [FORMAT_1_HEADER.encode()]:
        return 1
    if first != [HEADER.encode()]:
        raise BadFile(
            f"cannot add to '{os.fspath(path)}': its first line is not the one that "
            "simulate writes, as after a spreadsheet has saved it; name a new file"
        )
    return FORMAT
