# SPDX-License-Identifier: GPL-3.0-or-later

"""Reads a result file, also as a spreadsheet has saved it again."""

import codecs
import csv
import io
import json
import re
from decimal import Decimal
from itertools import islice
from typing import Any, Iterator

from .results import COLUMNS, FORMAT, Result, gaussian_channel

MAX_BYTES = 32 << 20
MAX_ROWS_ABOVE_HEADER = 50

#: The columns that make a file a result file. No row may leave them empty.
REQUIRED = ("k", "p", "planner")

#: These are below 1, so a mark in one of them can only be the decimal mark.
FRACTIONS = ("p", "capacity", "epsilon", "rate", "soft_capacity")

#: These may be negative.
SIGNED = ("esn0",)

Cells = dict[str, str]


class BadFile(ValueError):
    """A file is not what it should be. The message names it and the cause."""


def parse_results(data: bytes, name: str, one_layout: bool = False) -> list[Result]:
    """Return the rows, each with all of COLUMNS: None for an empty or missing cell.

    Rows of format 1 get the columns of format 2. With one_layout, files that were joined
    must have the same columns.
    """
    try:
        text = decode(data)
        is_json = re.match(r"\s*\[\s*\{", text)
        rows = list(_objects(text) if is_json else _rows(text, one_layout))
        marks = "".join(cells.get(c, "") for _, cells in rows for c in FRACTIONS)
        decimal = next((mark for mark in marks if mark in ".,"), ".")
        return [_convert(where, cells, decimal) for where, cells in rows]
    except (ValueError, csv.Error, RecursionError) as error:
        raise BadFile(f"cannot use '{name}': {error}") from error


def decode(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES >> 20} MiB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the sheet as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    # Every cell that matters is ASCII, so the code page of a title makes no difference.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise ValueError("it is not a text file")
    if not text.strip():
        raise ValueError("it is empty")
    return text.rstrip("\x1a")


def _column_names(row: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", _trim(cell).lower()) for cell in row]


def is_blank(row: list[str]) -> bool:
    return not any(map(_trim, row))


def is_header(row: list[str]) -> bool:
    return set(REQUIRED) <= {_trim(cell).lower() for cell in row}


def _trim(cell: str) -> str:
    return cell.replace("\ufeff", "").strip()


def _objects(text: str) -> Iterator[tuple[str, Cells]]:
    """Yield the place and the known values of each object from simulate --json."""
    for number, entry in enumerate(json.loads(text), 1):
        if not isinstance(entry, dict):
            raise ValueError(f"entry {number} is not an object")
        values = dict.fromkeys(REQUIRED) | {n: entry[n] for n in COLUMNS if n in entry}
        cells = {n: "" if value is None else str(value) for n, value in values.items()}
        yield f"entry {number}", cells


def _places(header: list[str]) -> dict[int, str]:
    known = {place: name for place, name in enumerate(header) if name in COLUMNS}
    for name in known.values():
        if header.count(name) > 1:
            raise ValueError(f"two columns are named {name}")
    return known


def _rows(text: str, one_layout: bool) -> Iterator[tuple[str, Cells]]:
    """Yield the line and the known cells of each row below the header."""
    for delimiter in ",;\t|":
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        candidates = map(_column_names, islice(reader, MAX_ROWS_ABOVE_HEADER + 1))
        header = next((row for row in candidates if set(REQUIRED) <= set(row)), None)
        if header:
            break
    else:
        raise ValueError(
            f"no row names the columns {', '.join(REQUIRED)}, "
            "as in a file from simulate --csv"
        )
    known = _places(header)

    for row in reader:
        row = [_trim(cell) for cell in row]
        if is_blank(row):
            continue
        if is_header(row):  # where two files were joined
            if one_layout and _column_names(row) != header:
                raise ValueError(
                    f"line {reader.line_num} starts a table with other columns"
                )
            header = _column_names(row)
            known = _places(header)
            continue
        if len(row) <= max(known) or any(row[len(header):]):
            raise ValueError(
                f"line {reader.line_num} has {len(row)} cells, "
                f"and the header has {len(header)}"
            )
        cells = {name: row[place] for place, name in known.items()}
        yield f"line {reader.line_num}", cells


def _convert(where: str, cells: Cells, decimal: str) -> Result:
    result: Result = dict.fromkeys(COLUMNS)
    # The format goes first: a later one may give the other columns new meanings.
    for name in sorted(cells, key=lambda name: name != "format"):
        text = cells[name]
        if not text:
            if name in REQUIRED:
                raise ValueError(f"{where} has no {name}")
            continue
        try:
            negative = name in SIGNED and text[0] in "-\u2212"
            value = _value(text[negative:], COLUMNS[name], decimal)
            result[name] = 0 - value if negative else value
        except ValueError as error:
            cause = str(error).removesuffix(" of 0 or more" if name in SIGNED else "")
            raise ValueError(f"{where}: {name} is {text[:40]!r}, {cause}") from None
        if name == "format" and result[name] > FORMAT:
            raise ValueError(
                f"{where} has format {result[name]}, from a later gr-posterior"
            )
    _complete(where, result)
    return result


def _complete(where: str, result: Result) -> None:
    """Fill in the columns that format 1 lacks."""
    if result["soft_bits"] is None:
        if (result["format"] or 1) > 1:
            raise ValueError(f"{where} has no soft_bits")
        result["soft_bits"] = 1
    if 0 < result["p"] < 0.5:
        for name, value in gaussian_channel(result["p"]).items():
            if result[name] is None:
                result[name] = value


def _value(text: str, kind: type, decimal: str) -> Any:
    if kind is str:
        if not re.fullmatch(r"\w{1,32}", text, re.ASCII):
            raise ValueError("not a name")
        return text.lower()
    point = re.escape(decimal)
    separator = rf"[{',' if decimal == '.' else '.'}'\u2019\s]"
    # A spreadsheet that took 195.123 for thousands has lost the value, so a number that
    # need not be whole may have groups only before a decimal mark.
    fraction = rf"({point}\d+)" + ("?" if kind is int else "")
    digits = text
    if re.fullmatch(rf"[1-9]\d{{0,2}}({separator}\d{{3}})+{fraction}", text):
        digits = re.sub(separator, "", text)
    elif re.fullmatch(rf"[1-9]\d{{0,2}}{separator}\d{{3}}", text):
        raise ValueError(f"which is ambiguous: p has '{decimal}' as its decimal mark")
    plain = r"\+?(\d{1,30}([.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,2})?"
    if not re.fullmatch(plain, digits, re.ASCII):
        raise ValueError("not a number of 0 or more")
    number = Decimal(digits.replace(",", "."))
    if kind is int and number != int(number):
        raise ValueError("not a whole number")
    return kind(number)
