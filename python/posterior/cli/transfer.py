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
from typing import Any

from gnuradio import gr

from .. import bsc, code, feedback_packetizer, lookahead_encoder, posterior_decoder
from . import flowgraph, options
from .console import STDERR, STDOUT, progress, show_result
from .errors import Failure, UsageError
from .files import Input, Output, open_input, open_output

COUNTERS = ("messages", "symbols", "header_bits", "feedback_bits", "bursts", "retries")

SUMMARY = """\
Delivered {bytes:,} bytes exactly, in {seconds:.2f} s.
  rate      {rate:.4f} bits/symbol, {share:.1%} of the capacity of {capacity:.4f}
  forward   {symbols:,} symbols in {bursts:,} bursts, plus {header_bits:,} header bits
  feedback  {feedback_bits:,} bits"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="file to send; - for standard input")
    parser.add_argument(
        "output", metavar="OUT", help="file to write; - for standard output"
    )
    options.add_code(parser)
    options.add_seed(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    the_code = options.make_code(arguments)
    with open_input(arguments.input) as source, open_output(arguments.output) as sink:
        if (
            sink.status
            and stat.S_ISREG(sink.status.st_mode)
            and os.path.samestat(source.status, sink.status)
        ):
            raise UsageError(f"IN and OUT are the same file, '{arguments.output}'")
        result = transfer(source, sink, the_code, arguments.seed)
        sink.commit()

    if arguments.json:
        text = json.dumps(result)
    else:
        text = SUMMARY.format(share=result["rate"] / result["capacity"], **result)
    show_result(text, STDERR if sink.is_stdout else STDOUT)


def transfer(
    file_in: Input, file_out: Output, the_code: code, seed: int
) -> dict[str, Any]:
    """Write an exact copy through the link and return its figures, or raise Failure."""
    source, sink = flowgraph.FileSource(file_in), flowgraph.FileSink(file_out)
    # This link cannot die, but a slow pipe or Ctrl-Z would make it look dead.
    encoder = lookahead_encoder(the_code, timeout=0)
    decoder = posterior_decoder(the_code, timeout=0)
    packetizer = feedback_packetizer()

    graph = gr.top_block("transfer")
    graph.connect(source, encoder, bsc(the_code.p, seed), decoder, sink)
    graph.msg_connect(decoder, "received", packetizer, "in")
    graph.msg_connect(packetizer, "out", encoder, "feedback")

    start = time.monotonic()
    with progress(file_in.size, "B") as show:
        flowgraph.run(graph, (source, sink), lambda: show(sink.count))
    seconds = time.monotonic() - start

    sent, received = encoder.stats(), decoder.stats()
    if not source.exhausted or source.hash.digest() != sink.hash.digest():
        cause = sent["failure"] or received["failure"] or "the copy is not exact"
        raise Failure(f"the transfer failed after {sink.count} bytes: {cause}")

    return {
        "bytes": sink.count,
        **{key: sent[key] for key in COUNTERS},
        "rate": 8 * sink.count / sent["symbols"] if sent["symbols"] else 0.0,
        "capacity": capacity(the_code.p),
        "seconds": seconds,
    }


def capacity(p: float) -> float:
    return 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p)
