# SPDX-License-Identifier: GPL-3.0-or-later

"""`send` and `receive` with stand-ins for the radios. No real driver is ever loaded."""

import json
import unittest
from unittest import mock

import numpy as np
from gnuradio import blocks, posterior
from gnuradio.posterior import cli
from gnuradio.posterior.cli.errors import Failure, UsageError
from gnuradio.posterior.cli.station import StationGraph
from testing.air import Radio
from testing.command import free_endpoints
from testing.loop import burst_source, random_bytes, through
from testing.on_the_air import AirTest
from testing.radio_profiles import B200, HACKRF, PLUTO, RTL_SDR

FORWARD = ("--frequency", "915e6")
BOTH_WAYS = (*FORWARD, "--feedback-frequency", "920e6")
A, B = ("--device", "uhd:serial=A"), ("--device", "uhd:serial=B")


def soapy(driver):
    return "--device", f"soapy:driver={driver}"


def radios(**changed):
    return {
        "serial=A": Radio(B200, ppm=2),
        "serial=B": Radio(B200, ppm=-2),
        "serial=fixed": Radio(B200, master_clock=32e6),
        "driver=rtlsdr": Radio(RTL_SDR),
        "driver=hackrf": Radio(HACKRF),
        "driver=plutosdr": Radio(PLUTO),
        **{f"driver={driver}": radio for driver, radio in changed.items()},
    }


class Transfers(AirTest):
    def test_usrps_on_two_frequencies_with_every_mishap(self):
        foreign = burst_source([(random_bytes(8), 900, [1] * 900)])
        sink = through(foreign, posterior.burst_modulator(4), blocks.vector_sink_c())
        air = self.use(radios(), mishap=5, stranger=np.array(sink.data(), np.complex64))
        options = (*BOTH_WAYS, "--tx-gain", 37, "--rx-gain", 40, "--tx-antenna", "TX/RX")
        sender, _ = self.move(random_bytes(12000), (*A, *options, "--json"), B + options)

        retries = json.loads(sender.output())["retries"]
        mishaps = air.overflows, air.underflows, air.needless_tags
        self.assertGreater(min(*mishaps, retries), 0)
        for radio in (air.radios["serial=A"], air.radios["serial=B"]):
            tx, rx = radio.sink.tuner, radio.source.tuner
            self.assertEqual((tx.gain, tx.antenna), (37, "TX/RX"))
            self.assertEqual((rx.gain, rx.antenna), (40, None))

    def test_overflows_that_no_tag_marks(self):
        air = self.use(radios(), mishap=5)
        self.move(random_bytes(1000), A + BOTH_WAYS, soapy("plutosdr") + BOTH_WAYS)
        self.assertGreater(air.radios["driver=plutosdr"].source.bursts, 5)
        self.assertGreater(air.overflows, 0)

    def test_a_weak_signal_and_a_crystal_that_needs_correcting(self):
        air = self.use(radios(rtlsdr=Radio(RTL_SDR, ppm=70)), loss_db=79)
        link = ("--frequency", "1296e6", "--feedback", *free_endpoints(1), "--json")
        ends = self.move(
            random_bytes(1500),
            (*soapy("hackrf"), *link),
            (*soapy("rtlsdr"), *link, "--ppm", 68, "--rx-gain", 49),
        )
        sent, heard = (json.loads(end.output()) for end in ends)
        # -113 dBm is as strong as the thermal noise, and the converter adds 1 dB.
        self.assertAlmostEqual(sent["p"], 0.104, delta=0.025)
        self.assertAlmostEqual(heard["cfo"], -2e-6 * 1296e6 / 250e3, delta=1e-3)
        self.assertAlmostEqual(heard["ppm"], 70, delta=0.2)
        self.assertIsNone(air.radios["driver=hackrf"].source)
        self.assertIn("flush 131072", ends[0].log())

    @mock.patch.object(cli.radio, "COUNTERS", (*cli.radio.COUNTERS, "polls"))
    def test_one_frequency_on_which_a_radio_hears_itself(self):
        for other, turnaround, options in (
            (B, 0.03, ("--half-duplex", "--turnaround", 30)),
            (soapy("plutosdr"), 0.005, ("--feedback-frequency", "915e6")),
        ):
            with self.subTest(other):
                air, link = self.use(radios()), (*FORWARD, *options, "--json")
                sender, _ = self.move(random_bytes(500), A + link, other + link)
                pauses = [
                    began - ended
                    for (one, _, ended), (two, began, _) in zip(air.turns, air.turns[1:])
                    if one != two
                ]
                self.assertGreaterEqual(len(pauses), 8)
                # Only a poll or a repeat can come out of turn. A busy host causes polls.
                sent = json.loads(sender.output())
                early = sum(pause < turnaround for pause in pauses)
                self.assertLessEqual(early, 2 * max(sent["polls"], sent["retries"]))


