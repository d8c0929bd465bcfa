# SPDX-License-Identifier: GPL-3.0-or-later

"""One simulated frequency, on which samples flow in real time and frames collide."""

import math
import random
import threading
import time
from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import gr


class Frame(NamedTuple):
    station: int
    start: int
    samples: np.ndarray
    lost: bool

    @property
    def end(self):
        return self.start + len(self.samples)


class Transmitter(gr.sync_block):
    """Puts each frame on the air once it has all of it."""

    def __init__(self, frequency, station):
        super().__init__("transmitter", [np.complex64], None)
        self.frequency, self.station = frequency, station
        self.pieces, self.missing = [], 0

    def work(self, inputs, outputs):
        if not self.missing:
            (tag,) = self.get_tags_in_window(0, 0, 1, pmt.intern("packet_len"))
            self.pieces, self.missing = [], pmt.to_long(tag.value)
        self.pieces.append(inputs[0][:self.missing].copy())
        count = len(self.pieces[-1])
        self.missing -= count
        if not self.missing:
            self.frequency.send(self.station, np.concatenate(self.pieces))
        return count


class Antenna(gr.sync_block):
    """All that one station hears. It never runs ahead of the clock."""

    def __init__(self, frequency, station):
        super().__init__("antenna", None, [np.complex64])
        self.frequency, self.station = frequency, station
        self.random = np.random.default_rng(station)

    def work(self, inputs, outputs):
        time.sleep(0.001)
        air, first = self.frequency, self.nitems_written(0)
        with air.lock:
            count = min(len(outputs[0]), air.now() - first)
            near = [frame for frame in air.frames if frame.end + air.deaf > first]
        noise = self.random.standard_normal(2 * count, np.float32).view(np.complex64)
        heard = noise / math.sqrt(2)

        def window(start, end):
            return slice(*np.clip([start - first, end - first], 0, count))

        for frame in near:
            own = frame.station == self.station
            if own or not frame.lost:
                part = heard[window(frame.start, frame.end)]
                samples = frame.samples[max(first - frame.start, 0):][:len(part)]
                part += air.gains[frame.station] * samples
        for frame in near:
            if frame.station == self.station:
                start = frame.end if air.echo else frame.start
                heard[window(start, frame.end + air.deaf)] = 0
        outputs[0][:count] = heard
        return count


class Frequency:
    """Joins two stations. The noise has a power of 1, and `gains` scale their frames.

    A station is deaf for `turnaround` seconds after each of its frames. While it sends,
    it hears itself if there is an `echo`, and is otherwise deaf too.
    """

    def __init__(self, graph, stations, rate, gains, turnaround, echo, loss):
        self.rate, self.gains, self.echo, self.loss = rate, gains, echo, loss
        self.deaf = round(turnaround * rate)
        self.frames, self.lock, self.epoch = [], threading.Lock(), None
        self.random = random.Random(1)
        self.blocks = [(Antenna(self, i), Transmitter(self, i)) for i in range(2)]
        for station, (antenna, transmitter) in zip(stations, self.blocks):
            graph.connect(antenna, station, transmitter)

    def now(self):
        self.epoch = self.epoch or time.monotonic()
        return int((time.monotonic() - self.epoch) * self.rate)

    def send(self, station, samples):
        with self.lock:
            own = (frame.end for frame in self.frames if frame.station == station)
            start = max([self.now(), *own])
            lost = self.random.random() < self.loss
            self.frames.append(Frame(station, start, samples, lost))
