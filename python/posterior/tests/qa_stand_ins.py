# SPDX-License-Identifier: GPL-3.0-or-later

"""The stand-in radios are as unkind as they claim, and have the real blocks' methods."""

import inspect
import json
import sys
import time
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr
from testing import drivers
from testing.air import Air, Radio, carry
from testing.command import CommandTest
from testing.loop import tag, through
from testing.radio_profiles import B200, HACKRF, PLUTO, RTL_SDR

#: Only reads the bindings' documentation. Making a block would search for devices.
PARAMETERS = r"""
import json, re
from gnuradio import soapy, uhd

def overloads(method):
    signatures = re.findall(r"\(self: (.*)\) ->", method.__doc__ or "")
    return [re.findall(r", (\w+): ", signature) for signature in signatures]

print(json.dumps([
    {name: overloads(getattr(block, name)) for name in dir(block) if name[0] != "_"}
    for block in (uhd.usrp_sink, soapy.sink, uhd.meta_range_t, soapy.range_t)
]))
"""


def length(offset, count):
    return tag(offset, "packet_len", pmt.from_long(count))


def make(air, arguments, transmit, rate=1e6):
    """Return a block that is tuned to 915 MHz, and otherwise as the driver leaves it."""
    if air.radios[arguments].profile.driver == "uhd":
        block = (drivers.UsrpSink if transmit else drivers.UsrpSource)(
            air, arguments, ("fc32", [0]), *["packet_len"] * transmit
        )
        block.set_samp_rate(rate)
        block.set_center_freq(915e6)
        return block
    block = (drivers.SoapySink if transmit else drivers.SoapySource)(
        air, arguments, "fc32", 1, "", "", [""], [""]
    )
    block.length_tag = "packet_len"
    block.set_sample_rate(0, rate)
    block.set_frequency(0, 915e6)
    return block


class Pause(gr.sync_block):
    """Stops once, for longer than the air's patience."""

    def __init__(self):
        super().__init__("pause", [np.complex64], [np.complex64])

    def work(self, inputs, outputs):
        if self.nitems_read(0) == 1000:
            time.sleep(0.5)
        count = len(outputs[0]) if self.nitems_read(0) else 1000
        outputs[0][:count] = inputs[0][:count]
        return count


class StandIns(CommandTest):
    def test_every_method_is_in_the_installed_bindings(self):
        real = json.loads(self.execute(sys.executable, "-c", PARAMETERS)[0])
        ours = "UhdControls", "SoapyControls", "UhdRange", "SoapyRange"
        for stand_in, methods in zip(ours, real):
            for name, method in vars(getattr(drivers, stand_in)).items():
                if name[0] != "_":
                    parameters = list(inspect.signature(method).parameters)[1:]
                    starts = [known[:len(parameters)] for known in methods[name]]
                    self.assertIn(parameters, starts, name)

    def test_the_stand_in_notices_breaches(self):
        for words, level, tags in (
            ("outside", 0, [length(0, 9)]),
            ("shorter", 0, [length(0, 6), length(5, 5)]),
            ("tx_sob", 0, [length(0, 10), tag(0, "tx_sob", pmt.PMT_T)]),
            ("untimed", 0, [length(0, 5), tag(0, "tx_time", pmt.PMT_T), length(5, 5)]),
            ("clips", 1.1, [length(0, 10)]),
        ):
            air = Air({"a": Radio(B200)})
            sink = make(air, "a", transmit=True)
            through(blocks.vector_source_c([level] * 10, tags=tags), sink)
            (breach,) = air.breaches
            self.assertIn(words, breach)

    def test_a_hackrf_holds_a_burst_back(self):
        for profile, receives, flush, bursts in (
            (PLUTO, True, 0, 1),
            (HACKRF, False, 131072 - 101, 0),
            (HACKRF, False, 131072 - 100, 1),
            (HACKRF, True, 4 * 131072, 0),
            (HACKRF, True, 5 * 131072, 1),
        ):
            air = Air({"a": Radio(profile)})
            if receives:
                make(air, "a", transmit=False, rate=8e6)
            burst = np.repeat([0.5, 0], [100, flush]).tolist()
            source = blocks.vector_source_c(burst, tags=[length(0, len(burst))])
            through(source, make(air, "a", transmit=True, rate=8e6))
            self.assertEqual(len(air.turns), bursts)

    def test_a_late_piece_underflows(self):
        air = Air({"a": Radio(B200)}, patience=0.05)
        source = blocks.vector_source_c([0.5] * 4000, tags=[length(0, 4000)])
        through(source, Pause(), make(air, "a", transmit=True))
        self.assertGreater(air.underflows, 0)

    def test_a_slow_reader_overflows_and_only_uhd_tags_it(self):
        for profile in (B200, PLUTO):
            air = Air({"a": Radio(profile)}, patience=0.05)
            source = make(air, "a", transmit=False, rate=8e6)
            head = blocks.head(gr.sizeof_gr_complex, 50_000)
            sink = through(source, Pause(), head, blocks.vector_sink_c())
            self.assertGreater(air.overflows, 0)
            self.assertEqual(len(sink.tags()) > 1, profile is B200)

    def test_a_b200_as_it_starts_is_silent_leaks_and_hears_itself(self):
        air = Air({"a": Radio(B200, ppm=2), "b": Radio(B200)})
        tx, own, rx = make(air, "a", True), make(air, "a", False), make(air, "b", False)
        rx.set_gain(38)
        self.assertLess(0.5 * air.path(tx.tuner, rx.tuner), rx.tuner.noise() / 10)

        tx.set_gain(45)
        tx.start()
        offsets = [offset for offset, _ in air.tones(rx.tuner)]
        np.testing.assert_allclose(offsets, [0, 2 * 915])

        own.set_gain(38)
        own.set_center_freq(920e6)
        self.assertGreater(air.self_interference(own.tuner), 5 * own.tuner.noise())

    def test_a_crystal_moves_the_carrier_and_the_sample_clock(self):
        air = Air({"a": Radio(B200), "b": Radio(RTL_SDR, ppm=60)})
        tx, rx = make(air, "a", True).tuner, make(air, "b", False, rate=2e6).tuner
        heard = carry(np.ones(50_000), tx, rx).astype(complex)
        step = np.angle(np.vdot(heard[1000:90_000], heard[1001:90_001]))
        self.assertAlmostEqual(step / (2 * np.pi) * 2e6, -60 * 915, delta=10)
        self.assertAlmostEqual(np.count_nonzero(abs(heard) > 0.5), 100_006, delta=1)


if __name__ == "__main__":
    unittest.main()
