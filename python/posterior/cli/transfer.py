# SPDX-License-Identifier: GPL-3.0-or-later

"""Send a file through the code over a simulated noisy channel.

OUT appears only when it is complete and exact. A failed run leaves an existing OUT as it
was.
"""

import argparse
import json
import os
import stat
import time
from typing import Any, Union

from gnuradio import gr

from .. import code
from .._bpsk import crossover_at, esn0_of
from .._families import REQUEST, takes_llrs
from .._simulation.points import MIN_P
from . import flowgraph, options, radio, simulated_radio, values
from .console import STDERR, STDOUT, progress, show_result
from .errors import Failure, UsageError
from .files import Input, Output, open_input, open_output
from .plain_channel import PlainChannel
from .simulated_radio import SimulatedRadio

Channel = Union[PlainChannel, SimulatedRadio]

SUMMARY = """\
Delivered {bytes:,} bytes exactly, in {seconds:.2f} s.
  rate      {rate:.4f} bits/symbol, {share:.1%} of the {soft}capacity of {limit:.4f}
  forward   {symbols:,} symbols in {bursts:,} bursts, {also} {header_bits:,} header bits
  feedback  {feedback_bits:,} bits ({feedback_share:.2f} a forward symbol)"""
ON_AIR = """
            in {feedback_symbols:,} symbols, at an Es/N0 of {feedback_esn0:.3g} dB
            {feedback_airtime:.2f} times the forward airtime at twice its symbol rate, \
with {feedback_power:+.1f} dB of power"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="file to send; - for standard input")
    parser.add_argument(
        "output", metavar="OUT", help="file to write; - for standard output"
    )
    parser.add_argument(
        "--channel",
        type=values.name,
        choices=("bsc", "awgn", "radio"),
        default="bsc",
        action=options.Noted,
        help="a binary symmetric channel, BPSK in Gaussian noise, or the modem both ways "
        "(default: bsc; with soft bits, awgn)",
    )
    parser.add_argument(
        "--esn0",
        type=values.real(-20, 60, values.DECIBELS),
        metavar="DB",
        help="forward Es/N0 of awgn or radio, -20 to 60; the radio loses frames below -4 "
        "(default: that at which BPSK has the crossover probability -p)",
    )
    usual = f"{code().planner}; on the radio or with soft bits, {radio.PLANNER}"
    options.add_code(parser, usual)
    parser.set_defaults(planner=None, given=())
    simulated_radio.add_arguments(parser)
    options.add_seed(parser)
    options.add_json(parser)


def code_for_esn0(arguments: argparse.Namespace) -> code:
    p = max(crossover_at(arguments.esn0), MIN_P)
    try:
        return options.make_code(argparse.Namespace(**{**vars(arguments), "p": p}))
    except UsageError as error:
        origin = f" (p follows from --esn0 {arguments.esn0:g})"
        raise UsageError(f"{error}{origin if ' p = ' in str(error) else ''}") from error


def make_channel(arguments: argparse.Namespace) -> Channel:
    """Fill in the options whose defaults depend on others, and check them together."""
    if arguments.planner == REQUEST and arguments.soft_bits > 1:
        options.make_code(arguments)  # it refuses them, and no channel would help
    soft = arguments.soft_bits > 1
    name = "awgn" if soft and "channel" not in arguments.given else arguments.channel
    if name == "bsc":
        options.refuse(arguments, ["esn0"], "needs --channel radio or awgn")
        if soft:
            raise UsageError("--soft-bits above 1 needs --channel radio or awgn")
    if name != "radio":
        options.refuse(arguments, simulated_radio.OPTIONS, "needs --channel radio")

    if arguments.planner is None:
        arguments.planner = radio.PLANNER if soft or name == "radio" else code().planner
    if name == "awgn" and arguments.esn0 is not None:
        # Even beside -p: a link that cannot track the channel's p would never end.
        the_code = code_for_esn0(arguments)
        if "p" in arguments.given:
            the_code = options.make_code(arguments)
    else:
        the_code = options.make_code(arguments)
    if name == "bsc":
        return PlainChannel(the_code, None, arguments.seed)
    esn0 = esn0_of(the_code.p) if arguments.esn0 is None else arguments.esn0
    if name == "awgn":
        return PlainChannel(the_code, esn0, arguments.seed)
    return SimulatedRadio(the_code, esn0, arguments)


def run(arguments: argparse.Namespace) -> None:
    channel = make_channel(arguments)
    with open_input(arguments.input) as source, open_output(arguments.output) as sink:
        if (
            sink.status
            and stat.S_ISREG(sink.status.st_mode)
            and os.path.samestat(source.status, sink.status)
        ):
            raise UsageError(f"IN and OUT are the same file, '{arguments.output}'")
        result = transfer(source, sink, channel)
        sink.commit()

    soft = takes_llrs(arguments.planner, arguments.soft_bits)
    text = json.dumps(result) if arguments.json else summary(result, soft)
    show_result(text, STDERR if sink.is_stdout else STDOUT)


def summary(result: dict[str, Any], takes_soft: bool) -> str:
    by_radio = "feedback_symbols" in result
    limit = result["soft_capacity" if takes_soft else "capacity"]
    return (SUMMARY + (ON_AIR if by_radio else "")).format(
        share=result["rate"] / limit,
        soft="soft " if limit != result["capacity"] else "",  # a BSC has only one
        limit=limit,
        feedback_share=radio.feedback_share(result),
        also="including" if by_radio else "plus",
        **result,
    )


def first_cause(of_sender: str, of_receiver: str) -> str:
    """Either end fails when the other does. The receiver is first only if it threw."""
    if of_receiver.startswith(("out of memory", "internal error")):
        return of_receiver
    return of_sender or of_receiver or "the copy is not exact"


def transfer(file_in: Input, file_out: Output, channel: Channel) -> dict[str, Any]:
    """Write an exact copy through the link and return its figures, or raise Failure."""
    source, sink = flowgraph.FileSource(file_in), flowgraph.FileSink(file_out)
    graph = gr.top_block("transfer")
    sender, receiver = channel.connect(graph, source, sink)
    radio.silence(sender, receiver)

    start = time.monotonic()
    with progress(file_in.size, "B") as show:

        def has_failed() -> bool:
            show(sink.count)
            return any(end.stats()["failure"] for end in (sender, receiver))

        flowgraph.run(graph, (source, sink), has_failed)
    seconds = time.monotonic() - start

    sent, received = sender.stats(), receiver.stats()
    exact = source.exhausted and source.hash.digest() == sink.hash.digest()
    if not exact or not received["complete"]:
        cause = first_cause(sent["failure"], received["failure"])
        if handicap := channel.handicap():
            cause += f"; {handicap}"
        raise Failure(f"the transfer failed after {sink.count} bytes: {cause}")

    return {**radio.figures(sink.count, sent), **channel.figures(), "seconds": seconds}
