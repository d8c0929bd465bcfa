# SPDX-License-Identifier: GPL-3.0-or-later

"""One end of a link between two processes: its options, and its ways in and out."""

import argparse
import re
import time
from types import ModuleType
from typing import Any, Callable, Optional, TypeVar, Union

from gnuradio import gr

from .. import code, radio_receiver, radio_sender
from . import flowgraph, options, radio, radio_options, values
from .console import show_status
from .errors import Failure, UsageError
from .transceiver import Transceiver

Station = TypeVar("Station", radio_sender, radio_receiver)

#: Without a device.
SPS = 4

SAMPLES_ADDRESS = "tcp://127.0.0.1:5761"
FEEDBACK_ADDRESS = "tcp://127.0.0.1:5762"

#: ZeroMQ connects within this time, and a last frame leaves the buffers.
SETTLING_SECONDS = 0.3
#: After Ctrl-C, the longest wait for queued frames, behind which the peer is told.
LONGEST_FAREWELL_SECONDS = 3
#: Seconds for which a radio may give no samples, as while it starts or transmits.
LEAST_PATIENCE = 3


def endpoint(text: str) -> str:
    """An argparse type. ZeroMQ would wrap a port past 65535 round to another one."""
    text = values.address(text)
    tcp = re.fullmatch(r"tcp://\S+:([0-9]{1,5})", text)
    if text.isprintable() and (
        0 < int(tcp[1]) < 65536 if tcp else re.fullmatch("ipc://.+", text)
    ):
        return text
    raise argparse.ArgumentTypeError(
        "must be tcp://HOST:PORT, with a port from 1 to 65535, or ipc://PATH, "
        f"not {text!r}"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_code(parser)
    parser.set_defaults(planner=radio.PLANNER)

    link = parser.add_argument_group("the link")
    link.add_argument(
        "--timeout",
        type=values.real(1, 86400, values.SECONDS),
        default=radio.TIMEOUT,
        metavar="S",
        help="seconds of silence until the link is dead, 1 to 86400 (default: 10)",
    )
    link.add_argument(
        "--address",
        type=values.integer(0, 65535),
        default=0,
        metavar="N",
        help="tells links on one channel apart, 0 to 65535 (default: %(default)s)",
    )
    link.add_argument(
        "--samples",
        type=endpoint,
        metavar="ENDPOINT",
        help="without a device: the sender's ZeroMQ endpoint for samples (default: "
        f"{SAMPLES_ADDRESS})",
    )
    link.add_argument(
        "--feedback",
        type=endpoint,
        metavar="ENDPOINT",
        help="without a feedback frequency: the receiver's ZeroMQ endpoint for feedback "
        f"(default: {FEEDBACK_ADDRESS})",
    )

    radio_options.add_arguments(parser)
    options.add_json(parser)


def check(arguments: argparse.Namespace, sends: bool) -> None:
    """Raise UsageError unless the options name one path for each direction."""
    if arguments.device is not None:
        radio_options.check(arguments, sends)
        return
    options.refuse(arguments, radio_options.NEED_A_DEVICE, "needs --device")
    samples = arguments.samples or SAMPLES_ADDRESS
    if samples == (arguments.feedback or FEEDBACK_ADDRESS):
        raise UsageError(f"--samples and --feedback cannot both be '{samples}'")


class StationGraph:
    """A flowgraph of one station and its radio or sockets. Keep it while that runs.

    Make it before any file that would need cleaning up: a signal that comes while the
    radio opens ends the process at once.
    """

    def __init__(
        self, the_code: code, arguments: argparse.Namespace, sends: bool
    ) -> None:
        self.graph = gr.top_block("station")
        self._arguments = arguments
        half_duplex = radio_options.is_half_duplex(arguments)
        forward = arguments.frequency
        back = forward if half_duplex else arguments.feedback_frequency
        self._feedback_on_air = back is not None
        self.radio: Optional[Transceiver] = None
        if arguments.device:
            carriers = (forward, back) if sends else (back, forward)
            self.radio = Transceiver(arguments, *carriers)

        sps = self.radio.sps if self.radio else SPS
        self._settings: dict[str, Any] = {
            "code": the_code,
            "samp_rate": sps * arguments.symbol_rate,
            "sps": sps,
            "feedback": "samples" if self._feedback_on_air else "pdus",
            "address": arguments.address,
            "timeout": arguments.timeout,
            "half_duplex": half_duplex,
            "flush": self.radio.flush if self.radio else 0,
        }
        if arguments.turnaround is not None:
            self._settings["turnaround"] = arguments.turnaround / 1000

    def send_from(self, source: gr.basic_block) -> radio_sender:
        sender = self._make(radio_sender)
        if self._feedback_on_air:
            self.graph.connect(*self._sample_source(), sender)
        else:
            self._socket = _sockets().PacketSource(self._feedback_address())
            self.graph.msg_connect(self._socket, "pdus", sender, "feedback")
        self.graph.connect(sender, *self._sample_sink())
        self.graph.connect(source, (sender, 1))
        return sender

    def receive_into(self, sink: gr.basic_block) -> radio_receiver:
        receiver = self._make(radio_receiver)
        if self._feedback_on_air:
            self.graph.connect(receiver, *self._sample_sink())
        else:
            self._socket = _sockets().PacketSink(self._feedback_address())
            self.graph.msg_connect(receiver, "feedback", self._socket, "pdus")
        self.graph.connect(*self._sample_source(), receiver)
        self.graph.connect((receiver, 1), sink)
        return receiver

    def run(self, end: flowgraph.FileEnd, has_ended: Callable[[], bool]) -> None:
        """As flowgraph.run(), and fail if the radio stops giving samples."""
        count = idle_polls = 0
        patience = max(self._arguments.timeout, LEAST_PATIENCE)

        # An unplugged device only times out, which its block does not report. Polls are
        # counted, for the clock also runs while this process is suspended.
        def poll() -> bool:
            nonlocal count, idle_polls
            if self.radio and self.radio.rx:
                before, count = count, self.radio.rx.channel.block.nitems_written(0)
                idle_polls = idle_polls + 1 if count == before else 0
                if idle_polls * flowgraph.POLL_SECONDS > patience:
                    device = self._arguments.device
                    raise Failure(f"{device} has given no samples for {patience:g} s")
            return has_ended()

        flush_seconds = self._settings["flush"] / self._settings["samp_rate"]
        linger = SETTLING_SECONDS + flush_seconds

        # The last frame waits for those before it, or for its turn.
        def give_up() -> float:
            stats = self._station.stats()
            self._station.abort()
            queued = min(2 * stats.get("round_trip", 0), LONGEST_FAREWELL_SECONDS)
            turn = self._settings.get("turnaround", 0)
            return float(linger + queued + turn) if stats["bursts"] else 0

        flowgraph.run(self.graph, [end], poll, linger, give_up)

    def _make(self, station: Callable[..., Station]) -> Station:
        try:
            made = station(**self._settings)
        except ValueError as error:
            raise UsageError(str(error)) from error
        self._station: Union[radio_sender, radio_receiver] = made
        radio.silence(made)
        for path in self.radio.paths if self.radio else ():
            show_status(str(path))
        return made

    def _feedback_address(self) -> str:
        return str(self._arguments.feedback or FEEDBACK_ADDRESS)

    def _sample_sink(self) -> list[gr.basic_block]:
        if self.radio and self.radio.tx:
            return self.radio.tx.blocks
        return [_sockets().sample_sink(self._arguments.samples or SAMPLES_ADDRESS)]

    def _sample_source(self) -> list[gr.basic_block]:
        if self.radio and self.radio.rx:
            return self.radio.rx.blocks
        return [_sockets().sample_source(self._arguments.samples or SAMPLES_ADDRESS)]


def settle() -> None:
    time.sleep(SETTLING_SECONDS)


def _sockets() -> ModuleType:
    """Import ZeroMQ only for the commands that use it."""
    try:
        from . import sockets
    except ImportError as error:
        raise Failure(f"ZeroMQ needs gr-zeromq and python3-zmq: {error}") from error
    return sockets
