# SPDX-License-Identifier: GPL-3.0-or-later

"""Measure the code by Monte Carlo simulation.

A LIST has values and ranges START:STOP:STEP, separated by commas, such as 8,16:64:16.
Every combination of the lists is a point. One seed gives the same results on any number
of threads or workers. After Ctrl-C, the same command continues from the finished points
if it has --csv FILE, and starts again if not. The channel is a BSC, but BPSK in Gaussian
noise for a soft code and for the planner request.
"""

import argparse
import json
import logging
import os
from contextlib import suppress
from typing import Any

from .. import code
from .._families import REQUEST, row_takes_llrs
from .._simulation.points import DEFAULT_PLANNER, make_points
from .._simulation.result_file import HEADER, format_row
from .._simulation.results import Result
from .._simulation.sweep import Sweep
from . import options, sweeps, values
from .console import STDOUT, complain, progress, show_result
from .errors import Failure, UsageError
from .files import STANDARD_STREAM

POINT_OPTIONS = (
    "k p capacity esn0 epsilon planner max_block round_cost source_rate soft_bits "
    "channel_p messages seed"
).split()

TWO_CHANNELS = (
    "note: request is given the LLRs of a Gaussian channel, and the rows with one soft "
    "bit only its hard decisions"
)


def list_of(number: values.Number) -> dict[str, Any]:
    """Return the arguments of add_argument() for a list of such numbers."""
    return {"type": values.ListOf(number), "metavar": "LIST"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-k",
        **list_of(values.integer(unit=values.BITS)),
        required=True,
        help="bits in a message, 1 to 1024",
    )
    channel = parser.add_mutually_exclusive_group(required=True)
    channel.add_argument(
        "-p",
        **list_of(values.real(unit=values.FRACTION)),
        help="crossover probability of the channel, 1e-6 to 0.45",
    )
    channel.add_argument(
        "--capacity",
        **list_of(values.real(unit=values.BITS_PER_SYMBOL)),
        help="in place of -p, the capacity of hard decisions in bits per symbol",
    )
    channel.add_argument(
        "--esn0",
        **list_of(values.real(unit=values.DECIBELS)),
        help="in place of -p, the Es/N0 of BPSK in Gaussian noise, -21 to 10.5 dB",
    )
    parser.add_argument(
        "--channel-p",
        **list_of(values.real(unit=values.FRACTION)),
        help="the channel's real crossover, 0 to 0.5, where it is not the one that the "
        "code is built for; the error rate may then exceed epsilon",
    )
    parser.add_argument(
        "--soft-bits",
        **list_of(values.integer(unit=values.BITS)),
        default=1,
        help="bits of each received symbol: 1 for hard decisions, 2 or 3 for soft ones "
        "(default: %(default)s)",
    )
    options.add_epsilon(parser)
    parser.add_argument(
        "--planner",
        type=values.names,
        metavar="LIST",
        default=DEFAULT_PLANNER,
        help=f"any of {', '.join(code.planners())} "
        "(default: %(default)s, or sparse in a sweep with soft bits)",
    )
    parser.add_argument(
        "--max-block",
        type=values.integer(unit=values.SYMBOLS),
        default=0,
        metavar="N",
        help="longest block that is not systematic; the paper has 12 (default: no cap)",
    )
    parser.add_argument(
        "--round-cost",
        **list_of(values.real(unit=values.SYMBOLS)),
        default=0,
        help=options.ROUND_COST_HELP,
    )
    parser.add_argument(
        "--source-rate",
        **list_of(values.real(unit=values.BITS_PER_SYMBOL)),
        default=0,
        help="encode causally, with this many message bits arriving per symbol "
        "(default: 0, all at once)",
    )
    sweeps.add_size(parser)
    parser.add_argument(
        "--scheduler",
        type=values.address,
        metavar="ADDRESS",
        help="run on the Dask cluster at tcp://HOST:PORT and not on local threads",
    )
    options.add_json(parser)
    parser.add_argument(
        "--csv",
        metavar="FILE",
        help="add each point to FILE as it finishes, and skip those that it holds; "
        "- prints CSV",
    )


def run(arguments: argparse.Namespace) -> None:
    print_csv = arguments.csv is not None and is_stdout(arguments.csv)
    path = None if print_csv else arguments.csv
    if print_csv and arguments.json:
        raise UsageError("--json and --csv cannot both go to standard output")
    doubts = list(values.doubts(arguments))
    try:
        points = make_points(**{name: getattr(arguments, name) for name in POINT_OPTIONS})
        sweep = Sweep(points, arguments.jobs, arguments.scheduler)
    except ValueError as error:
        raise UsageError("; ".join([str(error), *doubts])) from error
    for doubt in doubts:
        complain(f"warning: {doubt}")

    def show(results: list[Result]) -> None:
        if arguments.json:
            show_result(json.dumps(results, indent=2, allow_nan=False))
        elif print_csv:
            show_result("\n".join([HEADER, *map(format_row, results)]))
        else:
            show_result(sweeps.table(results, arguments.esn0 is not None))
            gaussian = set(map(row_takes_llrs, results))
            if len(gaussian) > 1 and any(row["planner"] == REQUEST for row in results):
                complain(TWO_CHANNELS)

    logging.disable()  # Dask logs tracebacks of faults that it mends or that we report
    try:
        with progress(len(points) * arguments.messages, "msg") as show_progress:
            with sweeps.reporting_failures(path):
                sweep.run(path, lambda done, total: show_progress(done))
    except (KeyboardInterrupt, Failure):
        if finished := sweep.results():
            with suppress(Failure):
                show(finished)
            sequel = (
                f"the same command continues from '{path}'"
                if path
                else "without --csv FILE, a rerun starts again"
            )
            complain(f"{len(finished)} of {len(points)} points finished; {sequel}")
        raise
    show(sweep.results())
    if any(each["format"] == 1 for each in sweep.results()):
        complain(f"'{path}' has points of format 1, which stores no percentiles")


def is_stdout(path: str) -> bool:
    with suppress(OSError):
        if path != STANDARD_STREAM:
            return os.path.samestat(os.stat(path), os.fstat(STDOUT))
    return path == STANDARD_STREAM
