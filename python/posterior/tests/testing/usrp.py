# SPDX-License-Identifier: GPL-3.0-or-later

"""Stand-ins for gr-uhd and gr-soapy, joined by a simulated ether in real time.

The sink notes every breach of the rules for bursts in gr-uhd 3.10.5. The source does all
that a real one may: it never ends, has noise and a DC offset, hears its own transmitter
and a stranger, and overflows.
"""

import collections
import math
import sys
import time
import types
from contextlib import ExitStack, contextmanager
from unittest import mock

import gnuradio
import numpy as np
import pmt
from gnuradio import gr

TUNING_RANGE = (70e6, 6e9)
MASTER_CLOCK = 32e6
PATH_GAIN = 1e-3
LEAKAGE = 0.1  # of the wanted signal's amplitude


class Ether:
    """Every `mishap`th burst to a receiver meets an overflow or an underflow in turn."""

    def __init__(self, noise, mishap=0, stranger=None, leakage=LEAKAGE):
        self.leakage = leakage
        self.turns = []  # each burst's device, and when it began and ended
        self.noise = noise  # rms, beside a transmitter's samples
        self.mishap = mishap
        self.stranger = stranger  # samples that a receiver hears when nobody else sends
        self.sinks, self.sources, self.breaches = [], [], []
        self.overflows = self.underflows = 0

    def radiate(self, sink, burst):
        for source in self.sources:
            if source.device == sink.device:
                source.hear(sink, self.leakage * burst)
            elif source.frequency == sink.frequency:
                offset = (sink.error - source.error) * sink.frequency / sink.rate
                turns = offset * np.arange(len(burst)) + time.monotonic()
                source.hear(sink, burst * np.exp(2j * math.pi * turns))

    @contextmanager
    def in_place_of_the_drivers(self):
        uhd = types.SimpleNamespace(
            stream_args=lambda cpu_format, channels: (cpu_format, channels),
            usrp_sink=lambda *arguments: UsrpSink(self, *arguments),
            usrp_source=lambda *arguments: UsrpSource(self, *arguments),
        )
        soapy = types.SimpleNamespace(
            sink=lambda *arguments: SoapySink(self, *arguments),
            source=lambda *arguments: SoapySource(self, *arguments),
        )
        with ExitStack() as patches:
            for name, module in (("uhd", uhd), ("soapy", soapy)):
                assert f"gnuradio.{name}" not in sys.modules, "the real driver is loaded"
                sys.modules[f"gnuradio.{name}"] = module
                patches.callback(sys.modules.pop, f"gnuradio.{name}")
                patches.enter_context(
                    mock.patch.object(gnuradio, name, module, create=True)
                )
            yield self


class Radio(gr.sync_block):
    def __init__(self, ether, device, inputs, outputs):
        super().__init__("stand_in", [np.complex64] * inputs, [np.complex64] * outputs)
        if not device.startswith("serial="):
            raise RuntimeError(f"LookupError: No devices found for ----->\n  {device}")
        self.ether, self.device = ether, device
        self.error = 4e-6 * int(device[-1])  # of its oscillator
        self.rate = self.frequency = self.gain = self.antenna = None

    def take_rate(self, rate):
        self.rate = MASTER_CLOCK / max(1, round(MASTER_CLOCK / rate))

    def take_frequency(self, frequency):
        self.frequency = min(max(frequency, TUNING_RANGE[0]), TUNING_RANGE[1])


class Sink(Radio):
    def __init__(self, ether, device, length_tag):
        super().__init__(ether, device, inputs=1, outputs=0)
        self.length_tag = length_tag
        self.pieces, self.missing, self.timed = [], 0, False
        self.samples = 0
        ether.sinks.append(self)

    def work(self, inputs, outputs):
        samples = inputs[0]
        tags = collections.defaultdict(dict)
        for tag in self.get_tags_in_window(0, 0, len(samples)):
            tags[tag.offset - self.nitems_read(0)][str(tag.key)] = tag.value
        self.begin(tags.pop(0, {}))
        count = min(len(samples), self.missing or len(samples), *tags)
        if self.missing:
            self.send(samples[:count])
        else:
            self.ether.breaches.append("samples outside a burst")
        return count

    def begin(self, tags):
        breach = self.ether.breaches.append
        if {"tx_sob", "tx_eob"} & set(tags):
            breach("tx_sob or tx_eob beside a length tag")
        if self.length_tag in tags:
            if self.missing:
                breach("a burst is shorter than its tag")
            if self.timed and "tx_time" not in tags:
                breach("an untimed burst after a timed one")
            self.timed = self.timed or "tx_time" in tags
            self.pieces, self.missing = [], pmt.to_long(tags[self.length_tag])
            self.began = time.monotonic()

    def send(self, samples):
        if np.abs(samples).max() > 1:
            self.ether.breaches.append("a sample clips")
        time.sleep(len(samples) / self.rate)
        self.pieces.append(samples.copy())
        self.missing -= len(samples)
        self.samples += len(samples)
        if not self.missing:
            self.ether.turns.append((self.device, self.began, time.monotonic()))
            self.ether.radiate(self, np.concatenate(self.pieces))


