# SPDX-License-Identifier: GPL-3.0-or-later

"""Print the capacity and the bounds on the mean length of a message."""

import argparse
import json

from .. import bounds
from . import options, values
from .console import show_result
from .errors import UsageError

FORMAT = 1

LINES = {
    "systematic": "achievable with a systematic first block (the paper's tau_B)",
    "uniform": "achievable without one",
    "stop_feedback": "achievable with stop feedback alone",
    "converse": "no code with feedback takes fewer",
    "no_feedback": "the best fixed-length code, by the normal approximation",
}
PARTS = ("systematic_communication", "uniform_communication", "confirmation")

SUMS = """
systematic = {k} + {systematic_communication:.2f} to communicate \
+ {confirmation:.2f} to confirm
uniform = {uniform_communication:.2f} to communicate + {confirmation:.2f} to confirm"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-k",
        type=values.integer(unit=values.BITS),
        required=True,
        metavar="N",
        help="bits in a message, 1 to 1024",
    )
    parser.add_argument(
        "-p",
        type=values.real(unit=values.FRACTION),
        required=True,
        help="crossover probability of the channel, 1e-6 to 0.45",
    )
    options.add_epsilon(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    result = {name: getattr(arguments, name) for name in ("k", "p", "epsilon")}
    try:
        limits = bounds(**result)
    except ValueError as error:
        raise UsageError(str(error)) from error
    result.update({name: getattr(limits, name) for name in ("capacity", *LINES, *PARTS)})
    if arguments.json:
        show_result(json.dumps({**result, "format": FORMAT}, allow_nan=False))
        return

    lines = [f"capacity {limits.capacity:.6f} bits/symbol", ""]
    lines.append(f"{'bound':13} {'symbols':>9} {'rate':>7}")
    for name, meaning in LINES.items():
        symbols = result[name]
        rate = f"{arguments.k / symbols:.4f}" if symbols else "-"
        lines.append(f"{name:13} {symbols:9.2f} {rate:>7}  {meaning}")
    show_result("\n".join([*lines, SUMS.format(**result)]))
