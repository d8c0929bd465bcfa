# SPDX-License-Identifier: GPL-3.0-or-later

"""Reads a result file, also as a spreadsheet, R, NumPy or pandas has saved it again."""

import codecs
import csv
import json
import re
from decimal import Decimal
from typing import Any, Iterator, Sequence

from .._families import REQUEST
from ..posterior_python import code
from .results import COLUMNS, FORMAT, Result, gaussian_channel
from .table import REQUIRED, find_delimiter, records, trim

MAX_BYTES = 32 << 20

#: Only labels can depend on this guess: every other cell is ASCII.
GUESSED_ENCODING = "cp1252"
STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode(GUESSED_ENCODING, errors="replace")
    for byte in range(128, 256)
}

#: What programs write for a missing number. NumPy takes an empty column for False.
MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "false"}

#: These are below 1, so a mark in one of them can only be the decimal mark.
FRACTIONS = ("p", "capacity", "epsilon", "rate", "soft_capacity")

#: These may be negative.
SIGNED = ("esn0",)

Cells = dict[str, str]


class BadFile(ValueError):
    """A file is not what it should be. The message names it and the cause."""


def parse_results(data: bytes, name: str, one_layout: bool = False) -> list[Result]:
    """Return the rows, each with all of COLUMNS: None for an empty or missing cell.

    Rows of an earlier format get the later columns that follow from their own. With
    one_layout, files that were joined must have the same columns.
    """
    try:
        text = decode(data)
        is_json = re.match(r'\s*(\[\s*)?\{\s*["}]', text)
        rows = list(_objects(text) if is_json else _rows(text, one_layout))
        marks = _decimal_marks(rows)
        return [_convert(*row, mark) for row, mark in zip(rows, marks)]
    except (ValueError, csv.Error, RecursionError) as error:
        raise BadFile(f"cannot use '{name}': {error}") from error


def encoding_of(data: bytes) -> str:
    """Return what the bytes mark or prove, or else Windows' western code page."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in data[:2]:
        return "utf-16-le" if data[0] else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        return GUESSED_ENCODING
    return "utf-8"


def decode(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES >> 20} MiB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the sheet as CSV")
    encoding = encoding_of(data)
    if encoding == GUESSED_ENCODING:
        # Byte by byte, since an edit may have put a few into a file of UTF-8.
        text = data.decode(errors="surrogateescape").translate(STRAY_BYTES)
    else:
        text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise ValueError("it is not a text file")
    if not text.strip():
        raise ValueError("it is empty")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _entries(text: str) -> list[Any]:
    """Return the rows of a list, or of pandas' other layouts: by column, or by line."""
    if text.lstrip().startswith("["):
        return list(json.loads(text))
    try:
        columns = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]
    if not all(isinstance(column, dict) for column in columns.values()):
        return [columns]
    index = columns.get("k", ())
    return [{name: column.get(i) for name, column in columns.items()} for i in index]


def _objects(text: str) -> Iterator[tuple[str, Cells]]:
    """Yield the place and the known values of each object from simulate --json."""
    for number, entry in enumerate(_entries(text), 1):
        if not isinstance(entry, dict):
            raise ValueError(f"entry {number} is not an object")
        values = dict.fromkeys(REQUIRED) | {n: entry[n] for n in COLUMNS if n in entry}
        cells = {n: "" if v is None else trim(str(v)) for n, v in values.items()}
        yield f"entry {number}", cells


def _rows(text: str, one_layout: bool) -> Iterator[tuple[str, Cells]]:
    """Yield the line and the known cells of each row."""
    layout: list[str] = []
    header_line = 0
    for record in records(text, find_delimiter(text)):
        if record.kind == "header":
            header_line = record.line
        elif record.kind == "row":
            if one_layout and layout and record.columns != layout:
                raise ValueError(f"line {header_line} starts a table with other columns")
            layout = record.columns
            cells = {n: trim(c) for n, c in zip(layout, record.cells) if n in COLUMNS}
            yield f"line {record.line}", cells


def _decimal_marks(rows: list[tuple[str, Cells]]) -> list[str]:
    """Return each row's own, since a sweep adds points to a spreadsheet's commas."""

    def marks_in(cells: Cells, names: Sequence[str]) -> list[str]:
        return [mark for name in names for mark in cells.get(name, "") if mark in ".,"]

    usual = next((mark for _, cells in rows for mark in marks_in(cells, FRACTIONS)), ".")
    decimals = []
    for _, cells in rows:
        # Widening gives every row a soft_capacity with a point.
        marks = marks_in(cells, [name for name in FRACTIONS if name != "soft_capacity"])
        decimals.append(marks[0] if len(marks) > 1 and len(set(marks)) == 1 else usual)
    if len({usual, *decimals}) > 1:
        _refuse_grouped_counts(rows)
    return decimals


def _refuse_grouped_counts(rows: list[tuple[str, Cells]]) -> None:
    """A spreadsheet groups the thousands of all rows alike, whatever their marks."""
    for where, cells in rows:
        for name, text in cells.items():
            if COLUMNS[name] is int and re.fullmatch(r"\+?[1-9]\d{0,2}[.,]000", text):
                raise ValueError(
                    f"{where}: {name} is {text!r}, which is ambiguous: the file has both "
                    "decimal points and decimal commas, so it needs plain digits"
                )


def _convert(where: str, cells: Cells, decimal: str) -> Result:
    result: Result = dict.fromkeys(COLUMNS)
    # The format goes first: a later one may give the other columns new meanings.
    for name in sorted(cells, key=lambda name: name != "format"):
        text = cells[name]
        # Any other text can be a label, but NumPy makes "nan" of them all.
        if text in ("", "nan") if name == "planner" else text.lower() in MISSING:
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
    """Fill in the columns that earlier formats lack."""
    if result["soft_bits"] is None:
        if (result["format"] or 1) > 1:
            raise ValueError(f"{where} has no soft_bits")
        result["soft_bits"] = 1
    if result["channel_p"] is None:
        result["channel_p"] = result["p"]
    if 0 < result["p"] < 0.5:
        for name, value in gaussian_channel(result["p"]).items():
            if result[name] is None:
                result[name] = value
    # Of a planner with a user's own name, nothing is known.
    if result["planner"] != REQUEST and result["planner"] in code.planners():
        if result["mean_checks"] is None:
            result["mean_checks"] = 0.0
        if result["mean_feedback_bits"] is None and result["mean_symbols"] is not None:
            result["mean_feedback_bits"] = result["mean_symbols"] * result["soft_bits"]


def _value(text: str, kind: type, decimal: str) -> Any:
    if kind is str:
        return text.lower() if text.lower() in code.planners() else text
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