class Source(Radio):
    CHUNK = 8192

    def __init__(self, ether, device):
        super().__init__(ether, device, inputs=0, outputs=1)
        self.random = np.random.default_rng(int(device[-1]))
        self.arriving = {}  # for each transmitter: pieces, and None for a gap
        self.bursts = self.idle = 0
        self.gap = True  # the first sample has an rx_time too
        ether.sources.append(self)

    def hear(self, sink, burst):
        pieces, ether, middle = [burst], self.ether, len(burst) // 2
        wanted = sink.device != self.device
        self.bursts += wanted
        if wanted and ether.mishap and self.bursts % ether.mishap == 0:
            if ether.overflows <= ether.underflows:
                ether.overflows += 1
                pieces = [burst[:middle], None, burst[middle + 363:]]
            else:
                ether.underflows += 1
                pieces = [burst[:middle], np.zeros(363), burst[middle:]]
        self.arriving.setdefault(sink, collections.deque()).extend(pieces)

    def work(self, inputs, outputs):
        queues = [queue for queue in list(self.arriving.values()) if queue]
        for queue in queues:
            if queue[0] is None:
                self.gap = True
                queue.popleft()
        if self.gap:
            stamp = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(0))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), stamp)
            self.gap = False

        count = min(len(outputs[0]), self.CHUNK, *(len(queue[0]) for queue in queues))
        noise = self.random.standard_normal(2 * count, np.float32).view(np.complex64)
        samples = noise * (self.ether.noise / math.sqrt(2)) + (0.8 - 0.5j)
        for queue in queues:
            samples += queue[0][:count]
            queue[0] = queue[0][count:]
            if not len(queue[0]):
                queue.popleft()
        outputs[0][:count] = PATH_GAIN * samples

        self.idle = 0 if queues else self.idle + 1
        if self.idle % 40 == 20 and self.ether.stranger is not None:
            self.arriving["stranger"] = collections.deque([self.ether.stranger])
        time.sleep(count / self.rate)
        return count


class UsrpControls:
    def set_samp_rate(self, rate):
        self.take_rate(rate)

    def get_samp_rate(self):
        return self.rate

    def set_center_freq(self, freq, chan=0):
        assert chan == 0
        self.take_frequency(freq)

    def get_center_freq(self, chan=0):
        return self.frequency

    def set_gain(self, gain, chan=0):
        assert chan == 0
        self.gain = gain

    def set_antenna(self, ant, chan=0):
        assert chan == 0
        self.antenna = ant


class UsrpSink(UsrpControls, Sink):
    def __init__(self, ether, device_addr, stream_args, tsb_tag_name=""):
        assert stream_args == ("fc32", [0])
        super().__init__(ether, device_addr, tsb_tag_name)


class UsrpSource(UsrpControls, Source):
    def __init__(self, ether, device_addr, stream_args):
        assert stream_args == ("fc32", [0])
        super().__init__(ether, device_addr)


class SoapyControls:
    def set_sample_rate(self, channel, sample_rate):
        assert channel == 0
        self.take_rate(sample_rate)

    def get_sample_rate(self, channel):
        return self.rate

    def set_frequency(self, channel, freq):
        assert channel == 0
        self.take_frequency(freq)

    def get_frequency(self, channel):
        return self.frequency

    def set_gain(self, channel, gain):
        assert channel == 0
        self.gain = gain

    def set_antenna(self, channel, name):
        assert channel == 0
        self.antenna = name


class SoapySink(SoapyControls, Sink):
    def __init__(self, ether, device, type, nchan, dev_args, stream_args, tune, other):
        assert (type, nchan, len(tune), len(other)) == ("fc32", 1, 1, 1)
        super().__init__(ether, device, None)

    def set_length_tag_name(self, length_tag_name):
        self.length_tag = length_tag_name


class SoapySource(SoapyControls, Source):
    def __init__(self, ether, device, type, nchan, dev_args, stream_args, tune, other):
        assert (type, nchan, len(tune), len(other)) == ("fc32", 1, 1, 1)
        super().__init__(ether, device)
