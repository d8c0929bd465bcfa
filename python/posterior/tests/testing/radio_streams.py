# SPDX-License-Identifier: GPL-3.0-or-later

"""The blocks through which samples enter and leave a stand-in radio."""

import collections
import functools
import math
import time

import numpy as np
import pmt
from gnuradio import gr

from .air import Tuner

GAP, NEEDLESS_TAG = "gap", "needless tag"
LOST_SAMPLES = 363
CHUNK = 1 << 15


@functools.lru_cache
def noise_pool():
    pairs = np.random.default_rng(1).standard_normal(1 << 21, np.float32)
    return pairs.view(np.complex64) / np.float32(math.sqrt(2))


@functools.lru_cache
def tone(cycles_per_sample):
    return np.exp(2j * math.pi * cycles_per_sample * np.arange(CHUNK)).astype("complex64")


class Stream(gr.sync_block):
    def __init__(self, air, radio, role):
        transmit = role == "sink"
        ports = [np.complex64]
        super().__init__(role, ports if transmit else None, None if transmit else ports)
        self.air, self.radio, self.role = air, radio, role
        self.tuner, self.started = Tuner(radio, transmit), False
        self.step("open")
        setattr(radio, role, self)

    def step(self, name):
        """Meet the radio's fault for this step, if it has one."""
        return self.radio.faults.get(f"{self.role}.{name}", lambda: None)()

    def start(self):
        self.step("start")
        self.started = True
        return True

    def stop(self):
        self.step("stop")
        self.started = False
        return True


