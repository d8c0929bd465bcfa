# SPDX-License-Identifier: GPL-3.0-or-later

"""The CSV file that a sweep adds to and continues from.

It only ever grows, by whole rows, so no fault and no second run can take a row from it.
"""

import codecs
import fcntl
import os
import stat
from contextlib import contextmanager, suppress
from typing import Callable, Iterator, Union

from .points import Point
from .results import COLUMNS, FORMAT, Result, in_order
from .spreadsheet import MAX_BYTES, BadFile, parse_results

PathName = Union[str, "os.PathLike[str]"]

HEADER = ",".join(COLUMNS)

#: The figures that a sample may leave undefined.
OPTIONAL = {
    name
    for name in COLUMNS
    if name.endswith("_se") or name in ("mean_block", "mean_block_later", "mean_time")
}


def format_row(result: Result) -> str:
    return ",".join("" if result.get(n) is None else str(result[n]) for n in COLUMNS)


def read_finished(path: PathName) -> dict[Point, Result]:
    """Return the rows that can stand for a fresh simulation; none if there is no file."""
    try:
        with _locked(path, os.O_RDONLY) as file:
            data = os.read(file, MAX_BYTES + 1)
    except FileNotFoundError:
        return {}
    if not data:
        return {}
    rows = parse_results(data, os.fspath(path))
    _require_header(data, path)
    return {
        Point(*(row[name] for name in Point._fields)): in_order(row)
        for row in rows
        if row["format"] == FORMAT
        and all(row[name] is not None for name in COLUMNS.keys() - OPTIONAL)
    }


def appender(path: PathName) -> Callable[[Result], None]:
    """Check now that rows can be added, and give the function that adds one."""
    _append(path, "")
    return lambda result: _append(path, format_row(result) + "\n")


def _append(path: PathName, text: str) -> None:
    # Opened anew each time: an editor may have replaced the file during a long run.
    with _locked(path, os.O_RDWR | os.O_CREAT | os.O_APPEND) as file:
        size = os.fstat(file).st_size
        if size == 0:
            text = HEADER + "\n" + text
        else:
            _require_header(os.pread(file, 2 * len(HEADER), 0), path)
            if text and os.pread(file, 1, size - 1) != b"\n":
                text = "\n" + text
        data = text.encode()
        try:
            while data:  # once, unless the disk is full
                data = data[os.write(file, data):]
            os.fsync(file)
        except BaseException:
            os.ftruncate(file, size)
            raise


@contextmanager
def _locked(path: PathName, flags: int) -> Iterator[int]:
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise BadFile(f"'{os.fspath(path)}' is not a regular file")
    file = os.open(path, flags, 0o666)
    try:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(file, fcntl.LOCK_EX if flags & os.O_RDWR else fcntl.LOCK_SH)
        yield file
    finally:
        os.close(file)


def _require_header(data: bytes, path: PathName) -> None:
    if data.removeprefix(codecs.BOM_UTF8).splitlines()[:1] != [HEADER.encode()]:
        raise BadFile(
            f"cannot add to '{os.fspath(path)}': its first line is not the one that "
            "simulate writes, as after a spreadsheet has saved it; name a new file"
        )
