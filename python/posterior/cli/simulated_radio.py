# SPDX-License-Identifier: GPL-3.0-or-later

"""Both directions of a radio link, through the modem and GNU Radio's channel model.

Samples flow only while a frame is sent, and as fast as the machine computes them. So
nothing overflows, and a busy machine takes longer but gets the same rate.
"""

import argparse
import math
import queue
import random
import threading
import time
from statistics import NormalDist
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import channels, gr
from numpy.typing import NDArray

from .. import burst_demodulator, burst_modulator
from . import options, radio

SPS = 2
SIGNAL_POWER = 0.25
OPTIONS = ("esn0", "feedback_esn0", "cfo", "ppm", "delay", "loss")

#: The modem's limits, in dB. Far enough below one, hardly a frame in 10 s gets through.
LEAST_ESN0, HOPELESS_ESN0 = -4, -8
LEAST_FEEDBACK_ESN0, HOPELESS_FEEDBACK_ESN0 = 4, -4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options. One that is not given is None."""
    group = parser.add_argument_group("with --channel radio")
    group.add_argument(
        "--esn0",
        type=options.real(-20, 60),
        metavar="DB",
        help="forward Es/N0, -20 to 60; frames get lost below -4 (default: that at which "
        "BPSK has the crossover probability -p)",
    )
    group.add_argument(
        "--feedback-esn0",
        type=options.real(-20, 70),
        metavar="DB",
        help="Es/N0 of the feedback, -20 to 70; packets get lost below 4 (default: 10 "
        "more than --esn0)",
    )
    group.add_argument(
        "--cfo",
        type=options.real(-0.05, 0.05),
        metavar="FRACTION",
        help="carrier offset over the symbol rate, -0.05 to 0.05 (default: 0)",
    )
    group.add_argument(
        "--ppm",
        type=options.real(-100, 100),
        help="offset of the sample clock, -100 to 100 (default: 20)",
    )
    group.add_argument(
        "--delay",
        type=options.real(0, 5000),
        metavar="MS",
        help="added to the round trip, 0 to 5000 (default: 0)",
    )
    group.add_argument(
        "--loss",
        type=options.real(0, 1),
        metavar="P",
        help="probability that a frame is lost, in each direction (default: 0)",
    )


class Fade(gr.sync_block):
    """Silences whole frames at random."""

    def __init__(self, loss: float, seed: int) -> None:
        super().__init__("fade", [np.complex64], [np.complex64])
        self._loss, self._random = loss, random.Random(seed)
        self._lost = False

    def work(
        self, inputs: list[NDArray[np.complex64]], outputs: list[NDArray[np.complex64]]
    ) -> int:
        count = len(outputs[0])
        outputs[0][:] = 0 if self._lost else inputs[0][:count]
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("packet_len")):
            self._lost = self._random.random() < self._loss
            start = tag.offset - self.nitems_read(0)
            outputs[0][start:] = 0 if self._lost else inputs[0][start:count]
        return count


class Delay(gr.basic_block):
    """Passes each message on after a fixed time."""

    def __init__(self, seconds: float) -> None:
        super().__init__("delay", None, None)
        self._seconds = seconds
        self._waiting: queue.SimpleQueue[tuple[float, Any]] = queue.SimpleQueue()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._release, daemon=True)
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.hold)

    def hold(self, message: Any) -> None:
        self._waiting.put((time.monotonic() + self._seconds, message))

    def start(self) -> bool:
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        self.hold(pmt.PMT_NIL)
        self._thread.join()
        return True

    def _release(self) -> None:
        while True:
            due, message = self._waiting.get()
            if self._stopped.wait(max(0, due - time.monotonic())):
                return
            self.message_port_pub(pmt.intern("out"), message)


class SimulatedRadio:
    """Joins the two ends of a link. It must outlive the run of the flowgraph."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        def given(name: str, default: float) -> float:
            value = getattr(arguments, name)
            return default if value is None else float(value)

        self._esn0 = given("esn0", esn0_of(arguments.p))
        self._feedback_esn0 = given("feedback_esn0", self._esn0 + 10)
        self._cfo, self._ppm = given("cfo", 0), given("ppm", 20)
        self._delay, self._loss = given("delay", 0) / 1000, given("loss", 0)
        self._random = random.Random(arguments.seed)
        self._python_blocks: list[gr.basic_block] = []
        #: The crossover probability of ideal BPSK with hard decisions.
        self.p = math.erfc(10 ** (self._esn0 / 20)) / 2

    def timeout(self) -> float:
        """Return the seconds after which the link is dead: few, if it cannot live."""
        hopeless = (
            self._loss == 1
            or self._esn0 < HOPELESS_ESN0
            or self._feedback_esn0 < HOPELESS_FEEDBACK_ESN0
        )
        return 1 if hopeless else radio.TIMEOUT

    def handicap(self) -> Optional[str]:
        """Return the setting that is the likeliest cause of a dead link."""
        for way, esn0, least in (
            ("forward", self._esn0, LEAST_ESN0),
            ("feedback", self._feedback_esn0, LEAST_FEEDBACK_ESN0),
        ):
            if esn0 < least:
                return f"the {way} Es/N0 is {esn0:.3g} dB, and the modem needs {least}"
        return f"--loss is {self._loss:g}" if self._loss else None

    def connect(
        self,
        graph: gr.top_block,
        encoder: gr.basic_block,
        decoder: gr.basic_block,
        packetizer: gr.basic_block,
    ) -> None:
        self._modulator, demodulator = self._path(graph, self._esn0, +1)
        graph.connect(encoder, self._modulator)
        graph.connect(demodulator, decoder)

        modulator, demodulator = self._path(graph, self._feedback_esn0, -1)
        graph.msg_connect(packetizer, "out", modulator, "pdus")
        arrival = demodulator, "pdus"
        if self._delay:
            delay = Delay(self._delay)
            self._python_blocks.append(delay)
            graph.msg_connect(*arrival, delay, "in")
            arrival = delay, "out"
        graph.msg_connect(*arrival, encoder, "feedback")

    def symbols(self) -> int:
        """Return all that was sent forwards, overhead and lost frames included."""
        return int(self._modulator.stats()["symbols"])

    def _path(
        self, graph: gr.top_block, esn0: float, direction: int
    ) -> tuple[burst_modulator, burst_demodulator]:
        # The station whose oscillator is fast hears the other one as slow.
        channel = channels.channel_model(
            noise_voltage=math.sqrt(SIGNAL_POWER * SPS / 10 ** (esn0 / 10)),
            frequency_offset=direction * self._cfo / SPS,
            epsilon=1 + direction * self._ppm * 1e-6,
            taps=[np.exp(2j * math.pi * self._random.random())],
            noise_seed=self._random.randrange(1, 2**31),
        )
        fade = [Fade(self._loss, self._random.getrandbits(64))] if self._loss else []
        self._python_blocks += fade
        modulator, demodulator = burst_modulator(SPS), burst_demodulator(SPS)
        radio.silence(modulator, demodulator)
        graph.connect(modulator, *fade, channel, demodulator)
        return modulator, demodulator


def esn0_of(p: float) -> float:
    """Return the Es/N0, in dB, at which ideal BPSK has this crossover probability."""
    return 10 * math.log10(NormalDist().inv_cdf(p) ** 2 / 2)
