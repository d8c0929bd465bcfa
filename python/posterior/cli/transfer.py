# SPDX-License-Identifier: GPL-3.0-or-later

"""Send a file through the code over a simulated noisy channel.

OUT appears only when it is complete and exact. A failed run leaves an existing OUT as it
was.
"""

import argparse
import json
import math
import os
import stat
import time
from typing import Any, Optional

from gnuradio import gr

from .. import bsc, code, feedback_packetizer, lookahead_encoder, posterior_decoder
from . import flowgraph, options, radio, simulated_radio
from .console import STDERR, STDOUT, progress, show_result
from .errors import Failure, UsageError
from .files import Input, Output, open_input, open_output
from .simulated_radio import SimulatedRadio

SUMMARY = """\
Delivered {bytes:,} bytes exactly, in {seconds:.2f} s.
  rate      {rate:.4f} bits/symbol, {share:.1%} of the capacity of {capacity:.4f}
  forward   {symbols:,} symbols in {bursts:,} bursts, {also} {header_bits:,} header bits
  feedback  {feedback_bits:,} bits"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="file to send; - for standard input")
    parser.add_argument(
        "output", metavar="OUT", help="file to write; - for standard output"
    )
    parser.add_argument(
        "--channel",
        choices=("bsc", "radio"),
        default="bsc",
        help="a binary symmetric channel, or the modem both ways (default: %(default)s)",
    )
    options.add_code(parser, f"{code().planner}; on the radio, {radio.PLANNER}")
    parser.set_defaults(planner=None)
    simulated_radio.add_arguments(parser)
    options.add_seed(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    by_radio = arguments.channel == "radio"
    if not by_radio:
        options.refuse(arguments, simulated_radio.OPTIONS, "needs --channel radio")
    if arguments.planner is None:
        arguments.planner = radio.PLANNER if by_radio else code().planner
    the_code = options.make_code(arguments)
    air = SimulatedRadio(arguments) if by_radio else None
    with open_input(arguments.input) as source, open_output(arguments.output) as sink:
        if (
            sink.status
            and stat.S_ISREG(sink.status.st_mode)
            and os.path.samestat(source.status, sink.status)
        ):
            raise UsageError(f"IN and OUT are the same file, '{arguments.output}'")
        result = transfer(source, sink, the_code, arguments.seed, air)
        sink.commit()

    if arguments.json:
        text = json.dumps(result)
    else:
        text = SUMMARY.format(
            share=result["rate"] / result["capacity"],
            also="including" if by_radio else "plus",
            **result,
        )
    show_result(text, STDERR if sink.is_stdout else STDOUT)


def transfer(
    file_in: Input,
    file_out: Output,
    the_code: code,
    seed: int,
    air: Optional[SimulatedRadio],
) -> dict[str, Any]:
    """Write an exact copy through the link and return its figures, or raise Failure."""
    source, sink = flowgraph.FileSource(file_in), flowgraph.FileSink(file_out)
    # Only the encoder can tell a dead link. On the BSC there is none, but Ctrl-Z would
    # look like one.
    if air:
        encoder = radio.make_encoder(the_code, air.timeout())
    else:
        encoder = lookahead_encoder(the_code, timeout=0)
    decoder = posterior_decoder(the_code, timeout=0)
    packetizer = feedback_packetizer()
    radio.silence(encoder, decoder)

    graph = gr.top_block("transfer")
    graph.connect(source, encoder)
    graph.connect(decoder, sink)
    graph.msg_connect(decoder, "received", packetizer, "in")
    if air:
        air.connect(graph, encoder, decoder, packetizer)
    else:
        graph.connect(encoder, bsc(the_code.p, seed), decoder)
        graph.msg_connect(packetizer, "out", encoder, "feedback")

    start = time.monotonic()
    with progress(file_in.size, "B") as show:

        def has_failed() -> bool:
            show(sink.count)
            return bool(encoder.stats()["failure"])

        flowgraph.run(graph, (source, sink), has_failed)
    seconds = time.monotonic() - start

    sent, received = encoder.stats(), decoder.stats()
    exact = source.exhausted and source.hash.digest() == sink.hash.digest()
    if not exact or not received["complete"]:
        cause = sent["failure"] or received["failure"] or "the copy is not exact"
        if air and (handicap := air.handicap()):
            cause += f"; {handicap}"
        raise Failure(f"the transfer failed after {sink.count} bytes: {cause}")

    if air:
        sent["symbols"] = air.symbols()
    return {
        **radio.figures(sink.count, sent),
        "capacity": capacity(air.p if air else the_code.p),
        "seconds": seconds,
    }


def capacity(p: float) -> float:
    return 1 + sum(x * math.log2(x) for x in (p, 1 - p) if x > 0)