class Settings(AirTest):
    def receiving(self, *options, **changed):
        """Return the tuner of a receiver that is not started, and what it would print."""
        air = self.use(radios(**changed))
        words = map(str, ("receive", "out", *FORWARD, *options))
        arguments = cli.make_parser().parse_args(words)
        path = StationGraph(posterior.code(), arguments, sends=False).radio.rx
        (radio,) = (radio for radio in air.radios.values() if radio.source)
        return radio.source.tuner, str(path)

    def test_each_default_can_be_overridden(self):
        tuner, line = self.receiving(
            *soapy("hackrf"), "--sample-rate", 4e6, "--lo-offset", -7e5,
            "--bandwidth", 5.2e6, "--rx-gain", 0, "--ppm", 10,
        )
        self.assertEqual((tuner.rate, tuner.bandwidth, tuner.gain), (4e6, 5.5e6, 0))
        self.assertAlmostEqual(tuner.lo, 915e6 * (1 - 10e-6) - 7e5, delta=2)
        self.assertEqual(
            line,
            "Receiving on 915 MHz: 4 MS/s, LO offset -0.7 MHz, filter 5.5 MHz, "
            "gain 0 dB (0 to 116)",
        )

    def test_the_rate_and_the_lo_offset_suit_the_device(self):
        for device, symbol_rate, rate, offset in (
            (A, 1e4, 8e4, 4e4),
            (A, 1e7, 4e7, 0),
            (("--device", "uhd:serial=fixed"), 1e5, 4e5, 4e5),
            (soapy("rtlsdr"), 5e4, 1e6, 2e5),
            (soapy("rtlsdr"), 5e5, 2e6, 0),
            (soapy("hackrf"), 1e5, 8e6, 4e5),
            (soapy("hackrf"), 5e4, 6e6, 2e5),
            (soapy("hackrf"), 1e6, 8e6, 1.6e6),
            (soapy("plutosdr"), 1e5, 2.4e6, 4e5),
            (soapy("plutosdr"), 1e6, 4e6, 0),
        ):
            with self.subTest(device=device, symbol_rate=symbol_rate):
                tuner, _ = self.receiving(*device, "--symbol-rate", symbol_rate)
                self.assertEqual((tuner.rate, tuner.lo - 915e6), (rate, offset))

    def test_the_top_of_the_tuning_range_leaves_no_room_for_an_lo_offset(self):
        tuner, _ = self.receiving(*soapy("plutosdr"), "--frequency", "6e9")
        self.assertEqual(tuner.lo, 6e9)

    def test_a_gain_that_the_driver_ignores_is_shown(self):
        stubborn = Radio(RTL_SDR, faults={"source.set_gain": lambda: "ignored"})
        _, line = self.receiving(*soapy("rtlsdr"), "--rx-gain", 30, rtlsdr=stubborn)
        self.assertIn("gain 0 dB (0 to 49.6), although 30 was set", line)

    def test_nothing_transmits_after_a_mistake(self):
        air = self.use(radios())
        (self.dir / "in").write_bytes(b"x")
        usrp, feedback = A, ("--feedback-frequency", "920e6")
        duplex, endpoint = (*usrp, *BOTH_WAYS), free_endpoints(1)[0]
        single = (*usrp, *FORWARD, "--half-duplex")
        fixed = ("--device", "uhd:serial=fixed", *BOTH_WAYS)
        pluto, hackrf = (*soapy("plutosdr"), *BOTH_WAYS), (*soapy("hackrf"), *FORWARD)
        slow = (*hackrf, "--half-duplex", "--turnaround", 150)
        for error, words, options in (
            (UsageError, "needs --device", FORWARD),
            (UsageError, "needs --frequency", (*usrp, *feedback)),
            (UsageError, "must be like", ("--device", "uhd", *BOTH_WAYS)),
            (UsageError, "must be like", ("--device", "uhd:,", *BOTH_WAYS)),
            (UsageError, "must be like", ("--device", "os:x", *BOTH_WAYS)),
            (UsageError, "625000 Hz apart", (*usrp, *feedback, "--frequency", "920.5e6")),
            (UsageError, "--half-duplex needs --device", ("--half-duplex",)),
            (UsageError, "--turnaround needs --device", ("--turnaround", "0")),
            (UsageError, "--turnaround needs --half", (*duplex, "--turnaround", "5")),
            (UsageError, "another --feedback-freq", (*duplex, "--half-duplex")),
            (UsageError, "--feedback does not", (*single, "--feedback", endpoint)),
            (UsageError, "--turnaround.*1001", (*single, "--turnaround", "1001")),
            (UsageError, "--samples does not", (*duplex, "--samples", endpoint)),
            (UsageError, "--feedback does not", (*duplex, "--feedback", endpoint)),
            (Failure, "-+> x=1; .*doctor", ("--device", "uhd:x=1", *BOTH_WAYS)),
            (Failure, "tune to 915000", (*usrp, *feedback, "--frequency", "915e3")),
            (Failure, "tune to 915000 ", (*pluto, "--frequency", "915e3")),
            (Failure, "1185185.*--symbol-rate", (*fixed, "--symbol-rate", "3e5")),
            (Failure, "1000000, 2000000.*--symbol-rate", (*slow, "--symbol-rate", 71e3)),
            (Failure, "not a --sample-rate", (*pluto, "--sample-rate", "1e6")),
            (UsageError, "not 6 times", (*duplex, "--sample-rate", "1.5e6")),
            (Failure, "--lo-offset can be 800000 Hz", (*pluto, "--lo-offset", "-1e6")),
            (Failure, "--tx-gain must be from 0 to 89.75", (*duplex, "--tx-gain", 90)),
            (Failure, "--rx-gain must be from 0 to 73", (*pluto, "--rx-gain", -1)),
            (Failure, "no antenna is called X$", (*duplex, "--rx-antenna", "X")),
            (Failure, "Antenna X is not", (*pluto, "--tx-antenna", "X")),
            (UsageError, "RTL-SDR cannot transmit", (*soapy("rtlsdr"), *BOTH_WAYS)),
            (UsageError, "HackRF cannot receive while", (*hackrf, *feedback)),
            (UsageError, "both ends --turnaround 150", (*hackrf, "--half-duplex")),
            (UsageError, "flush = 2000000 lasts", (*single, "--flush", 2000000)),
            (UsageError, "--flush needs --device", ("--flush", 0)),
            (UsageError, "--ppm needs --device", ("--ppm", 0)),
        ):
            if "--device" not in options:
                samples, back = free_endpoints(2)
                options = (*options, "--samples", samples, "--feedback", back)
            for name, file in (("send", "in"), ("receive", "out")):
                with self.subTest(command=name, options=options):
                    command = self.launch(name, self.dir / file, *options)
                    self.assertRaisesRegex(error, words, command.output)
                    self.assertEqual(command.log(), "")
        self.assertEqual(air.turns, [])
        self.assertEqual(self.names(), ["in"])


if __name__ == "__main__":
    unittest.main()
