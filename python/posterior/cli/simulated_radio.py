# SPDX-License-Identifier: GPL-3.0-or-later

"""Both directions of a radio link, through the modem and GNU Radio's channel model.

Samples flow only while a frame is sent, and as fast as the machine computes them. So
nothing overflows, and a busy machine takes longer but gets the same rate.
"""

import argparse
import math
import random
import time
from collections import deque
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, gr
from numpy.typing import NDArray

from .. import code, radio_receiver, radio_sender
from .._bpsk import crossover_at, hard_capacity, soft_capacity
from . import options, radio

#: At 2, the feedback has as many samples in a symbol.
SPS = 2
#: The symbol rate of feedback over the forward one, on the radios that this stands for.
FEEDBACK_SPEED = 2
SIGNAL_POWER = 0.25
OPTIONS = ("feedback_esn0", "cfo", "ppm", "delay", "loss")

#: The modem's limits, in dB. Far enough below one, hardly a frame in 10 s gets through.
LEAST_ESN0, HOPELESS_ESN0 = -4, -8
LEAST_FEEDBACK_ESN0 = {1: 4, 2: 6.5, 3: 8.5}  # by soft bits
HOPELESS_FEEDBACK_ESN0 = -4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options. One that is not given is None."""
    group = parser.add_argument_group("with --channel radio")
    group.add_argument(
        "--feedback-esn0",
        type=options.real(-20, 70),
        metavar="DB",
        help="Es/N0 of the feedback, -20 to 70; packets get lost below 4, or 6.5 and "
        "8.5 with 2 and 3 soft bits (default: 10 more than --esn0, and with soft bits no "
        "less than that limit)",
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
    """Passes each sample on after a fixed time. Tags are dropped."""

    #: The scheduler cannot stop a block while it sleeps.
    LONGEST_SLEEP = 0.01

    def __init__(self, seconds: float) -> None:
        super().__init__("delay", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._seconds = seconds
        self._waiting: deque[tuple[float, NDArray[np.complex64]]] = deque()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._waiting else 1]

    def general_work(
        self, inputs: list[NDArray[np.complex64]], outputs: list[NDArray[np.complex64]]
    ) -> int:
        now, arrived = time.monotonic(), len(inputs[0])
        if arrived:
            self._waiting.append((now + self._seconds, inputs[0].copy()))
            self.consume(0, arrived)
        due, samples = self._waiting[0]
        if now < due:
            if not arrived:
                time.sleep(min(due - now, self.LONGEST_SLEEP))
            return 0
        count = min(len(samples), len(outputs[0]))
        outputs[0][:count] = samples[:count]
        self._waiting.popleft()
        if count < len(samples):
            self._waiting.appendleft((due, samples[count:]))
        return count


class SimulatedRadio:
    """Joins the two ends of a link. It must outlive the run of the flowgraph."""

    def __init__(
        self, the_code: code, esn0: float, arguments: argparse.Namespace
    ) -> None:
        def given(name: str, default: float) -> float:
            value = getattr(arguments, name)
            return default if value is None else float(value)

        self._code, self._esn0 = the_code, esn0
        self._least_feedback_esn0 = LEAST_FEEDBACK_ESN0[the_code.soft_bits]
        usual = esn0 + 10
        if the_code.soft_bits > 1:
            usual = max(usual, self._least_feedback_esn0)
        self._feedback_esn0 = given("feedback_esn0", usual)
        self._cfo, self._ppm = given("cfo", 0), given("ppm", 20)
        self._delay, self._loss = given("delay", 0) / 1000, given("loss", 0)
        self._random = random.Random(arguments.seed)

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
            ("feedback", self._feedback_esn0, self._least_feedback_esn0),
        ):
            if esn0 < least:
                return f"the {way} Es/N0 is {esn0:.3g} dB, and the modem needs {least}"
        return f"--loss is {self._loss:g}" if self._loss else None

    def connect(
        self, graph: gr.top_block, source: gr.basic_block, sink: gr.basic_block
    ) -> tuple[gr.basic_block, gr.basic_block]:
        """Return the sender and the receiver. Only the sender tells a dead link."""
        sender = radio_sender(self._code, sps=SPS, timeout=self.timeout())
        receiver = radio_receiver(self._code, sps=SPS, timeout=0)
        forward = self._path(graph, self._esn0, +1)
        back = self._path(graph, self._feedback_esn0, -1)
        if self._delay:
            back.append(Delay(self._delay))
        self._blocks = forward + back  # those in Python must outlive the run
        graph.connect(source, (sender, 1))
        graph.connect(sender, *forward, receiver)
        graph.connect(receiver, *back, sender)
        graph.connect((receiver, 1), sink)
        self._ends: tuple[gr.basic_block, gr.basic_block] = sender, receiver
        return self._ends

    def figures(self) -> dict[str, Any]:
        """Return what the channel adds to a transfer's result, once it has run."""
        forward, back = (end.stats()["air_symbols"] for end in self._ends)
        return {
            "capacity": hard_capacity(crossover_at(self._esn0)),
            "soft_capacity": soft_capacity(self._esn0),
            "feedback_symbols": back,
            "feedback_esn0": self._feedback_esn0,
            "feedback_airtime": back / FEEDBACK_SPEED / forward,
            "feedback_power": self._feedback_esn0
            - self._esn0
            + 10 * math.log10(FEEDBACK_SPEED),
        }

    def _path(
        self, graph: gr.top_block, esn0: float, direction: int
    ) -> list[gr.basic_block]:
        # The station whose oscillator is fast hears the other one as slow.
        offsets = channels.channel_model(
            noise_voltage=0,
            frequency_offset=direction * self._cfo / SPS,
            epsilon=1 + direction * self._ppm * 1e-6,
            taps=[np.exp(2j * math.pi * self._random.random())],
        )
        # The model's own noise comes from a finite pool, whose tails would spoil LLRs.
        rms = math.sqrt(SIGNAL_POWER * SPS / 10 ** (esn0 / 10))
        seed = self._random.randrange(1, 2**31)
        adder = blocks.add_cc()
        graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, rms, seed), (adder, 1))
        fade = [Fade(self._loss, self._random.getrandbits(64))] if self._loss else []
        return [*fade, offsets, adder]
