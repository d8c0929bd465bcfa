# SPDX-License-Identifier: GPL-3.0-or-later

"""Receive one file from `gr_posterior send`, over a radio or ZeroMQ.

It waits for a sender without limit. FILE appears only when it is complete. A radio
transmits only if you name a feedback frequency, or --half-duplex.
"""

import argparse
import json
from typing import Any

from .. import code
from . import flowgraph, options, station
from .console import STDERR, STDOUT, progress, show_result
from .errors import Failure
from .files import Output, open_output

SUMMARY = """\
Received {bytes:,} bytes.
  Es/N0           {esn0:.1f} dB
  carrier offset  {cfo:+.2%} of the symbol rate"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="file to write; - for standard output"
    )
    station.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    station.check(arguments)
    the_code = options.make_code(arguments)
    with open_output(arguments.file) as file:
        result = receive(file, the_code, arguments)
        file.commit()
    text = json.dumps(result) if arguments.json else SUMMARY.format(**result)
    show_result(text, STDERR if file.is_stdout else STDOUT)


def receive(
    file: Output, the_code: code, arguments: argparse.Namespace
) -> dict[str, Any]:
    here, sink = station.StationGraph(the_code, arguments), flowgraph.FileSink(file)
    receiver = here.receive_into(sink)

    with progress(None, "B") as show:

        # A complete receiver stays until the sender has heard so, then ends the sink.
        def has_ended() -> bool:
            show(sink.count)
            return sink.stopped or bool(receiver.stats()["failure"])

        flowgraph.run(here.graph, [sink], has_ended, station.SETTLING_SECONDS)

    received = receiver.stats()
    if not received["complete"] or sink.count != received["bytes"]:
        cause = received["failure"] or "the stream of samples ended"
        raise Failure(f"receiving failed after {sink.count} bytes: {cause}")
    return {"bytes": sink.count, "esn0": received["esn0"], "cfo": received["cfo"]}
