# SPDX-License-Identifier: GPL-3.0-or-later

"""One direction of a simulated radio link: the blocks between two stations."""

import math
import random
import time
from collections import deque
from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

#: At 2, the feedback has as many samples in a symbol.
SPS = 2
SIGNAL_POWER = 0.25
ROLL_OFF = 0.35


class Impairments(NamedTuple):
    """Times are in symbols of this direction, and frequencies in their inverse."""

    esn0: float  #: in dB: the mean over the fading, of the direct path and the echo
    cfo: float
    ppm: float
    doppler: float
    echo: complex
    echo_delay: float
    loss: float


class FrameLoss(gr.sync_block):
    """Silences whole frames at random."""

    def __init__(self, loss: float, seed: int) -> None:
        super().__init__("frame_loss", [np.complex64], [np.complex64])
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


def echo_taps(gain: complex, delay: float) -> NDArray[np.complex128]:
    """Return the direct path and an echo, which together pass the signal's power."""
    from gnuradio.filter import firdes  # slow to import

    if not gain:
        return np.ones(1, complex)
    reach = 6  # of the windowed sinc that delays by a fraction of a sample
    times = np.arange(-reach, math.ceil(delay * SPS) + reach + 1)
    away = times - delay * SPS
    window = np.clip(1 - (away / (reach + 1)) ** 2, 0, None) ** 2
    taps = (times == 0) + gain * np.sinc(away) * window
    pulse = firdes.root_raised_cosine(1, SPS, 1, ROLL_OFF, 12 * SPS + 1)
    scale = np.linalg.norm(pulse) / np.linalg.norm(np.convolve(taps, pulse))
    return np.asarray(scale * taps, complex)


def make_path(
    graph: gr.top_block, channel: Impairments, seeds: random.Random
) -> list[gr.basic_block]:
    """Return the blocks to connect in a row. They must outlive the flowgraph's run."""
    from gnuradio import analog, blocks, channels  # slow to import

    phase = np.exp(2j * math.pi * seeds.random())
    offsets = channels.channel_model(
        noise_voltage=0,
        frequency_offset=channel.cfo / SPS,
        epsilon=1 + channel.ppm * 1e-6,
        taps=phase * echo_taps(channel.echo, channel.echo_delay),
    )
    # The model's own noise comes from a finite pool, whose tails would spoil LLRs.
    rms = math.sqrt(SIGNAL_POWER * SPS / 10 ** (channel.esn0 / 10))
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, rms, seeds.randrange(1, 2**31))
    adder = blocks.add_cc()
    graph.connect(noise, (adder, 1))

    path = [offsets, adder]
    if channel.loss:
        path.insert(0, FrameLoss(channel.loss, seeds.getrandbits(64)))
    if channel.doppler:
        waves, seed = 8, seeds.randrange(1, 2**31)
        fading = channels.fading_model(waves, channel.doppler / SPS, False, 0, seed)
        path.insert(-1, fading)
    return path
