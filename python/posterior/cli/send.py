# SPDX-License-Identifier: GPL-3.0-or-later

"""Send a file to `gr_posterior receive`, over a radio or ZeroMQ.

Nothing is transmitted unless you name a device and a frequency. Give both ends the same
code, address, endpoints, frequencies and symbol rate.
"""

import argparse
import json
import time
from typing import Any

from .._families import REQUEST
from . import flowgraph, options, radio, station
from .console import progress, show_result
from .errors import Failure
from .files import Input, open_input

SUMMARY = """\
Delivered {bytes:,} bytes, in {seconds:.2f} s.
  rate      {rate:.4f} bits/symbol, at {a} crossover probability of {p:.2g}
  forward   {symbols:,} symbols in {bursts:,} bursts, with {retries:,} losses mended
  feedback  {feedback_bits:,} bits ({feedback_share:.2f} a forward symbol)"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="file to send; - for standard input")
    station.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    station.check(arguments, sends=True)
    the_code = options.make_code(arguments)
    with open_input(arguments.file) as file:
        result = send(file, station.StationGraph(the_code, arguments, sends=True))
    summary = SUMMARY.format(
        # The sender of "request" sees no flips: its p stands for the LLRs' capacity.
        a="an equivalent" if the_code.planner == REQUEST else "a",
        feedback_share=radio.feedback_share(result),
        **result,
    )
    show_result(json.dumps(result) if arguments.json else summary)


def send(file: Input, here: station.StationGraph) -> dict[str, Any]:
    source = flowgraph.FileSource(file)
    sender = here.send_from(source)
    station.settle()

    start = time.monotonic()
    with progress(file.size, "B") as show:

        def has_ended() -> bool:
            sent = sender.stats()
            show(sent["bytes"])
            return bool(sent["complete"] or sent["failure"])

        here.run(source, has_ended)
    seconds = time.monotonic() - start

    sent = sender.stats()
    if not sent["complete"]:
        cause = sent["failure"] or "the radio stopped"
        raise Failure(f"sending failed after {sent['bytes']} bytes: {cause}")
    return {**radio.figures(source.count, sent), "p": sent["p"], "seconds": seconds}
