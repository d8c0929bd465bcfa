# SPDX-License-Identifier: GPL-3.0-or-later

"""The commands of docs/radio.md move a file between stand-in radios."""

import re
import shlex
import unittest

from testing.air import Radio
from testing.command import SOURCE, free_endpoints
from testing.loop import random_bytes
from testing.manual import samples
from testing.on_the_air import AirTest
from testing.radio_profiles import B200, HACKRF, PLUTO, RTL_SDR

PAGE = "docs/radio.md"
PAIRS = [sample for sample in samples(PAGE, "sh") if "--device" in sample]
DOCUMENTATION_ADDRESS = r"tcp://192\.0\.2\.\d+:\d+"


class BringUp(AirTest):
    def follow(self, words, size, radios):
        """Run the pair of commands that has these words. Return the receiver."""
        (pair,) = (pair for pair in PAIRS if re.search(words, pair))
        pair = re.sub(DOCUMENTATION_ADDRESS, *free_endpoints(1), pair)
        receiving, sending = map(shlex.split, pair.splitlines())
        self.assertEqual(receiving[:3], ["gr_posterior", "receive", "copy.jpg"])
        self.assertEqual(sending[:3], ["gr_posterior", "send", "photo.jpg"])
        self.use(radios)
        _, receiver = self.move(random_bytes(size), sending[3:], receiving[3:])
        return receiver

    def assert_measured(self, receiver, ppm):
        advice = re.search(r"--ppm (\S+) would cancel", receiver.output())
        self.assertAlmostEqual(float(advice[1]), ppm, delta=1)

    def assert_as_in_the_table(self, name, radio):
        (row,) = re.findall(rf"^\| {name} \|(.*)", (SOURCE / PAGE).read_text(), re.M)
        rate, offset, bandwidth, *gains = map(float, re.findall(r"[\d.]+", row)[:5])
        tuners = [stream.tuner for stream in (radio.sink, radio.source) if stream]
        self.assertEqual([tuner.gain for tuner in tuners], gains)
        for tuner in tuners:
            self.assertEqual(tuner.rate, rate * 1e6)
            self.assertAlmostEqual(tuner.bandwidth, bandwidth * 1e6)
            self.assertEqual(min(abs(tuner.lo - f) for f in (915e6, 920e6)), offset * 1e6)

    def test_every_pair_is_run(self):
        self.assertEqual(len(PAIRS), 4)

    def test_b200s_on_two_frequencies(self):
        radios = {"serial=A": Radio(B200, ppm=-2), "serial=B": Radio(B200, ppm=2)}
        self.assert_measured(self.follow("--feedback-frequency", 4000, radios), 4)
        for radio in radios.values():
            self.assert_as_in_the_table("B200", radio)
            rx = radio.source.tuner
            self.assertLess(self.air.self_interference(rx), rx.noise() / 2)
            self.assertEqual(self.air.tones(rx), [])

    def test_b200s_on_one_frequency(self):
        radios = {"serial=A": Radio(B200, ppm=-2), "serial=B": Radio(B200, ppm=2)}
        self.assert_measured(self.follow("uhd.*--half-duplex", 4000, radios), 4)

    def test_a_b200_to_an_rtl_sdr_that_is_60_ppm_off(self):
        radios = {"serial=A": Radio(B200), "driver=rtlsdr": Radio(RTL_SDR, ppm=60)}
        self.assert_measured(self.follow("rtlsdr", 4000, radios), 60)
        self.assert_as_in_the_table("RTL-SDR", radios["driver=rtlsdr"])

    def test_a_hackrf_to_a_pluto_in_half_duplex(self):
        hackrf, pluto = Radio(HACKRF, ppm=15), Radio(PLUTO, ppm=-20)
        radios = {"driver=hackrf": hackrf, "driver=plutosdr": pluto}
        self.assert_measured(self.follow("hackrf", 400, radios), -35)
        self.assert_as_in_the_table("HackRF", hackrf)
        self.assert_as_in_the_table("Pluto", pluto)


if __name__ == "__main__":
    unittest.main()