class Sink(Stream):
    """Notes every breach of the rules for bursts in gr-uhd 3.10.5."""

    def __init__(self, air, radio, length_tag):
        super().__init__(air, radio, "sink")
        self.length_tag = length_tag
        self.pieces, self.missing, self.timed = [], 0, False
        self.samples = self.frame_end = 0
        self.held = collections.deque()  # bursts, each with the count at its end
        self.due = 0  # when the samples so far have left

    def work(self, inputs, outputs):
        self.step("work")
        samples = inputs[0][:CHUNK]
        tags = collections.defaultdict(dict)
        for tag in self.get_tags_in_window(0, 0, len(samples)):
            tags[tag.offset - self.nitems_read(0)][str(tag.key)] = tag.value
        self.begin(tags.pop(0, {}))
        count = min(len(samples), self.missing or len(samples), *tags)
        if self.missing:
            self.send(samples[:count])
        else:
            self.air.breaches.append("samples outside a burst")
        return count

    def begin(self, tags):
        breach = self.air.breaches.append
        if {"tx_sob", "tx_eob"} & set(tags):
            breach("tx_sob or tx_eob beside a length tag")
        if self.length_tag in tags:
            if self.missing:
                breach("a burst is shorter than its tag")
            if self.timed and "tx_time" not in tags:
                breach("an untimed burst after a timed one")
            self.timed = self.timed or "tx_time" in tags
            self.pieces, self.missing = [], pmt.to_long(tags[self.length_tag])
            self.due = time.monotonic()

    def send(self, samples):
        if np.abs(samples).max() > 1:
            self.air.breaches.append("a sample clips")
        now = time.monotonic()
        if now - self.due > self.air.patience:
            self.due = now
            if self.pieces:
                self.air.underflows += 1
                self.pieces.append(np.zeros(LOST_SAMPLES, np.complex64))
        self.missing -= len(samples)
        self.samples += len(samples)

        # A frame is over once its burst is, or once a flush has begun.
        if samples.any():
            used = np.flatnonzero(samples)[-1] + 1
            self.frame_end = self.samples - len(samples) + used
            self.pieces.append(samples.copy())
        if self.pieces and (not self.missing or self.samples - self.frame_end > 4096):
            frame = np.concatenate(self.pieces)
            self.held.append((frame[:np.flatnonzero(frame)[-1] + 1], self.frame_end))
            self.pieces = []

        began, self.due = self.due, self.due + len(samples) / self.tuner.rate
        self.radio.sending.append((began, self.due))
        time.sleep(max(self.due - now, 0))
        while self.held and self.held[0][1] <= self.radiated():
            frame, end = self.held.popleft()
            silence = 0 if self.tuner.profile.whole_buffer else self.samples - end
            self.air.radiate(self.tuner, frame, self.due - silence / self.tuner.rate)

    def radiated(self):
        profile = self.tuner.profile
        if not profile.whole_buffer:
            return self.samples
        under_way = profile.buffers_under_way if self.radio.source else 0
        return (self.samples // profile.whole_buffer - under_way) * profile.whole_buffer


class Source(Stream):
    """It never ends. Only UHD marks an overflow with a tag."""

    IDLE_SECONDS, IDLE_SHARE = 0.02, 0.1

    def __init__(self, air, radio):
        super().__init__(air, radio, "source")
        self.random = np.random.default_rng(list(air.radios.values()).index(radio))
        self.arriving = collections.deque([GAP])  # the first sample has an rx_time too
        self.bursts = self.idle = 0
        self.last_read = None

    def noise(self, count, rms):
        pool = noise_pool()
        first = self.random.integers(len(pool) - count)
        return pool[first:first + count] * np.float32(rms)

    def hear(self, burst, own):
        air, middle = self.air, len(burst) // 2
        head, tail = burst[:middle], burst[middle:]
        self.bursts += not own
        if own or not air.mishap or self.bursts % air.mishap:
            self.arriving.append(burst)
        elif air.overflows <= air.needless_tags:
            air.overflows += 1
            self.arriving.extend([head, GAP, tail[LOST_SAMPLES:]])
        elif air.underflows <= air.needless_tags:
            air.underflows += 1
            self.arriving.extend([head, np.zeros(LOST_SAMPLES, np.complex64), tail])
        else:
            air.needless_tags += 1
            self.arriving.extend([head, NEEDLESS_TAG, tail])

    def work(self, inputs, outputs):
        if self.step("work") == "timeout":
            time.sleep(0.1)
            return 0
        if self.last_read and time.monotonic() - self.last_read > self.air.patience:
            self.air.overflows += 1
            self.arriving = collections.deque([GAP])
        signal = self.next_signal(min(len(outputs[0]), CHUNK))
        outputs[0][:len(signal)] = self.convert(signal)
        self.last_read = time.monotonic()
        return len(signal)

    def next_signal(self, most):
        arriving, rx = self.arriving, self.tuner
        while arriving and isinstance(arriving[0], str):
            arriving.popleft()
            if rx.profile.driver == "uhd":
                stamp = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(0))
                self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), stamp)
        if arriving:
            self.idle, burst = 0, arriving.popleft()
            if len(burst) > most:
                arriving.appendleft(burst[most:])
            return burst[:most]

        self.idle += 1
        if self.idle % 20 == 10 and self.air.stranger is not None:
            arriving.append(self.air.stranger * np.float32(4 * rx.noise()))
        count = min(most, round(rx.rate * self.IDLE_SECONDS * self.IDLE_SHARE))
        time.sleep(count / rx.rate / self.IDLE_SHARE)
        return np.zeros(count, np.complex64)

    def convert(self, signal):
        """Add noise and leakage, and pass the sum through the converter."""
        rx, count = self.tuner, len(signal)
        samples = signal + self.noise(count, rx.noise())
        for offset, size in self.air.tones(rx):
            cycles = offset / rx.rate
            phase = np.exp(2j * math.pi * cycles * self.nitems_written(0))
            samples += tone(cycles)[:count] * np.complex64(size * phase)
        steps = 2 ** (rx.profile.bits - 1)
        levels = np.clip(np.rint(samples.view(np.float32) * steps), -steps, steps - 1)
        return (levels / np.float32(steps)).view(np.complex64)
