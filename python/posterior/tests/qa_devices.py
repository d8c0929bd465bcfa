# SPDX-License-Identifier: GPL-3.0-or-later

"""`send` and `receive` with stand-ins for the radios. No real driver is ever loaded."""

import json
import math
import threading
import unittest
from concurrent.futures import Future
from unittest import mock

import numpy as np
import pmt
from gnuradio import blocks, posterior
from gnuradio.posterior import cli
from gnuradio.posterior.cli.errors import Failure, UsageError
from testing.command import TIMEOUT, CommandTest, free_endpoints
from testing.loop import burst_source, random_bytes, tag, through, wait_until
from testing.usrp import Ether, UsrpSink

FORWARD = ("--frequency", "915e6")
BOTH_WAYS = (*FORWARD, "--feedback-frequency", "920e6")


def noise_for(esn0):
    return math.sqrt(0.25 * 4 / 10 ** (esn0 / 10))


def command(*words):
    arguments = cli.make_parser().parse_args([str(word) for word in words])
    cli.COMMANDS[arguments.command].run(arguments)


def in_background(*words):
    outcome = Future()

    def run():
        try:
            outcome.set_result(command(*words))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


class Devices(CommandTest):
    def use(self, ether):
        drivers = ether.in_place_of_the_drivers()
        self.addCleanup(drivers.__exit__, None, None, None)
        return drivers.__enter__()

    def move(self, ether, data, driver, *options):
        """Return the results of the sender and the receiver."""
        (self.dir / "in").write_bytes(data)
        with mock.patch.object(cli.send, "show_result") as sent:
            with mock.patch.object(cli.receive, "show_result") as received:
                device = ("--json", *options, "--device")
                out = self.dir / "out"
                receiver = in_background("receive", out, *device, f"{driver}:serial=1")
                wait_until(lambda: ether.sources or receiver.done())
                sender = in_background(
                    "send", self.dir / "in", *device, f"{driver}:serial=2"
                )
                sender.result(TIMEOUT)
                receiver.result(TIMEOUT)
        self.assertEqual(out.read_bytes(), data)
        self.assertEqual(ether.breaches, [])
        return (json.loads(shown.call_args.args[0]) for shown in (sent, received))

    def test_usrps_on_two_frequencies_with_every_mishap(self):
        foreign = burst_source([(random_bytes(8), 900, [1] * 900)])
        sink = through(foreign, posterior.burst_modulator(4), blocks.vector_sink_c())
        ether = self.use(Ether(noise_for(9), mishap=5, stranger=np.array(sink.data())))
        options = ("--tx-gain", 7, "--rx-gain", 20, "--tx-antenna", "TX/RX")
        sent, _ = self.move(ether, random_bytes(12000), "uhd", *BOTH_WAYS, *options)

        self.assertGreater(min(ether.overflows, ether.underflows, sent["retries"]), 0)
        self.assertEqual([(s.gain, s.antenna) for s in ether.sinks], [(7, "TX/RX")] * 2)
        self.assertEqual([(s.gain, s.antenna) for s in ether.sources], [(20, None)] * 2)

    def test_soapy_with_a_weak_signal_and_feedback_over_zeromq(self):
        ether = self.use(Ether(noise_for(-1)))
        feedback = ("--feedback", *free_endpoints(1))
        sent, heard = self.move(ether, random_bytes(3000), "soapy", *FORWARD, *feedback)
        (only_transmitter,) = ether.sinks
        self.assertEqual(only_transmitter.device, "serial=2")
        self.assertAlmostEqual(sent["p"], 0.104, delta=0.025)
        self.assertAlmostEqual(heard["cfo"], 4e-6 * 915e6 / 250e3, delta=1e-3)

    def test_one_frequency_on_which_a_radio_hears_itself(self):
        for driver, turnaround, options in (
            ("uhd", 0.03, ("--half-duplex", "--turnaround", 30)),
            ("soapy", 0.005, ("--feedback-frequency", "915e6")),
        ):
            ether = Ether(noise_for(12), leakage=3)
            with self.subTest(driver=driver), ether.in_place_of_the_drivers():
                sent, _ = self.move(ether, random_bytes(500), driver, *FORWARD, *options)
                tuned = [radio.frequency for radio in ether.sinks + ether.sources]
                self.assertEqual(tuned, [915e6] * 4)
                turns = ether.turns
                pauses = [
                    began - ended
                    for (one, _, ended), (other, began, _) in zip(turns, turns[1:])
                    if one != other
                ]
                self.assertGreaterEqual(len(pauses), 8)
                # Only a repeat can come out of turn.
                early = sum(pause < turnaround for pause in pauses)
                self.assertLessEqual(early, 2 * sent["retries"])

    def test_nothing_transmits_after_a_mistake(self):
        ether = self.use(Ether(1))
        (self.dir / "in").write_bytes(b"x")
        usrp = ("--device", "uhd:serial=1")
        feedback = ("--feedback-frequency", "920e6")
        duplex, endpoint = (*usrp, *BOTH_WAYS), free_endpoints(1)[0]
        single = (*usrp, *FORWARD, "--half-duplex")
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
            (Failure, "found for -+> x=1", ("--device", "uhd:x=1", *BOTH_WAYS)),
            (Failure, "tune to 915000", (*usrp, *feedback, "--frequency", "915e3")),
            (Failure, "--symbol-rate", (*duplex, "--symbol-rate", "3e5")),
        ):
            for name, file in (("send", "in"), ("receive", "out")):
                with self.subTest(command=name, options=options):
                    with self.assertRaisesRegex(error, words):
                        in_background(name, self.dir / file, *options).result(TIMEOUT)
        self.assertEqual(sum(sink.samples for sink in ether.sinks), 0)
        self.assertEqual(self.names(), ["in"])

    def test_the_stand_in_notices_breaches(self):
        def length(offset, count):
            return tag(offset, "packet_len", pmt.from_long(count))

        for words, level, tags in (
            ("outside", 0, [length(0, 9)]),
            ("shorter", 0, [length(0, 6), length(5, 5)]),
            ("tx_sob", 0, [length(0, 10), tag(0, "tx_sob", pmt.PMT_T)]),
            ("untimed", 0, [length(0, 5), tag(0, "tx_time", pmt.PMT_T), length(5, 5)]),
            ("clips", 1.1, [length(0, 10)]),
        ):
            ether = Ether(1)
            sink = UsrpSink(ether, "serial=1", ("fc32", [0]), "packet_len")
            sink.set_samp_rate(1e6)
            through(blocks.vector_source_c([level] * 10, tags=tags), sink)
            (breach,) = ether.breaches
            self.assertIn(words, breach)


if __name__ == "__main__":
    unittest.main()
