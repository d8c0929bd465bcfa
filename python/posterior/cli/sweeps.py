# SPDX-License-Identifier: GPL-3.0-or-later

"""What the commands that simulate share: options, errors and the table of results."""

import argparse
from contextlib import contextmanager
from typing import Iterator, Optional, Sequence

from .._families import REQUEST, row_takes_llrs
from .._simulation.points import DEFAULT_MESSAGES, MAX_MESSAGES
from .._simulation.results import Result
from .._simulation.spreadsheet import BadFile
from .._simulation.sweep import MAX_JOBS
from . import options, values
from .errors import Failure, failing_to

#: These get a column of the table only if some point sets them.
SETTINGS = ("max_block", "round_cost", "source_rate")
PERCENTILES = ("symbols_p99", "rounds_p99")


def add_size(parser: argparse.ArgumentParser, messages: int = DEFAULT_MESSAGES) -> None:
    parser.add_argument(
        "--messages",
        type=values.integer(1, MAX_MESSAGES),
        default=messages,
        metavar="N",
        help="messages at each point, 1 to 1e12 (default: %(default)s)",
    )
    options.add_seed(parser)
    parser.add_argument(
        "--jobs",
        type=values.integer(1, MAX_JOBS),
        metavar="N",
        help=f"local threads, 1 to {MAX_JOBS} (default: one for each core)",
    )


@contextmanager
def reporting_failures(csv: Optional[str]) -> Iterator[None]:
    with failing_to("simulate" if csv is None else f"write '{csv}'"):
        try:
            yield
        except (BadFile, ConnectionError, ImportError) as error:
            raise Failure(str(error)) from error


def table(results: Sequence[Result], with_esn0: bool) -> str:
    settings = ["esn0"] if with_esn0 or any(map(row_takes_llrs, results)) else []
    if any(each["soft_bits"] > 1 for each in results):
        settings.append("soft_bits")
    if any(each["channel_p"] != each["p"] for each in results):
        settings.append("channel_p")
    settings += [name for name in SETTINGS if any(each[name] for each in results)]
    feedback = {"feedback": "mean_feedback_bits"}
    if any(each["planner"] == REQUEST for each in results):
        feedback["checks"] = "mean_checks"
    rows = [
        ["planner", "k", "p", *settings]
        + ["symbols", "bound", "rate", "rounds", *feedback, "block", "errors", "FER, 95%"]
        + list(PERCENTILES)
    ]
    for each in results:
        rows.append(
            [
                each["planner"],
                *(_setting(each, name) for name in ("k", "p", *settings)),
                _estimate(each, "mean_symbols"),
                _estimate(each, "bound_symbols"),
                f"{each['rate']:.4f}",
                _estimate(each, "mean_rounds"),
                *(_estimate(each, name) for name in feedback.values()),
                _estimate(each, "mean_block"),
                str(each["errors"]),
                f"{each['fer_low']:.1e} to {each['fer_high']:.1e}",
                *(str(each[name] or "-") for name in PERCENTILES),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows
    )


def _setting(result: Result, name: str) -> str:
    is_unquantised = name == "soft_bits" and result["planner"] == REQUEST
    return "-" if is_unquantised else f"{result[name]:g}"


def _estimate(result: Result, name: str) -> str:
    known = (x for x in (result[name], result.get(name + "_se")) if x is not None)
    return " ±".join(f"{x:.2f}" for x in known) or "-"
