# SPDX-License-Identifier: GPL-3.0-or-later

"""Receive one file from `gr_posterior send`, over a radio or ZeroMQ.

It waits for a sender without limit. FILE appears only when it is complete. A radio
transmits only if you name a feedback frequency, or --half-duplex.
"""

import argparse
import json
from typing import Any

from . import flowgraph, options, station
from .console import STDERR, STDOUT, progress, show_result
from .errors import Failure
from .files import Output, open_output
from .waiting_report import WaitingReport, crystal_error

SUMMARY = """\
Received {bytes:,} bytes.
  Es/N0           {esn0:.1f} dB
  carrier offset  {cfo:+.2%} of the symbol rate"""
CORRECTION = ", which --ppm {ppm:.1f} would cancel"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="file to write; - for standard output"
    )
    station.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    station.check(arguments, sends=False)
    here = station.StationGraph(options.make_code(arguments), arguments, sends=False)
    with open_output(arguments.file) as file:
        result = receive(file, here, arguments)
        file.commit()
    summary = SUMMARY + (CORRECTION if "ppm" in result else "")
    text = json.dumps(result) if arguments.json else summary.format(**result)
    show_result(text, STDERR if file.is_stdout else STDOUT)


def receive(
    file: Output, here: station.StationGraph, arguments: argparse.Namespace
) -> dict[str, Any]:
    sink = flowgraph.FileSink(file)
    receiver = here.receive_into(sink)
    report = WaitingReport(here, arguments)

    with progress(None, "B") as show:

        # A complete receiver stays until the sender has heard so, then ends the sink.
        def has_ended() -> bool:
            heard = receiver.stats()
            if heard["bursts"]:
                show(sink.count)
            else:
                report.update(heard)
            return sink.stopped or bool(heard["failure"])

        here.run(sink, has_ended)

    received = receiver.stats()
    if not received["complete"] or sink.count != received["bytes"]:
        cause = received["failure"] or "the stream of samples ended"
        raise Failure(f"receiving failed after {sink.count} bytes: {cause}")
    result = {"bytes": sink.count, "esn0": received["esn0"], "cfo": received["cfo"]}
    if arguments.device:
        result["ppm"] = crystal_error(received["cfo"], arguments)
    return result
