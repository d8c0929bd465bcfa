# SPDX-License-Identifier: GPL-3.0-or-later

"""The command reads numbers, units, names and lists as people type them."""

import argparse
import json
import shlex
import unittest

from gnuradio.posterior.cli import make_parser, values
from gnuradio.posterior.cli.errors import UsageError
from testing.command import CommandTest

PARSER = make_parser()
SEND, TRANSFER = "send file", "transfer in out"
SIMULATE, BOUNDS = "simulate -k 8 -p 0.1", "bounds -k 8 -p 0.1"


def parse(command, option):
    if command == SIMULATE and option.startswith(("--esn0", "--capacity")):
        command = "simulate -k 8"
    return PARSER.parse_args(shlex.split(f"{command} {option}"))


def options():
    """Yield every option of every command."""
    (commands,) = (a for a in PARSER._actions if a.dest == "command")
    for command in commands.choices.values():
        yield from (action for action in command._actions if action.option_strings)


class Parsing(unittest.TestCase):
    def assert_read(self, command, flag, expected, *texts):
        for text in texts:
            with self.subTest(f"{flag} {text}"):
                arguments = parse(command, f"{flag} {text}")
                value = getattr(arguments, flag.lstrip("-").replace("-", "_"))
                self.assertEqual(repr(value), repr(expected))
                self.assertEqual(list(values.doubts(arguments)), [])

    def assert_refused(self, command, words, *typed):
        for option in typed:
            with self.subTest(option), self.assertRaisesRegex(UsageError, words):
                parse(command, option)

    def test_frequencies_and_rates(self):
        texts = "915M 915MHz 915MHZ 0.915G 915000kHz 915e6 915_000_000 +915e6Hz".split()
        texts += "915 MHz", "'915 MHz'", "915\N{NO-BREAK SPACE}MHz"
        self.assert_read(SEND, "--frequency", 915e6, *texts)
        self.assert_read(SEND, "--feedback-frequency", 2.4e9, "2.4G", "2.4ghz")
        self.assert_read(SEND, "--lo-offset", -7e5, "-0.7M", "-700 kHz", "−.7MHz")
        self.assert_read(SEND, "--bandwidth", 5.5e6, "5.5MHz")
        self.assert_read(SEND, "--symbol-rate", 25e4, "250k", "250K", "250kS/s", "250kBd")
        self.assert_read(SEND, "--sample-rate", 4e6, "4MS/s", "4 Msps", "4MHz")

    def test_a_bare_time_keeps_its_options_unit(self):
        self.assert_read(TRANSFER, "--delay", 500.0, "500", "500ms", "0.5s", "5e5us")
        self.assert_read(SEND, "--turnaround", 10.0, "10", "10 ms", "0.01S")
        self.assert_read(SEND, "--timeout", 90.0, "90", "90s", "90000ms", "1.5min")

    def test_other_units(self):
        for flag in ("--esn0", "--feedback-esn0"):
            self.assert_read(TRANSFER, flag, -1.0, "-1dB", "-1 dB", "−1", "–1db")
        for flag in ("--tx-gain", "--rx-gain"):
            self.assert_read(SEND, flag, 4.0, "4dB", "4DB")
        for flag in ("-p", "--epsilon", "--cfo", "--loss", "--echo"):
            self.assert_read(TRANSFER, flag, 0.07, "7%", "7 %", ".07", "7E-2")
        for flag in ("--doppler", "--feedback-doppler"):
            self.assert_read(TRANSFER, flag, 0.001, "0.1%")
        for flag in ("--round-cost", "--echo-delay"):
            self.assert_read(TRANSFER, flag, 2.0, "2 symbols")
        for command in (SEND, TRANSFER):
            self.assert_read(command, "--ppm", 20.0, "20ppm", "20PPM", "20000ppb")
        self.assert_read(TRANSFER, "--echo-phase", -90.0, "-90deg", "-90°")
        self.assert_read(BOUNDS, "-p", 0.11, "11%")
        self.assert_read(SIMULATE, "-p", [0.05, 0.11], "5%,11%", "0.05,11%")
        self.assert_read(SIMULATE, "--capacity", [0.5], "50%", "0.5 bits/symbol")

    def test_counts(self):
        self.assert_read(SIMULATE, "--messages", 10**6, "1e6", "1M", "1000k", "1000000.0")
        self.assert_read(SEND, "--flush", 131072, "131.072k", "131072 samples")
        self.assert_read(BOUNDS, "-k", 100, "1e2", "100bits", "0100")
        self.assert_read(TRANSFER, "--seed", 2**63 - 1, str(2**63 - 1))
        self.assert_refused(SIMULATE, "integer", "-k 9.5", "-k 1.000", "--jobs 1e-1")
        self.assert_refused(SIMULATE, "integer", "--messages 10.000", "-k inf")

    def test_a_wrong_unit_is_named(self):
        self.assert_refused(SEND, "MHz.*'dB'", "--frequency 4dB", "--frequency 4 dB")
        self.assert_refused(SEND, "dB.*'dBm'", "--tx-gain 4dBm", "--tx-gain 4 dBm")
        self.assert_refused(SEND, "unit 'm'", "--timeout 5m", "--flush 1m")
        self.assert_refused(TRANSFER, "unit 'ppm'", "--cfo 20ppm")
        self.assert_refused(SIMULATE, "unit 'Hz'", "--esn0 1,2Hz", "-k 8:16Hz")

    def test_milli_is_not_mega(self):
        typed = "--frequency 915m", "--frequency 915 mhz", "--sample-rate 4ms/s"
        self.assert_refused(SEND, "m is milli", *typed, "--turnaround 10MS")

    def test_what_is_no_number(self):
        for text in ("''", "M", "1e", "1.2.3", "10⁶", "'1 000'", "0x10", "9" * 5000):
            self.assert_refused(SEND, "--frequency: .{10,150}$", f"--frequency {text}")
        self.assert_refused(BOUNDS, "exponent", "-k 1e999999999", "-p 1e-999999999")

    def test_a_file_may_be_named_like_a_unit(self):
        arguments = parse("send", "--timeout 5 s")
        self.assertEqual((arguments.timeout, arguments.file), (5, "s"))
        arguments = parse("transfer", "--delay 5 s in out --esn0=-1 dB")
        self.assertEqual((arguments.delay, arguments.esn0), (5000, -1))
        self.assertEqual((arguments.input, arguments.output), ("in", "out"))

    def test_names(self):
        self.assert_read(SIMULATE, "--planner", ["sed", "sparse"], "SED, Sparse")
        self.assert_read(SIMULATE, "--scheduler", "tcp://A:1", "TCP://A:1")
        self.assert_read(SEND, "--samples", "ipc://A", "IPC://A")
        self.assertEqual(str(parse(SEND, "--device UHD:name=A").device), "uhd:name=A")
        for action in options():
            for choice in action.choices or ():
                with self.subTest(action.dest):
                    self.assertEqual(action.type(choice.upper()), choice)

    def test_lists(self):
        self.assert_read(SIMULATE, "-k", [16, 32, 128], "16,32,128", "16, 32, 128")
        self.assert_read(SIMULATE, "-k", [96, 128], "96,128", "096,128")
        self.assert_read(SIMULATE, "-k", [32, 64], "032,064")
        self.assert_read(SIMULATE, "-k", [1, 24], "1,24")
        texts = "-4,-1,2", "−4,−1,2", "-4dB,-1dB,2dB", "-4, -1, 2 dB", "-4:2:3"
        self.assert_read(SIMULATE, "--esn0", [-4.0, -1.0, 2.0], *texts)
        self.assert_read(SIMULATE, "--source-rate", [0.0, 0.5], "0,0.5", "0,.5", "0,5e-1")
        self.assert_read(SIMULATE, "--source-rate", [0.0, 5.0], "0, 5", "0.0,5")
        self.assert_read(SIMULATE, "--source-rate", [0.0, 1.0, 2.0], "0,1,2")
        self.assert_refused(SIMULATE, "comma", "-k 8,", "-k 8,,9", "--planner sed,")

    def test_ranges(self):
        self.assert_read(SIMULATE, "-k", [16, 32, 48, 64], "16:64:16", "16:70:16")
        self.assert_read(SIMULATE, "-k", [1, 2, 3, 8], "1:3,8")
        self.assert_read(SIMULATE, "-k", [3, 2, 1], "3:1", "3:1:-1")
        self.assert_read(SIMULATE, "-p", [0.1, 0.2, 0.3], "0.1:0.3:0.1", "10%:30%:10%")
        self.assert_read(SIMULATE, "-p", [0.1, 0.2, 0.3], "0.1:0.3:10%", "0.1,0.2,30%")
        self.assert_read(SIMULATE, "-p", [0.2, 0.11, 0.05], "0.2,0.11,5%")
        self.assert_read(SIMULATE, "-p", [0.25, 0.02], "0.25,2%")
        self.assert_refused(SIMULATE, "START:STOP:STEP", "-k 16:16:64", "-k 1:8:0")
        self.assert_refused(SIMULATE, "START:STOP:STEP", "-k 8:1:1", "-k 8:", "-p .1:.3")
        self.assert_refused(SIMULATE, "integer", "-k 1:2:0.5")
        self.assert_refused(SIMULATE, "5000 values", "-k 1:1e90", "-k 1:4000,1:4000")
        typed = "--source-rate 10:50:10%", "--source-rate 10,25,50%"
        typed += "-p 0.1,0.2,0.5%", "-p 0.1:0.4:0.1%", "-p 0.2,1%"
        typed += "-p 0.2,0.4,1.5%", "-p 1.5%,0.4,0.2"
        self.assert_refused(SIMULATE, "its own %", *typed)

    def test_a_comma_inside_a_number_is_named(self):
        for option, meant in (
            ("-k 1,024", "1024"),
            ("-k 512,1,024", "1024"),
            ("-k 256:1,024:256", "1024"),
            ("-p 0,11", "0.11"),
            ("-p 0.05,0,11", "0.11"),
            ("-p 5,5%", "5.5"),
            ("-p 1,5e-3", "1.5e-3"),
            ("--capacity 0,5,0,75", "0.5"),
            ("--source-rate 0,5", "0.5"),
            ("--source-rate 0,25,1", "0.25"),
            ("--round-cost 1,000", "1000"),
            ("--esn0 -1,05", "-1.05"),
            ("--esn0 -4:2:0,5", "0.5"),
        ):
            self.assert_refused(SIMULATE, f"comma.* {meant} ", option)

    def test_a_list_that_may_be_one_number_gets_a_warning(self):
        for option in ("--esn0 -1,5", "--esn0 1,5,2,5", "--round-cost 0,5", "-k 1,500"):
            (doubt,) = values.doubts(parse(SIMULATE, option))
            self.assertRegex(doubt, f"{option.split()[0]}, the comma")

    def test_every_number_goes_through_the_one_parser(self):
        for action in options():
            with self.subTest(action.dest):
                self.assertNotIn(action.type, (int, float))
                if isinstance(action.type, values.Number):
                    with self.assertRaisesRegex(argparse.ArgumentTypeError, "comma"):
                        action.type("1,000")


class Command(CommandTest):
    def test_a_warning_does_not_stop_a_sweep(self):
        line = "gr_posterior SIMULATE -k 4:8:4 --esn0 -1,2 dB --messages 1e1 --json"
        out, err = self.execute(*line.split())
        points = [(row["k"], round(row["esn0"])) for row in json.loads(out)]
        self.assertCountEqual(points, [(4, -1), (4, 2), (8, -1), (8, 2)])
        self.assertRegex(err, rb"warning: .*comma.* -1\.2 ")

    def test_a_range_error_names_the_comma_too(self):
        line = "simulate -k 8 --esn0 2,75"
        self.assert_refused(2, ["esn0 = 75", "comma", "2.75"], *line.split())


if __name__ == "__main__":
    unittest.main()
